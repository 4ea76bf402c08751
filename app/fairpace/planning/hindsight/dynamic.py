"""Our model of dynamic allocation, as Google documents it for Ad Manager.

A guarantee bids against the exchange and the other campaigns, and its bid rises while it lags. A budget that is ahead
has its rewards shaded. Both go by an even pace over their offers, as if the server had a perfect forecast.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from fairpace.model.amounts import MILLION
from fairpace.planning.hindsight.actions import Actions
from fairpace.planning.hindsight.ledger import Ledger, Offers, Opening, allocate
from fairpace.planning.hindsight.objective import Objective, Score

# How hard a lag or a lead of a whole budget moves the logarithm of a bid: for guarantees, and for others.
SETTINGS = (5, 15), (15, 40), (40, 40)
_TOLERATED_LACK = 0.005
_FRONT_LOADING = 0.03  # of its budget, by which a guarantee aims to finish early
_MOST_CHANGE = 12  # of a logarithm


def dynamic(actions: Actions, objective: Objective, due: Mapping[str, float]) -> Score:
    """Under the best of a few settings that deliver what is `due`; or else the one that comes nearest."""

    def lack_of(score: Score) -> float:
        lacks = (1 - score.delivered.get(owner, 0) / due[owner] for owner in actions.guarantees() if due.get(owner))
        return max([_TOLERATED_LACK, *lacks])

    supplies, scores = _Supplies(actions), []
    for gains in SETTINGS:
        ledger = Ledger(actions)
        scores.append(allocate(actions, objective, ledger, _Dynamic(actions, ledger, supplies, *gains).winners))
    return min(scores, key=lambda score: (lack_of(score), -score.revenue))


class _Supplies:
    """By limit: what all its offers would cost, and what a unit of that usually earns from the best taker."""

    def __init__(self, actions: Actions) -> None:
        costs, earnings = np.zeros((2, len(actions.cells)))
        for block in actions.blocks:
            best = np.maximum.reduceat(
                np.maximum(block.rewards, 0 if block.floors is None else block.floors), block.starts
            )
            for request, floors in block.pages.slot_floors.items() if block.pages else ():
                best[request] = max(best[request], min(floors))
            costs += np.ones(len(block.rewards)) @ block.costs
            earnings += np.repeat(best, np.diff(block.starts, append=len(block.rewards))) @ (block.costs > 0)
        self.costs, earned = np.zeros((2, len(actions.room)))
        for cell, limits in enumerate(actions.cells.limits_of):
            self.costs[limits] += costs[cell]
            earned[limits] += earnings[cell]
        self.yields = np.maximum(earned / np.maximum(self.costs, 1e-9), 1e-9)


class _Dynamic:
    def __init__(
        self, actions: Actions, ledger: Ledger, supplies: _Supplies, lag_gain: float, lead_gain: float
    ) -> None:
        cells = actions.cells
        self._ledger, self._limits_of, self._gains = ledger, cells.limits_of, (lag_gain, lead_gain)
        self._supplies, self._yields = supplies.costs.tolist(), supplies.yields.tolist()
        self._guarantees = {
            cell: limit for cell, limit in cells.budgets.items() if cells.campaigns[cell].deal == "guaranteed"
        }
        self._house_ads = {cell for cell, campaign in cells.campaigns.items() if campaign.deal == "house"}
        self._offered: Counter[int] = Counter()  # by limit, in millionths

    def winners(self, offers: Offers, request: Opening) -> Iterator[int | None]:
        bids = {action: self._bid(offers, action) for action in request.actions}
        waiting = sorted(bids, key=bids.__getitem__, reverse=True)
        for weight, floor in zip(request.weights, request.floors, strict=True):
            winner = next((each for each in waiting if bids[each] * weight >= floor and offers.fits(each)), None)
            if winner is not None:
                waiting.remove(winner)
            yield winner

    def _bid(self, offers: Offers, action: int) -> float:
        (cells, costs), bid, shading = offers.draws(action), offers.reward(action), 0.0
        for cell, cost in zip(cells, costs, strict=True):
            for limit in self._limits_of[cell]:
                self._offered[limit] += cost
                gone = self._offered[limit] / MILLION / (self._supplies[limit] or 1)
                if self._guarantees.get(cell) != limit:
                    shading = max(shading, self._gains[1] * (self._ledger.share_spent(limit) - gone))
                elif self._ledger.left(limit) >= (1 - gone - _FRONT_LOADING) * self._supplies[limit]:
                    return math.inf  # it needs all that is left
                else:
                    lag = gone / (1 - _FRONT_LOADING) - self._ledger.share_spent(limit)
                    bid += self._yields[limit] * cost / MILLION * math.exp(min(self._gains[0] * lag, _MOST_CHANGE))
        return 0 if self._house_ads.issuperset(cells or [-1]) else bid * math.exp(-min(shading, _MOST_CHANGE))
