"""The sample's older requests do not name a campaign that has just started, or come back from a pause."""

import numpy as np
import pytest

from tests.support.days import evenly, flat, flight, offers

A_DAY = 1200


async def mean_sum_of_prices(pool, seed):
    """Of rho * price, over days 4 and 5. Under load_balance it should be the weight. Each rho is a half."""
    requests, sums = offers(evenly(2 * A_DAY, 4, 6), seed, a=1, b=1, c=1, d=1), []
    for first in range(0, len(requests), A_DAY // 4):
        await pool.decide_all(requests[first : first + A_DAY // 4])
        sums.append(sum(each.price for each in (await pool.state()).campaigns) / 2)
    return np.mean(sums)


@pytest.mark.parametrize("seed", range(3))
async def test_new_rivals_do_not_weaken_load_balance(create, seed):
    campaigns = {"a": 4800, "b": 4800} | {name: {"budget": 2400} | flight(4, 8) for name in "cd"}
    pool = await create(flat(campaigns, 8, regularizer={"kind": "load_balance", "weight": 1.5}))
    await pool.decide_all(offers(evenly(4 * A_DAY, 0, 4), seed, a=1, b=1))
    assert await mean_sum_of_prices(pool, seed) == pytest.approx(1.5, rel=0.1)


async def test_nor_do_rivals_that_were_paused(create):
    campaigns = {"a": 4800, "b": 4800, "c": 4800, "d": 4800}
    pool = await create(flat(campaigns, 8, regularizer={"kind": "load_balance", "weight": 1.5}))
    await pool.decide_all(offers(evenly(50, 0, 0.04), a=1, b=1, c=1, d=1))
    for name in "cd":
        await pool.patch_campaign(name, paused=True)
    await pool.decide_all(offers(evenly(4 * A_DAY, 0.04, 4), a=1, b=1))
    for name in "cd":
        await pool.patch_campaign(name, paused=False)
    assert await mean_sum_of_prices(pool, 0) == pytest.approx(1.5, rel=0.1)


@pytest.mark.parametrize("seed", range(3))
async def test_a_rich_newcomer_does_not_take_the_help_of_the_least_served(create, seed):
    campaigns = {"usual": 9000, "poor": 9000, "rich": {"budget": 9000} | flight(4, 8)}
    pool = await create(flat(campaigns, 8, regularizer={"kind": "max_min_utility", "weight": 2}))
    await pool.decide_all(offers(evenly(4 * A_DAY, 0, 4), seed, usual=1, poor=0.3))
    requests = offers(evenly(A_DAY // 2, 4, 4.5), seed, usual=1, poor=0.3, rich=2)
    won = sum(each["campaign"] == "poor" for each in await pool.decide_all(requests))
    with_all_help = sum(3 * each["rewards"]["poor"] >= max(each["rewards"].values()) for each in requests)
    assert won == pytest.approx(with_all_help, rel=0.1)
