"""Plans that are more than a line through one flight, as knots: times, each with how much is due by then.

Between two knots the engine follows expected traffic; see lua/plans/curve.lua.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from fairpace.engine import tuning
from fairpace.engine.records import NEVER
from fairpace.model.calendars import DAY, DAYS_IN
from fairpace.model.campaigns import Campaign

Knots = list[tuple[float, float]]
Span = tuple[float, float]
Traffic = Callable[[float], float]  # expected up to a time

_TILTED_PARTS = 4


class Plan(NamedTuple):
    knots: Knots
    tail: float = 0  # what falls due for each unit of traffic after the last knot


class Demand(NamedTuple):
    """What a member may take of a shared budget, and when."""

    flight: Span
    amount: float  # over its flight, or in each period if it has a `period`
    tilt: float
    period: float = 0  # in seconds

    def within(self, shared_budget: float) -> "Demand":
        return self._replace(amount=min(self.amount, shared_budget))


def tilt_of(campaign: Campaign) -> float:
    """Of its own making. Every plan on the clock also has `tuning.TILT`."""
    return tuning.FRONTLOADING if campaign.pacing == "frontloaded" else 0


def share_by(traffic: Traffic, flight: Span, time: float, tilt: float = 0) -> float:
    start, end = flight
    share = (traffic(min(max(time, start), end)) - traffic(start)) / max(traffic(end) - traffic(start), 1e-9)
    return share + tilt * share * (1 - share)


def with_gaps(traffic: Traffic, flight: Span, gaps: Sequence[Span]) -> Plan | None:
    """A flight whose plan stood still during `gaps`, which are in order. None if they all lie outside it."""
    start, end = flight
    within = [(max(since, start), min(until, end)) for since, until in gaps if since < end and start < until < NEVER]
    edges = [start, *(edge for gap in within for edge in gap), end]
    return _summed(traffic, [(run, 1) for run in zip(edges[::2], edges[1::2], strict=True)]) if within else None


def demand_of(campaign: Campaign, flight: Span) -> Demand:
    """A ceiling that has no end is taken to be asked for each month."""
    kind = campaign.period or ("month" if flight[1] == NEVER else None)
    period = DAYS_IN[kind] * DAY if kind else 0
    days = math.ceil((period or flight[1] - flight[0]) / DAY) + 1
    capped = math.inf if campaign.daily_cap is None else campaign.daily_cap * days
    if period:
        return Demand(flight, min(campaign.spendable, capped), 0, period)
    return Demand(flight, min(campaign.spendable - campaign.opening_spend, capped), tilt_of(campaign))


def of_demands(traffic: Traffic, demands: Iterable[Demand]) -> Plan:
    """The sum of the members' curves, gaps included."""
    densities: defaultdict[Span, float] = defaultdict(float)
    for flight, amount, tilt, period in demands:
        parts = _TILTED_PARTS if tilt else 1
        edges = [flight[0] + (flight[1] - flight[0]) * part / parts for part in range(parts)]
        for span in pairwise([*edges, flight[1]]):
            before, after = (share_by(traffic, flight, time, tilt) for time in span) if tilt else (0, 1)
            densities[span] += amount * (after - before) / (period or max(traffic(span[1]) - traffic(span[0]), 1e-9))
    return _summed(traffic, densities.items())


def _summed(traffic: Traffic, densities: Iterable[tuple[Span, float]]) -> Plan:
    """Over each span, that much falls due for each unit of traffic."""
    changes: defaultdict[float, list[float]] = defaultdict(lambda: [0.0, 0])  # in density, and in spans open
    for (start, end), density in densities:
        if density > 0 and end > start:
            for time, sign in ((start, 1), (end, -1)):
                changes[time][0] += sign * density
                changes[time][1] += sign
    knots: Knots = []
    due = density = spans = 0.0
    for time in sorted(changes.keys() - {NEVER}):
        due += max(density, 0) * (traffic(time) - traffic(knots[-1][0])) if spans else 0
        knots.append((time, due))
        density, spans = (density if spans else 0) + changes[time][0], spans + changes[time][1]
    return Plan(knots or [(NEVER, 0)], max(density, 0) if spans else 0)
