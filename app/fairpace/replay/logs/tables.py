"""Rows of a wide or long table to request bodies."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import Any

from fairpace.model.pools import Pool
from fairpace.replay.logs.delimited import Row
from fairpace.replay.logs.hints import Hints, at_line, shown
from fairpace.replay.logs.layout import find_layout
from fairpace.replay.logs.names import Names
from fairpace.replay.logs.numbers import Numbers
from fairpace.replay.logs.times import Times

Body = dict[str, Any]

_SAMPLE_ROWS = 1_000
_SUMMARY_LABELS = {"total", "totals", "grand total", "subtotal", "sum", "average"}


class Table:
    def __init__(self, rows: Iterator[Row], pool: Pool, hints: Hints, presumed_decimal: str | None) -> None:
        rows = (row for row in rows if "".join(row[1]).strip())
        sample, names = list(islice(rows, _SAMPLE_ROWS)), Names(pool.campaign_ids())
        if not sample:
            raise at_line(1, "the log is empty")
        self._layout, first = find_layout(sample, names, hints.header)
        self._rows = chain(sample[first:], rows)
        self._campaign = lru_cache(maxsize=50_000)(names.resolve)
        self._zeros_eligible = hints.zeros_eligible

        def column(*indexes: int) -> Iterator[str]:
            return (cells[index] for _, cells in sample[first:] for index in indexes if index < len(cells))

        self._numbers = Numbers(hints.decimal, column(*self._layout.number_columns()), presumed_decimal)
        self._times = None
        if pool.horizon.dated:
            if "time" not in self._layout.roles:
                raise at_line(
                    sample[max(first - 1, 0)][0], "the pool runs between dates, so the log needs a time column"
                )
            self._times = Times(hints.date_order, column(self._layout.roles["time"]), pool.span())
        self.notes = self._notes(names)

    def __iter__(self) -> Iterator[tuple[int, Body]]:
        return self._wide() if self._layout.campaigns else self._long()

    def _notes(self, names: Names) -> list[str]:
        layout = self._layout
        absent = [campaign for campaign in names.campaigns if layout.campaigns and campaign not in layout.campaigns]
        listed = {"columns not read": layout.unknown, "campaigns without a column": absent}
        return [f"{what}: {', '.join(map(shown, items[:10]))}" for what, items in listed.items() if items]

    def _data(self) -> Iterator[Row]:
        width, header, request = self._layout.width, self._layout.header, self._layout.roles.get("request")
        for line, cells in self._rows:
            if cells == header and not cells[0].strip().isdigit():  # repeated where files were joined
                continue
            if len(cells) != width and (len(cells) < width or "".join(cells[width:]).strip()):
                if cells[0].startswith("#"):
                    continue
                raise at_line(line, f"has {len(cells)} columns, not {width}")
            if {cells[0].strip().lower(), cells[request or 0].strip().lower()} & _SUMMARY_LABELS:
                raise at_line(line, "is a summary, not a request; remove it")
            yield line, cells

    def _wide(self) -> Iterator[tuple[int, Body]]:
        columns, read = self._layout.campaigns.items(), self._numbers.read
        for line, cells in self._data():
            rewards = {}
            for campaign, index in columns:
                try:
                    reward = read(cells[index])
                except ValueError as error:
                    raise at_line(line, f"column {index + 1} ({campaign}): {error}") from None
                if reward or (reward == 0 and self._zeros_eligible):
                    rewards[campaign] = reward
            yield line, {"rewards": rewards} | self._time(line, cells)

    def _long(self) -> Iterator[tuple[int, Body]]:
        seen: set[int] = set()
        request, first_line = None, 0
        body: Body = {}
        for line, cells in self._data():
            name = cells[self._layout.roles["request"]].strip()
            if not name:
                raise at_line(line, "the request is empty")
            if name != request:
                if body:
                    yield first_line, body
                if hash(name) in seen:
                    raise at_line(
                        line, f"request {shown(name)} came earlier too; sort the log so its rows are together"
                    )
                seen.add(hash(name))
                request, first_line, body = name, line, {"rewards": {}, "costs": {}} | self._time(line, cells)
            try:
                self._add_candidate(body, cells)
            except ValueError as error:
                raise at_line(line, error) from None
        if body:
            yield first_line, body

    def _add_candidate(self, body: Body, cells: list[str]) -> None:
        roles = self._layout.roles
        campaign, reward = self._campaign(cells[roles["campaign"]]), self._numbers.read(cells[roles["reward"]])
        if not campaign and reward is not None:
            raise ValueError("has a reward but no campaign")
        if campaign in body["rewards"]:
            raise ValueError(f"campaign {shown(campaign)} is in this request twice")
        if campaign:
            body["rewards"][campaign] = reward
            body["costs"][campaign] = self._numbers.read(cells[roles["cost"]]) if "cost" in roles else None

    def _time(self, line: int, cells: list[str]) -> Body:
        try:
            return {"at": self._times.read(cells[self._layout.roles["time"]])} if self._times else {}
        except ValueError as error:
            raise at_line(line, error) from None
