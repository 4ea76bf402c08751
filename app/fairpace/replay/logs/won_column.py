"""A table's `won` column, as marks."""

from collections.abc import Sequence
from functools import lru_cache

from fairpace.replay.logs.candidates import Candidates
from fairpace.replay.logs.hints import Mark
from fairpace.replay.logs.marks import names_in, not_a_place, place_in, unclear
from fairpace.tables.delimited import Row
from fairpace.tables.names import Names
from fairpace.tables.numbers import Numbers


class WonColumn:
    def __init__(
        self, roles: dict[str, int], names: Names, numbers: Numbers, candidates: Candidates, has_names: bool
    ) -> None:
        """Unless it `has_names`, it holds flags or places."""
        self._roles, self._names, self._numbers, self._candidates = roles, names, numbers, candidates
        self._has_names, self._place = has_names, lru_cache(maxsize=1_000)(place_in)

    def marks(self, group: list[Row], candidates: Sequence[str | int]) -> list[Mark]:
        if self._has_names:
            return self._named_winners(group)
        column = self._roles["won"]
        marks: list[Mark] = []
        for (_, cells), candidate in zip(group, candidates, strict=True):
            place = self._place(cells[column])
            if place is None:
                marks.append(not_a_place(cells[column]))
            elif place and candidate != "":
                marks.append(self._priced(place, candidate, cells))
        return marks

    def _named_winners(self, group: list[Row]) -> list[Mark]:
        """A long table may name them on one row of the request, or on all."""
        column, campaigns = self._roles["won"], self._candidates.campaigns_in(group)
        try:
            pages = {tuple(names_in(cells[column], self._names)) for _, cells in group} - {()}
        except ValueError as error:
            return [unclear(str(error))]
        own_rows = {campaign: cells for campaign, (_, cells) in zip(campaigns, group, strict=True)}
        named = [(place, name) for page in sorted(pages) for place, name in enumerate(page, 1)]
        return [self._priced(place, name, own_rows.get(name)) for place, name in named]

    def _priced(self, place: int, candidate: str | int, cells: list[str] | None) -> Mark:
        column = self._roles.get("pays")
        try:
            return place, candidate, None if column is None or cells is None else self._numbers.read(cells[column])
        except ValueError as error:
            return unclear(str(error))
