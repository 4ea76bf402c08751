"""The requests expected on each day ahead, in lots: those of one day that have the same slots and name the same groups.

A group is the bookings that the same requests name at the same times. Often many share one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from fairpace.engine.records import QUARTER
from fairpace.forecasts import quarters
from fairpace.forecasts.problems import Booking, Hours, Reach
from fairpace.forecasts.quarters import A_DAY, Flags, Floats, Ints
from fairpace.forecasts.reach import Matcher
from fairpace.forecasts.sample import Sample, thinned
from fairpace.model.calendars import NEVER, Span, local_date, midnight

Bits = NDArray[np.uint8]

_MOST_PAIRS = 400_000  # of a lot and a group that it names, over all days. Beyond that, fewer lots stand for the rest
_FEWEST_LOTS = 50  # a day, of those that name the first booking, and again of the others


class _Group(NamedTuple):
    reach: Reach
    hours: Hours | None
    flight: Span  # only an end that is not at a midnight, since whole days are told apart anyway


class Supply:
    """The first booking's own total is exact on each day, however the lots are thinned."""

    def __init__(self, sample: Sample, bookings: Sequence[Booking], zone: str, span: Span) -> None:
        times = np.arange(span[0] // QUARTER, -(-span[1] // QUARTER), dtype=np.int64)
        self.dates, firsts = np.unique(quarters.local(times, zone) // A_DAY, return_index=True)
        day_edges = np.append(times[firsts], times[-1] + 1) * QUARTER
        starts, ends = np.array([each.flight for each in bookings]).T[:, :, None]
        self.is_running: Flags = (starts < day_edges[1:]) & (ends > day_edges[:-1])  # by booking and day

        numbers: dict[_Group, int] = {}
        self.group_of = np.array([numbers.setdefault(_group_of(each, zone), len(numbers)) for each in bookings])
        groups, matcher = list(numbers), Matcher(sample)
        self.group_count = len(groups)
        self._named = np.zeros((-(-len(groups) // 8), len(sample)), np.uint8)
        counts = np.zeros(len(groups), np.int64)
        for number, group in enumerate(groups):
            matches = matcher.requests_of(group.reach)
            self._named[number // 8] |= matches.view(np.uint8) << np.uint8(7 - number % 8)
            counts[number] = np.count_nonzero(matches)
        self.is_unknown: Flags = counts[self.group_of] == 0  # by booking

        is_open = _open_quarters(groups, times)
        is_needed = np.zeros((len(groups), len(self.dates)), bool)
        np.logical_or.at(is_needed, self.group_of, self.is_running)
        week, of_week = sample.usual_week(), quarters.of_week(times, zone)
        self.sampled = self._count_sampled(week, of_week[is_open[0] & _within(times, bookings[0].flight)])
        kinds, kind_of = _distinct(np.vstack([self._named, sample.slots.astype(np.uint8)]).T)
        days = [
            self._lots(kinds, kind_of, [week[each] for each in of_week[day]], is_open[:, day] & is_needed[:, [n]], n)
            for n, day in enumerate(np.split(np.arange(len(times)), firsts[1:]))
        ]
        # These four are by lot.
        self.names = csr_array(vstack([names for names, _, _ in days]))  # and by group
        self.requests: Floats = np.concatenate([requests for _, requests, _ in days])
        self.slots: Floats = np.concatenate([slots for _, _, slots in days])
        self.day_of: Ints = np.repeat(np.arange(len(days)), [len(requests) for _, requests, _ in days])

    def by_booking_and_day(self, amounts: Floats) -> Floats:
        """Sums an amount for each lot over the lots that name a booking while it runs."""
        lots, days = len(amounts), len(self.dates)
        by_day = csr_array((amounts, (np.arange(lots), self.day_of)), shape=(lots, days))
        return np.asarray((self.names.T @ by_day).toarray()[self.group_of] * self.is_running)

    def naming(self, booking: int) -> Flags:
        """By lot."""
        is_named = self.names[:, [self.group_of[booking]]].toarray().ravel() > 0
        return np.asarray(is_named & self.is_running[booking, self.day_of])

    def _count_sampled(self, week: list[tuple[Ints, Floats]], of_week: Ints) -> int:
        used = np.unique(np.concatenate([of_week[:0], *(week[each][0] for each in np.unique(of_week))]))
        return int(np.count_nonzero(self._named[0, used] >> 7))

    def _lots(
        self, kinds: Bits, kind_of: Ints, expected: list[tuple[Ints, Floats]], is_open: Flags, turn: int
    ) -> tuple[csr_array, Floats, Floats]:
        """Of one day, from each quarter's expected requests and open groups: whom they name, their size and slots."""
        openings, opening_of = _distinct(np.packbits(is_open.T, axis=1))
        keys = np.concatenate(
            [kind_of[each] * len(openings) + n for (each, _), n in zip(expected, opening_of, strict=True)]
        )
        keys, lot_of = np.unique(keys, return_inverse=True)
        requests = np.bincount(lot_of, np.concatenate([weights for _, weights in expected]), len(keys)).astype(float)
        kind, opening = np.divmod(keys, len(openings))
        named = kinds[kind, :-1] & openings[opening]
        sizes = np.bitwise_count(named).sum(axis=1)
        most = max(int(_MOST_PAIRS / len(self.dates) / max(sizes.sum(), 1) * np.count_nonzero(sizes) / 2), _FEWEST_LOTS)
        parts = np.flatnonzero(named[:, 0] >> 7), np.flatnonzero((named[:, 0] >> 7 == 0) & (sizes > 0))
        picks = [thinned(requests[part], most, turn) for part in parts]
        kept = np.concatenate([part[chosen] for part, (chosen, _) in zip(parts, picks, strict=True)])
        names = csr_array(np.unpackbits(named[kept], axis=1, count=self.group_count))
        return names, np.concatenate([weights for _, weights in picks]), kinds[kind[kept], -1].astype(float)


def _group_of(booking: Booking, zone: str) -> _Group:
    start, end = (
        time if time < NEVER and midnight(zone, local_date(zone, time)) != time else None for time in booking.flight
    )
    return _Group(booking.reach, booking.hours, (start or 0, end or NEVER))


def _within(times: Ints, flight: Span) -> Flags:
    middles = quarters.middles(times)
    return (flight[0] <= middles) & (middles < flight[1])


def _open_quarters(groups: Sequence[_Group], times: Ints) -> Flags:
    """By group and quarter."""
    by_hours = {hours: quarters.are_open(times, hours) for hours in {each.hours for each in groups}}
    return np.array([by_hours[each.hours] & _within(times, each.flight) for each in groups])


def _distinct(rows: Bits) -> tuple[Bits, Ints]:
    """The distinct rows in order, and which of them each row is. Comparing whole rows is far quicker than by `axis`."""
    rows = np.ascontiguousarray(rows)
    _, firsts, places = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return rows[firsts], places
