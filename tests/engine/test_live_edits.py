"""Edits to a running pool."""

import numpy as np
import pytest

from fairpace.model.errors import InvalidError
from tests.support.days import HOUR, START, arrivals, dated, evenly, farthest_from_plan, flat, offers, spend
from tests.support.pools import counted, unpaced

FAIR = {"kind": "max_min_fairness", "weight": 0.05}


async def run_hours(pool, first, last, **rewards):
    times = arrivals(20_000, first, last)
    return times, await pool.decide_all(offers(times, **rewards))


@pytest.mark.slow
async def test_a_campaign_added_in_mid_flight_is_paced_and_takes_nothing_from_fairness(create):
    pool = await create(dated({"a": 5000, "b": 5000}, regularizer=FAIR))
    await run_hours(pool, 0, 14, a=0.02, b=0.02)
    before = (await pool.state()).fairness
    await pool.put_campaign("late", budget=2000)
    assert (await pool.state()).fairness == pytest.approx(before, abs=0.02)
    times, decisions = await run_hours(pool, 14, 24, a=0.02, b=0.02, late=0.01)
    assert farthest_from_plan(times, decisions, 2000, "late", hours=(14, 24)) <= 0.03
    state = await pool.state()
    assert state.fairness == pytest.approx(min(each.spent / each.budget for each in state.campaigns), abs=1e-3)
    assert state.fairness >= 0.99


@pytest.mark.slow
async def test_a_late_campaign_gets_only_its_share_of_an_overbooked_pool(create):
    pool = await create(dated({"a": 25_000}, regularizer=FAIR | {"weight": 1}))
    await run_hours(pool, 0, 14, a=0.02)
    await pool.put_campaign("late", budget=5000)
    _, decisions = await run_hours(pool, 14, 24, a=0.02, late=0.02)
    late = spend(decisions, "late")
    assert late[len(late) // 10] == pytest.approx(late[-1] / 10, rel=0.35)
    shares = [each.spent / each.budget for each in (await pool.state()).campaigns]
    assert shares == pytest.approx([2 / 3, 2 / 3], abs=0.02)


@pytest.mark.slow
async def test_after_pause_extension_and_resumption_the_rest_is_paced_over_the_time_left(create):
    pool = await create(dated({"a": 5000}))
    await run_hours(pool, 0, 10, a=0.02)
    await pool.patch_campaign("a", paused=True)
    paused = await pool.campaign("a")
    _, decisions = await run_hours(pool, 10, 20, a=0.02)
    assert {decision["reason"] for decision in decisions} == {"paused"}
    await pool.patch(horizon={"ends_at": START + 36 * HOUR})
    await pool.patch_campaign("a", paused=False)
    assert (await pool.campaign("a")).price == pytest.approx(paused.price, rel=1e-3)
    times, decisions = await run_hours(pool, 20, 36, a=0.02)
    assert farthest_from_plan(times, decisions, paused.remaining, "a", hours=(20, 36)) <= 0.03
    assert (await pool.campaign("a")).spent >= 4950


@pytest.mark.slow
async def test_an_ended_flight_can_be_extended_past_the_pools_end(create):
    pool = await create(dated({"a": 1000}))
    await run_hours(pool, 0, 26, a=0.02)
    assert (await pool.campaign("a")).status == "ended"
    await pool.patch_campaign("a", ends_at=START + 40 * HOUR, budget=2000)
    remaining = (await pool.campaign("a")).remaining
    times, decisions = await run_hours(pool, 26, 40, a=0.02)
    assert farthest_from_plan(times, decisions, remaining, "a", hours=(26, 40)) <= 0.05
    assert (await pool.campaign("a")).spent >= 1980


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "edit"),
    [
        ({"budget": 2000, "daily_cap": 50}, {"daily_cap": None}),
        ({"budget": 2000, "daily_cap": 50}, {"daily_cap": 2000}),
        ({"budget": 200}, {"budget": 2000}),
        ({"budget": 5000}, {"budget": 2500}),
    ],
)
async def test_after_an_edit_a_pool_does_as_well_as_a_new_one_with_what_is_left(create, before, edit):
    rewards = {"a": 1, "b": 1, "c": 0.8}
    pool = await create(flat({"a": before, "b": 2000, "c": 3000}, 4))
    await pool.decide_all(offers(evenly(3750, 0, 1.5), **rewards))
    await pool.patch_campaign("a", **edit)
    left = {name: (await pool.campaign(name)).remaining for name in rewards}
    twin = await create(flat(left, 2.5, start=START + 36 * HOUR))
    rest = offers(evenly(6250, 1.5, 4), **rewards)
    edited, new = await pool.decide_all(rest), await twin.decide_all(rest)
    six_hours = len(rest) // 10
    assert spend(edited, "a")[six_hours] == pytest.approx(spend(new, "a")[six_hours], rel=0.2)
    assert sum(each["reward"] for each in edited) >= 0.99 * sum(each["reward"] for each in new)


async def test_a_cut_below_spend_stops_serving_and_a_raise_resumes_it(create):
    pool = await create(dated({"a": 4000}))
    await run_hours(pool, 0, 12, a=0.02)
    spent = (await pool.campaign("a")).spent
    await pool.patch_campaign("a", budget=100)
    _, decisions = await run_hours(pool, 12, 14, a=0.02)
    cut = await pool.campaign("a")
    assert {decision["reason"] for decision in decisions} == {"budget_exhausted"}
    assert (cut.spent, cut.remaining, cut.status) == (spent, 0, "exhausted")
    await pool.patch_campaign("a", budget=8000)
    times, decisions = await run_hours(pool, 14, 24, a=0.02)
    assert farthest_from_plan(times, decisions, 8000 - spent, "a", hours=(14, 24)) <= 0.03


@pytest.mark.parametrize(
    "idle", [{"paused": True}, {"ends_at": START + 1}, {"starts_at": START + 30 * HOUR, "ends_at": START + 40 * HOUR}]
)
@pytest.mark.slow
async def test_an_idle_campaign_affects_neither_prices_nor_fairness(create, idle):
    requests = offers(arrivals(8000), a=0.03, b=0.01, idle=0.05)
    results = []
    for third in ({"budget": 9000} | idle, {"budget": 0, "paused": True}):
        pool = await create(dated({"a": 6000, "b": 6000, "idle": third}, regularizer=FAIR))
        winners = [decision["campaign"] for decision in await pool.decide_all(requests[5:])]
        results.append((winners, (await pool.state()).fairness))
    if "starts_at" in idle:  # its offers are sampled ahead of its flight, so other requests are kept
        assert results[0][1] == pytest.approx(results[1][1], abs=0.002)
    else:
        assert results[0] == results[1]
    assert results[0][1] > 0.6


async def test_ending_a_starved_campaign_frees_the_weight_for_the_others(create):
    starved = {"budget": 5000, "ends_at": START + 8 * HOUR}
    pool = await create(dated({"rich": 15_000, "poor": 15_000, "starved": starved}, regularizer=FAIR | {"weight": 1}))
    await run_hours(pool, 0, 24, rich=0.04, poor=0.01)
    assert (await pool.state()).fairness == pytest.approx(2 / 3, abs=0.02)


async def test_the_weight_and_the_kind_change_live_and_keep_spend_and_prices(create):
    pool = await create(dated({"rich": 15_000, "poor": 15_000}))
    await run_hours(pool, 0, 8, rich=0.04, poor=0.005)
    before = await pool.state()
    await pool.patch(regularizer={"kind": "max_min_fairness", "weight": 0.0001})
    await pool.patch(regularizer={"weight": 1})
    after = await pool.state()
    assert [(each.spent, each.price) for each in after.campaigns] == [
        (each.spent, each.price) for each in before.campaigns
    ]
    await run_hours(pool, 8, 24, rich=0.04, poor=0.005)
    assert (await pool.state()).fairness > 0.64


async def test_a_patch_keeps_what_it_does_not_name_and_null_restores_a_default(create):
    settings = {
        "budget": 50,
        "daily_cap": 9,
        "timezone": "Asia/Tokyo",
        "pacing": "frontloaded",
        "starts_at": "2027-03-01T12:00",
    }
    pool = await create(dated({"a": settings}))
    before = await pool.campaign("a")
    await pool.patch_campaign("a", budget=70, pacing=None)
    after = await pool.campaign("a")
    assert (after.budget, after.pacing) == (70, "even")
    assert (after.daily_cap, after.timezone, after.starts_at) == (9, "Asia/Tokyo", before.starts_at)


async def test_a_deleted_campaign_is_ignored_and_its_successor_owes_it_nothing(create):
    pool = await create(unpaced(a=10, b=10))
    await pool.decide(request_id="old", rewards={"a": 1})
    await pool.delete_campaign("a")
    assert (await pool.decide(rewards={"a": 1}))["ignored"] == ["a"]
    await pool.put_campaign("a", budget=10, pacing="asap")
    await pool.decide(rewards=[None, 1])
    await pool.settle("old", 0)
    assert [(each.id, each.spent) for each in (await pool.state()).campaigns] == [("b", 0), ("a", 1)]


async def test_a_longer_count_horizon_spreads_what_is_left(create):
    pool = await create(counted(2000, a=600))
    requests = [{"rewards": {"a": reward}} for reward in np.random.default_rng(0).random(6000)]
    await pool.decide_all(requests[:1000])
    await pool.patch(horizon={"requests": 6000})
    spent = spend(await pool.decide_all(requests[1000:]), "a")
    assert spent[2500] == pytest.approx(spent[-1] / 2, rel=0.15)
    assert (await pool.campaign("a")).spent >= 595


@pytest.mark.parametrize(
    ("patch", "reason"),
    [
        ({"policy": {"kind": "fixed_step"}}, "policy: cannot change"),
        ({"clock": "request"}, "clock: cannot change"),
        ({"horizon": {"starts_at": START, "ends_at": START + 9}}, "horizon: cannot switch"),
        ({"regularizer": {"kind": "max_min_utility", "weight": 1}}, "agents cannot change"),
        ({"regularizer": {"weight": 1}}, "regularizer.weight: unknown field"),
        ({"campaigns": {"a": {"daily_cap": 5}}}, "daily_cap: needs a horizon with starts_at"),
        ({"campaigns": {"a": {"budget": None}}}, "budget: required"),
        ({"campaigns": {"a": {"budget": 1}, "z": {"budget": 1}}}, "campaigns.z: no such campaign"),
    ],
)
async def test_an_edit_that_cannot_be_honoured_is_refused_and_changes_nothing(create, patch, reason):
    pool = await create(counted())
    before = await pool.state()
    with pytest.raises(InvalidError, match=reason):
        await pool.patch(**patch)
    assert await pool.state() == before


async def test_a_list_can_be_retried_after_a_campaign_was_added(create):
    pool = await create(unpaced(a=5, b=5))
    first = await pool.decide(request_id="r", rewards=[1, 2])
    await pool.put_campaign("c", budget=5)
    assert await pool.decide(request_id="r", rewards=[1, 2]) == first
    with pytest.raises(InvalidError, match="has 2 entries"):
        await pool.decide(request_id="new", rewards=[1, 2])


@pytest.mark.slow
async def test_a_late_campaign_does_not_take_over_under_max_min_utility(create):
    pool = await create(dated({"a": 8000, "b": 8000}, regularizer={"kind": "max_min_utility", "weight": 2}))
    await run_hours(pool, 0, 16, a=1, b=1)
    await pool.put_campaign("late", budget=6000)
    _, decisions = await run_hours(pool, 16, 24, a=1, b=1, late=1)
    assert spend(decisions, "late")[-1] / len(decisions) == pytest.approx(1 / 3, abs=0.05)


async def test_settling_an_ended_campaign_leaves_its_price_alone(create):
    campaigns = {"a": {"budget": 3000, "ends_at": START + 12 * HOUR}, "b": 8000}
    pool = await create(dated(campaigns, regularizer={"kind": "load_balance", "weight": 3}))
    requests = [
        each | {"request_id": str(index)} for index, each in enumerate(offers(arrivals(10_000, 0, 13), a=1, b=1))
    ]
    decisions = await pool.decide_all(requests)
    before = (await pool.campaign("a")).price
    for request, decision in zip(requests, decisions, strict=True):
        if decision["campaign"] == "a":
            await pool.settle(request["request_id"], 0.5)
    assert (await pool.campaign("a")).price == before
