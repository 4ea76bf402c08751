"""What each limit had for the days that are judged, and what it truly spent in them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fairpace.model.calendars import NEVER, Span, date_number, midnight
from fairpace.model.pools import Pool
from fairpace.model.reports import DeliveryRow
from fairpace.model.states import CampaignState, PoolState, SharedBudgetState
from fairpace.planning.hindsight.cells import Limit


class Allowance(NamedTuple):
    amount: float  # its part for those days
    spent: float
    unused: float  # of that part, as far as it could still have been spent


class Allowances:
    def __init__(
        self, pool: Pool, state: PoolState, days: Sequence[DeliveryRow], window: Span, first_time: float
    ) -> None:
        self._pool, self._window, self._first_time = pool, window, first_time
        self._states: dict[tuple[str, ...], CampaignState | SharedBudgetState] = {
            **{("Campaign", each.id): each for each in state.campaigns},
            **{("SharedBudget", each.id): each for each in state.shared_budgets},
        }
        self._days: defaultdict[tuple[str, ...], list[tuple[Span, float]]] = defaultdict(list)
        campaigns = {each.id: each for each in pool.campaigns}
        for row in (each for each in days if each.campaign in campaigns):
            campaign, number = campaigns[row.campaign], date_number(row.day)
            day = midnight(pool.zone(campaign), number), midnight(pool.zone(campaign), number + 1)
            served = _within(day, pool.flight(campaign), (first_time, window[1]))
            for payer in (("Campaign", campaign.id), ("SharedBudget", campaign.shared_budget or "")):
                self._days[payer].append((served, row.spent + row.credited))

    def of(self, limit: Limit) -> Allowance:
        state, now = self._states[limit.name[:2]], self._window[1]
        is_budget, is_present = limit.name[2] == "budget", not limit.period or now < limit.ends_at
        opening = (
            getattr(state, "opening_spend", 0) * is_budget * (not limit.period or limit.starts_at <= self._first_time)
        )
        life, gone = (_within((limit.starts_at, limit.ends_at), (self._first_time, end)) for end in (NEVER, now))
        spent = state.pending * is_present
        if self._pool.horizon.dated:
            spent += sum(self._spent_within(limit))
        else:
            spent += state.spent - opening
        if is_budget and now < limit.ends_at and state.planned > opening:
            due = state.planned - opening
        else:
            due = limit.amount * (_part(life, gone) if life[1] < NEVER and self._pool.horizon.dated else 1)
        amount = due * (_part(gone, self._window) if life[1] < NEVER else 1)
        left = state.remaining if is_budget and is_present else limit.amount - spent
        unused = 0 if getattr(state, "paused", False) else max(min(amount - spent, left or 0), 0)
        return Allowance(amount, spent, unused)

    def _spent_within(self, limit: Limit) -> Iterator[float]:
        span = _within((limit.starts_at, limit.ends_at), self._window)
        return (spent * _part(day, span) for day, spent in self._days[limit.name[:2]])


def _within(*spans: Span) -> Span:
    starts, ends = zip(*spans, strict=True)
    return max(starts), min(ends)


def _part(whole: Span, other: Span) -> float:
    """Of the whole, that lies within the other."""
    start, end = _within(whole, other)
    return max(end - start, 0) / (whole[1] - whole[0]) if whole[0] < whole[1] else float(start <= end)
