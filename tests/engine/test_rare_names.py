"""Campaigns that are named now and then, and nearly always lose."""

import pytest

from fairpace.engine import packing, tuning
from fairpace.engine.records import Account
from tests.support.days import HOUR, START, endless

WINNER = {"budget": 10**6, "period": "day", "pacing": "asap"}
SELLER = {"budget": 100, "period": "day"}


def searches(count, first=0):
    """One every 30 seconds."""
    return [{"at": START + 30 * n, "rewards": {"loser": 1, "winner": 9}} for n in range(first, first + count)]


def market(**more):
    return endless({"loser": SELLER, "winner": WINNER} | more)


def stored(redis_server, pool):
    return redis_server.client.execute_command("HGET", pool.keys.accounts, "loser", NEVER_DECODE=True)


async def test_few_offers_open_the_account_and_all_are_counted(create, redis_server):
    pool, versions = await create(market()), set()
    await pool.decide_all(searches(240))
    for request in searches(230, 240):
        await pool.decide(**request)
        versions.add(stored(redis_server, pool))
    assert len(versions) <= 20
    loser = await pool.campaign("loser")
    assert (loser.wins, loser.offers) == (0, pytest.approx(470, rel=0.02))


async def test_a_shared_budget_counts_them_too(create, redis_server):
    settings = endless(
        {"loser": SELLER | {"shared_budget": "s"}, "winner": WINNER},
        shared_budgets=[{"id": "s"} | SELLER],
    )
    pool = await create(settings)
    await pool.decide_all(searches(481))  # the last begins an hour, which posts every tab
    accounts = redis_server.client.execute_command("HVALS", pool.keys.accounts, NEVER_DECODE=True)
    assert [packing.unpack(Account, each).offers.total for each in accounts] == [pytest.approx(480, rel=0.05)] * 3


@pytest.mark.slow
@pytest.mark.parametrize("deal", ["standard", "competitive"])
async def test_a_large_pools_campaigns_learn_in_turns_and_lose_no_hour(create, redis_server, deal):
    crowd = {f"s{n}": SELLER | {"deal": deal} for n in range(2 * tuning.LEARNERS_AN_HOUR)}
    pool, waiting = await create(market(**crowd)), []
    for hour in range(7):
        await pool.decide_all(searches(120, 120 * hour))
        learning = packing.unpack(Account, stored(redis_server, pool)).learning
        assert learning.counted_until + len(learning.waiting) * HOUR == START + hour * HOUR
        assert all(each.offers == pytest.approx(120, rel=0.1) for each in learning.waiting)
        waiting.append(len(learning.waiting))
    assert max(waiting) == 2
