"""Two rules without prices, to compare with. Both keep every limit, flight, schedule and label, and neither paces.

They fill a page one slot at a time.
"""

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
        self._cell_labels = actions.cell_labels
        self._shown: dict[str, str] = {}  # on the present page, by label
        self._discount = discount
        self._limits = [millionths(limit) for limit in actions.limits]
        self._left = list(self._limits)

    def turn_page(self) -> None:
        self._shown.clear()

    def has_rival(self, cells: list[int]) -> bool:
        labels = (self._cell_labels[cell] for cell in cells if cell in self._cell_labels)
        return any(self._shown.get(label, campaign) != campaign for label, campaign in labels)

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
            if cell in self._cell_labels:
                self._shown.update([self._cell_labels[cell]])
            for limit in self._cell_limits[cell]:
                self._left[limit] -= cost


def _allocate(actions: Actions, objective: Objective, discount: Callable[[float], float]) -> Score:
    ledger = _Ledger(actions, discount)
    reward, spent, utilities = 0.0, np.zeros(len(actions.cell_owners)), np.zeros(len(actions.cell_owners))
    for block in actions.blocks:
        taken, weighted = np.zeros(len(block.rewards)), np.zeros(len(block.rewards))
        for action, weight in _winners(block, ledger, discount(0.0)):
            taken[action], weighted[action] = 1, weight
        reward, spent = reward + float(weighted @ block.rewards), spent + taken @ block.costs
        if block.utilities is not None:
            utilities += weighted @ block.utilities
    by_agent = actions.by_owner(utilities) if actions.counts_utility else None
    return objective.score(reward, actions.by_owner(spent), by_agent)


def _winners(block: Block, ledger: _Ledger, best_discount: float) -> Iterator[tuple[int, float]]:
    """Each with the weight of its slot."""
    rewards, cells, ends = block.rewards.tolist(), block.costs.indices.tolist(), block.costs.indptr.tolist()
    costs = np.rint(block.costs.data * MILLION).astype(np.int64).tolist()
    bounds = [*block.starts.tolist(), len(rewards)]
    by_reward = np.lexsort((-block.rewards, np.repeat(block.starts, np.diff(bounds)))).tolist()

    def draws(action: int) -> tuple[list[int], list[int]]:
        return cells[ends[action] : ends[action + 1]], costs[ends[action] : ends[action + 1]]

    for request, (first, last) in enumerate(pairwise(bounds)):
        waiting = by_reward[first:last]
        ledger.turn_page()
        for slot, weight in enumerate(block.pages.weights[request] if block.pages else (1.0,)):
            winner, best = None, 0.0
            for action in waiting:
                if rewards[action] * best_discount <= best:
                    break
                score = rewards[action] * ledger.worth(*draws(action))
                if score > best and not (slot and ledger.has_rival(draws(action)[0])):
                    winner, best = action, score
            if winner is None or weight == 0:
                break
            waiting.remove(winner)
            ledger.pay(*draws(winner))
            yield winner, weight
