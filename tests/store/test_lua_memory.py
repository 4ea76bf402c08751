"""What Lua keeps between calls. Only some servers count it toward `maxmemory`, so these watch Lua's own figure."""

import asyncio

import pytest

from fairpace.engine.scripts import script
from fairpace.model.errors import UnavailableError
from fairpace.store.server import leftovers
from fairpace.store.store import Store
from tests.support.days import DAY, START, flat
from tests.support.pools import Driver, unpaced
from tests.support.servers import RedisServer
from tests.support.topologies import ENCODED_PASSWORD, documented_acl, one_node_cluster

MB = 2**20
NAMES = [f"c{number}" for number in range(1500)]
LARGE = flat({name: {"budget": 99, "daily_cap": 50, "period": "week"} for name in NAMES}, 14)
EARLIER = "fairpace_decide_000000000000"


@pytest.fixture
def server(tmp_path):
    with RedisServer(tmp_path, "appendonly no") as server:
        yield server


def in_lua(server):
    return server.client.info("memory")["used_memory_vm_functions"]


def libraries(server):
    return {fields[1] for fields in server.client.function_list()}


def load_library(server, name, megabytes=0):
    body = f'for i = 1, {megabytes} * 1024 do kept[i] = string.rep("x", 1000) .. i end'
    server.client.function_load(
        f'#!lua name={name}\nlocal kept = {{}}\nredis.register_function("{name}", function() {body} end)'
    )
    server.client.fcall(name, 0)


async def serve(pool, server, rounds, start=START):
    """Names every campaign in each round. Returns the most that Lua held."""
    held = []
    for step, first in enumerate([*range(0, len(NAMES), 100)] * rounds):
        await pool.decide(at=start + 60 * step, rewards=dict.fromkeys(NAMES[first : first + 100], 1))
        held.append(in_lua(server))
    return max(held)


@pytest.mark.slow
async def test_what_is_kept_fits_the_room_that_there_is(server):
    async with Store(server.url) as store:
        pool = await Driver.create(store, LARGE)
        server.client.config_set("maxmemory", server.client.info("memory")["used_memory"] + 14 * MB)
        assert await serve(pool, server, rounds=4) < 8 * MB
        server.client.config_set("maxmemory", 0)
        await asyncio.sleep(0.6)  # until the room is measured again
        # A new period has every account opened again.
        assert await serve(pool, server, rounds=4, start=START + 7 * DAY) > 8 * MB


async def test_a_full_store_is_rid_of_all_that_lua_kept_and_of_no_other_library(server):
    async with Store(server.url) as store:
        pool = await Driver.create(store, LARGE)
        assert await serve(pool, server, rounds=1) > 10 * MB
        load_library(server, EARLIER, megabytes=8)
        load_library(server, "theirs")
        server.client.config_set("maxmemory", server.client.info("memory")["used_memory"] - MB)
        [answer] = await asyncio.gather(pool.decide(at=START, rewards={}), return_exceptions=True)
        memory = server.client.info("memory")  # where Lua does not count, the store stays full
        assert isinstance(answer, UnavailableError) == (memory["used_memory"] > memory["maxmemory"])
        assert in_lua(server) < 2 * MB
        assert libraries(server) == {"theirs", "fairpace_trial", script("decide").function.decode()}
        server.client.config_set("maxmemory", 0)
        assert (await pool.decide(at=START, rewards={}))["sequence"] == (await pool.state()).requests


async def test_a_store_that_an_earlier_release_filled_is_freed(server):
    load_library(server, EARLIER, megabytes=8)
    server.client.config_set("maxmemory", 1)
    async with Store(server.url) as store:
        with pytest.raises(UnavailableError, match="out of memory"):
            await store.connection.probe(b"fairpace:probe")
    assert not libraries(server)
    if not server.client.info()["redis_version"].startswith("7.0."):  # which collects it only once functions run
        assert in_lua(server) < MB


@pytest.mark.parametrize("barred", [[], ["-fcall"]])
async def test_decisions_seldom_ask_how_much_room_there_is(server, barred):
    server.client.execute_command("ACL", "SETUSER", "default", *barred)
    async with Store(server.url) as store:
        pool = await Driver.create(store, unpaced(a=5))
        server.client.config_resetstat()
        for _ in range(200):
            await pool.decide(rewards={"a": 1})
    assert server.client.info("commandstats").get("cmdstat_info", {"calls": 0})["calls"] < 20


@pytest.mark.slow
async def test_an_earlier_library_is_deleted_and_ever_more_seldom_if_it_comes_back(tmp_path, monkeypatch):
    with one_node_cluster(tmp_path, documented_acl()) as node:
        async with Store(f"redis://fairpace:{ENCODED_PASSWORD}@127.0.0.1:{node.port}") as store:
            await (await Driver.create(store, unpaced(a=5))).decide(rewards={"a": 1})
            load_library(node, "theirs")
            kept, cleaner, deleted_in = libraries(node), leftovers.Leftovers(store.connection), []
            for minute in range(23):
                if libraries(node) == kept:
                    load_library(node, EARLIER, megabytes=4)
                monkeypatch.setattr(leftovers, "monotonic", lambda minute=minute: 60 * minute)
                await cleaner.delete_due(b"fairpace:probe")
                if libraries(node) == kept:
                    deleted_in.append(minute)
                    assert in_lua(node) < 2 * MB
    assert deleted_in == [1, 5, 21]
