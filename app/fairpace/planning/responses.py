"""How spend answers to a price, near the present one. All arrays are by account."""

from dataclasses import dataclass

import numpy as np

from fairpace.planning import tuning
from fairpace.planning.arrays import TINY, Floats


@dataclass
class Response:
    price: Floats
    spend: Floats  # from now until the limit ends
    slope: Floats  # how fast a higher price lowers that
    stride: Floats  # how far the price may move at once

    def toward(self, goal: Floats) -> Floats:
        """A step of Newton's method, on the logarithm of spend, to the price that spends `goal`."""
        spend = np.maximum(self.spend, TINY)
        gap = np.log(spend / np.maximum(goal, 1e-20 * spend))
        most = self.stride * np.abs(gap) / tuning.CLEAR_GAP
        return self.moved(np.clip(tuning.DAMPING * gap * spend / np.maximum(self.slope, 1e-100 * spend), -most, most))

    def moved(self, change: Floats) -> Floats:
        return np.asarray(self.price + np.minimum(np.maximum(change, -self.stride), self.stride))

    def growth(self, change: Floats) -> Floats:
        """The factor by which spend changes when the price does by this much."""
        return np.asarray(np.exp(np.clip(-change * self.slope / np.maximum(self.spend, TINY), -3, 1)))
