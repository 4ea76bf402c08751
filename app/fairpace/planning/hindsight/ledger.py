"""What the baselines share: they go through a log once, fill a page one slot at a time, and keep every limit."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairpace.model.amounts import MILLION, millionths
from fairpace.planning.hindsight.actions import Actions
from fairpace.planning.hindsight.blocks import Block, Takings
from fairpace.planning.hindsight.objective import Objective, Score


class Ledger:
    """`discount` says what a reward counts for, given the share of its budget that is spent."""

    def __init__(self, actions: Actions, discount: Callable[[float], float] = lambda spent_share: 1.0) -> None:
        self._cell_limits, self._cell_budgets = actions.cells.limits_of, actions.cells.budgets
        self._cell_exclusions, self._exclusions_of = actions.cells.exclusions, actions.cells.exclusions_of
        self._shown: dict[str, str] = {}  # on the present page, by exclusion
        self._discount, self.best_discount = discount, discount(0.0)
        self._limits = [millionths(limit) for limit in actions.room]
        self._left = list(self._limits)
        self._discounts = [self.best_discount] * len(self._limits)  # by limit that is a budget

    def turn_page(self) -> None:
        self._shown.clear()

    def has_rival(self, cells: list[int]) -> bool:
        return any(self._shown.get(word, campaign) != campaign for word, campaign in self._exclusions_of(cells))

    def pace(self, limit: int, done: int, total: int) -> float:
        """Spent over due, once `done` of its `total` supply has come."""
        amount = self._limits[limit]
        return (amount - self._left[limit]) * total / (amount * done) if amount else 1

    def share_spent(self, limit: int) -> float:
        return 1 - self._left[limit] / self._limits[limit] if self._limits[limit] else 1

    def left(self, limit: int) -> float:
        return self._left[limit] / MILLION

    def worth(self, cells: list[int], costs: list[int]) -> float:
        """The discount of the fullest campaign that an action draws on, or 0 if it cannot be paid for."""
        worth = self.best_discount
        asked: dict[int, int] = {}
        for cell, cost in zip(cells, costs, strict=True):
            for limit in self._cell_limits[cell]:
                asked[limit] = asked.get(limit, 0) + cost
                if asked[limit] > self._left[limit]:
                    return 0.0
            if cost and cell in self._cell_budgets:
                worth = min(worth, self._discounts[self._cell_budgets[cell]])
        return worth

    def worth_of_one(self, cell: int, cost: int) -> float:
        """The same for the usual action, which draws on one campaign."""
        for limit in self._cell_limits[cell]:
            if cost > self._left[limit]:
                return 0.0
        budget = self._cell_budgets.get(cell)
        return self._discounts[budget] if cost and budget is not None else self.best_discount

    def pay(self, cells: list[int], costs: list[int]) -> None:
        for cell, cost in zip(cells, costs, strict=True):
            if cell in self._cell_exclusions:
                self._shown.update(self._cell_exclusions[cell])
            for limit in self._cell_limits[cell]:
                self._left[limit] -= cost
            if cost and (budget := self._cell_budgets.get(cell)) is not None:
                self._discounts[budget] = self._discount(1 - self._left[budget] / self._limits[budget])


class Opening(NamedTuple):
    """A request, as a baseline sees it."""

    actions: list[int]  # from the highest reward down
    weights: tuple[float, ...]  # by slot
    floors: Sequence[float]  # likewise


class Offers:
    """A block's actions in plain lists, which are quicker than arrays to read one by one."""

    def __init__(self, block: Block, ledger: Ledger) -> None:
        self._block, self._ledger = block, ledger
        self._rewards = block.rewards.tolist()
        self._cells, self._ends = block.costs.indices.tolist(), block.costs.indptr.tolist()
        self._costs = np.rint(block.costs.data * MILLION).astype(np.int64).tolist()

    def __iter__(self) -> Iterator[Opening]:
        block = self._block
        bounds = [*block.starts.tolist(), len(self._rewards)]
        by_reward = np.lexsort((-block.rewards, np.repeat(block.starts, np.diff(bounds)))).tolist()
        for request, (first, last) in enumerate(pairwise(bounds)):
            self._ledger.turn_page()
            floor = 0.0 if block.floors is None else float(block.floors[first])
            weights = block.pages.weights[request] if block.pages else (1.0,)
            floors = block.pages and block.pages.slot_floors.get(request)
            yield Opening(by_reward[first:last], weights, floors or (floor,) * len(weights))

    def reward(self, action: int) -> float:
        return float(self._rewards[action])

    def draws(self, action: int) -> tuple[list[int], list[int]]:
        """Its cells, and its costs in millionths."""
        first, last = self._ends[action], self._ends[action + 1]
        return self._cells[first:last], self._costs[first:last]

    def fits(self, action: int) -> bool:
        cells, costs = self.draws(action)
        return self._ledger.worth(cells, costs) > 0 and not self._ledger.has_rival(cells)

    def best(self, waiting: list[int], slot: int, request: Opening) -> int | None:
        """The action that gains most over the floor, once discounted. `waiting` is from the highest reward down."""
        if request.weights[slot] == 0:
            return None
        ledger, least = self._ledger, request.floors[slot] / request.weights[slot]
        winner, best = None, 0.0
        for action in waiting:
            gain = self._rewards[action] - least
            if gain * ledger.best_discount <= best:
                break
            first = self._ends[action]
            if self._ends[action + 1] == first + 1:
                score = gain * ledger.worth_of_one(self._cells[first], self._costs[first])
            else:
                score = gain * ledger.worth(*self.draws(action))
            if score > best and not (slot and ledger.has_rival(self.draws(action)[0])):
                winner, best = action, score
        return winner


# Yields each slot's winner from the top, or None. Each is paid for before the next is asked for.
Rule = Callable[[Offers, Opening], Iterator[int | None]]


def allocate(actions: Actions, objective: Objective, ledger: Ledger, rule: Rule) -> Score:
    takings = Takings(len(actions.cells))
    for block in actions.blocks:
        offers, taken, weighted = Offers(block, ledger), np.zeros(len(block.rewards)), np.zeros(len(block.rewards))
        floors = 0.0
        for request in offers:
            for slot, action in enumerate(rule(offers, request)):
                if action is not None:
                    ledger.pay(*offers.draws(action))
                    taken[action], weighted[action] = 1, request.weights[slot]
                    floors += request.floors[slot]
        takings.add(block._replace(floors=None), taken, weighted, floors)
    return actions.score(objective, takings)
