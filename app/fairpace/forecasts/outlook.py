"""What the guarantees that have yet to start can get, when all the bookings share the requests that are expected."""

import numpy as np

from fairpace.forecasts.demand import Demand, span_around
from fairpace.forecasts.flows import Network
from fairpace.forecasts.problems import Booking, Problem
from fairpace.forecasts.quarters import Floats
from fairpace.forecasts.sample import Sample
from fairpace.forecasts.supply import Supply
from fairpace.model.amounts import MILLION
from fairpace.model.calendars import DAY, period_around
from fairpace.model.limits import MAX_FORECAST_DAYS

_STEPS = 25  # oversold guarantees end at about the same share of their budgets, so all are filled a step at a time
_FEWEST_SAMPLED_DAYS = 1
_NEARLY_ALL = 0.995


def outlook(problem: Problem, sample: Sample) -> dict[int, int]:
    """By position, for those that will be short: the most that each can spend in its first period, in millionths."""
    furthest = problem.now + MAX_FORECAST_DAYS * DAY
    ends = {
        each.id: _first_end(each, problem)
        for each in problem.bookings
        if each.is_awaited(problem.now) and each.flight[0] < furthest
    }
    if not ends or sample.days < _FEWEST_SAMPLED_DAYS:
        return {}
    first_start = min(each.flight[0] for each in problem.bookings if each.id in ends)
    span = span_around(problem, (first_start, min(max(ends.values()), furthest)))
    bookings = [each for each in problem.bookings if each.flight[0] < span[1] and each.flight[1] > span[0]]
    supply = Supply(sample, bookings, problem.zone, span)
    demand = Demand(problem, bookings, supply)
    shares, found = _shares_delivered(supply, demand), {}
    for n, each in enumerate(bookings):
        share = shares[demand.period_of[n, supply.is_running[n].argmax()]]
        is_sure = not (supply.is_unknown[n] or each.is_cost_guessed)
        if each.id in ends and is_sure and share < _NEARLY_ALL:
            left = each.limits.budget - each.limits.used
            found[each.position] = round((each.limits.used + share * left) * MILLION)
    return found


def _first_end(booking: Booking, problem: Problem) -> float:
    (start, end), period = booking.flight, booking.limits.period
    return min(end, period_around(period, problem.zone, max(start, problem.now))[1]) if period else end


def _shares_delivered(supply: Supply, demand: Demand) -> Floats:
    """By period."""
    ceilings = demand.ceilings * (demand.shares == 0)[:, None]
    needs = np.where(demand.by_period(ceilings) > 0, demand.needs, 0)
    got = Network(supply, demand, ceilings).give_periods(needs)
    if (got < _NEARLY_ALL * needs).any():
        network = Network(supply, demand, ceilings)
        got = sum((network.give_periods(needs / _STEPS) for _ in range(_STEPS)), np.zeros(len(needs)))
    return np.asarray(np.divide(got, demand.needs, out=np.ones(len(needs)), where=demand.needs > 0))
