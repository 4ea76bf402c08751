"""The best that could have been made of the sampled requests, under several conditions.

A sample holds more or less of a campaign's wins by chance. So each limit gets what the pool spent of it in the sample,
plus what it truly left unused. What the pool did is then always possible, and chance moves both sides alike.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fairpace.model.regularizers import BaseRegularizer, MaxMinFairness, NoRegularizer, Scope
from fairpace.model.stretches import Stretch
from fairpace.planning.arrays import Floats
from fairpace.planning.hindsight import baselines
from fairpace.planning.hindsight.bound import ROUNDING, Bound, minimised
from fairpace.planning.hindsight.dual import Dual
from fairpace.planning.hindsight.objective import Objective
from fairpace.planning.hindsight.priority import priority
from fairpace.planning.scoring.allowances import Allowances
from fairpace.planning.scoring.served import Served

_TOLERANCE = 2e-3  # the bound itself is several times nearer than can be proved
_FAIRNESS_FIRST = 30  # times the revenue: the weight at which nothing else counts
_REVENUE = Objective(NoRegularizer(), Scope({}, [], {}, []))


class Owner(NamedTuple):
    """A standard campaign, or one period of it."""

    limit: int
    amount: float  # these two are in truth,
    spent: float
    sampled: float  # and these two in the sample
    offers: int

    def at(self, level: float) -> float:
        """What it must spend in the sample, to have that share of its amount."""
        return self.sampled + level * self.amount - self.spent


class Hindsight:
    def __init__(self, served: Served, allowances: Allowances) -> None:
        self._served, self._actions, cells = served, served.actions, served.actions.cells
        sampled, offers = np.zeros((2, len(cells.limits)))
        for cell, limits in enumerate(cells.limits_of):
            sampled[limits] += served.spent[cell]
            offers[limits] += served.offers[cell]
        found, guarantees = list(map(allowances.of, cells.limits)), self._actions.guarantees()
        self._room = sampled * (1 + ROUNDING) + [each.unused for each in found]
        self._delivered = {owner: sampled[limit] for owner, limit in guarantees.items()}
        self._room[list(guarantees.values())] = sampled[list(guarantees.values())] * (1 + ROUNDING)
        standard = {
            cells.owners[cell]: limit
            for cell, limit in cells.budgets.items()
            if cells.campaigns[cell].deal == "standard"
        }
        self.owners = {
            owner: Owner(limit, found[limit].amount, found[limit].spent, sampled[limit], int(offers[limit]))
            for owner, limit in standard.items()
            if found[limit].amount > 0
        }
        self._start: tuple[Floats, float | None] | None = None
        self.best_revenue = self.best()
        self._unhelped = self._actions.by_owner(self._last_spend)

    def best(
        self, objective: Objective = _REVENUE, least: Mapping[str, float] = {}, most: Mapping[str, float] = {}
    ) -> float:
        """If these owners spend at `least` and at `most` so much, and each guarantee gets what it got."""
        return self._bound(objective, least, most).value

    def greedy_revenue(self) -> float:
        """Guarantees come first at an even pace, or their requests would count as gain."""
        self._actions.room = self._room.tolist()
        return (priority if self._delivered else baselines.greedy)(self._actions, _REVENUE).revenue

    def unhelped_fairness(self, owners: Mapping[str, Owner]) -> float:
        return min((self._unhelped[name] - each.at(0)) / each.amount for name, each in owners.items())

    def most_fairness(self, owners: Mapping[str, Owner]) -> float:
        weight = _FAIRNESS_FIRST * self.best_revenue
        flights, whole = dict.fromkeys(owners, (0, 1)), [Stretch(since=0, until=1, requests=1)]
        bound = self._bound(self.objective(MaxMinFairness.model_construct(weight=weight), flights, whole), {}, {})
        spent = self._actions.by_owner(self._last_spend)
        reached = min((spent[name] - each.at(0)) / each.amount for name, each in owners.items())
        return min(max(reached, (bound.value * (1 - bound.gap) - self.best_revenue) / weight), 1)

    def objective(
        self, regularizer: BaseRegularizer, flights: Mapping[str, tuple[float, float]], stretches: list[Stretch]
    ) -> Objective:
        budgets = {name: each.amount for name, each in self.owners.items()}
        unsampled = {name: -each.at(0) for name, each in self.owners.items()}
        return Objective(regularizer, Scope(budgets, list(flights), flights, stretches), unsampled)

    def _bound(self, objective: Objective, least: Mapping[str, float], most: Mapping[str, float]) -> Bound:
        room = self._room.copy()
        room[[self.owners[name].limit for name in most]] = list(most.values())
        self._actions.room = room.tolist()
        due = {name: min(amount, room[self.owners[name].limit]) for name, amount in least.items()} | self._delivered
        dual = Dual(
            self._actions, objective, {name: amount * (1 - 2 * ROUNDING) for name, amount in due.items() if amount > 0}
        )
        point, temperature = dual.start(), None
        if self._start:  # the limits' prices are much the same under any condition
            point[: len(room)], temperature = self._start
        if len(point):
            bound, point, temperature = minimised(dual, point, temperature, _TOLERANCE)
        else:
            bound = Bound(dual.evaluate(point, 1).exact, 0)
        self._start = self._start or (point[: len(room)], temperature)
        self._last_spend = dual.evaluate(point, temperature or 1).spent
        return bound
