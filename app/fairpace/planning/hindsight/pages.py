"""The best page for each request of a block, at given worths and charges."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]

NO_SEAT = -1
_MOST_BRANCHINGS, _FEWEST_BRANCHED = 4, 5  # past these, requests are quicker to solve one by one
_MOST_WIDE_BRANCHINGS = 10  # but that heeds only an action's first seat


class _Batch(NamedTuple):
    """Requests of about the same size, padded to be alike."""

    actions: Ints  # by request; -1 past its last
    weights: Floats  # by request and slot; 0 past its last
    floors: Floats  # likewise, and infinite past its last


class Shown(NamedTuple):
    """These arrays are by action."""

    score: float  # in all
    shares: Floats  # 1 if it is shown
    weighted: Floats  # the weight of its slot
    slot_floors: Floats  # and the floor of that


class Pages:
    """At most one action with a given seat is on a page. Seats stand for exclusions; see actions.py."""

    def __init__(
        self, starts: Ints, weights: list[tuple[float, ...]], seats: Ints, slot_floors: dict[int, list[float]]
    ) -> None:
        """`seats` are by action, and the others by request. `slot_floors` has only those with unlike floors."""
        self.weights, self.slot_floors = weights, slot_floors
        self.seats = np.pad(seats, ((0, 1), (0, 0)), constant_values=NO_SEAT)
        self._batches = []
        sizes = np.diff(starts, append=len(seats))
        for kind in np.unique(kinds := np.ceil(np.log2(sizes))):
            requests = np.flatnonzero(kinds == kind)
            places = np.arange(sizes[requests].max())
            actions = np.where(places < sizes[requests, None], starts[requests, None] + places, -1).astype(np.int32)
            by_slot = np.zeros((2, len(requests), max(len(weights[each]) for each in requests)))
            by_slot[1] = np.inf
            for row, each in enumerate(requests.tolist()):
                by_slot[0, row, : len(weights[each])] = weights[each]
                by_slot[1, row, : len(weights[each])] = slot_floors.get(each, 0)
            self._batches.append(_Batch(actions, *by_slot[:, :, : None if slot_floors else len(places)]))

    def best(self, worths: Floats, charges: Floats) -> Shown:
        found = np.zeros((3, len(worths) + 1))
        branchings = _MOST_WIDE_BRANCHINGS if self.seats.shape[1] > 1 else _MOST_BRANCHINGS
        for batch in self._batches:
            winners = self._winners(batch, np.append(worths, 0), np.append(charges, np.inf), branchings)
            found[0, winners], found[1, winners], found[2, winners] = 1, batch.weights, batch.floors
        shares, weighted, floors = found[:, :-1]
        return Shown(float(weighted @ worths - shares @ charges - floors.sum()), shares, weighted, floors)

    def _winners(self, batch: _Batch, worths: Floats, charges: Floats, branchings: int) -> Ints:
        """Where two winners share a seat, the best page either gives that to the first or does without it."""
        places = best_places(worths[batch.actions], charges[batch.actions], batch.weights, batch.floors)
        winners = np.where(places >= 0, np.take_along_axis(batch.actions, places, 1), -1)
        is_shared = np.asarray(self._are_rivals(winners[:, :, None], winners[:, None, :]).any(2))
        rows = np.flatnonzero(is_shared.any(1))
        if not branchings or len(rows) < (_FEWEST_BRANCHED if self.seats.shape[1] == 1 else 1):
            for row in rows:
                winners[row] = self._by_seat(_Batch(*(each[row] for each in batch)), worths, charges)
            return winners
        actions, first = batch.actions[rows], winners[rows, is_shared[rows].argmax(1), None]
        weights, floors = (np.tile(each[rows], (2, 1)) for each in (batch.weights, batch.floors))
        left = np.where((self._are_rivals(actions, first), actions == first), -1, actions).reshape(len(weights), -1)
        pages = self._winners(_Batch(left, weights, floors), worths, charges, branchings - 1)
        scores = np.where(pages >= 0, weights * worths[pages] - charges[pages] - floors, 0).sum(1).reshape(2, -1)
        winners[rows] = pages[np.arange(len(rows)) + len(rows) * scores.argmax(0)]
        return winners

    def _are_rivals(self, actions: Ints, others: Ints) -> NDArray[np.bool_]:
        found = np.zeros(np.broadcast_shapes(actions.shape, others.shape), bool)
        for seats, other_seats in product(self.seats.T, repeat=2):
            found |= (seats[actions] == other_seats[others]) & (seats[actions] != NO_SEAT)
        return np.asarray(found & (actions != others))

    def _by_seat(self, request: _Batch, worths: Floats, charges: Floats) -> Ints:
        actions, weights, floors = request
        seats = np.where(self.seats[actions, 0] == NO_SEAT, -2 - np.arange(len(actions)), self.seats[actions, 0])
        order = np.argsort(seats)
        actions, firsts = actions[order], np.flatnonzero(np.diff(seats[order], prepend=seats.min() - 1))
        scores = np.maximum(weights[:, None] * worths[actions] - charges[actions] - floors[:, None], 0)
        winners, ends = np.full(len(weights), -1, dtype=np.int32), [*firsts[1:], len(actions)]
        values = np.maximum.reduceat(scores, firsts, axis=1)
        for slot, seat in zip(*linear_sum_assignment(values, maximize=True), strict=True):
            if values[slot, seat] > 0:
                winners[slot] = actions[firsts[seat] + scores[slot, firsts[seat] : ends[seat]].argmax()]
        return winners


def best_places(worths: Floats, charges: Floats, weights: Floats, floors: Floats) -> Ints:
    """By request and slot, the winner's place among its actions, or -1.

    The best page is in order of worth, so this goes slot by slot.
    """
    order = np.argsort(-worths, axis=1)
    worths, charges = np.take_along_axis(worths, order, 1), np.take_along_axis(charges, order, 1)
    (count, width), steps = worths.shape, []
    best = np.zeros((count, width + 1))  # of the slots so far, with the actions before each place
    for slot in range(weights.shape[1]):
        total = weights[:, slot, None] * worths - charges - floors[:, slot, None] + best[:, :-1]  # by its winner
        steps.append((total, best))
        best = best.copy()
        np.maximum(best[:, 1:], np.maximum.accumulate(total, axis=1), out=best[:, 1:])
    winners, requests, end = np.full((count, len(steps)), -1, np.int32), np.arange(count), np.full(count, width)
    for slot, (total, without) in reversed(list(enumerate(steps))):
        total = np.where(np.arange(width) < end[:, None], total, -np.inf)
        place = total.argmax(axis=1)
        is_won = total[requests, place] > without[requests, end]
        winners[:, slot], end = np.where(is_won, order[requests, place], -1), np.where(is_won, place, end)
    return winners
