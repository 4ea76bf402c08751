"""Finds the level that `give_up` buys: the least share at which fairness costs that much of the revenue to come."""

from collections.abc import Callable
from copy import copy

import numpy as np

from fairpace.planning import tuning
from fairpace.planning.arrays import Floats
from fairpace.planning.prices import Prices

_NEAR_ENOUGH = 0.004


def search_within(give_up: float, prices: Prices, search: Callable[[Prices], None], weight: Floats) -> None:
    """Starts at the level that `prices` has, and leaves them at the one that it finds. `weight` is by request."""
    unhelped = copy(prices)
    unhelped.level = 0
    for _ in range(2):  # its prices start further off than the others
        search(unhelped)
    whole = unhelped.revenue(weight)[0]
    search(prices)
    for _ in range(tuning.LEVEL_TURNS * (whole > 0)):
        revenue, slope = prices.revenue(weight)
        cost = max(whole - revenue, 0.01 * give_up * whole)
        # Newton's step on the cost's square root, since it grows about as the square of the lift.
        change = 2 * (np.sqrt(give_up * whole * cost) - cost) / max(slope, 1e-9 * whole)
        level = float(np.clip(prices.level + np.clip(change, -tuning.LEVEL_STRIDE, tuning.LEVEL_STRIDE), 0, 1))
        if abs(level - prices.level) < _NEAR_ENOUGH:
            break
        prices.level = level
        search(prices)
