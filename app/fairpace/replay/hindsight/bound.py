"""An upper bound on the objective of any allocation of a log, by minimising the dual.

The dual has kinks, so it is smoothed, minimised, and smoothed less, until an allocation that it suggests comes
within the tolerance. The bound is the least exact value met on the way, and so holds however the search goes.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from fairpace.replay.hindsight.actions import Actions
from fairpace.replay.hindsight.dual import Dual
from fairpace.replay.hindsight.objective import Objective
from fairpace.replay.hindsight.pages import Floats

TOLERANCE = 5e-4

_SAMPLE_BLOCKS = 24
_COOLING = 4
_MOST_ROUNDS = 16
_STEPS_A_ROUND = 120
_LEAST_WEIGHT = 1e-15


class Bound(NamedTuple):
    value: float
    gap: float  # the LP's optimum is proved to lie within this share below `value`


def hindsight_bound(actions: Actions, objective: Objective, tolerance: float = TOLERANCE) -> Bound:
    dual = Dual(actions, objective)
    point = dual.start()
    if not actions.blocks:
        return Bound(dual.attainable(point, 1)[0], 0)
    temperature = None
    if len(actions.blocks) > 2 * _SAMPLE_BLOCKS:  # get close on a part of a long log
        sample = Dual(actions, objective, stride=len(actions.blocks) // _SAMPLE_BLOCKS)
        _, point, temperature = _search(sample, point, None, tolerance)
    return _search(dual, point, temperature, tolerance)[0]


def _search(dual: Dual, point: Floats, temperature: float | None, tolerance: float) -> tuple[Bound, Floats, float]:
    upper, lower = dual.evaluate(point, 1).exact, 0.0
    temperature = temperature or 0.1 * upper / dual.slots
    for _ in range(_MOST_ROUNDS):
        if upper - lower <= tolerance * upper:
            break
        point, least = _descend(dual, point, temperature, upper, tolerance)
        attained, given_away = dual.attainable(point, temperature)
        upper, lower = min(upper, least), max(lower, attained)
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
