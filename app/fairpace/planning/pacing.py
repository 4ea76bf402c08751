"""When each limit's spend falls due. A campaign's plan follows its hours, and a shared budget's its members'."""

from typing import NamedTuple

import numpy as np

from fairpace.engine.records import NEVER
from fairpace.model.calendars import DAY
from fairpace.model.leeway import Allowance
from fairpace.planning.accounts import BUDGET, CAP, Accounts
from fairpace.planning.arrays import TINY, Flags, Floats, Ints, ratio
from fairpace.planning.calendar import Calendar
from fairpace.planning.limits import Limits

_ENDLESS_SPAN = 30 * DAY  # a ceiling with no end is taken to be asked for once in this time


class Tier(NamedTuple):
    """One of the four limits that a campaign may pay: its budget, its cap, and those of its shared budget."""

    row: int
    is_shared: bool
    payers: Ints  # the campaigns that have such a limit,
    owners: Ints  # the account that has it for each,
    requests: Floats  # and by cell, the pool's requests in their open hours until it ends


class Pacing:
    def __init__(self, accounts: Accounts, limits: Limits, calendar: Calendar, now: float) -> None:
        self._accounts, self._limits, self._calendar, self._now = accounts, limits, calendar, now
        self._since = np.maximum(accounts.starts_at, now)
        # A campaign's own budget comes last, so that its regularizer sees what the other limits have done.
        tiers = (self._tier(row, is_shared) for is_shared in (True, False) for row in (CAP, BUDGET))
        self.tiers = [each for each in tiers if len(each.payers) or (each.row == BUDGET and not each.is_shared)]
        self.is_paced: Flags = limits.has_plan & accounts.is_paced
        self.is_paced[BUDGET] &= ~self._is_held_by_caps()
        self.whole_requests: Floats = calendar.all_requests(limits.starts_at, limits.ends_at)
        gone = self._gone(now)
        # How much faster than evenly each plan spends what it has left.
        self.lean: Floats = (1 + accounts.tilt * (1 - 2 * gone)) / (1 - accounts.tilt * gone)

    def catch_up(self, holds_until: float, hours: Floats) -> None:
        """Lines hold until a plan is due. If requests stopped, then plans go on from there, and prices stand still."""
        limits, until = self._limits, min(holds_until, self._now)
        limits.follow_lines(self._calendar, until)
        limits.add_due(self._share_due(np.where(limits.is_new, -NEVER, np.maximum(limits.lines["at"], until)), hours))

    def time_left(self, hours: Floats, until: float) -> Floats:
        """By limit, how long its plan would take at the rate that it has `until` then. `hours` is by cell too."""
        calendar, count, found = self._calendar, self._accounts.count, np.full(self._limits.amount.shape, NEVER)
        limits = self._limits
        for tier in self.tiers:
            shape = hours[tier.payers]
            to_come, rate = (tier.requests * shape).sum(1), shape[:, calendar.cell_now] * calendar.rate_now
            since, ends_at = self._since[tier.payers], np.minimum(limits.ends_at[tier.row], until)
            own_end = np.minimum(ends_at[tier.owners], self._accounts.ends_at[tier.payers])
            soon = (calendar.requests(since, own_end, tier.payers) * shape).sum(1)
            if tier.is_shared:
                density = self._density(tier, shape)
                to_come, soon = (
                    np.bincount(tier.owners, density * each, count)[tier.owners] for each in (to_come, soon)
                )
                rate = np.zeros(len(soon))
            seconds = calendar.open_time(self._since, ends_at)[tier.owners]
            rate = np.where(seconds > 0, ratio(soon, seconds), rate)
            found[tier.row, tier.owners] = np.where(to_come > 0, ratio(to_come, rate, NEVER), NEVER)
        return np.where(self._limits.has_plan & (found < NEVER), np.minimum(found / self.lean, NEVER), NEVER)

    def share_for_now(self, tier: Tier, has_started: Flags) -> Floats:
        """By account, the share of a shared limit that is not kept for members that start later."""
        demand, count = self._density(tier, np.ones(1)) * tier.requests.sum(1), self._accounts.count
        return ratio(
            np.bincount(tier.owners, demand * has_started[tier.payers], count),
            np.bincount(tier.owners, demand, count),
            1,
        )

    def _share_due(self, since: Floats, hours: Floats) -> Floats:
        """By limit, the share of what was left of each plan that fell due from then until now."""
        accounts, limits, calendar = self._accounts, self._limits, self._calendar
        since, now = np.minimum(np.maximum(since, limits.starts_at), self._now), np.full(accounts.count, self._now)
        share = np.zeros(since.shape)
        for row in np.flatnonzero((limits.has_plan & (since < self._now)).any(1)):
            past, rest = (
                (calendar.requests(*span) * hours).sum(1) for span in ((since[row], now), (now, limits.ends_at[row]))
            )
            share[row] = ratio(past, past + rest)
        for tier in (each for each in self.tiers if each.is_shared):
            shape, began = hours[tier.payers], np.maximum(since[tier.row, tier.owners], accounts.starts_at[tier.payers])
            spans = calendar.requests(began, now[tier.payers], tier.payers), tier.requests
            demands = (self._density(tier, shape) * (each * shape).sum(1) for each in spans)
            past, rest = (np.bincount(tier.owners, each)[tier.owners] for each in demands)
            share[tier.row, tier.owners] = ratio(past, past + rest)
        return np.asarray(
            1 - (1 - share) * (1 - accounts.tilt * self._gone(self._now)) / (1 - accounts.tilt * self._gone(since))
        )

    def _tier(self, row: int, is_shared: bool) -> Tier:
        accounts, limits = self._accounts, self._limits
        owners = accounts.shared if is_shared else np.arange(accounts.count)
        is_payer = accounts.is_campaign & (owners >= 0) & limits.has_plan[row, owners] & ~accounts.is_paused
        payers = np.flatnonzero(is_payer & (self._now < accounts.ends_at))
        until = np.minimum(limits.ends_at[row, owners[payers]], accounts.ends_at[payers])
        return Tier(row, is_shared, payers, owners[payers], self._calendar.requests(self._since[payers], until, payers))

    def _density(self, tier: Tier, shape: Floats) -> Floats:
        """What each member may take of its shared budget, for each unit of its traffic."""
        limits, members = self._limits, tier.payers
        since = limits.starts_at[BUDGET, members]
        until = np.where(
            limits.ends_at[BUDGET, members] < NEVER, limits.ends_at[BUDGET, members], since + _ENDLESS_SPAN
        )
        capped = limits.amount[CAP, members] * (np.ceil((until - since) / DAY) + 1)
        demand = np.minimum(np.minimum(limits.amount[BUDGET, members], capped), limits.amount[BUDGET, tier.owners])
        is_spent = (limits.left[BUDGET, members] <= 0) & (self._accounts.period[BUDGET, members] == 0)
        return ratio(demand * ~is_spent, (self._calendar.requests(since, until, members) * shape).sum(1))

    def _gone(self, time: Floats | float) -> Floats:
        """By limit, the share of its requests that had come by then."""
        starts_at = self._limits.starts_at
        return np.minimum(
            self._calendar.all_requests(starts_at, np.maximum(starts_at, time)) / (self.whole_requests + TINY), 1
        )

    def _is_held_by_caps(self) -> Flags:
        """Pacing a budget would only lose spend once the caps of the days left allow no more than it does."""
        accounts, limits = self._accounts, self._limits
        days = self._calendar.days(limits.ends_at[CAP], limits.ends_at[BUDGET])
        cap = Allowance(limits.amount[CAP], "day", limits.left[CAP], days.first)
        return np.asarray(accounts.is_limited[CAP] & (limits.left[BUDGET] >= cap.over(days)))
