"""A table's rows of data, without those that only look like it: units, totals, comments and repeated headers."""

import re
from collections.abc import Iterator

from fairpace.replay.logs.layout import Layout, campaign_in
from fairpace.tables.delimited import Row
from fairpace.tables.names import Names
from fairpace.tables.numbers import is_missing, is_number
from fairpace.tables.wording import at_line, listed

_SUMMARY = re.compile(r"\s*((grand |sub-? ?)?totals?( ?[:(].*)?|sum|average)\s*", re.IGNORECASE)
_SUBTOTAL = re.compile(r".*\btotals?\b.*", re.IGNORECASE)  # as a pivot table's "shoes Total"
_MOST_UNIT_ROWS = 2


def without_units(rows: list[Row], layout: Layout, names: Names, notes: list[str]) -> list[Row]:
    """`rows` are the first ones under the header."""
    for _ in range(_MOST_UNIT_ROWS if layout.header else 0):
        if len(rows) < 2 or not _is_units(rows, layout, names):
            break
        (line, cells), *rows = rows
        notes.append(f"line {line} was taken for units, and skipped: {listed([each for each in cells if each])}")
    return rows


def _is_units(rows: list[Row], layout: Layout, names: Names) -> bool:
    """The first has no number and no campaign, and could not be a request."""
    cells = rows[0][1] + [""] * layout.width
    if any(map(is_number, cells)) or rows[0][1] == layout.header or _SUMMARY.fullmatch(cells[0]):
        return False
    if (column := layout.roles.get("campaign")) is not None and (name := cells[column]).strip():
        comes_again = any(name in later[column : column + 1] for _, later in rows[1:])
        if comes_again or campaign_in(name, names):
            return False
    time = cells[layout.roles["time"]] if "time" in layout.roles else ""
    if re.search(r"\d[-/.:]\d", time):
        return False
    key = layout.roles.get("request", layout.roles.get("time"))
    if key is not None and is_missing(cells[key]):  # a dash may stand for no unit
        return True
    return not all(map(is_missing, [time, *(cells[column] for column in layout.number_columns())]))


class DataRows:
    def __init__(self, layout: Layout, names: Names) -> None:
        self._layout, self._names = layout, names
        self._summaries, self._first_summary = 0, 0

    @property
    def notes(self) -> list[str]:
        note = f"rows of totals were skipped: {self._summaries:,}, the first on line {self._first_summary}"
        return [note] if self._summaries else []

    def of(self, rows: Iterator[Row]) -> Iterator[Row]:
        width, header, roles = self._layout.width, self._layout.header, self._layout.roles
        request, last_request = roles.get("request"), None
        for row in rows:
            line, cells = row
            if cells == header and not cells[0].strip().isdigit():  # repeated where files were joined
                continue
            # The further rows of a request need no second look.
            if len(cells) != width or request is None or cells[request] != last_request:
                if self._is_summary(cells):
                    self._summaries, self._first_summary = self._summaries + 1, self._first_summary or line
                    continue
                if len(cells) < width or "".join(cells[width:]).strip():
                    if cells[0].startswith("#"):
                        continue
                    raise at_line(line, f"has {len(cells)} columns, not {width}")
                last_request = None if request is None else cells[request]
            yield row

    def _is_summary(self, cells: list[str]) -> bool:
        text = "".join(cells).lower()
        if "total" not in text and "sum" not in text and "average" not in text:
            return False
        roles, cells = self._layout.roles, cells + [""] * self._layout.width
        places = {0, *(roles[role] for role in ("request", "time", "date") if role in roles)} - {roles.get("campaign")}
        if any(_SUMMARY.fullmatch(cells[column]) for column in places):
            return True
        keys = [cells[roles[role]] for role in ("request", "time") if role in roles]
        is_a_request = any(re.search(r"\w", each) and not _SUBTOTAL.fullmatch(each) for each in keys[:1])
        if keys and not is_a_request:
            return any(_SUMMARY.fullmatch(each) or _SUBTOTAL.fullmatch(each) for each in cells)
        # A campaign may really be called Total.
        name = cells[roles["campaign"]] if "campaign" in roles and "request" not in roles else ""
        return bool(_SUMMARY.fullmatch(name)) and not campaign_in(name, self._names)
