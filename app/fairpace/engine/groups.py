"""Adds up delivery by campaign, by shared budget or by a label. Each unit has its own sums."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from sys import intern

from fairpace.engine.delivery import CampaignDays, Dates
from fairpace.engine.keys import SHARED
from fairpace.engine.records import Bill, Day
from fairpace.model.amounts import MILLION
from fairpace.model.errors import invalid_field
from fairpace.model.reports import TotalRow

_LABEL = "label:"  # before the name of a label that is itself called `campaign` or `shared_budget`


@dataclass(slots=True)
class _Sums:
    spent: int = 0  # in millionths, so it is exact however large it grows
    wins: int = 0
    charges: int = 0
    credited: int = 0
    unbilled: int = 0
    name: str | None = None

    def add(self, bill: Bill, sign: int = 1) -> None:
        self.spent += sign * round(bill.spent)
        self.wins += sign * round(bill.wins)
        self.charges += sign * round(bill.charges)
        self.credited += sign * round(bill.credited)
        self.unbilled += sign * round(bill.unbilled)


def _whole(days: list[Day]) -> Bill:
    return Bill(
        spent=sum(round(day.spent + day.report_offset) for day in days),
        wins=sum(day.wins for day in days),
        charges=sum(day.charges for day in days),
        credited=sum(round(day.credited) for day in days),
        unbilled=sum(round(day.unbilled) for day in days),
    )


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
            self._add_by_payer(days, unit)
        elif self._by == "campaign":
            sums = self._sums[campaign_id, unit]
            sums.name = sums.name or description.name
            sums.add(_whole(days))
        else:
            self._sums[description.labels.get(self._label, ""), unit].add(_whole(days))

    def take_rows(self) -> Iterator[TotalRow]:
        """In order of group, with what is in none last. There may be one for each campaign, so none is kept."""
        for group, unit in sorted(self._sums, key=lambda key: (not key[0], key)):
            sums = self._sums.pop((group, unit))
            if sums.spent or sums.wins or sums.charges or sums.credited or sums.unbilled:
                yield TotalRow(
                    group=group or None,
                    unit=unit or None,
                    spent=sums.spent / MILLION,
                    credited=sums.credited / MILLION,
                    unbilled=sums.unbilled / MILLION,
                    wins=sums.wins,
                    charges=sums.charges,
                    name=sums.name,
                )

    def _add_by_payer(self, days: list[Day], unit: str) -> None:
        """What is on no shared budget's bill, the campaign paid alone."""
        alone = self._sums["", unit]
        alone.add(_whole(days))
        for day in days:
            for bill in map(Bill._make, day.bills):
                self._sums[bill.shared.removeprefix(SHARED), unit].add(bill)
                alone.add(bill, sign=-1)
