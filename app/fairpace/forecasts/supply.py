"""The requests expected on each day ahead, in lots: those of one day that have the same slots and name the same groups.

A group is the bookings that the same requests name at the same times. Often many share one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fairpace.engine.records import QUARTER
from fairpace.forecasts import quarters
from fairpace.forecasts.problems import Booking, Reach
from fairpace.forecasts.quarters import A_DAY, Flags, Floats, Ints
from fairpace.forecasts.reach import Matcher
from fairpace.forecasts.sample import Sample, thinned
from fairpace.forecasts.timings import Timings
from fairpace.model.calendars import Span

Bits = NDArray[np.uint8]

# Over all days. Beyond these, fewer lots stand for the rest.
_MOST_LOTS, _MOST_PAIRS = 20_000, 12_000_000  # a pair is a lot, and a group that runs on its day
_FEWEST_LOTS = 12  # a day, of those that name the first booking, and again of the others


class Lots(NamedTuple):
    """Of one day."""

    groups: Ints  # those that run
    names: Flags  # by those and by lot
    requests: Floats  # these three are by lot
    slots: Floats
    names_first: Flags  # whether it names the first booking


class Supply:
    """The first booking's own total is exact on each day, however the lots are thinned."""

    def __init__(self, sample: Sample, bookings: Sequence[Booking], zone: str, span: Span) -> None:
        times = np.arange(span[0] // QUARTER, -(-span[1] // QUARTER), dtype=np.int64)
        self.dates, firsts = np.unique(quarters.local(times, zone) // A_DAY, return_index=True)
        day_edges = np.append(times[firsts], times[-1] + 1) * QUARTER
        starts, ends = np.array([each.flight for each in bookings]).T[:, :, None]
        self.is_running: Flags = (starts < day_edges[1:]) & (ends > day_edges[:-1])  # by booking and day

        self._timings, numbers = Timings(bookings, times, zone), dict[tuple[Reach, int], int]()
        keys = zip((each.reach for each in bookings), self._timings.of_booking.tolist(), strict=True)
        self.group_of = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        self._timing_of = np.array([timing for _, timing in numbers])
        self._kinds = _Kinds(sample, [reach for reach, _ in numbers])
        self.matches: Ints = self._kinds.matches[self.group_of]  # by booking: how many sampled requests name it

        self._week, self._is_used = sample.by_hour_of_week(), np.zeros(len(sample), bool)
        self._hour_of, self._expected = quarters.hour_of_week(times, zone), sample.expected(times)
        groups = [np.unique(self.group_of[each]) for each in self.is_running.T]
        most = max(min(_MOST_LOTS // len(groups), _MOST_PAIRS // (sum(map(len, groups)) + 1)) // 2, _FEWEST_LOTS)
        days = np.split(np.arange(len(times)), firsts[1:])
        self.days = [self._lots(number, day, groups[number], most) for number, day in enumerate(days)]
        self.sampled = int(self._is_used.sum())  # of the requests that the first booking's figures rest on

    def by_booking_and_day(self, amounts: Sequence[Floats]) -> Floats:
        """Sums an amount for each lot of each day over the lots that name a booking while it runs."""
        sums = np.zeros((len(self._timing_of), len(self.days)))
        for day, (lots, its_amounts) in enumerate(zip(self.days, amounts, strict=True)):
            sums[lots.groups, day] = lots.names @ its_amounts
        return np.asarray(sums[self.group_of] * self.is_running)

    def by_group(self, amounts: Floats, day: int) -> Floats:
        """Sums an amount by booking and day over each of that day's groups."""
        return np.bincount(self.group_of, amounts[:, day])[self.days[day].groups].astype(float)

    def by_lot(self, amounts: Floats) -> list[Floats]:
        """Sums an amount by booking and day over the bookings that each lot of each day names."""
        by_group = (self.by_group(amounts, day) for day in range(len(self.days)))
        return [sums[sums > 0] @ lots.names[sums > 0] for sums, lots in zip(by_group, self.days, strict=True)]

    def _lots(self, number: int, day: Ints, groups: Ints, most: int) -> Lots:
        timings, timing_of = np.unique(np.append(self._timing_of[0], self._timing_of[groups]), return_inverse=True)
        is_open = self._timings.are_open(timings, day)
        firsts, opening_of = _distinct(np.packbits(is_open.T, axis=1))
        is_open, kinds = is_open[:, firsts], self._kinds
        first_is_open = is_open[timing_of[0]] & self.is_running[0, number]

        parts, part_of = np.unique(self._hour_of[day] * len(firsts) + opening_of, return_inverse=True)
        hours, openings = np.divmod(parts, len(firsts))
        sizes = [len(self._week[hour][0]) for hour in hours]
        sampled, shares = (np.concatenate(each) for each in zip(*(self._week[hour] for hour in hours), strict=True))
        kind, opening = kinds.of_request[sampled], np.repeat(openings, sizes)
        self._is_used[sampled[kinds.names_first[kind] & first_is_open[opening]]] = True
        keys, lot_of = np.unique(kind * len(firsts) + opening, return_inverse=True)
        requests = np.bincount(lot_of, shares * np.repeat(np.bincount(part_of, self._expected[day]), sizes), len(keys))

        kind, opening = np.divmod(keys, len(firsts))
        names_first, importance = kinds.names_first[kind] & first_is_open[opening], kinds.importance[kind]
        kept, kept_requests = [], []
        for part in (np.flatnonzero((names_first == each) & (importance * requests > 0)) for each in (True, False)):
            chosen, weights = thinned(requests[part] * importance[part], most, number)
            weights = weights / importance[part[chosen]]
            kept.append(part[chosen])
            kept_requests.append(weights * requests[part].sum() / max(weights.sum(), 1e-12))
        kind, opening, names_first = (each[np.concatenate(kept)] for each in (kind, opening, names_first))
        names = kinds.naming(groups, kind) & is_open[:, opening][timing_of[1:]]
        return Lots(groups, names, np.concatenate(kept_requests), kinds.slots[kind], names_first)


class _Kinds:
    """Of sampled request: those that have the same slots, and would name the same groups if all were open."""

    def __init__(self, sample: Sample, reaches: Sequence[Reach]) -> None:
        matcher, named = Matcher(sample), np.zeros((-(-len(reaches) // 8), len(sample)), np.uint8)
        self.matches = np.zeros(len(reaches), np.int64)  # by group
        rarity = np.zeros(len(sample), np.float32)
        for number, reach in enumerate(reaches):
            matches = matcher.requests_of(reach).view(np.uint8)
            named[number // 8] |= matches * np.uint8(128 >> number % 8)
            self.matches[number] = np.count_nonzero(matches)
            rarity += matches * np.float32(1 / max(self.matches[number], 1))
        firsts, self.of_request = _distinct(np.vstack([named, sample.slots.astype(np.uint8)]).T)
        self._named, self.slots = named[:, firsts], sample.slots[firsts].astype(float)
        self.names_first: Flags = self._named[0] >= 128
        # Thinning keeps more of those that name a small audience, which would otherwise be left with none.
        self.importance: Floats = rarity[firsts].astype(float)

    def naming(self, groups: Ints, kinds: Ints) -> Flags:
        """By group and kind."""
        return np.unpackbits(self._named[:, kinds], axis=0)[groups].view(bool)


def _distinct(rows: Bits) -> tuple[Ints, Ints]:
    """The first of each distinct row, in order of the rows' bytes, and which of those each row is."""
    rows = np.ascontiguousarray(rows)  # comparing whole rows is far quicker than by `axis`
    _, firsts, places = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return firsts, places
