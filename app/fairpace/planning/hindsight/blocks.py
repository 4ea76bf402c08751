"""Actions packed into blocks of sparse arrays, at 12 bytes each in the usual case."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from fairpace.model.amounts import MILLION
from fairpace.planning.hindsight.pages import NO_SEAT, Floats, Pages

BLOCK_ACTIONS = 32_768  # small enough for a pass over a block to stay in cache


class Block(NamedTuple):
    """Consecutive requests, leaving out those with no action."""

    starts: NDArray[np.int32]  # each request's first action
    rewards: Floats
    costs: csr_array  # actions by cells
    utilities: csr_array | None
    pages: Pages | None  # if any request has slots
    floors: Floats | None  # by action, if any request has one for all its slots. `pages` has the others

    def slots(self) -> int:
        return sum(map(len, self.pages.weights)) if self.pages else len(self.starts)


class Takings:
    """What some actions add up to."""

    def __init__(self, cells: int) -> None:
        self.reward = self.floors = 0.0  # the floors are those that the exchange no longer pays
        self.spent, self.utilities = np.zeros(cells), np.zeros(cells)

    def add(self, block: Block, taken: Floats, weighted: Floats, slot_floors: float = 0) -> None:
        """By action: how much of it is taken, and that times the weight of its slot. See `Pages` for the last."""
        self.floors += slot_floors
        self.reward += float(weighted @ block.rewards)
        self.spent += taken @ block.costs
        if block.floors is not None:
            self.floors += float(taken @ block.floors)
        if block.utilities is not None:
            self.utilities += weighted @ block.utilities


class SparseRows:
    """Rows of a sparse matrix as they arrive. The usual case, one cost of 1 to a row, shares its arrays."""

    _ONES = np.ones(2 * BLOCK_ACTIONS)
    _STEPS = np.arange(2 * BLOCK_ACTIONS, dtype=np.int32)

    def __init__(self) -> None:
        self.sizes, self._cells, self._values = array("i"), array("i"), array("d")

    def add_single(self, cells: list[int], values: list[float]) -> None:
        self.sizes.extend([1] * len(cells))
        self._cells.extend(cells)
        self._values.extend(values)

    def add_row(self, cells: list[int], values: list[float]) -> None:
        self.sizes.append(len(cells))
        self._cells.extend(cells)
        self._values.extend(values)

    def compact(self, exact: bool) -> None:
        sizes, values = np.array(self.sizes), np.array(self._values)
        if exact:  # as the engine rounds them
            values = np.floor(values * MILLION + 0.5) / MILLION
        ends = self._STEPS[: len(sizes) + 1] if (sizes == 1).all() else np.cumsum([0, *sizes], dtype=np.int32)
        if (values == 1).all() and len(values) <= len(self._ONES):
            values = self._ONES[: len(values)]
        self._arrays = values, np.array(self._cells), ends
        self.sizes, self._cells, self._values = array("i"), array("i"), array("d")

    def matrix(self, cells: int) -> csr_array:
        matrix = csr_array((len(self._arrays[2]) - 1, cells))
        matrix.data, matrix.indices, matrix.indptr = self._arrays  # the constructor would copy what is shared
        return matrix


class BlockRows:
    """A block being filled."""

    def __init__(self) -> None:
        self.starts, self.rewards = array("i"), array("d")
        self.costs, self.utilities = SparseRows(), SparseRows()
        self.weights: dict[int, tuple[float, ...]] = {}  # by request, if it has slots
        self.seats = array("i")  # by action, up to the last that has one
        self.floors = array("d")  # likewise
        self.more_seats: dict[int, list[int]] = {}  # by action, if it has several
        self.slot_floors: dict[int, list[float]] = {}  # by request, if they are unlike

    def add_seats(self, first: int, seats: Iterable[list[int]]) -> None:
        """For the actions from `first` on."""
        self.seats.extend([NO_SEAT] * (first - len(self.seats)))
        for each in seats:
            if len(each) > 1:
                self.more_seats[len(self.seats)] = each[1:]
            self.seats.append(each[0] if each else NO_SEAT)

    def compact(self) -> "BlockRows":
        self.costs.compact(exact=True)
        self.utilities.compact(exact=False)
        return self

    def block(self, cells: int, with_utilities: bool) -> Block:
        utilities = self.utilities.matrix(cells) if with_utilities else None
        starts, count, pages = np.array(self.starts), len(self.rewards), None
        if self.weights:
            seats = np.full((count, 1 + max(map(len, self.more_seats.values()), default=0)), NO_SEAT, np.int32)
            seats[: len(self.seats), 0] = self.seats
            for action, more in self.more_seats.items():
                seats[action, 1 : 1 + len(more)] = more
            weights = [self.weights.get(each, (1.0,)) for each in range(len(starts))]
            pages = Pages(starts, weights, seats, self.slot_floors)
        floors = np.pad(np.array(self.floors), (0, count - len(self.floors))) if self.floors else None
        return Block(starts, np.frombuffer(self.rewards), self.costs.matrix(cells), utilities, pages, floors)
