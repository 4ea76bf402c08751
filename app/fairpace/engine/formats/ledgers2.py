"""Builds ledgers from what format 2 kept: counters of spend, and for each campaign a diary of its last 100 days."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fairpace.engine.formats import records2
from fairpace.engine.formats.records3 import DAYS_A_SHEET, LONG_AGO, NEVER, Day, Ledger, SharedPart
from fairpace.engine.formats.settings2 import OldSettings
from fairpace.engine.keys import SHARED
from fairpace.engine.messages import pack
from fairpace.model.calendars import before_midnight, local_date, period_around
from fairpace.model.campaigns import SharedBudget

_DAYS_KEPT = 100


class OldAccount(NamedTuple):
    account: records2.Account
    books: records2.Books
    diary: list[records2.Day]

    @property
    def spent(self) -> int:
        """Over its whole life, and not elsewhere."""
        return int(self.account.budget.spent - self.books.pending + self.books.earlier - self.books.opening)

    @property
    def spent_today(self) -> int:
        return int(self.account.day.spent - self.books.pending)


class Ledgers(NamedTuple):
    by_account: dict[str, Ledger]
    sheets: dict[str, bytes]  # the `days` key
    kept_from: int


@dataclass
class _Day:
    spent: int = 0
    reported: int = 0
    wins: int = 0
    reward: float = 0
    offers: float = 0
    planned: int = 0
    shared_parts: list[SharedPart] = field(default_factory=list)

    def record(self, date: int) -> Day:
        offset = 0 if date == LONG_AGO else self.reported - self.spent
        return Day(date, self.spent, offset, self.wins, 0, self.reward, self.offers, self.planned, self.shared_parts)


Days = defaultdict[int, _Day]


def convert(
    settings: OldSettings, accounts: dict[str, OldAccount], tally: records2.Tally, *, has_days: bool
) -> Ledgers:
    pool = settings.pool
    days = {name: _campaign_days(old, pool.horizon.dated) for name, old in accounts.items() if _is_campaign(name)}
    incomplete = [each for each in days.values() if LONG_AGO in each]
    today = local_date(pool.horizon.timezone, tally.now) if pool.horizon.dated and tally.now else 0
    kept_from = 0
    if incomplete and has_days:
        first_row = min(date for each in days.values() for date in each if date > 0)
        kept_from = max(first_row, today - _DAYS_KEPT)
    elif incomplete:
        kept_from = max(map(max, incomplete))
    first_dates = {name: kept_from if has_days else max(each) for name, each in days.items() if LONG_AGO in each}
    members = defaultdict(list)
    for campaign in pool.campaigns:
        if campaign.shared_budget and campaign.id in days:
            members[campaign.shared_budget].append(days[campaign.id])
    for shared in pool.shared_budgets:
        if old := accounts.get(SHARED + shared.id):
            counters = _counters(shared, old, pool.horizon.timezone, today)
            days[SHARED + shared.id] = _shared_days(shared, counters, members[shared.id])
    ledgers = {name: _ledger(old, days[name], first_dates.get(name, 0)) for name, old in accounts.items()}
    return Ledgers(ledgers, dict(sheet for name in accounts for sheet in _sheets(name, days[name])), kept_from)


def _is_campaign(account: str) -> bool:
    return not account.startswith(SHARED)


def _campaign_days(old: OldAccount, is_dated: bool) -> Days:
    account, morning, days = old.account, old.account.morning, Days(_Day)
    today = int(morning.date) if is_dated else 0
    present = records2.Day(
        date=today,
        spent=old.spent - (morning.spent if is_dated else 0),
        wins=account.wins - morning.wins,
        reward=account.reward - morning.reward,
        offers=account.offers.total - morning.offers,
    )
    for row in (*old.diary, present):
        day = days[min(int(row.date), today)]  # after a change of zone, a date could come twice
        day.reported += int(row.spent)
        day.wins += int(row.wins)
        day.reward += max(row.reward, 0)
        day.offers += row.offers
        day.planned = round(row.planned)
    # A diary shows a credit on the day that it came, even below 0. The rest of it came off the days before.
    credited = 0
    for date, day in sorted(days.items(), reverse=True):
        day.spent = max(day.reported - credited, old.spent_today if date == today else 0)
        credited += day.spent - day.reported
    if (untold := old.spent - sum(day.spent for day in days.values())) > 0:
        days[LONG_AGO].spent = untold
    return days


@dataclass
class _Counter:
    """What a shared budget spent over some dates, and has not yet been traced to a member."""

    first_date: int
    last_date: int
    untraced: int


def _counters(shared: SharedBudget, old: OldAccount, zone: str, pools_today: int) -> list[_Counter]:
    """The latest first."""
    account, in_period = old.account, int(old.account.budget.spent - old.books.pending)
    if account.day.period <= 0:  # it has no days, or comes from format 1
        return [_Counter(LONG_AGO if pools_today else 0, pools_today, old.spent)]
    today, period_began = local_date(zone, before_midnight(account.day.period)), LONG_AGO
    if shared.period and account.budget.period < NEVER:
        period_began = local_date(zone, period_around(shared.period, zone, before_midnight(account.budget.period))[0])
    return [
        _Counter(today, today, old.spent_today),
        _Counter(period_began, max(today - 1, period_began), max(in_period - old.spent_today, 0)),
        _Counter(LONG_AGO, max(period_began - 1, LONG_AGO), old.spent - max(in_period, old.spent_today)),
    ]


def _shared_days(shared: SharedBudget, counters: list[_Counter], members: list[Days]) -> Days:
    """It kept no days, so they are taken from those of its members, the latest first, as far as its counters go."""
    days = Days(_Day, {counters[0].last_date: _Day()})
    member_days = sorted((each for member in members for each in member.items()), key=lambda each: -each[0])
    for shift in (0, -1, 1):  # a member in another zone has other dates
        for date, day in member_days:
            for counter in counters:
                if counter.first_date <= date + shift <= counter.last_date:
                    paid = min(day.spent - int(sum(each.amount for each in day.shared_parts)), counter.untraced)
                    counter.untraced -= paid
                    days[date + shift].spent += paid
                    day.shared_parts += [SharedPart(SHARED + shared.id, 0, date + shift, paid)] if paid else []
    for counter in counters:
        days[counter.first_date].spent += counter.untraced
    for day in days.values():
        day.reported = day.spent
    return days


def _ledger(old: OldAccount, days: Days, first_date: int) -> Ledger:
    today = max(days)
    return Ledger(
        today=days[today].record(today),
        spent=old.spent,
        wins=old.account.wins,
        charges=old.books.charges,
        reward=old.account.reward,
        unbilled=old.books.unbilled,
        folded_before=first_date,
        first_sheet=min((date // DAYS_A_SHEET for date in days if LONG_AGO < date < today), default=NEVER),
    )


def _sheets(account: str, days: Days) -> Iterator[tuple[str, bytes]]:
    sheets = defaultdict(list)
    for date in sorted(days)[:-1]:
        if days[date] != _Day():
            sheets[date // DAYS_A_SHEET].append(days[date].record(date))
    return ((f"{account}\t{number}", pack(sheet)) for number, sheet in sheets.items())
