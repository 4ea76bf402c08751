"""A pool's sampled requests, and the usual week that they show. lua/pool/request_sample.lua keeps them."""

import struct
from collections.abc import Iterable
from itertools import chain

import msgpack
import numpy as np

from fairpace.engine.messages.readings import SampledRequest
from fairpace.engine.records import QUARTER, QUARTERS_SAMPLED
from fairpace.forecasts import quarters
from fairpace.forecasts.quarters import A_DAY, A_WEEK, Flags, Floats, Ints
from fairpace.model.audiences import SEPARATOR

_HEADER = struct.Struct("<dd")
_TRIAL_DAY = 0.05  # of the mean day. Days before the first with more had only test requests
_MOST_BORROWED = 256  # requests, for a quarter of the week that the sample has not reached


class Sample:
    """Its arrays are by sampled request, in order of time."""

    def __init__(self, stored: Iterable[bytes], zone: str, now: float) -> None:
        self._zone, self._now = zone, now
        numbers, weights, requests = _decoded(stored, int(now // QUARTER))
        dates = quarters.local(numbers, zone) // A_DAY
        day_of = np.unique(dates, return_inverse=True)[1]
        by_day = np.bincount(day_of, weights)
        first = int(np.argmax(by_day[day_of] >= _TRIAL_DAY * by_day.mean())) if len(requests) else 0
        self.quarters, self.weights, requests = numbers[first:], weights[first:], requests[first:]
        self.slots = np.array([each.slots for each in requests], np.int64)

        descriptions: dict[str, int] = {}
        self.descriptions = np.array(
            [descriptions.setdefault(each.segments, len(descriptions)) for each in requests], np.int64
        )
        self.description_count = len(descriptions)
        self._by_segment: dict[str, list[int]] = {}
        for segments, number in descriptions.items():
            for segment in filter(None, segments.split(SEPARATOR)):
                self._by_segment.setdefault(segment, []).append(number)

        positions = np.fromiter(chain.from_iterable(each.positions for each in requests), np.int64)
        order = np.argsort(positions, kind="stable")
        self._positions = positions[order]
        self._naming = np.repeat(np.arange(len(requests)), [len(each.positions) for each in requests])[order]

    def __len__(self) -> int:
        return len(self.quarters)

    @property
    def segments(self) -> list[str]:
        return list(self._by_segment)

    @property
    def days(self) -> float:
        return float(self._quarters_seen()[1].sum()) / A_DAY

    def having(self, any_of: Iterable[str]) -> Flags:
        """By description, which is a request's set of segments."""
        found = np.zeros(self.description_count, bool)
        for segment in any_of:
            found[self._by_segment.get(segment, [])] = True
        return found

    def naming(self, position: int) -> Ints:
        """The requests that named this campaign."""
        first, end = np.searchsorted(self._positions, [position, position + 1])
        return self._naming[first:end]

    def usual_week(self) -> list[tuple[Ints, Floats]]:
        """For each quarter of the week, some requests, and how many are expected like each: the mean of the weeks seen.

        A quarter that has not been seen is taken to be like the same time on days of its kind, or else on any day.
        """
        gone, parts = self._quarters_seen()
        seen = np.bincount(quarters.of_week(gone, self._zone), parts, A_WEEK)
        of_week = quarters.of_week(self.quarters, self._zone)
        order = np.argsort(of_week, kind="stable")
        by_quarter = np.split(order, np.searchsorted(of_week[order], np.arange(1, A_WEEK)))
        week = []
        for quarter in range(A_WEEK):
            same_time = np.arange(quarter % A_DAY, A_WEEK, A_DAY)
            choices = [quarter], same_time[5:] if quarter >= 5 * A_DAY else same_time[:5], same_time
            sources = next((each for each in choices if seen[each].sum() > 0.5), np.flatnonzero(seen))
            requests = np.concatenate([order[:0], *(by_quarter[each] for each in sources)])
            weights = self.weights[requests] / max(seen[sources].sum(), 1e-3)
            if len(requests) > _MOST_BORROWED:
                kept, weights = thinned(weights, _MOST_BORROWED, quarter)
                requests = requests[kept]
            week.append((requests, weights))
        return week

    def _quarters_seen(self) -> tuple[Ints, Floats]:
        """From the first request on, and how much of each has passed. A silent week was a break, and says nothing."""
        gone = np.arange(self.quarters[0], self._now // QUARTER + 1, dtype=np.int64) if len(self) else self.quarters
        for last in np.flatnonzero(np.diff(self.quarters) > A_WEEK):
            gone = gone[(gone <= self.quarters[last]) | (gone >= self.quarters[last + 1])]
        return gone, np.minimum(self._now / QUARTER - gone, 1)


def thinned(weights: Floats, count: int, turn: int) -> tuple[Ints, Floats]:
    """Up to `count` of the indexes, evenly spread by weight, with new weights of the same sum. Turns differ."""
    if len(weights) <= count:
        return np.arange(len(weights)), weights
    running = np.cumsum(weights)
    points = (np.arange(count) + (0.5 + turn * np.pi) % 1) * running[-1] / count
    kept, hits = np.unique(np.searchsorted(running, points).clip(max=len(weights) - 1), return_counts=True)
    return kept, hits * running[-1] / count


def _decoded(stored: Iterable[bytes], present: int) -> tuple[Ints, Floats, list[SampledRequest]]:
    """Each request's quarter, and how many it stands for."""
    numbers: list[float] = []
    weights: list[float] = []
    requests: list[SampledRequest] = []
    for packed in sorted(stored, key=_HEADER.unpack_from):
        number, count = _HEADER.unpack_from(packed)
        if present - QUARTERS_SAMPLED < number <= present:
            unpacker = msgpack.Unpacker(use_list=False)
            unpacker.feed(packed[_HEADER.size :])
            kept = list(map(SampledRequest._make, unpacker))
            numbers += [number] * len(kept)
            weights += [count / len(kept) for _ in kept]
            requests += kept
    return np.array(numbers, np.int64), np.array(weights), requests
