"""Fairness against plan, which a new flight or period leaves alone."""

import pytest

from tests.support.days import evenly, flat, flight, offers


async def test_it_holds_when_a_flight_starts_and_a_budget_renews(create):
    campaigns = {"daily": {"budget": 60, "period": "day"}, "late": {"budget": 200} | flight(1.5, 4)}
    pool, states = await create(flat(campaigns, 4)), []
    requests = offers(evenly(1200, 0, 3), daily=1, late=1)
    for first in range(0, len(requests), 20):
        await pool.decide_all(requests[first : first + 20])
        states.append(await pool.state())
    assert min(state.fairness for state in states[20:]) < 0.02
    assert min(state.plan_fairness for state in states) > 0.9


async def test_it_falls_for_a_starved_campaign_and_names_it(create):
    pool = await create(flat({"fed": 300, "starved": 1000}, 4))
    await pool.decide_all(offers(evenly(600, 0, 2), fed=1))
    state = await pool.state()
    assert (state.plan_fairness < 0.03, state.furthest_behind) == (True, "starved")


async def test_at_the_end_it_is_fairness(create):
    pool = await create(flat({"a": 1000}, 1))
    await pool.decide_all(offers(evenly(400, 0, 1.001), a=1))
    state = await pool.state()
    assert (state.plan_fairness, state.fairness) == pytest.approx((0.4, 0.4), abs=0.005)
