"""The best page for each request of a block, at given worths and charges."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]

NO_SEAT = -1
_MOST_BRANCHINGS, _FEWEST_BRANCHED = 4, 5  # past these, requests are quicker to solve one by one


class _Batch(NamedTuple):
    """Requests of about the same size, padded to be alike."""

    actions: Ints  # by request; -1 past its last
    weights: Floats  # by request and slot; NaN past its last


class Pages:
    """At most one action with a given seat is on a page. Seats stand for exclusions; see actions.py."""

    def __init__(self, starts: Ints, count: int, weights: list[tuple[float, ...]], seats: Ints) -> None:
        self.weights = weights  # by request
        self.seats = np.append(seats, NO_SEAT)
        self._batches = []
        sizes = np.diff(starts, append=count)
        for kind in np.unique(kinds := np.ceil(np.log2(sizes))):
            requests = np.flatnonzero(kinds == kind)
            places = np.arange(sizes[requests].max())
            actions = np.where(places < sizes[requests, None], starts[requests, None] + places, -1).astype(np.int32)
            slots = max(len(weights[each]) for each in requests)
            padded = [(*weights[each], *[np.nan] * (slots - len(weights[each]))) for each in requests]
            self._batches.append(_Batch(actions, np.array(padded)[:, : len(places)]))

    def best(self, worths: Floats, charges: Floats) -> tuple[float, Floats, Floats]:
        """The total score; and for each action, 1 if it is shown, and the weight of its slot."""
        shown, weighted = np.zeros(len(worths) + 1), np.zeros(len(worths) + 1)
        worths, charges = np.append(worths, 0), np.append(charges, np.inf)
        for batch in self._batches:
            winners = self._winners(batch, worths, charges, _MOST_BRANCHINGS)
            shown[winners], weighted[winners] = 1, batch.weights
        shown, weighted = shown[:-1], weighted[:-1]
        return float(weighted @ worths[:-1] - shown @ charges[:-1]), shown, weighted

    def _winners(self, batch: _Batch, worths: Floats, charges: Floats, branchings: int) -> Ints:
        """Where two winners share a seat, the best page either gives that to the first or does without it."""
        winners = _without_seats(batch, worths, charges)
        seats = self.seats[winners]
        is_shared = ((seats[:, :, None] == seats[:, None, :]).sum(2) > 1) & (seats != NO_SEAT)
        rows = np.flatnonzero(is_shared.any(1))
        if not branchings or len(rows) < _FEWEST_BRANCHED:
            for row in rows:
                winners[row] = self._by_seat(batch.actions[row], batch.weights[row], worths, charges)
            return winners
        actions, weights = batch.actions[rows], np.tile(batch.weights[rows], (2, 1))
        first = winners[rows, is_shared[rows].argmax(1), None]
        is_out = (self.seats[actions] == self.seats[first]) & (actions != first), actions == first
        pages = self._winners(
            _Batch(np.where(is_out, -1, actions).reshape(len(weights), -1), weights), worths, charges, branchings - 1
        )
        scores = np.where(pages >= 0, weights * worths[pages] - charges[pages], 0).sum(1).reshape(2, -1)
        winners[rows] = pages[np.arange(len(rows)) + len(rows) * scores.argmax(0)]
        return winners

    def _by_seat(self, actions: Ints, weights: Floats, worths: Floats, charges: Floats) -> Ints:
        seats = np.where(self.seats[actions] == NO_SEAT, -2 - np.arange(len(actions)), self.seats[actions])
        order = np.argsort(seats)
        actions, firsts = actions[order], np.flatnonzero(np.diff(seats[order], prepend=seats.min() - 1))
        scores = np.fmax(weights[:, None] * worths[actions] - charges[actions], 0)
        winners, ends = np.full(len(weights), -1, dtype=np.int32), [*firsts[1:], len(actions)]
        values = np.maximum.reduceat(scores, firsts, axis=1)
        for slot, seat in zip(*linear_sum_assignment(values, maximize=True), strict=True):
            if values[slot, seat] > 0:
                winners[slot] = actions[firsts[seat] + scores[slot, firsts[seat] : ends[seat]].argmax()]
        return winners


def _without_seats(batch: _Batch, worths: Floats, charges: Floats) -> Ints:
    """The winners by request and slot, or -1. The best page is in order of worth, so this goes slot by slot."""
    actions = np.take_along_axis(batch.actions, np.argsort(-worths[batch.actions], axis=1), axis=1)
    worths, charges = worths[actions], charges[actions]
    before, totals = np.zeros(actions.shape), []
    for weights in batch.weights.T:
        # By the action in this slot: the most that the slots up to this one can score.
        total = np.nan_to_num(weights)[:, None] * worths - charges + before
        total[np.isnan(weights)] = -np.inf
        totals.append(total)
        before = np.full(actions.shape, -np.inf)
        np.maximum.accumulate(total[:, :-1], axis=1, out=before[:, 1:])
    filled = np.argmax([np.zeros(len(actions)), *(total.max(axis=1) for total in totals)], axis=0)
    winners, requests = np.full(batch.weights.shape, -1, dtype=np.int32), np.arange(len(actions))
    places, next_place = np.arange(actions.shape[1]), np.full(len(actions), actions.shape[1])
    for slot in reversed(range(len(totals))):
        place = np.where(places < next_place[:, None], totals[slot], -np.inf).argmax(axis=1)
        winners[:, slot] = np.where(slot < filled, actions[requests, place], -1)
        next_place = np.where(slot < filled, place, next_place)
    return winners
