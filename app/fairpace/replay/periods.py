"""Budgets that renew. For a replay's objective, each period of such a campaign counts as a campaign of its own."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence

from fairpace.model.answers import DecisionData
from fairpace.model.campaigns import Campaign
from fairpace.model.pools import Pool
from fairpace.model.regularizers import Scope, Target
from fairpace.model.states import PoolState
from fairpace.model.stretches import stretches_of
from fairpace.planning.hindsight.cells import owner_at
from fairpace.planning.hindsight.objective import Objective
from fairpace.replay.coverage import Coverage


def costs_of(winner: DecisionData) -> dict[str, float]:
    """By campaign."""
    return winner.get("costs") or ({winner["campaign"]: winner["cost"]} if winner["campaign"] else {})


class PeriodSpend:
    """Adds up decisions by period. A pool's state has only the present one."""

    def __init__(self, pool: Pool) -> None:
        self._pool, self._campaigns = pool, {each.id: each for each in pool.campaigns}
        self.by_owner: defaultdict[str, float] = defaultdict(float)

    def add(self, time: float, decision: DecisionData) -> None:
        for winner in decision.get("winners", [decision]):
            for name, cost in costs_of(winner).items():
                campaign = self._campaigns.get(name)  # a running pool may have others
                self.by_owner[owner_at(self._pool, campaign, time) if campaign else name] += cost


def objective_over_periods(pool: Pool, state: PoolState, times: Sequence[float]) -> Objective:
    """Of every period that a log reaches into. `times` are those of its requests, in order."""
    budgets, opening, promised = {}, {}, {}
    flights: dict[str, tuple[float, float]] = {}
    targets: dict[str, Target] = {}
    for campaign in pool.campaigns:
        opening[owner_at(pool, campaign, times[0])] = campaign.opening_spend
        for flight in _periods(pool, campaign, times[0], times[-1]):
            owner = owner_at(pool, campaign, flight[0])
            is_in_log = flight[0] <= times[-1] and times[0] < flight[1]
            if campaign.deal == "guaranteed" and is_in_log and not campaign.paused:
                promised[owner] = campaign.spendable - opening.get(owner, 0)
            if campaign.deal != "standard":
                continue
            budgets[owner] = campaign.spendable
            flights |= {owner: flight} if campaign.budget and not campaign.paused else {}
            targets |= {owner: target} if (target := pool.regularizer.target(campaign.id)) else {}
    edges = sorted({times[-1], *(edge for flight in flights.values() for edge in flight)})
    rate = len(times) / max(times[-1] - times[0], 1)
    arrivals = [(edge, bisect_left(times, edge) + rate * max(edge - times[-1], 0)) for edge in edges]
    counting = {each.id for each in state.campaigns if each.counts_toward_fairness}
    counted = [owner_at(pool, each, times[-1]) for each in pool.campaigns if each.id in counting]
    regularizer = pool.regularizer.model_copy(update={"targets": targets}) if targets else pool.regularizer
    scope = Scope(budgets, counted, flights, stretches_of(flights, arrivals))
    coverage = Coverage(pool, times)
    standard = (each for each in pool.campaigns if each.deal == "standard" and each.budget and not each.paused)
    ran = {each.id: [owner for owner in owners_in(pool, each, coverage) if owner in budgets] for each in standard}
    return Objective(regularizer, scope, opening, promised, {name: owners for name, owners in ran.items() if owners})


def owners_in(pool: Pool, campaign: Campaign, coverage: Coverage) -> list[str]:
    """Those of the periods that a log is of. A few stray rows do not make it one of their days."""
    start, end = flight = pool.flight(campaign)
    if campaign.period is None:
        return [campaign.id] if start <= coverage.last_time and coverage.window[0] < end else []
    periods = coverage.periods(flight, campaign.period, pool.zone(campaign))
    return [owner_at(pool, campaign, first) for first, _ in periods]


def _periods(pool: Pool, campaign: Campaign, first: float, last: float) -> Iterator[tuple[float, float]]:
    flight = pool.flight(campaign)
    yield (period := pool.period(campaign, flight, first))
    while period[1] <= last and period[1] < flight[1]:
        yield (period := pool.period(campaign, flight, period[1]))
