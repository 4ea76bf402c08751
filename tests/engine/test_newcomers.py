"""The sample's older requests do not name a campaign that has just started, or come back from a pause."""

import numpy as np
import pytest

from tests.support.days import evenly, flat, flight, offers

A_DAY = 1200


async def sums_of_prices(pool, seed):
    """Of rho * price, every six hours of days 4 and 5. It should be the weight. Each rho is a half."""
    requests, sums = offers(evenly(2 * A_DAY, 4, 6), seed, a=1, b=1, c=1, d=1), []
    for first in range(0, len(requests), A_DAY // 4):
        await pool.decide_all(requests[first : first + A_DAY // 4])
        sums.append(sum(each.price for each in (await pool.state()).campaigns) / 2)
    return np.array(sums)


@pytest.mark.parametrize("seed", range(3))
async def test_new_rivals_do_not_weaken_load_balance(create, seed):
    campaigns = {"a": 4800, "b": 4800} | {name: {"budget": 2400} | flight(4, 8) for name in "cd"}
    pool = await create(flat(campaigns, 8, regularizer={"kind": "load_balance", "weight": 1.5}))
    await pool.decide_all(offers(evenly(4 * A_DAY, 0, 4), seed, a=1, b=1))
    assert await sums_of_prices(pool, seed) == pytest.approx(1.5, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
async def test_nor_do_rivals_that_were_paused(create, seed):
    campaigns = {"a": 4800, "b": 4800, "c": 4800, "d": 4800}
    pool = await create(flat(campaigns, 8, regularizer={"kind": "load_balance", "weight": 1.5}))
    await pool.decide_all(offers(evenly(50, 0, 0.04), seed, a=1, b=1, c=1, d=1))
    for name in "cd":
        await pool.patch_campaign(name, paused=True)
    await pool.decide_all(offers(evenly(4 * A_DAY, 0.04, 4), seed, a=1, b=1))
    for name in "cd":
        await pool.patch_campaign(name, paused=False)
    assert await sums_of_prices(pool, seed) == pytest.approx(1.5, rel=0.25)


async def test_the_first_plan_after_a_pause_goes_by_the_requests_before_it(create):
    """Only those have the rival. Alone, `a` would spend a quarter of the requests at a price of 1.5."""
    pool = await create(flat({"a": 2400, "rival": 99_000}, 8))
    await pool.decide_all(offers(evenly(A_DAY, 0, 1), a=1, rival=1))
    with_rival = (await pool.campaign("a")).price
    await pool.patch_campaign("rival", paused=True)
    await pool.decide_all(offers(evenly(2 * A_DAY, 1, 3), a=1))
    await pool.patch_campaign("rival", paused=False)
    await pool.decide_all(offers(evenly(1, 3, 4), a=1, rival=1))
    assert (await pool.campaign("a")).price == pytest.approx(with_rival, rel=0.2)


@pytest.mark.parametrize("seed", range(3))
async def test_a_rich_newcomer_does_not_take_the_help_of_the_least_served(create, seed):
    campaigns = {"usual": 9000, "poor": 9000, "rich": {"budget": 9000} | flight(4, 8)}
    pool = await create(flat(campaigns, 8, regularizer={"kind": "max_min_utility", "weight": 2}))
    await pool.decide_all(offers(evenly(4 * A_DAY, 0, 4), seed, usual=1, poor=0.3))
    requests = offers(evenly(A_DAY // 2, 4, 4.5), seed, usual=1, poor=0.3, rich=2)
    won = sum(each["campaign"] == "poor" for each in await pool.decide_all(requests))
    with_all_help = sum(3 * each["rewards"]["poor"] >= max(each["rewards"].values()) for each in requests)
    assert won == pytest.approx(with_all_help, rel=0.1)
