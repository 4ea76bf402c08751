"""Forecasts of very unequal bookings, and of very many, without a store."""

import random
import struct

import msgpack
import pytest

from fairpace.engine.outlooks import FITS
from fairpace.forecasts import flows, supply
from fairpace.forecasts.availability import forecast
from fairpace.forecasts.outlook import outlook
from fairpace.forecasts.problems import Booking, Limits, Problem, Reach
from fairpace.forecasts.sample import Sample
from fairpace.model.audiences import clauses_of
from tests.support.days import DAY, START

NOW = START + 7 * DAY
SECTIONS, COUNTRIES = [f"s{n}" for n in range(12)], [f"c{n}" for n in range(8)]


def booking(position, budget, audience, first_day=1, days=14):
    flight = NOW + first_day * DAY, NOW + (first_day + days) * DAY
    return Booking(
        f"b{position}", position, Reach(clauses_of(audience)), flight, None, Limits(budget, 0, None, 1e18, 0)
    )


def solved(solve, bookings, a_day, *proposal):
    draw, problem = random.Random(0), Problem("UTC", NOW, bookings, {}, None, [1.0] * 168, True, {})
    stored = [
        struct.pack("<dd", quarter, a_day / 96)
        + b"".join(msgpack.packb([0, 1, f"{draw.choice(COUNTRIES)}\t{draw.choice(SECTIONS)}", []]) for _ in range(10))
        for quarter in range(int(START // 900), int(NOW // 900))
    ]
    return solve(problem, *proposal, Sample(stored, problem))


@pytest.mark.parametrize("huge", [1e9, 1e11])
def test_a_small_booking_beside_a_huge_one_is_not_oversold(huge):
    found = solved(outlook, [booking(1, huge, ["c0"]), booking(2, 7, ["c1"])], 1e10)
    assert (found[1] == FITS, found[2]) == (huge == 1e9, FITS)


def test_runs_of_days_and_a_draw_of_the_edges_change_little(monkeypatch):
    draw = random.Random(1)
    audiences = ([draw.sample(SECTIONS, draw.randint(1, 4)), draw.sample(COUNTRIES, 4)] for _ in range(300))
    book = [booking(n, draw.randrange(500, 4000), each, draw.randint(1, 20)) for n, each in enumerate(audiences, 1)]
    proposal = booking(0, 1e18, [SECTIONS[:6]], 5, 21)
    exact = solved(forecast, book, 40_000, proposal)
    for module, name, value in ((flows, "_MOST_DAYS", 1000), (flows, "_MOST_EDGES", 0), (supply, "_MOST_LOTS", 2000)):
        monkeypatch.setattr(module, name, value)
    rough = solved(forecast, book, 40_000, proposal)
    assert 0.2 * exact.matched < exact.available_evenly < 0.8 * exact.matched == 0.8 * rough.matched
    assert (rough.available, rough.available_evenly) == pytest.approx(
        (exact.available, exact.available_evenly), abs=0.03 * exact.matched
    )
    assert set(solved(outlook, book, 40_000).values()) == {FITS}
