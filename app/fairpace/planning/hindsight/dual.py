"""The dual of the hindsight problem, as a function of one price per limit and one weight per regularizer piece.

A minimum of pieces is at most any average of them. So for any prices of at least 0, and any weights that sum
to 1 within each minimum, the dual's value is at least the objective of every allocation.

What is due to a guarantee is one more limit, with the signs turned: less its spend may not exceed less what is due.
Its price is a subsidy.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fairpace.planning.hindsight.actions import Actions
from fairpace.planning.hindsight.blocks import Block, Takings
from fairpace.planning.hindsight.choices import choose, worths_and_charges
from fairpace.planning.hindsight.objective import Objective
from fairpace.planning.hindsight.pages import Floats
from fairpace.planning.hindsight.sparse import matrix_of

_LACK_PENALTY = 2


class Evaluation(NamedTuple):
    exact: float
    smooth: float  # with each request's best action softened by the temperature
    gradient: Floats  # of `smooth`
    spent: Floats  # by cell, under the softened choice


class Dual:
    """A point is the limits' prices followed by the pieces' weights, which are scaled here to sum to 1."""

    def __init__(self, actions: Actions, objective: Objective, due: Mapping[str, float], stride: int = 1) -> None:
        """`due` is by guarantee, and some allocation must deliver all of it."""
        self._blocks = actions.blocks[::stride]
        self._repeat = _size(actions.blocks) / max(_size(self._blocks), 1)
        self._limits = np.array([*actions.room, *(-amount for amount in due.values())], dtype=float)
        self._first_due = len(actions.room)
        self._counts_utility = actions.counts_utility
        self._actions, self._objective = actions, objective
        self._given = actions.all_floors + actions.sponsored.reward
        self._cells = len(actions.cells)
        cells_of: dict[str, list[int]] = {}
        for cell, owner in enumerate(actions.cells.owners):
            cells_of.setdefault(owner, []).append(cell)
        covers = [(limit, cell, 1.0) for cell, limits in enumerate(actions.cells.limits_of) for limit in limits]
        covers += [(row, cell, -1.0) for row, owner in enumerate(due, self._first_due) for cell in cells_of[owner]]
        self._covers = matrix_of(covers, (len(self._limits), self._cells))

        minima = objective.minima()
        pieces = [piece for each in minima for piece in each]
        slopes = [(row, cell, piece.slope) for row, piece in enumerate(pieces) for cell in cells_of.get(piece.id, ())]
        self._slopes = matrix_of(slopes, (len(pieces), self._cells))
        self._intercepts = np.array([piece.intercept for piece in pieces])
        self._intercepts = self._pieces(actions.sponsored.spent, actions.sponsored.utilities)
        self._curves = np.array([piece.curve for piece in pieces])
        self._minimum_of = np.repeat(np.arange(len(minima)), [len(each) for each in minima]).astype(int)

        self.slots = self._repeat * sum(block.slots() for block in self._blocks)
        self.price_count = len(self._limits)
        self.has_guarantees = bool(due)

    def start(self) -> Floats:
        """No prices, and weights that favour no campaign per unit spent."""
        slopes = abs(self._slopes).max(axis=1).toarray() if len(self._intercepts) else np.zeros(0)
        weights = 1 / np.where(slopes > 0, slopes, slopes.max(initial=0) or 1)
        return self.normalized(np.r_[np.zeros(self.price_count), weights])

    def normalized(self, point: Floats) -> Floats:
        prices, weights = np.split(point, [self.price_count])
        return np.concatenate([prices, weights / self._sum_by_minimum(weights)])

    def evaluate(self, point: Floats, temperature: float) -> Evaluation:
        prices, weights = np.split(self.normalized(point), [self.price_count])
        best = softening = 0.0
        spent, utilities = np.zeros(self._cells), np.zeros(self._cells)
        charges = self._charges(prices, weights)
        for block in self._blocks:
            choice = choose(block, *charges, temperature)
            best, softening = best + choice.best, softening + choice.smooth - choice.best
            spent += choice.shares @ block.costs
            if block.utilities is not None:
                utilities += choice.weighted @ block.utilities
        spent, utilities = spent * self._repeat, utilities * self._repeat
        exact = best * self._repeat + prices @ self._limits + weights @ (self._intercepts + self._curves * weights)
        exact += self._given
        pieces = self._pieces(spent, utilities) + 2 * self._curves * weights
        by_weight = (pieces - self._sum_by_minimum(weights * pieces)) / self._sum_by_minimum(point[self.price_count :])
        gradient = np.concatenate([self._limits - self._covers @ spent, by_weight])
        return Evaluation(float(exact), float(exact + softening * self._repeat), gradient, spent)

    def curvature(self, point: Floats, temperature: float) -> Floats:
        """Roughly the Hessian's diagonal, kept above 0, for scaling the variables."""
        charges = self._charges(*np.split(point, [self.price_count]))
        by_cost, by_utility = np.zeros(self._cells), np.zeros(self._cells)
        for block in self._blocks:
            choice = choose(block, *charges, temperature)
            variance = choice.shares * (1 - choice.shares) if choice.moved is None else choice.moved / 2
            spread = (variance + 1e-4) * self._repeat / temperature
            by_cost += spread @ block.costs.power(2)
            if block.utilities is not None:
                by_utility += spread @ block.utilities.power(2)
        by_cost, by_utility = (each + (each.mean() or 1) * 1e-3 for each in (by_cost, by_utility))
        by_weight = self._slopes.power(2) @ (by_utility if self._counts_utility else by_cost) + 2 * self._curves
        by_weight = np.where(by_weight > 0, by_weight, self._sum_by_minimum(by_weight))
        return np.asarray(np.concatenate([abs(self._covers) @ by_cost, by_weight]) + 1e-300)

    def attainable(self, point: Floats, temperature: float) -> tuple[float, float]:
        """The objective of the softened choice, once thinned to fit every limit: the LP's optimum is no lower.

        And the score that softening gave away. What a guarantee still lacks is taken off at more than its subsidy,
        which makes the first figure an estimate.
        """
        used = self._covers @ self.evaluate(point, temperature).spent
        fits = np.minimum(np.divide(self._limits, used, out=np.ones_like(used), where=used > 0), 1)
        cell_fits = _row_minima(self._covers.T.tocsr(), fits)
        charges = self._charges(*np.split(point, [self.price_count]))
        takings, given_away = Takings(self._cells), 0.0
        for block in self._blocks:
            choice, (worths, charged) = choose(block, *charges, temperature), worths_and_charges(block, *charges)
            scored = choice.weighted @ worths - choice.shares @ charged - np.sum(choice.slot_floors)
            given_away += float(choice.best - scored) * self._repeat
            kept = _row_minima(block.costs, cell_fits) * self._repeat
            takings.add(block, choice.shares * kept, choice.weighted * kept, float(np.sum(choice.slot_floors * kept)))
        lacking = np.maximum(self._covers @ takings.spent - self._limits, 0)[self._first_due :]
        owed = _LACK_PENALTY * float(lacking @ point[self._first_due : self.price_count])
        return self._actions.score(self._objective, takings).objective - owed, float(given_away)

    def _charges(self, prices: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """By cell: what a unit of cost is charged, and what a unit of utility is paid."""
        charged, paid = prices @ self._covers, weights @ self._slopes
        return (charged, paid) if self._counts_utility else (charged - paid, paid)

    def _pieces(self, spent: Floats, utilities: Floats) -> Floats:
        return np.asarray(self._slopes @ (utilities if self._counts_utility else spent) + self._intercepts)

    def _sum_by_minimum(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self._minimum_of, values)[self._minimum_of], dtype=float)


def _row_minima(matrix: csr_array, by_column: Floats) -> Floats:
    """The least value, up to 1, among the columns that each row uses."""
    values = np.append(np.where(matrix.data > 0, by_column[matrix.indices], 1), 1)
    return np.where(np.diff(matrix.indptr) > 0, np.minimum.reduceat(values, matrix.indptr[:-1]), 1)


def _size(blocks: list[Block]) -> int:
    return sum(len(block.rewards) for block in blocks)
