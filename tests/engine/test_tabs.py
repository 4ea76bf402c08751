"""Wins that go on a quote's tab, and leave the account closed."""

import pytest

from fairpace.store.transfer import export_pool, import_pool
from tests.support.days import START, flat
from tests.support.pools import Driver, new_id

CAMPAIGNS = {"a": {"budget": 10**6, "daily_cap": 10**6, "shared_budget": "s"}}


@pytest.fixture
async def pool(create, redis_server):
    """With 2,000 wins, the last of which only the tabs know."""
    pool = await create(flat(CAMPAIGNS | {f"c{j}": 1 for j in range(600)}, shared_budgets=[{"id": "s", "budget": 9e5}]))
    requests = [{"at": START + 3600 + n / 2, "rewards": {"a": 1}} for n in range(2000)]
    await pool.decide_all(requests[:-1])
    accounts = redis_server.client.execute_command("HGETALL", pool.keys.accounts, NEVER_DECODE=True)
    await pool.decide(**requests[-1], request_id="last")
    assert redis_server.client.execute_command("HGETALL", pool.keys.accounts, NEVER_DECODE=True) == accounts
    return pool


async def spend_of(pool):
    state = await pool.state()
    return {state.spent, state.campaigns[0].spent, state.campaigns[0].spent_today, state.shared_budgets[0].spent}


@pytest.mark.parametrize(
    "patch",
    [
        {},
        {"campaigns": {"a": {"daily_cap": None, "shared_budget": None}}},
        {"shared_budgets": [{"id": "s", "budget": 5}]},
        {"regularizer": {"kind": "max_min_fairness", "weight": 1}},
        {"campaigns": {name: {"paused": True} for name in ["a", *(f"c{j}" for j in range(600))]}},
    ],
)
async def test_an_edit_keeps_what_is_on_a_tab(pool, patch):
    await pool.patch(**patch)
    assert await spend_of(pool) == {2000}
    await pool.decide(at=START + 5000, rewards={"a": 0})
    await pool.settle("last", 0)
    assert await spend_of(pool) <= {1999, 2000}
    assert (await pool.campaign("a")).spent == (await pool.state()).spent


async def test_an_export_keeps_it(pool, store):
    copy = await import_pool(store, [line async for line in export_pool(store, pool.id)], new_id())
    assert await spend_of(Driver(store, copy)) == {2000}


async def test_a_credit_may_take_it_back(pool):
    assert (await pool.charge("a", -2000))["billed"] == -2000
    assert await spend_of(pool) == {0}
