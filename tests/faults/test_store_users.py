"""The ACLs that the manual gives, and what happens with fewer rights."""

import re

import pytest
import redis

from fairpace.store.server.shards import shards_of
from fairpace.store.store import Store
from tests.support import topologies
from tests.support.pools import Driver, unpaced
from tests.support.servers import RedisServer, Service, wait_until


def test_the_manual_has_no_acl_that_the_tests_leave_out():
    """tests/support/topologies.py puts these two on its servers, so the failover tests run with them too."""
    assert set(topologies.documented_acls()) == {"fairpace", "fairpace-watcher"}


async def test_the_stores_user_is_refused_nothing_and_may_look_after_functions(tmp_path):
    with RedisServer(tmp_path, topologies.documented_acl()) as server:
        async with Store(f"redis://fairpace:{topologies.ENCODED_PASSWORD}@127.0.0.1:{server.port}/1") as store:
            pool = await Driver.create(store, unpaced(a=5))
            assert (await pool.decide(rewards={"a": 1}))["campaign"] == "a"
            assert [shard.fault for shard in await shards_of(store.connection)] == [None]
        with redis.Redis(
            "127.0.0.1", server.port, username="fairpace", password=topologies.PASSWORD, protocol=2
        ) as user:
            libraries = [each[1] for each in user.function_list()]
            assert libraries and all(map(user.function_delete, libraries))
            assert user.info("memory")["used_memory"] > 0
        assert server.client.execute_command("ACL", "LOG") == []


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    with topologies.sentinel(tmp_path_factory.mktemp("watched")) as store:
        yield store


def allow(sentinel, rule):
    sentinel.client.execute_command("ACL", "SETUSER", "fairpace-watcher", rule)


@pytest.mark.slow
def test_the_sentinels_user_is_enough_to_listen_and_a_lost_right_shows(watched, tmp_path):
    [sentinel] = watched.sentinels
    name = f"127.0.0.1:{sentinel.port}"

    def subscriptions():
        return [each for each in sentinel.client.client_list() if each["user"] != "default" and each["sub"] != "0"]

    def is_up():
        return re.findall(rf'sentinel_up{{sentinel="{name}"}} (\d)', service.http.get("/metrics").text)

    def complaints():
        return [entry for entry in service.log_entries() if entry.get("sentinel") == name]

    sentinel.client.execute_command("ACL", "LOG", "RESET")
    with Service(tmp_path, "--redis-url", watched.url) as service:
        # Long enough for the listener to have tested its silent connection once.
        wait_until(lambda: [each for each in subscriptions() if int(each["age"]) > int(each["idle"]) + 3], 15)
        assert (sentinel.client.execute_command("ACL", "LOG"), is_up(), complaints()) == ([], ["1"], [])

        allow(sentinel, "resetchannels")
        wait_until(complaints)
        assert is_up() == ["0"]
        assert service.http.get("/readyz").status_code == 200

        allow(sentinel, "allchannels")
        wait_until(lambda: is_up() == ["1"])
        assert all("cannot subscribe" in entry["message"] for entry in complaints()) and len(complaints()) == 1


@pytest.mark.slow
async def test_a_user_who_may_not_ask_for_the_primary_is_unfit(watched):
    allow(watched.sentinels[0], "-sentinel|master")
    try:
        async with Store(watched.url) as store:
            [shard] = await shards_of(store.connection)
    finally:
        allow(watched.sentinels[0], "+sentinel|master")
    assert "lacks a permission" in shard.fault.detail
