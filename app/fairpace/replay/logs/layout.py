"""Finds a table's header, below any title, and says what each column holds."""

from dataclasses import dataclass, field

from fairpace.replay.logs.delimited import Row
from fairpace.replay.logs.hints import at_line, shown
from fairpace.replay.logs.names import Names, role_of
from fairpace.replay.logs.numbers import is_missing, is_number

_MOST_TITLE_ROWS = 20


@dataclass
class Layout:
    width: int
    header: list[str] | None = None
    roles: dict[str, int] = field(default_factory=dict)
    campaigns: dict[str, int] = field(default_factory=dict)  # empty in a long table
    unknown: list[str] = field(default_factory=list)

    def number_columns(self) -> list[int]:
        return [*self.campaigns.values()] or [self.roles[role] for role in ("reward", "cost") if role in self.roles]


def find_layout(rows: list[Row], names: Names, has_header: bool | None) -> tuple[Layout, int]:
    """The layout, and the index of the first row of data."""
    for index, (line, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        try:
            if has_header is not False and (layout := _as_header(cells, names, has_header)):
                return layout, index + 1
        except ValueError as error:
            raise at_line(line, error) from None
        filled = [cell for cell in cells if not is_missing(cell)]
        if 2 * sum(map(is_number, filled)) >= len(filled) + (len(filled) == 2 and not is_number(filled[0])):
            return _without_header(rows, index, names, has_header), index
    line, cells = next((row for row in rows[:_MOST_TITLE_ROWS] if sum(map(bool, row[1])) > 1), rows[0])
    raise at_line(line, _no_header(cells, names))


def _as_header(cells: list[str], names: Names, has_header: bool | None) -> Layout | None:
    roles = [role_of(cell) for cell in cells]
    is_long = "campaign" in roles and "reward" in roles
    campaigns = [None if is_long else names.find(cell) for cell in cells]
    filled = [cell for cell in cells if cell.strip()]
    if not is_long and not any(campaigns):
        return None
    # Campaigns may have numbers for ids: a row of numbers is a header only if it names each of them once.
    is_all_numbers = all(is_number(cell) or is_missing(cell) for cell in filled)
    if is_all_numbers and not has_header and sorted(filter(None, campaigns)) != sorted(names.campaigns):
        return None
    layout = Layout(max(index for index, cell in enumerate(cells) if cell.strip()) + 1, cells)
    for index, (cell, role, campaign) in enumerate(zip(cells, roles, campaigns, strict=True)):
        columns, name = (layout.campaigns, campaign) if campaign else (layout.roles, role)
        if name is None or not (campaign or is_long or name in ("request", "time")):
            layout.unknown += [cell] if cell.strip() else []
        elif columns.setdefault(name, index) != index:
            raise ValueError(f"the columns {shown(cells[columns[name]])} and {shown(cell)} both mean {name}; keep one")
    if is_long and "request" not in layout.roles:
        raise ValueError("a long table needs a request column, to tell which rows belong together")
    return layout


def _without_header(rows: list[Row], index: int, names: Names, has_header: bool | None) -> Layout:
    line, cells = rows[index]
    above = rows[index - 1] if index else None
    if has_header or (above and has_header is None and sum(map(bool, above[1])) >= max(sum(map(bool, cells)), 2)):
        line, cells = above or rows[index]
        raise at_line(line, _no_header(cells, names))
    width = len(names.campaigns)
    if len(cells) < width or any(cell.strip() for cell in cells[width:]):
        raise at_line(line, f"has {len(cells)} columns and no header, but the pool has {width} campaigns")
    return Layout(width, campaigns={campaign: column for column, campaign in enumerate(names.campaigns)})


def _no_header(cells: list[str], names: Names) -> str:
    return (
        f"{shown(', '.join(cells))} names no campaign of the pool ({shown(', '.join(names.campaigns))}) "
        "and lacks the columns request, campaign and reward; pass --no-header to take columns in the pool's order"
    )
