"""Which limits each campaign is under, as a log's time passes.

A limit is a budget or shared budget, for one period if it renews, or one day's cap. A cell is a campaign while it is
under one set of limits, or a named agent. Both are numbered as they are first met.
"""

import math
from typing import NamedTuple

from fairpace.model.calendars import Period, Span, period_around
from fairpace.model.campaigns import Campaign, SharedBudget
from fairpace.model.pools import Pool
from fairpace.model.schedules import is_open, windows_of

_ALWAYS = 0, math.inf


class Limit(NamedTuple):
    name: tuple[str, ...]  # the kind of account, its id, and "budget" or "cap"
    amount: float
    period: Period | None
    starts_at: float
    ends_at: float


def owner_at(pool: Pool, campaign: Campaign, time: float) -> str:
    """The name under which its spend at `time` is counted."""
    return f"{campaign.id}\t{pool.period(campaign, pool.flight(campaign), time)[0]}" if campaign.period else campaign.id


def campaign_of(owner: str) -> str:
    return owner.partition("\t")[0]


class Cells:
    def __init__(self, pool: Pool) -> None:
        self.limits: list[Limit] = []
        self.owners: list[str] = []  # this and the next four are by cell
        self.limits_of: list[list[int]] = []
        self.budgets: dict[int, int] = {}  # the limit that is its own budget, if it has one
        self.campaigns: dict[int, Campaign] = {}
        self.exclusions: dict[int, dict[str, str]] = {}  # its campaign, by each of its words
        self.unknown: set[str] = set()  # names that the pool does not have

        self._pool = pool
        self._campaigns = {campaign.id: campaign for campaign in pool.campaigns}
        self._shared = {each.id: each for each in pool.shared_budgets}
        self._flights = {each.id: pool.flight(each) for each in pool.campaigns if pool.horizon.dated}
        self._windows = {each.id: windows_of(each.schedule) for each in pool.campaigns if each.schedule}
        self._present: dict[str, tuple[int, float]] = {}  # by campaign: its cell, and until when
        self._cell_numbers: dict[tuple[str, tuple[int, ...]], int] = {}  # by owner and limits
        self._limit_numbers: dict[tuple[tuple[str, ...], float], int] = {}
        self._now, self._first_time = 0.0, math.inf
        for campaign in () if pool.horizon.dated else pool.campaigns:
            self.of(campaign.id)

    def __len__(self) -> int:
        return len(self.owners)

    def advance(self, time: float | None) -> None:
        self._now = max(self._now, time or 0)  # like the engine's, this clock never steps back
        self._first_time = min(self._first_time, self._now)

    def of(self, name: str) -> int | None:
        """A campaign's cell, or None if it cannot win now."""
        cell, until = self._present.get(name, (None, -1))
        if self._now >= until:
            cell = self._enter(name)
        if name in self._windows and not self._is_in_schedule(self._campaigns[name]):
            return None
        return cell

    def exclusions_of(self, cells: list[int]) -> list[tuple[str, str]]:
        """Each word, with the campaign that has it."""
        return [pair for cell in cells if cell in self.exclusions for pair in self.exclusions[cell].items()]

    def add_agent(self, agent: str) -> int:
        return self._new_cell(agent, [])

    def _is_in_schedule(self, campaign: Campaign) -> bool:
        return is_open(self._windows[campaign.id], self._pool.zone(campaign), self._now)

    def _enter(self, name: str) -> int | None:
        campaign = self._campaigns.get(name)
        if campaign is None:
            self.unknown.add(name)
            return None
        start, end = self._flights.get(name, _ALWAYS)
        if campaign.paused or not start <= self._now < end:
            return None
        owner = owner_at(self._pool, campaign, self._now)
        is_first = owner == owner_at(self._pool, campaign, self._first_time)
        zone, flight = self._pool.zone(campaign), (start, end)
        limits = self._present_limits(campaign, zone, flight, campaign.opening_spend * is_first)
        if campaign.shared_budget:
            limits += self._present_limits(
                self._shared[campaign.shared_budget], self._pool.horizon.timezone, _ALWAYS, 0
            )
        if (key := (owner, tuple(limits))) not in self._cell_numbers:
            self._cell_numbers[key] = self._new_cell(owner, limits)
        cell = self._cell_numbers[key]
        self.campaigns[cell] = campaign
        if campaign.budget is not None:
            self.budgets[cell] = limits[0]
        if campaign.exclusion:
            self.exclusions[cell] = dict.fromkeys(campaign.exclusion_words, campaign.id)
        self._present[name] = cell, min([end, *(self.limits[limit].ends_at for limit in limits)])
        return cell

    def _present_limits(self, account: Campaign | SharedBudget, zone: str, flight: Span, spent: float) -> list[int]:
        """The budget comes first."""

        def limit(kind: str, period: Period | None, amount: float) -> int:
            start, end = period_around(period, zone, self._now) if period else flight
            name = type(account).__name__, account.id, kind
            if (name, end) not in self._limit_numbers:
                self._limit_numbers[name, end] = len(self.limits)
                self.limits.append(Limit(name, amount, period, start, end))
            return self._limit_numbers[name, end]

        budgets = [] if account.budget is None else [limit("budget", account.period, account.budget - spent)]
        caps = [] if account.daily_cap is None else [limit("cap", "day", account.daily_cap)]
        return budgets + caps

    def _new_cell(self, owner: str, limits: list[int]) -> int:
        self.owners.append(owner)
        self.limits_of.append(limits)
        return len(self.owners) - 1
