"""Adds up delivery by campaign, by shared budget or by a label. Each unit has its own sums."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from sys import intern

from fairpace.engine.delivery import CampaignDays, Dates
from fairpace.engine.keys import SHARED
from fairpace.engine.records import Day, SharedPart
from fairpace.model.amounts import MILLION
from fairpace.model.errors import invalid_field
from fairpace.model.reports import TotalRow

_LABEL = "label:"  # before the name of a label that is itself called `campaign` or `shared_budget`


@dataclass(slots=True)
class _Sums:
    spent: int = 0  # in millionths, so it is exact however large it grows
    wins: int = 0
    charges: int = 0
    name: str | None = None

    def add(self, days: Sequence[Day]) -> None:
        self.spent += sum(round(day.spent + day.report_offset) for day in days)
        self.wins += round(sum(day.wins for day in days))
        self.charges += round(sum(day.charges for day in days))


class Groups:
    def __init__(self, by: str) -> None:
        self._by, self._label = by, by.removeprefix(_LABEL)
        if not self._label or ":" in self._label:
            raise invalid_field("by", "must be campaign, shared_budget or the name of a label")
        # By group and unit. "" stands for none.
        self._sums: defaultdict[tuple[str, str], _Sums] = defaultdict(_Sums)

    def add(self, campaign_id: str, life: CampaignDays, dates: Dates) -> None:
        description, days = life.description, life.days(dates)
        unit = intern(description.unit or "")
        if self._by == "shared_budget":
            for day in days:
                self._add_by_payer(day, description.shared_budget or "", unit)
        elif self._by == "campaign":
            sums = self._sums[campaign_id, unit]
            sums.name = sums.name or description.name
            sums.add(days)
        else:
            self._sums[description.labels.get(self._label, ""), unit].add(days)

    def take_rows(self) -> Iterator[TotalRow]:
        """In order of group, with what is in none last. There may be one for each campaign, so none is kept."""
        for group, unit in sorted(self._sums, key=lambda key: (not key[0], key)):
            sums = self._sums.pop((group, unit))
            if sums.spent or sums.wins or sums.charges:
                yield TotalRow(
                    group=group or None,
                    unit=unit or None,
                    spent=sums.spent / MILLION,
                    wins=sums.wins,
                    charges=sums.charges,
                    name=sums.name,
                )

    def _add_by_payer(self, day: Day, present_payer: str, unit: str) -> None:
        """Spend goes to whoever paid it, though the campaign has moved since. Counts go to the day's last payer."""
        paid_alone = round(day.spent)
        payer = "" if paid_alone else present_payer
        for part in map(SharedPart._make, day.shared_parts):
            payer = part.shared.removeprefix(SHARED)
            self._sums[payer, unit].spent += round(part.amount)
            paid_alone -= round(part.amount)
        self._sums["", unit].spent += paid_alone
        self._sums[payer, unit].add([day._replace(spent=0)])
