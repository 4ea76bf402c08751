"""A table's rows, as campaigns."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from fairpace.model.errors import InvalidError
from fairpace.model.pools import Document
from fairpace.tables.campaigns import headings
from fairpace.tables.campaigns.cells import AMOUNTS, TIMES, Cells
from fairpace.tables.campaigns.headings import LABEL, RENEWING, STATUS
from fairpace.tables.campaigns.listing import Hints, Listed, Listing
from fairpace.tables.delimited import Row
from fairpace.tables.names import folded
from fairpace.tables.wording import listed, shown

_MOST_TITLE_ROWS = 20
_SUM = re.compile(r"(grand |sub)?totals?:?|sum|summe|gesamt", re.IGNORECASE)
_ORDERS = {"dmy": "day", "mdy": "month"}


def read_rows(rows: Iterable[Row], hints: Hints, is_typed: bool, listing: Listing) -> None:
    filled = [row for row in rows if "".join(row[1]).strip()]
    if not filled:
        raise InvalidError("the file is empty", code="invalid_file")
    known = [headings.count_known(cells, hints.columns) for _, cells in filled[:_MOST_TITLE_ROWS]]
    index = known.index(max(known))
    line, listing.header = filled[index]
    try:
        listing.columns = headings.find_columns(listing.header, hints.columns)
    except ValueError as error:
        raise InvalidError(f"row {line}: {error}", code="invalid_file") from None
    data = list(_data(filled[index + 1 :], listing))
    _mend_ids(data, listing.columns["id"])
    cells = Cells(hints, _cells_of(AMOUNTS, data, listing), _cells_of(TIMES, data, listing), is_typed)
    readers = {name: cells.reader(name, listing.header[column]) for name, column in listing.columns.items()}
    for each in data:
        _read_row(each, readers, listing)
    listing.notes += _notes(listing, cells) + list(_near_twins(data, listing))


def _data(rows: list[Row], listing: Listing) -> Iterator[Listed]:
    """Without comments, sums, and the header where files were joined."""
    header, id_column = listing.header, listing.columns["id"]
    width = max(column for column, cell in enumerate(header) if cell.strip() or column in listing.columns.values()) + 1
    for line, cells in rows:
        first, *others = (cell.strip() for cell in cells if cell.strip())
        has_other_id = id_column < len(cells) and cells[id_column].strip() not in ("", first)
        if cells == header or (first.startswith("# ") and not others):
            continue
        if _SUM.fullmatch(first) and not has_other_id:
            listing.notes.append(f"row {line} was left out, since it begins with {shown(first)}")
        elif len(cells) < width or "".join(cells[len(header) :]).strip():
            listing.faults.append(f"row {line} has {len(cells)} cells, and the header has {width}: {listed(cells)}")
        else:
            yield Listed(f"row {line}", {}, cells)


def _mend_ids(data: list[Listed], column: int) -> None:
    """A column of whole numbers may have been written as 7001.0 throughout."""
    if all(re.fullmatch(r"\d+[.,]0", each.cells[column].strip()) for each in data):
        for index, each in enumerate(data):
            cells = list(each.cells)
            cells[column] = cells[column].strip()[:-2]
            data[index] = each._replace(cells=cells)


def _cells_of(names: Sequence[str], data: list[Listed], listing: Listing) -> Iterator[str]:
    columns = [listing.columns[name] for name in names if name in listing.columns]
    return iter(dict.fromkeys(each.cells[column] for each in data for column in columns))


def _read_row(row: Listed, readers: dict[str, Callable[[str], Any]], listing: Listing) -> None:
    for name, read in readers.items():
        try:
            _put(row.fields, name, read(row.cells[listing.columns[name]]))
        except ValueError as error:
            listing.blame(row, name, str(error))
    if "id" in row.fields:
        listing.add(row.fields.pop("id"), row)


def _put(fields: Document, name: str, value: Any) -> None:
    """Whoever paused a campaign had a reason that the file may not know. Only a plain "paused: no" undoes that."""
    if name.startswith(LABEL):
        fields.setdefault("labels", {})[name.removeprefix(LABEL)] = value
    elif name in RENEWING:
        fields |= {"budget": value, "period": None if value is None else RENEWING[name]}
    elif name == STATUS:
        if value == "paused":
            fields.setdefault("paused", True)
    elif name != "paused" or value is not None:
        fields[name] = value


def _notes(listing: Listing, cells: Cells) -> list[str]:
    header, columns = listing.header, listing.columns
    read = ", ".join(f"{shown(header[column].strip())} as {name}" for name, column in columns.items())
    unread = [cell.strip() for column, cell in enumerate(header) if cell.strip() and column not in columns.values()]
    applies = {
        f"read {read}": True,
        f"did not read {listed(unread)}; --column FIELD=HEADING reads one": bool(unread),
        f"dates have the {_ORDERS.get(cells.times.order or '')} first": bool(cells.times.order),
        "an end date without a time includes that day": cells.has_last_days,
        "an end at 00:00 leaves out the day that it names; drop the time to include it": cells.has_midnight_ends,
        "a status can pause a campaign, but only a column headed paused resumes one": STATUS in columns,
    }
    return [note for note, holds in applies.items() if holds]


def _near_twins(data: list[Listed], listing: Listing) -> Iterator[str]:
    """Acme and ACME would get an invoice each."""
    for name in (name for name in listing.columns if name == "unit" or name.startswith(LABEL)):
        spellings: dict[str, str] = {}
        for cell in map(str.strip, _cells_of([name], data, listing)):
            if (first := spellings.setdefault(folded(cell).rstrip("."), cell)) != cell:
                yield f"{name} has both {shown(first)} and {shown(cell)}, and totals will keep them apart"
                break
