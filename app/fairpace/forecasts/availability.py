"""The forecast for a proposed guarantee."""

from collections.abc import Sequence

import numpy as np

from fairpace.forecasts.demand import Demand, span_around
from fairpace.forecasts.flows import Network
from fairpace.forecasts.notes import notes_on
from fairpace.forecasts.problems import Booking, Problem
from fairpace.forecasts.quarters import Floats
from fairpace.forecasts.sample import Sample
from fairpace.forecasts.supply import Supply
from fairpace.model.calendars import numbered_date
from fairpace.model.forecasts import Contender, Forecast, ForecastDay


def forecast(problem: Problem, proposal: Booking, sample: Sample) -> Forecast:
    span = span_around(problem, proposal.flight)
    bookings = [proposal, *(each for each in problem.bookings if each.flight[0] < span[1] and each.flight[1] > span[0])]
    supply = Supply(sample, bookings, problem.zone, span)
    demand, wanted = Demand(problem, bookings, supply), [lots.requests * lots.names_first for lots in supply.days]
    is_guarantee = ((demand.shares == 0) & (np.arange(len(bookings)) > 0))[:, None]

    def available_beside(ceilings: Floats) -> Floats:
        """By day."""
        network = Network(supply, demand, ceilings * is_guarantee)
        network.give_periods(np.minimum(demand.needs, demand.by_period(ceilings * is_guarantee)))
        runs, got = network.run_of, network.give_newcomer(np.concatenate(wanted) * np.concatenate(demand.open_pages))
        by_run = np.bincount(np.repeat(runs, list(map(len, wanted))), got, runs[-1] + 1)
        return np.asarray(matched * (by_run / np.maximum(np.bincount(runs, matched), 1e-12))[runs])

    matched = demand.offers[0]
    evenly = available_beside(demand.plans * supply.is_running[0])
    available = _spread(available_beside(demand.ceilings).sum(), np.minimum(evenly, matched), matched)
    days = zip(
        *(each[supply.is_running[0]].tolist() for each in (supply.dates, *_whole(matched, available))), strict=True
    )
    by_day = [ForecastDay(day=numbered_date(date), matched=all_of, available=free) for date, all_of, free in days]
    is_meanwhile = (supply.is_running & supply.is_running[0]).any(axis=1)
    answer = Forecast(
        matched=sum(each.matched for each in by_day),
        available=(total := sum(each.available for each in by_day)),
        available_evenly=min(round(evenly.sum()), total),
        contending=_contending(bookings, demand, supply.by_booking_and_day(wanted)),
        days=by_day,
        unknown=sorted(bookings[n].id for n in np.flatnonzero((supply.matches == 0) & is_meanwhile) if n),
        sampled=supply.sampled,
        notes=[],
    )
    return answer.model_copy(update={"notes": notes_on(answer, proposal, bookings[1:], sample)})


def _spread(total: float, evenly: Floats, matched: Floats) -> Floats:
    """Many flows have that total, and most are lumpy. So each day starts from what it has at an even pace."""
    if total <= evenly.sum():
        return evenly * total / max(evenly.sum(), 1e-12)
    taken = matched - evenly
    return np.asarray(evenly + taken * min((total - evenly.sum()) / max(taken.sum(), 1e-12), 1))


def _whole(matched: Floats, available: Floats) -> tuple[Floats, Floats]:
    """Rounded so that each keeps its sum, as far as no day has more available than it matches."""
    matched, available = (np.diff(np.cumsum(each).round(), prepend=0) for each in (matched, available))
    return matched, np.minimum(available, matched)


def _contending(bookings: Sequence[Booking], demand: Demand, offers_in_audience: Floats) -> list[Contender]:
    taken = (demand.plans * offers_in_audience / np.maximum(demand.offers, 1e-12)).sum(axis=1).round().tolist()
    found = [Contender(campaign=each.id, requests=n) for each, n in zip(bookings[1:], taken[1:], strict=True) if n]
    return sorted(found, key=lambda each: (-each.requests, each.campaign))
