"""Wins that go on a quote's tab, and leave the account closed; and when a quote stops holding."""

import pytest

from fairpace.store.transfer import export_pool, import_pool
from tests.support.days import START, flat
from tests.support.pools import Driver, counted, new_id

MEMBER = {"budget": 10**6, "pacing": "asap", "shared_budget": "s"}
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


async def test_an_edit_that_changes_every_price_holds_at_once(pool):
    await pool.patch(regularizer={"kind": "max_min_fairness", "weight": 1}, campaigns={"a": {"paused": True}})
    assert not (await pool.decide(at=START + 4600, rewards={"a": 1}))["campaign"]


@pytest.fixture
async def mixed_pool(create):
    """At second 4,600 its shared budget has 48,000 of room, and 50,000 pending that lapse at 50 a second."""
    campaigns = {"a": MEMBER, "clicks": MEMBER | {"billing": "event", "event_delay": 1000}}
    pool = await create(flat(campaigns, shared_budgets=[{"id": "s", "budget": 10**5}]))
    await pool.decide_all([{"at": START + 3600 + n / 2, "rewards": {"a": 1}} for n in range(2000)])
    assert await wins(pool, 4600, 50_000, "clicks")
    return pool


async def wins(pool, second, cost, name="a"):
    return (await pool.decide(at=START + second, rewards={name: cost}, costs={name: cost}))["campaign"] == name


async def test_a_member_finds_the_room_that_anothers_pending_cost_has_given_back(mixed_pool):
    await mixed_pool.charge("a", 1)  # gives it a new quote
    assert [await wins(mixed_pool, second, 60_000) for second in (4600, 4900)] == [False, True]


async def test_each_win_brings_the_room_under_a_pending_cost_up_to_date(mixed_pool):
    assert [await wins(mixed_pool, 4610, cost) for cost in (1, 48_400)] == [True, True]


async def price_of(pool, name, **moment):
    """As a request finds it."""
    decision = await pool.decide(rewards={name: 1}, dry_run=True, explain=True, **moment)
    return decision["candidates"][0]["price"]


async def test_each_win_raises_the_price_for_the_other_members_at_the_same_instant(create):
    campaigns = dict.fromkeys("ab", MEMBER | {"pacing": "even"})
    pool = await create(flat(campaigns, shared_budgets=[{"id": "s", "budget": 50_000}]))
    await pool.decide_all([{"at": START + n / 2, "rewards": {"a": 1, "b": 1}} for n in range(2000)])
    prices = []
    for _ in range(5):
        assert (await pool.decide(at=START + 1000, rewards={"a": 2}))["campaign"] == "a"
        prices.append(await price_of(pool, "b", at=START + 1000))
    assert prices == sorted(set(prices))


async def test_a_win_renews_a_shared_budgets_quote_that_ended_before_its_members(create):
    """A new scale of rewards has the shared budget learn again, so its step shrinks fast and its quote ends early."""
    campaigns = [{"id": name, "budget": 10**6, "shared_budget": "s"} for name in "ab"]
    pool = await create(counted(40_000) | {"campaigns": campaigns, "shared_budgets": [{"id": "s", "budget": 20_000}]})
    await pool.decide_all([{"rewards": {"a": 1, "b": 1}}] * 5000)
    await pool.charge("a", 0)  # gives it a new quote
    await pool.decide_all([{"rewards": {"b": 0.01}}] * 400 + [{"rewards": {}}] * 1250)

    async def rise_from_a_win():
        before = (await pool.state()).shared_budgets[0].price
        assert (await pool.decide(rewards={"a": 1}))["campaign"] == "a"
        return (await pool.state()).shared_budgets[0].price - before

    await rise_from_a_win()
    rise = await rise_from_a_win()
    await pool.charge("b", 0)  # gives the shared budget a new quote, if the win did not
    assert rise == pytest.approx(await rise_from_a_win(), rel=0.05)
