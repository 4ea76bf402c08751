"""What fairness costs on a log: reward against fairness as the regularizer's weight grows."""

import math
from collections.abc import Callable, Sequence

from pydantic import BaseModel

from fairpace.model.errors import invalid_field
from fairpace.model.pools import Pool
from fairpace.model.regularizers import MaxMinFairness, NoRegularizer, QuadraticFairness
from fairpace.model.validation import parse
from fairpace.replay import engine
from fairpace.replay.recording import Recording
from fairpace.store.store import Store

_MULTIPLES = (0.01, 0.03, 0.1, 0.2, 0.4, 1, 3, 10, 30)
_HALVINGS = 5


class Point(BaseModel):
    weight: float
    reward: float
    exchange: float = 0  # the floors of the slots that nobody won
    guarantees: float | None = None  # the share of all guaranteed budgets that was delivered
    spent: float
    fairness: float  # the regularizer's own measure: r at a weight of 1
    reward_given_up: float = 0  # as a share of that at the least weight, the exchange's included

    @property
    def revenue(self) -> float:
        return self.reward + self.exchange


class Frontier(BaseModel):
    """What `frontier --json` prints."""

    regularizer: str
    points: list[Point]
    wanted_fairness: float | None
    chosen: Point | None  # the least weight found that reaches it
    notes: list[str]


def with_a_weight(pool: Pool) -> Pool:
    if not pool.budgets() and not pool.regularizer.agent_ids(()):
        raise invalid_field("campaigns", "fairness is among standard deals, and this pool has none")
    if isinstance(pool.regularizer, NoRegularizer):
        return pool.model_copy(update={"regularizer": MaxMinFairness(weight=0)})
    if not hasattr(pool.regularizer, "weight"):
        raise invalid_field("regularizer", f"{pool.regularizer.kind} has no weight to sweep")
    return pool


async def sweep(
    store: Store, recording: Recording, weights: Sequence[float], wanted: float | None, announce: Callable[[str], None]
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
        scale = per_request / (unweighted.fairness or per_request) / 3 if counts_utility else per_request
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
        point.reward_given_up = 1 - point.revenue / first_revenue if first_revenue else 0
    return Frontier(
        regularizer=recording.pool.regularizer.kind,
        points=[points[weight] for weight in sorted(points)],
        wanted_fairness=wanted,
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
        fairness=added / unit,
    )


def _weighted(pool: Pool, weight: float) -> Pool:
    return parse(Pool, dict(pool) | {"regularizer": pool.regularizer.model_dump() | {"weight": weight}})


def _least_reaching(points: dict[float, Point], wanted: float | None) -> Point | None:
    reaching = (
        points[weight] for weight in sorted(points) if wanted is not None and points[weight].fairness >= wanted - 1e-12
    )
    return next(reaching, None)


def _rounded(weight: float) -> float:
    """To two digits, so that the weight printed is the weight that was run."""
    return float(f"{weight:.2g}")
