"""Converts the days of a format 3 ledger, which did not say under which shared budget a report shows what.

They did not keep what was credited or unbilled either, so those start at 0.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import msgpack

from fairpace.engine.formats import records3
from fairpace.engine.records import Bill, Day, SharedPart

PayerOn = Callable[[float], str]  # the account of the shared budget that a campaign had as a date ended, or ""


@dataclass
class _Repaid:
    """What a day gave to credits that reports show on later days."""

    payer: str
    amount: float


def on_sheet(packed: bytes) -> list[records3.Day]:
    days = map(records3.Day._make, msgpack.unpackb(packed))
    return [day._replace(shared_parts=list(map(records3.SharedPart._make, day.shared_parts))) for day in days]


def convert(sheets: Iterable[Sequence[records3.Day]], payer_on: PayerOn) -> list[list[Day]]:
    """All the sheets of one ledger, in order of date."""
    repaid: list[_Repaid] = []
    return [[_day(day, _bills(day, payer_on(day.date), repaid)) for day in sheet] for sheet in sheets]


def _day(old: records3.Day, bills: list[Bill]) -> Day:
    parts = [SharedPart(**each._asdict()) for each in old.shared_parts]
    return Day(**old._asdict())._replace(shared_parts=parts, bills=bills)


def _bills(day: records3.Day, payer: str, repaid: list[_Repaid]) -> list[Bill]:
    """A credit goes to the payers of the days that repaid it, the latest first. Counts go to the day's last payer."""
    spent: Counter[str] = Counter()
    for part in day.shared_parts:
        spent[part.shared] += round(part.amount)
    last_payer = day.shared_parts[-1].shared if day.shared_parts else "" if day.spent else payer
    if day.report_offset > 0:
        repaid.append(_Repaid(last_payer, day.report_offset))
    offset = day.report_offset
    while offset < 0 and repaid:
        taken = min(repaid[-1].amount, -offset)
        spent[repaid[-1].payer] -= round(taken)
        repaid[-1].amount, offset = repaid[-1].amount - taken, offset + taken
        if not repaid[-1].amount:
            repaid.pop()
    spent[last_payer] += round(offset)
    counts = {last_payer: (day.wins, day.charges)}
    bills = (Bill(shared, amount, *counts.get(shared, (0, 0))) for shared, amount in spent.items() if shared)
    return [bill for bill in bills if bill != Bill(bill.shared)]
