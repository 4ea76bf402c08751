"""Two rules without prices, to compare with. Both keep every budget, cap, flight and schedule, and neither paces."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from fairpace.model.amounts import MILLION, millionths
from fairpace.replay.hindsight.actions import Actions
from fairpace.replay.hindsight.blocks import Block
from fairpace.replay.hindsight.objective import Objective, Score


def greedy(actions: Actions, objective: Objective) -> Score:
    """The highest reward that can be paid for."""
    return _allocate(actions, objective, lambda spent_share: 1.0)


def msvv(actions: Actions, objective: Objective) -> Score:
    """Mehta, Saberi, Vazirani and Vazirani: a reward counts for less as its budget runs out."""
    return _allocate(actions, objective, lambda spent_share: 1 - math.exp(spent_share - 1))


class _Ledger:
    def __init__(self, actions: Actions, discount: Callable[[float], float]) -> None:
        self._cell_limits = actions.cell_limits
        self._discount = discount
        self._limits = [millionths(limit) for limit in actions.limits]
        self._left = list(self._limits)

    def worth(self, cells: list[int], costs: list[int]) -> float:
        """The discount of the fullest campaign that an action draws on, or 0 if it cannot be paid for."""
        worth = self._discount(0.0)
        asked: dict[int, int] = {}
        for cell, cost in zip(cells, costs, strict=True):
            for limit in self._cell_limits[cell]:
                asked[limit] = asked.get(limit, 0) + cost
                if asked[limit] > self._left[limit]:
                    return 0.0
            if cost:
                budget = self._cell_limits[cell][0]
                worth = min(worth, self._discount(1 - self._left[budget] / self._limits[budget]))
        return worth

    def pay(self, cells: list[int], costs: list[int]) -> None:
        for cell, cost in zip(cells, costs, strict=True):
            for limit in self._cell_limits[cell]:
                self._left[limit] -= cost


def _allocate(actions: Actions, objective: Objective, discount: Callable[[float], float]) -> Score:
    ledger = _Ledger(actions, discount)
    reward, spent, utilities = 0.0, np.zeros(len(actions.cell_owners)), np.zeros(len(actions.cell_owners))
    for block in actions.blocks:
        taken = np.zeros(len(block.rewards))
        taken[list(_winners(block, ledger, discount(0.0)))] = 1
        reward, spent = reward + float(taken @ block.rewards), spent + taken @ block.costs
        if block.utilities is not None:
            utilities += taken @ block.utilities
    by_agent = actions.by_owner(utilities) if actions.counts_utility else None
    return objective.score(reward, actions.by_owner(spent), by_agent)


def _winners(block: Block, ledger: _Ledger, best_discount: float) -> Iterator[int]:
    rewards, cells, ends = block.rewards.tolist(), block.costs.indices.tolist(), block.costs.indptr.tolist()
    costs = np.rint(block.costs.data * MILLION).astype(np.int64).tolist()
    bounds = [*block.starts.tolist(), len(rewards)]
    by_reward = np.lexsort((-block.rewards, np.repeat(block.starts, np.diff(bounds)))).tolist()

    def draws(action: int) -> tuple[list[int], list[int]]:
        return cells[ends[action] : ends[action + 1]], costs[ends[action] : ends[action + 1]]

    for first, last in pairwise(bounds):
        winner, best = None, 0.0
        for action in by_reward[first:last]:
            if rewards[action] * best_discount <= best:
                break
            score = rewards[action] * ledger.worth(*draws(action))
            if score > best:
                winner, best = action, score
        if winner is not None:
            ledger.pay(*draws(winner))
            yield winner
