"""What fairness costs on a log: reward against fairness as the regularizer's weight grows."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pydantic import BaseModel, computed_field

from fairpace.model.errors import invalid_field
from fairpace.model.pools import Pool
from fairpace.model.regularizers import NoRegularizer, QuadraticFairness
from fairpace.model.validation import parse
from fairpace.planning.hindsight.objective import difference
from fairpace.replay import engine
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
    give_up: float | None = None  # and the most of this

    @property
    def is_set(self) -> bool:
        return self != (None, None, None)

    def is_met_by(self, point: Point) -> bool:
        pairs = (self.measure, point.measure), (self.least_share, point.least_share)
        is_too_dear = self.give_up is not None and point.reward_given_up > self.give_up
        return not is_too_dear and all(least is None or reached >= least - 1e-12 for least, reached in pairs)


class Frontier(BaseModel):
    """What `frontier --json` prints."""

    regularizer: str
    points: list[Point]
    measure_name: str
    wanted_fairness: float | None  # of the measure, as `fairness` in a point is
    wanted_least_share: float | None
    chosen: Point | None  # the least weight found that reaches those; or the fairest within `--give-up`
    notes: list[str]
    caveats: list[str] = []

    @computed_field  # type: ignore[prop-decorator]
    @property
    def setting(self) -> dict[str, str | float] | None:
        """The regularizer that asks for the chosen point."""
        if self.chosen and self.regularizer == "max_min_fairness" and not self.wanted_fairness:
            share = self.wanted_least_share or math.floor(100 * self.chosen.least_share) / 100
            return {"kind": self.regularizer, "least_share": share}
        return {"kind": self.regularizer, "weight": self.chosen.weight} if self.chosen else None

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
        if kind == pool.regularizer.kind and pool.regularizer.level(0) is None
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
            first_revenue = points[min(points)].revenue
            for point in points.values():
                point.reward_given_up = difference(first_revenue, point.revenue) / (first_revenue or 1)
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
    chosen = _chosen(points, wanted)
    for _ in range(_HALVINGS):
        if not chosen or (neighbour := _neighbour(points, chosen.weight, wanted)) is None:
            break
        await measure(_rounded(math.sqrt(neighbour * chosen.weight) or max(neighbour, chosen.weight) / 4))
        chosen = _chosen(points, wanted)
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


def _chosen(points: dict[float, Point], wanted: Goal) -> Point | None:
    fitting = [points[weight] for weight in sorted(points) if wanted.is_set and wanted.is_met_by(points[weight])]
    return max(fitting, key=lambda each: (wanted.give_up is not None) * each.measure, default=None)


def _neighbour(points: dict[float, Point], weight: float, wanted: Goal) -> float | None:
    """On the side where a better choice may lie."""
    if wanted.give_up is None:
        return max((each for each in points if each < weight), default=None)
    return min((each for each in points if each > weight), default=None)


def _rounded(weight: float) -> float:
    """To two digits, so that the weight printed is the weight that was run."""
    return float(f"{weight:.2g}")
