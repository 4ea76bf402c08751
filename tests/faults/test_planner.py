"""Whatever befalls the planner, limits hold, decisions go on, and pacing recovers."""

import asyncio
import re
import signal

import numpy as np
import pytest

from fairpace.engine import packing
from fairpace.engine.keys import TALLY
from fairpace.engine.records import Tally
from fairpace.model.errors import UnavailableError
from fairpace.model.pools import Pool
from fairpace.planner import driver
from fairpace.planner.stores import planning_store
from fairpace.store.store import Store
from tests.support.days import evenly, flat, offers
from tests.support.pools import Driver, counted
from tests.support.servers import Service, wait_until


def stream(count=2_000):
    return [{"rewards": each["rewards"]} for each in offers(range(count), a=1, b=0.8)]


async def spent_by(pool):
    return [each.spent for each in (await pool.state()).campaigns]


async def planning_of(pool):
    return packing.unpack(Tally, await pool.store.connection.command("HGET", pool.keys.cards, TALLY)).planning


async def make_a_plan_due(pool, url):
    """Through a store that has no planner."""
    async with Store(url) as bare:
        await Driver(bare, pool.id).decide_all(stream(500))


@pytest.mark.parametrize("last_write", range(6))
async def test_a_plan_that_stops_at_any_write_leaves_the_next_a_whole_pool(
    create, redis_server, monkeypatch, last_write
):
    pool, write, writes = await create(counted(2_000, a=300, b=500)), driver.Driver._write, []

    async def dying(self, *arguments, **options):
        writes.append(arguments)
        if len(writes) > last_write:
            raise UnavailableError("killed")
        return await write(self, *arguments, **options)

    await make_a_plan_due(pool, redis_server.url)
    with monkeypatch.context() as patch:
        patch.setattr(driver.Driver, "_write", dying)
        await asyncio.gather(driver.Driver(pool.store.connection).plan(pool.id), return_exceptions=True)
    redis_server.client.hdel(pool.keys.pool, "planner")  # its lease runs out
    await pool.decide_all(stream()[500:1500])
    assert await spent_by(pool) == pytest.approx([225, 375], rel=0.08)
    await pool.decide_all(stream()[1500:])
    assert await spent_by(pool) == pytest.approx([297, 497], abs=3)


@pytest.mark.parametrize("lands_at", [1000, 1500, 1750])
async def test_a_plan_that_lands_late_counts_what_fell_due_meanwhile(create, redis_server, monkeypatch, lands_at):
    pool, revise = await create(counted(2_000, a=300, b=500)), driver.Driver._revise
    await make_a_plan_due(pool, redis_server.url)
    async with Store(redis_server.url) as bare:

        async def late(self, *arguments):
            await Driver(bare, pool.id).decide_all(stream()[500:lands_at])
            await revise(self, *arguments)

        monkeypatch.setattr(driver.Driver, "_revise", late)
        await driver.Driver(pool.store.connection).plan(pool.id)
        await Driver(bare, pool.id).decide_all(stream()[lands_at:])
    assert await spent_by(pool) == pytest.approx([297, 497], abs=3)


@pytest.mark.parametrize("billing", [{}, {"billing": "event", "event_delay": 86_400}])
async def test_a_budget_that_suddenly_runs_ahead_calls_for_a_plan(create, redis_server, billing):
    pool = await create(flat({"a": {"budget": 2_000} | billing}))
    await pool.decide_all(offers(evenly(5_000, 0, 0.11), a=1))
    assert (await planning_of(pool)).due_requests > 5_000
    async with Store(redis_server.url) as bare:
        await Driver(bare, pool.id).decide_all(offers(evenly(200, 0.11, 0.11), a=30))
    assert (await planning_of(pool)).due_requests == 0


async def test_a_young_campaign_in_a_large_pool_does_not_wait_for_the_hour(create):
    pool = await create(flat({f"c{n}": 100 for n in range(2_000)}, days=4))
    await pool.decide_all(offers(evenly(100, 0, 0.005), c0=1))
    planning = await planning_of(pool)
    assert planning.not_before < planning.due_at - 1_800


async def test_a_day_without_plans_is_still_paced(redis_server):
    requests = offers(evenly(4_000, 0, 4), a=1)
    async with planning_store(redis_server.url) as store, Store(redis_server.url) as stalled:
        pool = await Driver.create(store, flat({"a": 1_000}, days=4))
        for day, its_store in enumerate((store, stalled, store, store)):
            await Driver(its_store, pool.id).decide_all(requests[1_000 * day : 1_000 * (day + 1)])
            assert await spent_by(pool) == pytest.approx([250 * (day + 1)], abs=30)
        assert 990 <= (await spent_by(pool))[0] <= 1_000


async def test_two_replicas_that_take_turns_decide_as_one_does(create, redis_server):
    alone, shared = [await create(counted(2_000, a=300, b=500)) for _ in range(2)]
    requests, decisions = stream(), []
    async with planning_store(redis_server.url) as other:
        replicas = shared, Driver(other, shared.id)
        for turn, first in enumerate(range(0, 2_000, 130)):
            for replica in replicas:
                replica.store.plans.begin(shared.id)
            decisions += await replicas[turn % 2].decide_all(requests[first : first + 130])
    assert decisions == await alone.decide_all(requests)


@pytest.mark.parametrize("number", [np.nan, np.inf])
@pytest.mark.parametrize("field", ["price", "sampled_share", "offers"])
async def test_a_plan_with_an_unsound_number_changes_no_line(create, redis_server, monkeypatch, field, number):
    pool, make = await create(counted(2_000, a=300, b=500)), driver.make

    def spoilt(situation):
        plan = make(situation)
        (plan.lines.T if field == "price" else plan.revisions)[field][0] = number
        return plan

    await make_a_plan_due(pool, redis_server.url)
    before = (await pool.state()).campaigns
    monkeypatch.setattr(driver, "make", spoilt)
    assert await driver.Driver(pool.store.connection).plan(pool.id)
    after = (await pool.state()).campaigns
    assert after[0].price == before[0].price and after[1].price != before[1].price


@pytest.mark.parametrize("meanwhile", ["edited", "replaced", "made anew"])
async def test_a_plan_that_has_been_overtaken_changes_no_line(create, redis_server, monkeypatch, meanwhile):
    settings = counted(2_000, a=300, b=500)
    pool, revise, seen = await create(settings), driver.Driver._revise, []

    async def overtaken(self, *arguments):
        if meanwhile == "edited":
            await pool.patch_campaign("a", budget=400)
        elif meanwhile == "replaced":
            await pool.delete_campaign("a")
            await pool.put_campaign("a", budget=300)
        else:
            await pool.store.pools.delete(pool.id)
            await pool.store.pools.create(pool.id, Pool.model_validate(settings))
        seen.append((await pool.campaign("a")).price)
        await revise(self, *arguments)

    await make_a_plan_due(pool, redis_server.url)
    monkeypatch.setattr(driver.Driver, "_revise", overtaken)
    await asyncio.gather(driver.Driver(pool.store.connection).plan(pool.id), return_exceptions=True)
    assert [(await pool.campaign("a")).price] == seen


async def test_wins_that_come_while_a_plan_is_made_still_count(create, redis_server, monkeypatch):
    pool, revise, seen = await create(counted(2_000, a=300, b=500, c=9)), driver.Driver._revise, []

    async def after_wins(self, *arguments):
        async with Store(redis_server.url) as bare:
            await Driver(bare, pool.id).decide_all([{"rewards": {"a": 50}}] * 5)
        await pool.delete_campaign("c")
        seen.append(await spent_by(pool))
        await revise(self, *arguments)

    await make_a_plan_due(pool, redis_server.url)
    monkeypatch.setattr(driver.Driver, "_revise", after_wins)
    assert await driver.Driver(pool.store.connection).plan(pool.id)
    assert [await spent_by(pool)] == seen
    assert not redis_server.client.hexists(pool.keys.cards, "c") and not redis_server.client.exists(pool.keys.changed)


async def test_a_plan_is_the_same_whether_it_replaces_cards_or_revises_them(create, monkeypatch):
    campaigns = {"a": {"budget": 400, "daily_cap": 150}, "b": {"budget": 90, "period": "day"}}
    requests, results = offers(evenly(1_500, 0, 2.5), a=1, b=0.8), []
    for _ in range(2):
        pool = await create(flat(campaigns, days=3))
        winners = [each["campaign"] for each in await pool.decide_all(requests)]
        prices = [each.price for each in (await pool.state()).campaigns]
        results.append((winners, pytest.approx(prices), [row.offers for row in (await pool.delivery()).rows]))
        monkeypatch.setattr(driver.cards, "revised", lambda pool, plan, chosen: [None] * len(chosen))
    assert results[0] == (results[1][0], prices, results[1][2])


@pytest.mark.slow
def test_a_stopped_helper_shows_in_the_metrics_and_a_killed_one_is_replaced(tmp_path):
    with Service(tmp_path, "--deadline", 4) as service:
        path = service.create("news", counted(2_000, a=300, b=500))

        def overdue():
            service.http.post(f"{path}/allocate", json={"rewards": {"a": 1, "b": 0.8}}).raise_for_status()
            return float(
                re.search(r"^fairpace_pool_plan_overdue_seconds\S+ (\S+)", service.http.get("/metrics").text, re.M)[1]
            )

        [helper] = wait_until(lambda: service.children("fairpace.planner"))
        helper.send_signal(signal.SIGSTOP)
        wait_until(lambda: overdue() > 1)
        assert service.http.get(path).json()["requests"] > 0
        helper.kill()
        wait_until(lambda: overdue() == 0)
        assert "the planner ended, and is being replaced" in [each["message"] for each in service.log_entries()]
        [helper] = service.children("fairpace.planner")
        service.process.kill()
        wait_until(lambda: not helper.is_running() or helper.status() == "zombie")
