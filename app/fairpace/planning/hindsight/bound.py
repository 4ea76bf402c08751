"""An upper bound on the objective of any allocation of a log that keeps its guarantees, by minimising the dual.

The dual has kinks, so it is smoothed, minimised, and smoothed less, until an allocation that it suggests comes
within the tolerance. The bound is the least exact value met on the way, and so holds however the search goes.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from fairpace.planning.hindsight.actions import Actions
from fairpace.planning.hindsight.dual import Dual
from fairpace.planning.hindsight.guarantees import deliverable
from fairpace.planning.hindsight.objective import Objective
from fairpace.planning.hindsight.pages import Floats

TOLERANCE = 5e-4
ROUNDING = 1e-6  # taken off what an allocation delivered, so that it is surely possible

_SAMPLE_BLOCKS = 24
_COOLING = 4
_MOST_ROUNDS = 16
_STEPS_A_ROUND = 120
_LEAST_WEIGHT = 1e-15
_NOTHING_LEFT = 1e-5  # of the objective without guarantees or limits


class Bound(NamedTuple):
    value: float
    gap: float  # the LP's optimum lies within this share below `value`: proved, or with guarantees estimated
    delivered: Mapping[str, float] = {}  # by owner. It holds for every allocation that delivers as much


def hindsight_bound(
    actions: Actions, objective: Objective, tolerance: float = TOLERANCE, reached: Mapping[str, float] | None = None
) -> Bound:
    """Under a least share, `reached` is what some allocation gave each owner. None is held to more than that."""
    due, sponsored = deliverable(actions), actions.by_owner(actions.sponsored.spent)
    if reached is not None:
        wanted = due | objective.least_spends()
        due = {owner: min(amount, reached.get(owner, 0) - sponsored.get(owner, 0)) for owner, amount in wanted.items()}
        due = {owner: amount * (1 - ROUNDING) for owner, amount in due.items() if amount > 0}
    delivered = {owner: due.get(owner, 0) + sponsored[owner] for owner in (*actions.guarantees(), *due)}
    dual = Dual(actions, objective, due)
    point = dual.start()
    if not actions.blocks:
        return Bound(dual.attainable(point, 1)[0], 0, delivered)
    if not len(point):  # nothing has a limit
        return Bound(dual.evaluate(point, 1).exact, 0, delivered)
    temperature = None
    # Get close on a part of a long log. But a part may lack what a guarantee needs, and its dual then has no minimum.
    if len(actions.blocks) > 2 * _SAMPLE_BLOCKS and not due:
        sample = Dual(actions, objective, due, stride=len(actions.blocks) // _SAMPLE_BLOCKS)
        _, point, temperature = minimised(sample, point, None, tolerance)
    return minimised(dual, point, temperature, tolerance)[0]._replace(delivered=delivered)


def minimised(dual: Dual, point: Floats, temperature: float | None, tolerance: float) -> tuple[Bound, Floats, float]:
    """With the point and the temperature that it ended at, from which a like problem can start."""
    upper, lower = dual.evaluate(point, 1).exact, 0.0
    temperature = temperature or 0.1 * upper / dual.slots
    negligible = _NOTHING_LEFT * upper if dual.has_guarantees else -math.inf
    for _ in range(_MOST_ROUNDS):
        if upper - lower <= tolerance * upper:
            break
        point, least = _descend(dual, point, temperature, upper, tolerance)
        attained, given_away = dual.attainable(point, temperature)
        upper, lower = min(upper, least), max(lower, attained)
        if upper <= negligible:  # the guarantees take every request that is worth anything
            return Bound(0, 0), point, temperature
        if dual.has_guarantees:  # an earlier estimate may have been too high
            lower = attained
        # A gap that comes from stopping early would only be harder to close when colder.
        if upper - lower > tolerance * upper and given_away > 0.1 * (upper - attained):
            temperature /= _COOLING
    return Bound(upper, max(1 - lower / upper, 0) if upper > 0 else 0), point, temperature


def _descend(dual: Dual, point: Floats, temperature: float, size: float, tolerance: float) -> tuple[Floats, float]:
    """Returns where it ended, and the least exact value on the way. `size` is that of the objective."""
    units = np.sqrt(size / dual.curvature(point, temperature))
    least = math.inf

    def smooth(scaled: Floats) -> tuple[float, Floats]:
        nonlocal least
        here = dual.evaluate(scaled * units, temperature)
        least = min(least, here.exact)
        return here.smooth / size, here.gradient * units / size

    lowest = np.where(np.arange(len(point)) < dual.price_count, 0, _LEAST_WEIGHT) / units
    options = {"maxiter": _STEPS_A_ROUND, "maxcor": 30, "ftol": tolerance**2 / 1000, "gtol": 0}
    found = minimize(smooth, point / units, jac=True, method="L-BFGS-B", bounds=Bounds(lowest, np.inf), options=options)  # type: ignore[call-overload]
    return dual.normalized(found.x * units), least
