"""Who can have which requests, as a maximum flow.

    source -> a guarantee's period -> its day -> its group's day -> a lot -> sink

Those edges carry its budget, its daily cap, its offers, one slot a request, and what sponsorships leave.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from fairpace.forecasts.demand import Demand
from fairpace.forecasts.quarters import Flags, Floats, Ints
from fairpace.forecasts.supply import Supply

_SOURCE, _SINK, _NEWCOMER, _FIRST_PERIOD = range(4)
_ALL_SLOTS = 2**30  # scipy counts in 32-bit integers


def free_slots(supply: Supply, demand: Demand) -> Floats:
    """By lot: those that the sponsorships leave."""
    shares = np.zeros((supply.group_count, len(supply.dates)))
    np.add.at(shares, supply.group_of, demand.plans * (demand.shares[:, None] > 0) / np.maximum(demand.offers, 1e-12))
    lots, groups = supply.names.tocoo().coords
    sold = np.bincount(lots, shares[groups, supply.day_of[lots]], len(supply.requests))
    return np.asarray(supply.requests * np.maximum(supply.slots - sold, 0))


class Network:
    """It keeps what has flowed, so each `give` adds to the last and takes nothing from anyone."""

    def __init__(self, supply: Supply, demand: Demand, ceilings: Floats) -> None:
        """`ceilings` are by booking and day, and 0 for what is not a guarantee."""
        slots, days = free_slots(supply, demand), len(supply.dates)
        self._scale = _ALL_SLOTS / max(slots.sum(), 1)
        bookings, booking_days = np.nonzero(ceilings)
        group_days, group_day_of = np.unique(supply.group_of[bookings] * days + booking_days, return_inverse=True)
        self._periods = _FIRST_PERIOD + np.arange(len(demand.needs))
        own_days = self._periods[-1] + 1 + np.arange(len(bookings))
        first_group_day = self._periods[-1] + 1 + len(bookings)
        self._lots = first_group_day + len(group_days) + np.arange(len(slots))
        self._size = first_group_day + len(group_days) + len(slots)

        lots, groups = supply.names.tocoo().coords
        named_days = groups.astype(np.int64) * days + supply.day_of[lots]
        is_used = np.isin(named_days, group_days)
        lots, places = lots[is_used], np.searchsorted(group_days, named_days[is_used])
        members = np.bincount(group_day_of, minlength=len(group_days))
        self._left = (
            self._edges(self._periods[demand.period_of[bookings, booking_days]], own_days, ceilings[ceilings > 0])
            + self._edges(own_days, first_group_day + group_day_of, ceilings[ceilings > 0])
            + self._edges(first_group_day + places, self._lots[lots], supply.requests[lots] * members[places])
            + self._edges(self._lots, _SINK, slots)
        )

    def give_periods(self, wanted: Floats) -> Floats:
        """Up to so much more to each period. Returns what each got."""
        return self._give(_SOURCE, self._periods, wanted)

    def give_newcomer(self, wanted: Floats) -> Floats:
        """Up to so much of each lot. Returns what it got of each."""
        return self._give(_NEWCOMER, self._lots, wanted)

    def _give(self, source: int, nodes: Ints, wanted: Floats) -> Floats:
        flow = maximum_flow(self._left + self._edges(source, nodes, wanted), source, _SINK).flow
        got = flow[[source]].toarray().ravel()[nodes] / self._scale
        left = (self._left - flow).tocoo()
        is_kept: Flags = (left.data > 0) & (left.coords[0] != source) & (left.coords[1] != source)
        self._left = csr_array((left.data[is_kept], tuple(each[is_kept] for each in left.coords)), shape=left.shape)
        return np.asarray(got)

    def _edges(self, tails: Ints | int, heads: Ints | int, amounts: Floats) -> csr_array:
        capacities = np.minimum(amounts * self._scale, _ALL_SLOTS).round().astype(np.int32)
        ends = tuple(np.broadcast_to(each, amounts.shape).astype(np.int32) for each in (tails, heads))
        return csr_array((capacities, ends), shape=(self._size, self._size))
