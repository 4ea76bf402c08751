"""What each booking needs on each day, in wins, once its budget, periods, cap and shared budget are allowed for.

Days are the pool's. A campaign in another zone has its periods and caps moved to those.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from fairpace.forecasts.problems import Booking, Limits, Problem
from fairpace.forecasts.quarters import Floats, Ints
from fairpace.forecasts.supply import Supply
from fairpace.model.calendars import DAY, LAST_TIME, Period, Span, local_date, period_around

_FURTHEST_MOVE = 92 * DAY  # a guarantee is not asked to move its delivery further than this
_HALVINGS = 30
_NO_LIMIT = 1e30  # infinity would give NaN where it is multiplied by 0


def span_around(problem: Problem, span: Span) -> Span:
    """With the other days to which the guarantees that run in it could move their delivery."""
    first, last = span
    for each in problem.bookings:
        start, end = each.flight
        if not each.share and start < span[1] and end > span[0]:
            if period := each.limits.period:
                start = max(start, period_around(period, problem.zone, span[0])[0])
                end = min(end, period_around(period, problem.zone, span[1] - 1)[1])
            first, last = min(first, start), max(last, end)
    return max(first, span[0] - _FURTHEST_MOVE, problem.now), min(last, span[1] + _FURTHEST_MOVE)


class Demand:
    """Arrays are by booking and day, unless they say otherwise."""

    def __init__(self, problem: Problem, bookings: Sequence[Booking], supply: Supply) -> None:
        self._problem, self._dates = problem, supply.dates
        self._today = local_date(problem.zone, problem.now)
        self._periods = cache(self._periods_of)
        self._costs = np.array([[each.win_cost] for each in bookings])
        self.shares = np.array([each.share for each in bookings])  # by booking
        self.offers = supply.by_booking_and_day(supply.requests)
        self.ceilings = np.minimum([self._caps(each.limits) for each in bookings] / self._costs, self.offers)

        periods, budgets = zip(*(self._budgets(each.limits, each.flight) for each in bookings), strict=True)
        firsts = np.cumsum([0, *map(len, budgets)])
        self.period_of: Ints = np.array(periods) + firsts[:-1, None]
        self.needs: Floats = np.concatenate(budgets) / np.repeat(self._costs, np.diff(firsts))  # by period
        # What each takes if it keeps to its own plan, and nobody is in its way.
        self.plans: Floats = np.where(self.shares[:, None] > 0, self._until_spent(), self._spread_evenly())
        for name, limits in problem.shared_budgets.items():
            if members := [n for n, each in enumerate(bookings) if each.shared_budget == name]:
                starts, ends = zip(*(bookings[each].flight for each in members), strict=True)
                self._share(limits, (min(starts), max(ends)), members)

    def by_period(self, amounts: Floats) -> Floats:
        return np.bincount(self.period_of.ravel(), amounts.ravel(), len(self.needs)).astype(float)

    def _periods_of(self, period: Period | None) -> tuple[Ints, Ints]:
        """The number of each day's period; and for each period, its first date and the date after its last."""
        if period is None:
            return np.zeros(len(self._dates), np.int64), np.array([[0, LAST_TIME // DAY]], np.int64)
        edges = np.array([period_around(period, "UTC", date * DAY) for date in self._dates.tolist()], np.int64) // DAY
        distinct, numbers = np.unique(edges, axis=0, return_inverse=True)
        return numbers.ravel(), distinct

    def _budgets(self, limits: Limits, flight: Span) -> tuple[Ints, Floats]:
        """Each day's period, and what each period has left. One that goes beyond these days has its part of that."""
        numbers, edges = self._periods(limits.period)
        first, last = (local_date(self._problem.zone, min(time, LAST_TIME)) for time in (flight[0], flight[1] - 1))
        first = max(first, self._today)
        is_present = (edges[:, 0] <= first) & (first < edges[:, 1])
        days_left = np.diff(edges.clip(first, last + 1)).ravel()
        days_here = np.diff(edges.clip(first, last + 1).clip(self._dates[0], self._dates[-1] + 1)).ravel()
        left = np.maximum(min(limits.budget, _NO_LIMIT) - limits.used * is_present, 0)
        return numbers, left * days_here / np.maximum(days_left, 1)

    def _caps(self, limits: Limits) -> Floats:
        return np.asarray(
            np.maximum(min(limits.daily_cap, _NO_LIMIT) - limits.used_today * (self._dates == self._today), 0)
        )

    def _spread_evenly(self) -> Floats:
        """The same share of each day's offers, and more on the other days where a cap holds it back."""
        low, high = np.zeros(len(self.needs)), np.ones(len(self.needs))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_enough = self.by_period(np.minimum(middle[self.period_of] * self.offers, self.ceilings)) >= self.needs
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        return np.asarray(np.minimum(high[self.period_of] * self.offers, self.ceilings))

    def _until_spent(self) -> Floats:
        """A sponsorship takes its share from the start, until a ceiling stops it."""
        wanted = np.minimum(self.shares[:, None] * self.offers, self.ceilings)
        taken, left = np.zeros(wanted.shape), self.needs.copy()
        for day, periods in enumerate(self.period_of.T):
            taken[:, day] = np.minimum(wanted[:, day], left[periods])
            left[periods] -= taken[:, day]
        return taken

    def _share(self, limits: Limits, flight: Span, members: list[int]) -> None:
        """A shared budget or cap that is too small for its members' plans cuts them all in proportion."""
        caps, (numbers, budgets) = self._caps(limits), self._budgets(limits, flight)
        spend = np.maximum((self.plans[members] * self._costs[members]).sum(axis=0), 1e-12)
        self.ceilings[members] = np.minimum(self.ceilings[members], self.plans[members] * caps / spend)
        by_cap = np.minimum(caps / spend, 1)
        by_budget = np.minimum(budgets / np.maximum(np.bincount(numbers, spend * by_cap), 1e-12), 1)[numbers]
        self.plans[members] *= by_cap * by_budget
        if (by_budget < 1).any():
            periods = np.unique(self.period_of[members])
            self.needs[periods] = self.by_period(self.plans)[periods]
