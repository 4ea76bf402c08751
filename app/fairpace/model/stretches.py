"""Stretches: the times between two starts or ends of flights. The regularizer weighs each by its requests."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import pairwise

from pydantic import BaseModel, Field

Flights = Mapping[str, tuple[float, float]]


class Stretch(BaseModel):
    since: float = Field(description="Unix seconds, or a count of requests on a horizon of requests.")
    until: float
    requests: float = Field(description="Those that came in it, and those still expected.")


def stretches_of(flights: Flights, arrivals: Sequence[tuple[float, float]]) -> list[Stretch]:
    """`arrivals` are times in order, each with the count of requests before it. In between, they came evenly."""
    times = [time for time, _ in arrivals]

    def before(time: float) -> float:
        index = bisect_left(times, time)
        if index in (0, len(times)):
            return arrivals[min(index, len(times) - 1)][1] if times else 0
        (start, first), (end, last) = arrivals[index - 1 : index + 1]
        return first + (last - first) * (time - start) / (end - start)

    edges = [(time, before(time)) for time in sorted({edge for flight in flights.values() for edge in flight})]
    return [Stretch(since=since, until=until, requests=b - a) for (since, a), (until, b) in pairwise(edges)]


def running(flights: Flights, stretches: Sequence[Stretch]) -> list[list[str]]:
    """The campaigns in flight in each stretch."""
    starts, found = [stretch.since for stretch in stretches], [list[str]() for _ in stretches]
    for campaign, (start, end) in flights.items():
        for index in range(bisect_left(starts, start), bisect_left(starts, end)):
            found[index].append(campaign)
    return found


def least(flights: Flights, stretches: Sequence[Stretch], values: Mapping[str, float]) -> Iterator[float | None]:
    """The least value among those in flight in each stretch, without listing them."""
    waiting = sorted((start, values[campaign], end) for campaign, (start, end) in flights.items())
    starts, started = [start for start, _, _ in waiting], 0
    heap: list[tuple[float, float]] = []
    for stretch in stretches:
        for _, value, end in waiting[started : (started := bisect_right(starts, stretch.since))]:
            heappush(heap, (value, end))
        while heap and heap[0][1] <= stretch.since:
            heappop(heap)
        yield heap[0][0] if heap else None
