"""Stores that bar commands, or word their refusals in their own way."""

import asyncio

import pytest

from fairpace.model.errors import UnavailableError
from fairpace.store.server.shards import shards_of
from fairpace.store.store import Store
from tests.faults.managed import ManagedProxy, barring, one_slot_to_a_call
from tests.support.pools import Driver, unpaced
from tests.support.servers import RedisServer, Service, fairpace, free_port


@pytest.fixture
def server(tmp_path):
    with RedisServer(tmp_path, "appendfsync no") as server:
        yield server


async def create_pools(store):
    return [await Driver.create(store, unpaced(a=50)) for _ in range(4)]


async def decide_together(pools):
    """Each pool's count of requests, which shows a decision that was lost or made twice."""
    decisions = await asyncio.gather(*(pool.decide(rewards={"a": 1}) for pool in pools))
    return {decision["sequence"] for decision in decisions}


def warnings(caplog):
    return [record.message for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(
    ("behaviour", "fallback"),
    [
        ({"bar": barring("FCALL")}, "no functions"),
        ({"bar": barring("FUNCTION")}, "no functions"),
        ({"rewordings": {b"Function not found": b"no such routine"}}, "no functions"),
        ({"bar": barring("EVALSHA")}, "script cache"),
        ({"rewordings": {b"-NOSCRIPT": b"-ERR NOSCRIPT"}}, "script cache"),
        ({"bar": one_slot_to_a_call}, "several pools"),
    ],
    ids=["FCALL", "FUNCTION", "missing function", "EVALSHA", "missing script", "CROSSSLOT"],
)
async def test_it_falls_back_before_any_decision_fails(server, caplog, behaviour, fallback):
    with ManagedProxy(server.port, **behaviour) as proxy:
        async with Store(proxy.url) as store:
            pools = await create_pools(store)
            assert [await decide_together(pools) for _ in range(3)] == [{1}, {2}, {3}]
    assert [fallback in message for message in warnings(caplog)] == [True]


@pytest.mark.parametrize("bar", [barring("FCALL"), barring("EVALSHA", "FCALL"), one_slot_to_a_call])
async def test_it_learns_of_a_later_bar_from_the_first_refusal(server, bar):
    with ManagedProxy(server.port) as proxy:
        async with Store(proxy.url) as store:
            pools = await create_pools(store)
            proxy.bar = bar
            with pytest.raises(UnavailableError):
                await decide_together(pools)
            assert await decide_together(pools) == {1}


@pytest.mark.parametrize(
    ("fault", "cure"),
    [
        ("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0"),
        (f"REPLICAOF 127.0.0.1 {free_port()}", "REPLICAOF NO ONE"),
        ("CONFIG SET min-replicas-to-write 1", "CONFIG SET min-replicas-to-write 0"),
    ],
    ids=["out of memory", "read-only", "too few replicas"],
)
async def test_a_passing_fault_at_start_is_not_taken_for_a_bar(server, caplog, fault, cure):
    server.client.execute_command(*fault.split())
    async with Store(server.url, wait_replicas=1) as waiting, Store(server.url) as store:
        for each in (waiting, store):
            [shard] = await shards_of(each.connection)
            assert shard.answers and shard.fault.code != "store_unfit"
        server.client.execute_command(*cure.split())
        assert await decide_together(await create_pools(store)) == {1}
    assert warnings(caplog) == []
    assert server.client.info("commandstats")["cmdstat_function|load"]["calls"] == 1


@pytest.mark.parametrize(("command", "cause"), [("WAIT", "bars WAIT"), ("EVAL", "Lua scripts"), ("INFO", "bars INFO")])
async def test_a_store_that_bars_an_essential_is_unfit(server, command, cause):
    with ManagedProxy(server.port, barring(command)) as proxy:
        async with Store(proxy.url, wait_replicas=1) as store:
            [shard] = await shards_of(store.connection)
    assert shard.fault.code == "store_unfit"
    assert cause in shard.fault.detail and "Command is not available" in shard.fault.detail


async def test_a_user_who_may_not_read_the_clock_is_unfit(server):
    server.client.execute_command("ACL", "SETUSER", "default", "-time")
    async with Store(server.url) as store:
        [shard] = await shards_of(store.connection)
    assert shard.fault.code == "store_unfit"


@pytest.mark.slow
def test_without_wait_a_service_that_needs_it_is_not_ready_and_does_not_start(server, tmp_path):
    with ManagedProxy(server.port) as proxy:
        flags = ("--redis-url", proxy.url, "--wait-replicas", 1)
        with Service(tmp_path, *flags) as service:
            proxy.bar = barring("WAIT")
            assert service.http.get("/readyz").json().get("code") == "store_unfit"
        refused = fairpace("serve", "--port", 0, *flags, check=False)
    assert refused.returncode != 0 and "--wait-replicas" in refused.stderr
