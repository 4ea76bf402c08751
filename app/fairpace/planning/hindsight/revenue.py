"""A bound on what a log of bids can earn: each winner pays its whole bid, until its limits are reached.

Any price for each limit gives a bound: the limits at those prices, plus each page's best scores. So prices move toward
those at which each limit is just spent, and the bound is the least met on the way. Deals and exclusions could
only lower revenue, and are left out.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fairpace.model.canonical import CanonicalRequest, campaigns_by_entry, floors_of
from fairpace.planning.hindsight.bound import Bound
from fairpace.planning.hindsight.cells import Cells
from fairpace.planning.hindsight.pages import Floats, Ints, best_places
from fairpace.planning.hindsight.sparse import matrix_of

_ROUNDS, _FIRST_STEP, _ROUNDS_TO_HALVE = 300, 0.2, 5
_AVERAGED = 150  # of the last rounds. Their choices, taken together, show how near the bound is


class _Pages(NamedTuple):
    """Requests with the same slots, each padded to the same number of entries."""

    weights: Floats
    floors: Floats  # by request and slot
    worths: Floats  # this and the next are by request and entry
    cells: Ints
    has_unlike_floors: bool


class _Rows:
    def __init__(self) -> None:
        self.floors, self.worths, self.cells = array("d"), array("d"), array("i")
        self.has_unlike_floors = False


class Bids:
    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self._rows: defaultdict[tuple[tuple[float, ...], int], _Rows] = defaultdict(_Rows)  # by weights and width

    def add(self, request: CanonicalRequest) -> None:
        self._cells.advance(request.at)
        cells = map(self._cells.of, campaigns_by_entry(request))
        entries = zip(cells, request.bids or (), request.rates or (), strict=True)
        running = [(cell, bid * rate) for cell, bid, rate in entries if cell is not None]
        weights = tuple(request.slots or [1.0])
        width = -(-max(len(running), len(weights)) // 8) * 8
        rows, padding = self._rows[weights, width], [0] * (width - len(running))
        rows.floors.extend(floors_of(request))
        rows.has_unlike_floors |= isinstance(request.floor, list)
        rows.cells.extend([cell for cell, _ in running] + padding)
        rows.worths.extend([worth for _, worth in running] + padding)

    def bound(self) -> Bound:
        cells, count = self._cells, len(self._cells) or 1  # padding names cell 0
        amounts = np.array([limit.amount for limit in cells.limits])
        draws = [(limit, cell, 1.0) for cell, limits in enumerate(cells.limits_of) for limit in limits]
        covers = matrix_of(draws, (len(amounts), count))
        prices, upper = (amounts == 0) * 1.0, np.inf
        mean_spent, mean_exchange = np.zeros(count), 0.0
        for turn in range(_ROUNDS):
            scores, spent, exchange = self._best_pages(np.maximum(1 - prices @ covers, 0))
            upper = min(upper, scores + exchange + float(prices @ amounts))
            excess = np.clip(covers @ spent / np.maximum(amounts, 1e-9) - (amounts > 0), -1, 1)
            prices = np.clip(prices + excess * _FIRST_STEP / (1 + turn / _ROUNDS_TO_HALVE), 0, 1)
            if turn >= _ROUNDS - _AVERAGED:
                mean_spent += spent / _AVERAGED
                mean_exchange += exchange / _AVERAGED
        fits = amounts / np.maximum(covers @ mean_spent, np.maximum(amounts, 1e-9))
        kept = [min(fits[limits], default=1) for limits in cells.limits_of] or [1]
        lower = float(mean_spent @ kept) + mean_exchange
        return Bound(upper, max(1 - lower / upper, 0) if upper else 0)

    def _best_pages(self, bid_shares: Floats) -> tuple[float, Floats, float]:
        """The winners' scores, what they would pay by cell, and the floors of the slots that nobody wins."""
        total, spent, exchange = 0.0, np.zeros(len(bid_shares)), 0.0
        for pages in self._pages():
            all_scores = pages.worths * bid_shares[pages.cells]
            best = np.argsort(-all_scores, axis=1)[:, : len(pages.weights)]
            is_sold = np.ones(best.shape, bool)
            if pages.has_unlike_floors:  # the best bids may then pass over a slot
                tops = np.take_along_axis(all_scores, best, 1)
                places = best_places(tops, 0 * tops, pages.weights[None], pages.floors)
                best, is_sold = np.take_along_axis(best, places, 1), places >= 0
            scores, worths = np.take_along_axis(all_scores, best, 1), np.take_along_axis(pages.worths, best, 1)
            cells = np.take_along_axis(pages.cells, best, 1)
            is_won = is_sold & (scores * pages.weights > pages.floors)
            total += float((scores * pages.weights)[is_won].sum())
            spent += np.bincount(cells[is_won], (worths * pages.weights)[is_won], len(spent))
            exchange += float(pages.floors[~is_won].sum())
        return total, spent, exchange

    def _pages(self) -> Iterator[_Pages]:
        for (weights, width), rows in self._rows.items():
            worths, cells = np.frombuffer(rows.worths), np.frombuffer(rows.cells, np.int32)
            floors = np.frombuffer(rows.floors).reshape(-1, len(weights))
            by_entry = worths.reshape(-1, width), cells.reshape(-1, width)
            yield _Pages(np.array(weights), floors, *by_entry, rows.has_unlike_floors)
