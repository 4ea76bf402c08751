"""What fairness costs on a log: reward against fairness as the regularizer's weight grows."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pydantic import BaseModel, computed_field

from fairpace.model.errors import invalid_field
from fairpace.model.pools import Pool
from fairpace.model.regularizers import NoRegularizer, QuadraticFairness
from fairpace.model.validation import parse
from fairpace.replay import engine
from fairpace.replay.hindsight.objective import difference
from fairpace.replay.recording import Recording
from fairpace.store.store import Store

_MULTIPLES = (0.01, 0.03, 0.1, 0.2, 0.4, 1, 3, 10, 30)
_HALVINGS = 5
_MEASURES = {
    "max_min_fairness": "mean least share",
    "quadratic_fairness": "closeness",
    "load_balance": "headroom",
    "max_min_utility": "least utility",
}


class Point(BaseModel):
    weight: float
    reward: float
    exchange: float = 0  # the floors of the slots that nobody won
    guarantees: float | None = None  # the share of all guaranteed budgets that was delivered
    spent: float
    paid: float | None = None  # by the winners, in a log of bids
    least_share: float  # what `replay` calls fairness
    measure: float  # what the regularizer rewards: its term at a weight of 1, over the most that it can be
    reward_given_up: float = 0  # as a share of that at the least weight, the exchange's included

    @computed_field  # type: ignore[prop-decorator]
    @property
    def fairness(self) -> float:
        """The name under which earlier releases gave `measure`."""
        return self.measure

    @property
    def revenue(self) -> float:
        return (self.reward if self.paid is None else self.paid) + self.exchange


class Goal(NamedTuple):
    """The least of each that is wanted."""

    measure: float | None = None
    least_share: float | None = None

    @property
    def is_set(self) -> bool:
        return self != (None, None)

    def is_met_by(self, point: Point) -> bool:
        pairs = (self.measure, point.measure), (self.least_share, point.least_share)
        return self.is_set and all(least is None or reached >= least - 1e-12 for least, reached in pairs)


class Frontier(BaseModel):
    """What `frontier --json` prints."""

    regularizer: str
    points: list[Point]
    measure_name: str
    wanted_fairness: float | None  # of the measure, as `fairness` in a point is
    wanted_least_share: float | None
    chosen: Point | None  # the least weight found that reaches those
    notes: list[str]
    caveats: list[str] = []

    @property
    def has_own_measure(self) -> bool:
        """Under `max_min_fairness` it is fairness itself, unless flights differ."""
        is_fairness = all(math.isclose(each.measure, each.least_share, abs_tol=1e-6) for each in self.points)
        return not (is_fairness and self.regularizer == "max_min_fairness")

    @property
    def earnings(self) -> str:
        return "revenue" if any(each.exchange or each.paid for each in self.points) else "reward"


def with_a_weight(pool: Pool, kind: str | None = None) -> Pool:
    """`kind` replaces the pool's regularizer, unless it is of that kind already."""
    if not pool.budgets() and not pool.regularizer.agent_ids(()):
        raise invalid_field("campaigns", "fairness is among standard deals, and this pool has none")
    kind = kind or ("max_min_fairness" if isinstance(pool.regularizer, NoRegularizer) else pool.regularizer.kind)
    if kind not in _MEASURES:
        raise invalid_field("regularizer", f"{kind} has no weight to sweep; pass --regularizer")
    return (
        pool
        if kind == pool.regularizer.kind
        else parse(Pool, dict(pool) | {"regularizer": {"kind": kind, "weight": 0}})
    )


async def sweep(
    store: Store, recording: Recording, weights: Sequence[float], wanted: Goal, announce: Callable[[str], None]
) -> Frontier:
    """Without `weights`, they are chosen from the scale of the log's rewards."""
    points: dict[float, Point] = {}

    async def measure(weight: float) -> Point:
        if weight not in points:
            announce(f"Replaying with weight {weight:g}")
            points[weight] = await _measure(store, recording, weight)
        return points[weight]

    if not weights:
        unweighted = await measure(0)
        per_request = unweighted.revenue / recording.count or 1
        if isinstance(recording.pool.regularizer, QuadraticFairness):  # its weight is paid per unit of cost
            per_request = 3 * unweighted.reward / (unweighted.spent or 1) or 1
        # A weight on utility is paid per unit of utility, not per request.
        counts_utility = recording.pool.regularizer.agent_ids(()) is not None
        scale = per_request / (unweighted.measure or per_request) / 3 if counts_utility else per_request
        weights = [_rounded(scale * multiple) for multiple in _MULTIPLES]
    for weight in weights:
        await measure(weight)
    chosen = _least_reaching(points, wanted)
    for _ in range(_HALVINGS):
        if not chosen or not (below := [weight for weight in points if weight < chosen.weight]):
            break
        await measure(_rounded(math.sqrt(max(below) * chosen.weight) or chosen.weight / 4))
        chosen = _least_reaching(points, wanted)
    first_revenue = points[min(points)].revenue
    for point in points.values():
        point.reward_given_up = difference(first_revenue, point.revenue) / first_revenue if first_revenue else 0
    return Frontier(
        regularizer=recording.pool.regularizer.kind,
        points=[points[weight] for weight in sorted(points)],
        measure_name=_MEASURES[recording.pool.regularizer.kind],
        wanted_fairness=wanted.measure,
        wanted_least_share=wanted.least_share,
        chosen=chosen,
        notes=recording.notes,
    )


async def _measure(store: Store, recording: Recording, weight: float) -> Point:
    run = await engine.run(store, _weighted(recording.pool, weight), recording)
    state, objective = run.final, recording.objective(run.final, _weighted(recording.pool, 1))
    score = run.score(objective)
    added = score.objective - score.revenue
    unit = objective.regularizer.unit(objective.scope) or state.expected_requests
    return Point(
        weight=weight,
        reward=state.reward,
        exchange=score.exchange,
        guarantees=score.guarantees,
        spent=state.spent,
        paid=run.tally.till.sales({}).revenue if recording.has_bids else None,
        least_share=score.fairness,
        measure=added / unit,
    )


def _weighted(pool: Pool, weight: float) -> Pool:
    return parse(Pool, dict(pool) | {"regularizer": pool.regularizer.model_dump() | {"weight": weight}})


def _least_reaching(points: dict[float, Point], wanted: Goal) -> Point | None:
    return next((points[weight] for weight in sorted(points) if wanted.is_met_by(points[weight])), None)


def _rounded(weight: float) -> float:
    """To two digits, so that the weight printed is the weight that was run."""
    return float(f"{weight:.2g}")
