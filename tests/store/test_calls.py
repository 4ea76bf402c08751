"""How items reach the engine: in calls that pools share, as a function or else as a script."""

import asyncio
import string

import pytest

from fairpace.model.errors import NotFoundError, UnavailableError
from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from fairpace.planner.stores import planning_store
from fairpace.store.pools import leases
from fairpace.store.pools.staging import Staging
from fairpace.store.store import Store
from tests.support import streams
from tests.support.pools import Driver, unpaced
from tests.support.servers import RedisServer


async def test_pools_share_calls_and_a_missing_or_damaged_one_spares_the_rest(create, store, redis_server):
    pools = [await create(unpaced(a=5)) for _ in range(12)]
    await pools[1].decide(rewards={"a": 1})
    redis_server.client.set(pools[0].keys.cards, "not a hash")
    redis_server.client.config_resetstat()
    calls = [pool.decide(rewards={"a": 1}) for pool in (Driver(store, "missing"), *pools)]
    results = await asyncio.gather(*calls, return_exceptions=True)
    assert [type(each) for each in results] == [NotFoundError, UnavailableError] + [dict] * 11
    assert redis_server.client.info("commandstats")["cmdstat_fcall"]["calls"] <= 2


async def test_a_flooded_pool_does_not_hold_up_another(create):
    flooded, quiet = await create(unpaced(a=5)), await create(unpaced(a=5))
    flood = [asyncio.create_task(flooded.decide(rewards={"a": 1})) for _ in range(3000)]
    await asyncio.sleep(0)
    await quiet.decide(rewards={"a": 1})
    assert sum(each.done() for each in flood) < 1000
    await asyncio.gather(*flood)


@pytest.mark.parametrize("barred", ["-fcall", "-function"])
async def test_a_store_that_allows_no_functions_decides_alike(create, tmp_path, barred):
    settings, requests = streams.pool("max_min_fairness", 300), streams.reward_requests(300)
    with RedisServer(tmp_path, "appendfsync no") as server:
        server.client.execute_command("ACL", "SETUSER", "default", barred)
        async with planning_store(server.url) as store:
            decisions = await (await Driver.create(store, settings)).decide_all(requests, 7)
        assert server.client.info("commandstats")["cmdstat_evalsha"]["calls"] >= 300 / 7
    assert decisions == await (await create(settings)).decide_all(requests)


async def test_a_remembered_pool_gives_way_to_what_redis_holds(create, redis_server):
    """As when a primary comes back as a replica, is given older data, and is promoted again."""
    pool, client = await create(unpaced(a=5)), redis_server.client
    await pool.decide(rewards={"a": 1})
    for key in (pool.keys.accounts, pool.keys.cards):
        client.copy(key, key + b":earlier")
    await pool.decide_all([{"rewards": {"a": 1}}] * 4)
    for key in (pool.keys.accounts, pool.keys.cards):
        client.rename(key + b":earlier", key)
    assert await pool.decide(rewards={"a": 1}) == {"campaign": "a", "reward": 1, "cost": 1, "sequence": 2}


async def test_going_back_is_noticed_and_a_pool_made_again_is_not(redis_server):
    losses, client = [], redis_server.client
    async with Store(redis_server.url, on_loss=losses.append) as store:
        pool = await Driver.create(store, unpaced(a=5))
        client.copy(pool.keys.cards, pool.keys.cards + b":earlier")
        await asyncio.gather(*(pool.decide(rewards={}) for _ in range(200)))
        client.rename(pool.keys.cards + b":earlier", pool.keys.cards)
        await pool.decide(rewards={})
        await asyncio.gather(*(pool.decide(rewards={}) for _ in range(100)))
        await store.pools.delete(pool.id)
        await store.pools.create(pool.id, parse(Pool, unpaced(a=5)))
        await pool.decide(rewards={})
    assert losses == [200]


async def test_staged_keys_that_were_left_behind_go_when_their_lease_is_over(create, store, redis_server):
    pool = await create(unpaced(a=5))
    for seconds in (0, 60):
        staging = await Staging(store.connection, pool.keys, seconds, even_if_full=True).__aenter__()
        await staging.add_fields("terms", {"a": "b"})
    await leases.expire(store.connection, pool.keys)
    assert redis_server.client.keys(f"*{pool.id}*staged*") == [staging.staged.terms.decode()]
    await store.pools.delete(pool.id)
    assert not redis_server.client.keys(f"*{pool.id}*")


async def test_a_call_of_more_values_than_lua_returns_at_once_loses_none(create, redis_server):
    names = string.ascii_letters
    pool = await create(unpaced(**dict.fromkeys(names, 99)))
    await pool.decide(rewards=dict.fromkeys(names, 0))
    winners = [names[n % 32] for n in range(128)]
    requests = [
        {"request_id": str(n), "rewards": dict.fromkeys(names[: 32 + n % 3], 1) | {winner: 2}}
        for n, winner in enumerate(winners)
    ]
    decisions = await pool.decide_all(requests)
    assert [decision["campaign"] for decision in decisions] == winners
    redis_server.client.config_resetstat()
    assert await pool.decide_all(requests) == decisions  # retries take no work, so one call reads nearly all
    assert redis_server.client.info("commandstats")["cmdstat_fcall"]["calls"] <= 2


async def test_a_receipt_keeps_nothing_of_the_one_before(create):
    campaigns = [{"id": "a", "budget": 9, "shared_budget": "s"}, {"id": "b", "budget": 9}]
    settings = {"campaigns": [each | {"pacing": "asap"} for each in campaigns]}
    pool = await create(unpaced() | settings | {"shared_budgets": [{"id": "s", "budget": 900}]})
    requests = [
        {"request_id": "page", "rewards": {"a": 2, "b": 1}, "slots": 2},
        {"request_id": "shared", "rewards": {"a": 1}},
        {"request_id": "alone", "rewards": {"b": 1}},
        {"request_id": "unserved", "rewards": {}},
    ]
    await pool.decide_all(requests)
    assert [(await pool.settle(name, 0))["refunded"] for name in ("alone", "unserved")] == [1, 0]
    state = await pool.state()
    assert [each.spent for each in (*state.campaigns, *state.shared_budgets)] == [2, 1, 2]


async def test_deleting_and_expiring_touch_only_the_keys_that_they_declare(create, store, redis_server):
    pool = await create(unpaced(a=5))
    for seconds in (0, 60):
        staging = await Staging(store.connection, pool.keys, seconds, even_if_full=True).__aenter__()
        await staging.add_fields("terms", {"a": "b"})
    declared, removed = [], 0
    with redis_server.client.monitor() as monitor:
        await leases.expire(store.connection, pool.keys)
        await store.pools.delete(pool.id)
        await store.connection.command("ECHO", "done")
        while (seen := monitor.next_command())["command"] != "ECHO done":
            named = [word for word in seen["command"].split() if word.startswith(f"fairpace:{{{pool.id}}}")]
            if seen["client_type"] == "lua":
                assert set(named) <= set(declared)
                removed += staging.staged.terms.decode() in named
            else:
                declared = named
    assert removed == 1
