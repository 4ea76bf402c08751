"""What the guarantees that have yet to start can get, when all the bookings share the requests that are expected."""

import numpy as np

from fairpace.engine.outlooks import FITS, UNMATCHED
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
_FEWEST_MISSED = 5  # requests that the sample would have, if its audience were large enough
_NEARLY_ALL = 0.995


def outlook(problem: Problem, sample: Sample) -> dict[int, int | str]:
    """By position, as engine/outlooks.py describes."""
    furthest = problem.now + MAX_FORECAST_DAYS * DAY
    awaited = [each for each in problem.bookings if each.is_awaited(problem.now) and each.flight[0] < furthest]
    if not awaited or sample.days < _FEWEST_SAMPLED_DAYS:
        return {each.position: "few_days" for each in awaited}
    last_end = max(_first_end(each, problem) for each in awaited)
    span = span_around(problem, (min(each.flight[0] for each in awaited), min(last_end, furthest)))
    bookings = [each for each in problem.bookings if each.flight[0] < span[1] and each.flight[1] > span[0]]
    supply = Supply(sample, bookings, problem.zone, span)
    demand = Demand(problem, bookings, supply)
    shares, found = _shares_delivered(supply, demand), dict[int, int | str]()
    for n, each in enumerate(bookings):
        if not each.is_awaited(problem.now):
            continue
        period, limits = demand.period_of[n, supply.is_running[n].argmax()], each.limits
        if not supply.matches[n]:
            found[each.position] = _without_matches(each, sample, demand.needs[period] / supply.is_running[n].sum())
        elif each.is_cost_guessed:
            found[each.position] = "no_cost"
        elif shares[period] * (1 + supply.matches[n] ** -0.5) < _NEARLY_ALL:  # the sample may have few by chance
            found[each.position] = round((limits.used + shares[period] * (limits.budget - limits.used)) * MILLION)
        else:
            found[each.position] = FITS
    return found


def _without_matches(booking: Booking, sample: Sample, needed_a_day: float) -> str:
    if booking.reach.audience is None:
        return "no_audience"
    if not sample.segments:
        return "no_segments"
    would_be_sampled = needed_a_day * sample.days / sample.weights.mean()
    return UNMATCHED if would_be_sampled >= _FEWEST_MISSED else "too_rare"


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
