"""The sample: past requests, whole, as arrays. Each stands for 1 / `share` requests.

A request has actions, and an action has offers: one for each campaign that it draws on, and one for each agent that it
gives to. Nearly always, an action is one offer.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import msgpack
import numpy as np

from fairpace.engine.tuning import GOLDEN_RATIO
from fairpace.planning import tuning
from fairpace.planning.arrays import Flags, Floats, Ints, Rows

REQUEST = np.dtype(
    [
        ("number", "<f8"),  # of requests before it
        ("time", "<f8"),
        ("share", "<f4"),  # of the requests like it that were kept
        ("floor", "<f4"),
        ("reserve", "<f4"),
        ("offers", "<i4"),
        ("slots", "i1"),  # those that no sponsorship took
        ("has_bids", "?"),
        ("has_floors", "?"),  # unlike ones. Its last actions are then the exchange's, one for each of its slots
    ]
)
OFFER = np.dtype(
    [
        ("position", "<i4"),  # of its campaign, or 0 for none; or minus that of its agent
        ("reward", "<f4"),  # of its whole action, in the slot that it would take. For a bid, that times its rate
        ("cost", "<f4"),  # for a bid, its rate; for an agent, its utility
        ("worth", "<f4"),  # its action's reward as it was offered. For a sponsorship that won, times its slot's weight
        ("slot", "i1"),  # that it won, from 1 among those that sponsorships left; or 0; or -1 for a sponsorship's
        ("begins_action", "?"),
    ]
)
_PART_BYTES = 2**17


class Sample:
    def __init__(self, requests: Rows, offers: Rows, weights: Floats) -> None:
        """`weights` are by request and slot. They may be 0 for a request with one plain slot and no bids."""
        self.requests, self.offers, self.weights = requests, offers, weights

    @classmethod
    def joined(cls, samples: Sequence["Sample"]) -> Self:
        requests = _joined([each.requests for each in samples], REQUEST)
        weights, row = np.zeros((len(requests), max((each.weights.shape[1] for each in samples), default=0)), "<f4"), 0
        for each in samples:
            weights[row : row + len(each.requests), : each.weights.shape[1]] = each.weights
            row += len(each.requests)
        return cls(requests, _joined([each.offers for each in samples], OFFER), weights)

    @classmethod
    def unpacked(cls, packed: bytes) -> Self:
        requests, offers, weights, slots = msgpack.unpackb(packed)
        rows = np.frombuffer(requests, REQUEST)
        return cls(rows, np.frombuffer(offers, OFFER), np.frombuffer(weights, "<f4").reshape(len(rows), slots))

    def parts(self) -> list[bytes]:
        """Packed, each small enough for one short call to the store."""
        ends = np.cumsum(self.requests["offers"])
        cuts = np.flatnonzero(np.diff(ends // (_PART_BYTES // OFFER.itemsize))) + 1
        split = np.split(self.requests, cuts), np.split(self.offers, ends[cuts - 1]), np.split(self.weights, cuts)
        return [
            msgpack.packb([*(each.tobytes() for each in part), self.weights.shape[1]])
            for part in zip(*split, strict=True)
            if len(part[0])
        ]

    @cached_property
    def request_of(self) -> Ints:
        """By offer."""
        return np.repeat(np.arange(len(self.requests)), self.requests["offers"])

    def only(self, is_kept: Flags) -> "Sample":
        offers = self.offers.compress(is_kept.take(self.request_of))
        return Sample(self.requests.compress(is_kept), offers, self.weights.compress(is_kept, 0))

    def thinned(self, most_offers: float) -> "Sample":
        """Each campaign keeps its latest offers whole, and fewer of older ones. So a flood pushes no other out."""
        requests, positions = self.requests, np.abs(self.offers["position"])
        stands_for = 1 / requests["share"].astype(float)
        named = np.bincount(positions, stands_for[self.request_of])
        rarest = np.minimum.reduceat(named[positions], np.cumsum(requests["offers"]) - requests["offers"])
        age = np.cumsum(stands_for[::-1])[::-1]
        newer_offers = rarest * age / age[0]
        low, high = 1e-3, float(newer_offers.max())
        for _ in range(16):
            kept_whole = (low * high) ** 0.5
            shares = np.minimum(kept_whole / newer_offers, requests["share"])
            is_too_many = (shares * stands_for) @ requests["offers"] > most_offers
            low, high = (low, kept_whole) if is_too_many else (kept_whole, high)
        return self._with_shares(shares)

    def evenly_thinned(self, most_offers: float) -> "Sample":
        """Those that were kept most often are thinned first, so that each stands for about as many."""
        if len(self.offers) <= most_offers:
            return self
        shares, sizes = self.requests["share"].astype(float), self.requests["offers"]
        rising = np.argsort(shares)
        below = np.cumsum(sizes[rising])
        totals = below + shares[rising] * ((sizes / shares).sum() - np.cumsum((sizes / shares)[rising]))
        return self._with_shares(np.minimum(shares, np.interp(most_offers, [0, *totals], [0, *shares[rising]])))

    def _with_shares(self, shares: Floats) -> "Sample":
        is_kept = self.requests["number"] * GOLDEN_RATIO % 1 < shares  # the draw by which lua/pool/sample.lua kept it
        kept = self.only(is_kept)
        kept.requests["share"] = shares[is_kept]
        return kept


def most_offers(campaigns: int) -> int:
    usual = min(tuning.OFFERS_A_CAMPAIGN * max(campaigns, 1), tuning.USUAL_OFFERS)
    return min(max(usual, tuning.FEWEST_OFFERS_A_CAMPAIGN * campaigns), tuning.MOST_OFFERS)


def _joined(arrays: Sequence[Rows], layout: np.dtype[np.void]) -> Rows:
    # np.concatenate copies such rows field by field, which takes many times as long.
    return np.frombuffer(bytearray().join(each.data for each in arrays), layout)
