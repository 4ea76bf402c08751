"""The `indexes` key finds accounts without reading them all. It is one sorted set, in the order of its entries' bytes.

An entry is the name of a run, what that run is sorted by, and an id. Numbers are big-endian, so they sort as bytes.
"""

import struct
from typing import NamedTuple

from fairpace.engine import keys
from fairpace.engine.profiles import CampaignProfile, Profile
from fairpace.engine.records import NEVER
from fairpace.model.calendars import Span
from fairpace.model.deals import BOOKED
from fairpace.model.pools import PoolSettings
from fairpace.model.text import as_tidied_path

_TIME, _POSITION = struct.Struct(">d"), struct.Struct(">I")
_LAST = b"\xff"  # no id, time or position begins with this byte


class Run(NamedTuple):
    """Entries that begin alike."""

    prefix: bytes
    key_size: int = 0  # in bytes, between the prefix and the id
    last: bytes = b""  # of the keys that it takes in, if not all

    def entry(self, name: str, key: bytes = b"") -> bytes:
        return self.prefix + key + name.encode()

    def id_of(self, entry: bytes) -> str:
        return entry[len(self.prefix) + self.key_size :].decode()

    def bounds(self, after: bytes = b"") -> tuple[bytes, bytes]:
        """For ZRANGEBYLEX. `after` is an entry."""
        return b"(" + (after or self.prefix), b"(" + self.prefix + self.last + _LAST


CAMPAIGNS = Run(keys.BY_ID.encode())
CAMPAIGNS_IN_ORDER = Run(keys.BY_POSITION.encode(), _POSITION.size)
SHARED_BUDGETS = Run(keys.SHARED_BY_ID.encode())
SHARED_BUDGETS_IN_ORDER = Run(keys.SHARED_BY_POSITION.encode(), _POSITION.size)
RETIRED = Run(keys.RETIRED_BY_ID.encode())


def ended_by(time: float) -> Run:
    """Without those that are in the next run."""
    return Run(keys.BY_END.encode(), _TIME.size, _time(time))


def backdated_by(time: float) -> Run:
    """The campaigns that were given an end in the past, by when that was done."""
    return Run(keys.BY_BACKDATING.encode(), _TIME.size, _time(time))


def booked_after(time: float) -> Run:
    """The sponsorships and guarantees that are not paused, and have not ended by then. The last to end comes first."""
    return Run(keys.BOOKED.encode(), _TIME.size, _time_reversed(time))


def members_of(shared_budget: str) -> Run:
    return Run(f"{keys.BY_SHARED_BUDGET}{shared_budget}\t".encode())


def tidied_into(campaign: str) -> Run:
    """The campaigns whose paths a proxy could turn into this one's."""
    return Run(f"{keys.BY_TIDIED_PATH}{campaign}\t".encode())


def entries(pool: PoolSettings, profile: Profile | None) -> set[bytes]:
    if profile is None:
        return set()
    name, position = profile.settings.id, _POSITION.pack(profile.position)
    if not isinstance(profile, CampaignProfile):
        return {SHARED_BUDGETS.entry(name), SHARED_BUDGETS_IN_ORDER.entry(name, position)}
    found = {CAMPAIGNS.entry(name), CAMPAIGNS_IN_ORDER.entry(name, position)}
    if (backdated_at := profile.mark.backdated_at) is not None:
        found.add(backdated_by(backdated_at).entry(name, _time(backdated_at)))
    elif pool.horizon.dated and (end := pool.flight(profile.settings)[1]) < NEVER:
        found.add(ended_by(end).entry(name, _time(end)))
    if flight := profile.counted_flight(pool):
        found |= _flight_entries(name, position, flight if pool.horizon.dated else (0, NEVER))
    if pool.horizon.dated and profile.settings.deal in BOOKED and not profile.settings.paused:
        found.add(booked_after(0).entry(name, _time_reversed(pool.flight(profile.settings)[1])))
    if profile.settings.shared_budget:
        found.add(members_of(profile.settings.shared_budget).entry(name))
    if "/" in name and as_tidied_path(name) != name:
        found.add(tidied_into(as_tidied_path(name)).entry(name))
    return found


def _flight_entries(name: str, position: bytes, flight: Span) -> set[bytes]:
    """As lua/pool/flights.lua reads them."""
    start, end = map(_time, flight)
    by_end = keys.BY_FLIGHT_END.encode() + end + position + start + name.encode()
    return {keys.BY_FLIGHT_START.encode() + start + position, by_end}


def _time(time: float) -> bytes:
    return _TIME.pack(max(0, time))


def _time_reversed(time: float) -> bytes:
    return bytes(0xFF - each for each in _time(time))
