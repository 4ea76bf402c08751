"""Expected costs under event billing, and what charges teach."""

import numpy as np
import pytest

from tests.support.days import DAY, HOUR, START, endless, evenly, flat, offers

BY_CLICK = {"billing": "event", "pacing": "asap"}
FIFTY_A_DAY = {"budget": 50, "period": "day", "billing": "event"}


async def win(pool, second, cost, **more):
    decision = await pool.decide(at=START + second, rewards={"a": 2 * cost}, costs={"a": cost}, **more)
    return decision["campaign"] == "a"


async def pending_at(pool, second):
    """Of the campaign, and then of each shared budget."""
    await pool.decide(at=START + second, rewards={})
    state = await pool.state()
    return [each.pending for each in (*state.campaigns, *state.shared_budgets)]


async def serve_clicks(pool, days, delay=HOUR, each_hour=None, held_up=(), seed=3):
    """One win in ten gets a click that costs 1. Returns the spend and the wins of each day."""
    random, coming = np.random.default_rng(seed), []
    for hour in range(24 * days):
        if each_hour:
            await each_hour(hour)
        requests = [
            each | {"costs": {"a": 0.1}} for each in offers(evenly(60, hour / 24, (hour + 1) / 24), hour, a=0.1)
        ]
        for request, decision in zip(requests, await pool.decide_all(requests), strict=True):
            coming += [request["at"] + random.random() * delay] * bool(decision["campaign"] and random.random() < 0.1)
        for click in [click for click in coming if click <= requests[-1]["at"] and hour not in held_up]:
            coming.remove(click)
            await pool.charge("a", 1, at=click)
    rows = (await pool.delivery()).rows
    return [row.spent for row in rows], [row.wins for row in rows]


async def held_for(pool, second, cost=0.125):
    """What one more win adds to the pending cost."""
    [before] = await pending_at(pool, second)
    assert await win(pool, second, cost)
    return ((await pending_at(pool, second))[0] - before) / cost


@pytest.mark.parametrize(("settled", "final", "left"), [("early", 0, 3.8), ("late", 0, 0.2), ("late", 1, 1.15)])
async def test_a_settlement_frees_only_what_its_own_win_still_holds(create, settled, final, left):
    campaign = BY_CLICK | {"budget": 1000, "event_delay": 1000, "shared_budget": "s"}
    pool = await create(flat({"a": campaign}, shared_budgets=[{"id": "s", "budget": 1000}]))
    await win(pool, 0, 4, request_id="early")
    await win(pool, 1, 4, request_id="also early")
    await pool.settle("also early", 0)
    await win(pool, 900, 4, request_id="late")
    assert await pending_at(pool, 950) == pytest.approx([4, 4], rel=1e-3)
    await pool.settle(settled, final)
    assert await pending_at(pool, 950) == pytest.approx([left, left], rel=1e-3)


async def test_prices_move_with_an_expected_cost_and_its_settlement_but_not_with_a_charge(create):
    campaign = {"budget": 500, "billing": "event", "shared_budget": "s"}
    pool = await create(flat({"a": campaign}, shared_budgets=[{"id": "s", "budget": 300}]))
    await pool.decide_all([each | {"costs": {"a": 0.1}} for each in offers(evenly(600, 0, 0.02), a=0.1)])

    async def prices():
        state = await pool.state()
        return np.array([state.campaigns[0].price, state.shared_budgets[0].price])

    await pool.decide(at=START + 0.02 * DAY, rewards={"a": 1}, costs={"a": 0.1}, request_id="r")
    after_win = await prices()
    await pool.charge("a", 0.1)
    assert await prices() == pytest.approx(after_win)
    await pool.settle("r", 0)
    assert all(await prices() < after_win - 1e-6)


async def test_settling_a_win_that_has_lapsed_frees_nothing(create):
    pool = await create(flat({"a": BY_CLICK | {"budget": 1000, "event_delay": 100}}))
    await win(pool, 0, 4, request_id="lapsed")
    await win(pool, 20, 4)
    before = await pending_at(pool, 101)
    await pool.settle("lapsed", 0)
    assert await pending_at(pool, 101) == before > [0]


async def test_moving_the_start_ahead_and_back_keeps_what_is_pending(create):
    pool = await create(endless({"a": BY_CLICK | FIFTY_A_DAY}))
    await win(pool, 0, 5)
    for start in (START + 20 * DAY, START):
        await pool.patch_campaign("a", starts_at=start)
        await win(pool, 0, 0)
    assert await pending_at(pool, 0) == [5]


async def test_room_comes_back_as_a_pending_cost_lapses(create):
    pool = await create(flat({"a": BY_CLICK | {"budget": 10, "event_delay": 1000}}))
    assert [await win(pool, second, cost) for second, cost in ((0, 10), (400, 5), (700, 5))] == [True, False, True]


@pytest.mark.parametrize("limit", [{"budget": 50, "period": "day"}, {"budget": 10**6, "daily_cap": 50}])
async def test_a_day_counts_only_the_pending_cost_that_is_expected_within_it(create, limit):
    pool = await create(flat({"a": BY_CLICK | limit | {"event_delay": 3 * DAY}}, 30))
    # A third of each falls on each day, and a win must fit whole into what is left.
    assert [await win(pool, 0, 15) for _ in range(9)] == [True] * 8 + [False]


async def test_late_in_a_day_it_buys_no_more_than_tomorrow_can_pay(create):
    pool = await create(endless({"a": BY_CLICK | FIFTY_A_DAY | {"event_delay": DAY}}))
    assert [await win(pool, DAY - 1, 10) for _ in range(6)] == [True] * 5 + [False]


@pytest.mark.parametrize("limit", [{}, {"budget": 10**6, "period": "month", "daily_cap": 50}])
@pytest.mark.slow
async def test_a_long_delay_does_not_starve_a_day(create, limit):
    spent = []
    for seed in range(3, 9):  # chance moves the mean of one run by about 3
        pool = await create(endless({"a": FIFTY_A_DAY | limit | {"event_delay": 3 * DAY}}))
        spent += (await serve_clicks(pool, 10, 3 * DAY, seed=seed))[0][4:]
        assert (await pool.campaign("a")).unbilled <= 50
    assert np.mean(spent) >= 42.5


async def test_clicks_that_are_held_up_are_overdue_and_cause_no_extra_serving(create):
    pool, overdue = await create(endless({"a": FIFTY_A_DAY})), []

    async def look(_):
        overdue.append((await pool.campaign("a")).overdue)

    spent, wins = await serve_clicks(pool, 4, each_hour=look, held_up=range(54, 74))
    assert (min(spent) >= 40, max(wins[2:]) <= 650, min(wins) >= 300) == (True, True, True)
    assert (overdue[72] >= 25, overdue[75] < 2, (await pool.campaign("a")).unbilled <= 30) == (True, True, True)


async def test_what_is_overdue_takes_no_room_from_the_next_period(create):
    pool = await create(endless({"a": BY_CLICK | {"budget": 10, "period": "day"}}))
    await pool.charge("a", 1)
    assert not all([await win(pool, hour * HOUR, 1) for hour in range(22)])
    assert (await win(pool, DAY, 10), (await pool.campaign("a")).overdue > 5) == (True, True)


async def test_a_backlog_of_clicks_is_not_taken_for_a_flood(create):
    pool = await create(flat({"a": BY_CLICK | {"budget": 1000}}, 9))
    await pool.charge("a", 1)
    for minute in range(40):
        await win(pool, 60 * minute, 1)
    await pending_at(pool, 2 * HOUR)
    for _ in range(40):
        await pool.charge("a", 1)
    assert await held_for(pool, 2 * HOUR) == pytest.approx(1, abs=0.1)


async def test_what_is_overdue_is_given_up_on_in_the_end(create):
    pool = await create(flat({"a": BY_CLICK | {"budget": 10}}, 60))
    await pool.charge("a", 1)
    wins = [await win(pool, hour * HOUR, 1) for hour in range(60)]
    assert (all(wins[:12]), all(wins)) == (True, False)
    await pending_at(pool, 20 * DAY)
    assert (await pool.campaign("a")).overdue < 0.1


@pytest.mark.parametrize("hour", [0, 36])
@pytest.mark.parametrize("mistake", ["a million", "a flood", "an expected cost"])
@pytest.mark.slow
async def test_one_mistake_does_no_lasting_harm(create, mistake, hour):
    pool = await create(endless({"a": FIFTY_A_DAY}))

    async def make_it(now):
        if now == hour and mistake == "an expected cost":
            await win(pool, now * HOUR, 20)
        elif now == hour:
            for cost in [1e6] if mistake == "a million" else [1] * 200:
                await pool.charge("a", cost)

    spent, _ = await serve_clicks(pool, 4, each_hour=make_it)
    assert (sum(spent[2:]) >= 85, min(spent[2:]) >= 38) == (True, True)


@pytest.mark.parametrize("billing", ["event", "decision"])
async def test_one_huge_cost_that_is_settled_does_not_stop_a_campaign(create, billing):
    pool = await create(flat({"a": {"budget": 500, "billing": billing}}, 10))
    requests = [each | {"costs": {"a": 0.1}} for each in offers(evenly(5760, 0, 4), a=0.1)]
    await pool.decide_all(requests[:2880])
    assert await pool.decide(at=START + 2 * DAY, rewards={"a": 1e4}, costs={"a": 300}, request_id="wrong")
    await pool.decide_all(requests[2880:2940])
    await pool.settle("wrong", 0)
    assert sum(bool(each["campaign"]) for each in await pool.decide_all(requests[2940:4320])) >= 400


@pytest.mark.parametrize("costs", [[1e6], [7, 0.5, 3], [1] * 100])
async def test_reversals_take_back_what_their_charges_taught(create, costs):
    pools = [await create(flat({"a": BY_CLICK | {"budget": 10**7}}, 9)) for _ in range(2)]
    for pool in pools:
        for hour in range(12):
            await win(pool, hour * HOUR, 1)
            await pool.charge("a", 2)
    for number, cost in enumerate(costs):
        await pools[0].charge("a", cost, str(number))
    assert await held_for(pools[0], 11 * HOUR) > 1.1 * await held_for(pools[1], 11 * HOUR)
    for number in range(len(costs)):
        await pools[0].charge("a", None, reverses=str(number))
    assert await held_for(pools[0], 11 * HOUR) == pytest.approx(await held_for(pools[1], 11 * HOUR), rel=1e-3)


async def test_what_few_charges_have_taught_fades(create):
    pool = await create(flat({"a": BY_CLICK | {"budget": 1000}}, 200))
    for hour in range(20):
        await win(pool, hour * HOUR, 0.25)
        await pool.charge("a", 1)
    assert await held_for(pool, 20 * HOUR) == pytest.approx(2.5, rel=0.05)
    assert await held_for(pool, 100 * DAY) == pytest.approx(1, abs=0.05)
