"""How much of a flight a log covers, by the traffic that its pool expects."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from fairpace.model.calendars import DAY, Period, TypedTraffic, period_around
from fairpace.model.pools import Pool
from fairpace.model.schedules import Schedule, windows_of

Span = tuple[float, float]

_WEEK = 7 * DAY


class Coverage:
    def __init__(self, pool: Pool, times: Sequence[float]) -> None:
        """`times` are the log's, in order."""
        times = _without_strays(times)
        mean_gap = (times[-1] - times[0]) / max(len(times) - 1, 1)
        self.last_time = times[-1]
        self.longest_gap = max((after - before for before, after in pairwise(times)), default=0)
        self.window = math.floor(times[0]), math.floor(times[-1] + mean_gap) + 1
        # A silence of this length says nothing of where the log was cut.
        self._silence = min(max(1.5 * self.longest_gap, 10 * mean_gap, 1), 0.9 * DAY)
        self._traffic = TypedTraffic(pool.horizon.traffic, pool.horizon.timezone, times[0], pool.horizon.day_factors)

    def part_of(self, span: Span) -> Span:
        """Empty if the log lies outside it."""
        start = span[0] if self.window[0] - span[0] <= self._allowance(span) else self.window[0]
        end = span[1] if span[1] - self.window[1] <= self._allowance(span) else self.window[1]
        return (start, end) if max(start, self.window[0]) < min(end, self.window[1]) else (start, start)

    def share_of(self, span: Span, zone: str, schedule: Schedule | None = None) -> float:
        part = self.part_of(span)
        if part == span or part[0] == part[1]:
            return float(part == span)
        return self._expected(part, zone, schedule) / (self._expected(span, zone, schedule) or 1)

    def periods(self, flight: Span, period: Period, zone: str) -> Iterator[Span]:
        """The periods of a flight that the log reaches into."""
        time = max(flight[0], self.window[0])
        while time < min(flight[1], self.window[1]):
            start, end = period_around(period, zone, time)
            if min(end, self.window[1]) - time > min(self._silence, (self.window[1] - self.window[0]) / 100):
                yield max(start, flight[0]), min(end, flight[1])
            time = end

    def _allowance(self, span: Span) -> float:
        """A span that begins or ends within this of the log is taken to be covered to that edge."""
        return min(self._silence, (min(span[1], self.window[1]) - max(span[0], self.window[0])) * 0.75)

    def _expected(self, span: Span, zone: str, schedule: Schedule | None) -> float:
        if not schedule:
            return self._traffic(span[1]) - self._traffic(span[0])
        monday, windows, total = period_around("week", zone, span[0])[0], windows_of(schedule), 0.0
        while monday < span[1]:
            for opens, closes in windows:
                start, end = max(monday + opens, span[0]), min(monday + closes, span[1])
                total += self._traffic(end) - self._traffic(start) if start < end else 0
            monday += _WEEK
        return total


def _without_strays(times: Sequence[float]) -> Sequence[float]:
    """A few rows from other days do not make those days part of the log."""
    few = min(max(3, len(times) // 1000), len(times) // 20)
    first, last = times[few], times[-1 - few]
    reach = (last - first) / 2
    return times[bisect_left(times, first - reach) : bisect_right(times, last + reach)]
