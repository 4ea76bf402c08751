"""Throttling, as most marketplaces pace: a seller bids in full, and sits out while it is ahead of an even pace.

The pace is even over the searches that name a seller, as if the forecast were perfect.
"""

from collections import Counter

from fairpace.engine.items import canonical_in, request_item
from fairpace.model.answers import DecisionData
from fairpace.model.campaigns import Campaign
from fairpace.model.canonical import bids_of, to_auction
from fairpace.model.pools import Pool
from fairpace.model.regularizers import NoRegularizer
from fairpace.planning.hindsight.cells import Cells
from fairpace.replay.recording import Entry, Recording

_LOOKS_AT_SPEND = 5_000  # times in a log. Looking after every search would take a call to the store for each


def without_pacing(pool: Pool) -> Pool:
    """Each seller bids in full until a limit stops it. Guarantees are still delivered."""
    campaigns = [each.model_copy(update={"pacing": "asap"}) if _is_throttled(each) else each for each in pool.campaigns]
    return pool.model_copy(update={"campaigns": campaigns, "regularizer": NoRegularizer()})


def _is_throttled(campaign: Campaign) -> bool:
    return campaign.is_paced and campaign.deal != "guaranteed"


class Throttle:
    """An `engine.Gate`, for a pool `without_pacing`."""

    def __init__(self, recording: Recording) -> None:
        self.requests_a_call = recording.count // _LOOKS_AT_SPEND + 1
        self._named: Counter[int] = Counter()  # this and the next two are by limit
        self._named_in_all: Counter[int] = Counter()
        self._spent: dict[int, float] = {}
        # Both go through the same requests, so they number the limits alike.
        ahead, self._cells = Cells(recording.pool), Cells(recording.pool)
        for entry in recording:
            for limits in _limits_by_seller(ahead, entry).values():
                self._named_in_all.update(limits)
        self._limits_by_line: dict[int, dict[str, list[int]]] = {}

    def admit(self, entry: Entry) -> bytes:
        request, by_seller = canonical_in(entry.item), _limits_by_seller(self._cells, entry)
        self._limits_by_line[entry.line] = by_seller
        for limits in by_seller.values():
            self._named.update(limits)
        out = {seller for seller, limits in by_seller.items() if any(map(self._is_ahead, limits))}
        bids = [bid for bid in bids_of(request) if bid["campaign"] not in out]
        return request_item(to_auction(bids, request.at, request.slots or [1.0], request.floor, request.reserve)).packed

    def observe(self, entry: Entry, decision: DecisionData) -> None:
        by_seller = self._limits_by_line.pop(entry.line)
        for winner in decision["winners"]:
            for limit in by_seller.get(winner["campaign"], ()):
                self._spent[limit] = self._spent.get(limit, 0) + winner["cost"]

    def _is_ahead(self, limit: int) -> bool:
        due = self._cells.limits[limit].amount * self._named[limit] / self._named_in_all[limit]
        return self._spent.get(limit, 0) > due


def _limits_by_seller(cells: Cells, entry: Entry) -> dict[str, list[int]]:
    """Of the sellers in a request that are running, and are throttled."""
    cells.advance(entry.time)
    found = ((name, cells.of(name)) for name in canonical_in(entry.item).campaigns)
    return {
        name: cells.limits_of[cell] for name, cell in found if cell is not None and _is_throttled(cells.campaigns[cell])
    }
