"""What the store's URL names: hosts that move, databases, and the hosts of certificates."""

import asyncio
import socket
from contextlib import ExitStack
from datetime import UTC, datetime
from tempfile import TemporaryDirectory

import pytest
from redis.crc import key_slot

from fairpace.model.errors import NotFoundError
from fairpace.store.server.cluster import key_in_slot
from fairpace.store.server.shards import shards_of
from fairpace.store.server.start import inspect_store
from fairpace.store.store import Store
from tests.faults.ledger import Ledger, two_services
from tests.faults.managed import ManagedProxy
from tests.support import topologies
from tests.support.pools import Driver, unpaced
from tests.support.servers import RedisServer, fairpace, free_port


async def fault_of(url):
    async with Store(url) as store:
        [shard] = await shards_of(store.connection)
    return shard.fault


def test_every_slot_has_a_key_to_probe_it_with():
    assert [key_slot(key_in_slot(slot)) for slot in range(16384)] == list(range(16384))


@pytest.mark.slow
def test_every_cluster_node_gets_a_new_address_behind_one_name(tmp_path):
    """The proxy stands for the name. The old addresses stay silent, as those of deleted pods do."""
    with ExitStack() as stack:
        cluster = stack.enter_context(topologies.cluster(tmp_path))
        name = stack.enter_context(ManagedProxy(cluster.primaries[0].port))
        url = f"{cluster.url.partition('@')[0]}@{name.address}"
        services = stack.enter_context(two_services(tmp_path, url))
        with Ledger(services) as ledger:
            for node in cluster.primaries:
                name.port = free_port()
                node.client.execute_command("CONFIG", "SET", "port", name.port, "cluster-announce-port", name.port)
                stack.enter_context(socket.create_server(("127.0.0.1", node.port)))
                node.client.client_kill_filter(user="fairpace")
            ledger.fails()
            ledger.flows()
        assert ledger.lost_spend() == 0


@pytest.mark.slow
async def test_a_clusters_databases_keep_their_pools_apart(tmp_path, redis_server):
    if not redis_server.client.config_get("cluster-databases"):
        pytest.skip("this server has only one database on a Cluster")
    with topologies.one_node_cluster(tmp_path, "cluster-databases 2") as node:
        async with Store(f"{node.url}/0") as first, Store(f"{node.url}/1") as second:
            assert await inspect_store(second.connection) == []
            pool = await Driver.create(first, unpaced(a=5))
            assert ["end the URL with /0" in each for each in await inspect_store(second.connection)] == [True]
            with pytest.raises(NotFoundError):
                await Driver(second, pool.id).decide(rewards={"a": 1})

            await pool.decide(rewards={"a": 1})
            exported = fairpace("export", pool.id, "--redis-url", f"{node.url}/0").stdout
            fairpace("import", "-", "--redis-url", f"{node.url}/1", input=exported)
            assert await inspect_store(second.connection) == []
            node.client.client_kill_filter(_type="normal")  # new connections must find the database too
            await asyncio.sleep(0.05)  # for the clients to see that
            assert (await Driver(second, pool.id).decide(rewards={"a": 1}))["sequence"] == 2
            await second.pools.delete(pool.id)
            assert (await pool.decide(rewards={"a": 1}))["sequence"] == 2


async def test_the_database_is_honoured_by_port_by_socket_and_behind_sentinels(tmp_path):
    with (
        TemporaryDirectory() as short,  # a socket's path may have only about 100 characters
        RedisServer(tmp_path, f"unixsocket {short}/socket") as server,
        RedisServer(tmp_path, f"sentinel monitor main 127.0.0.1 {server.port} 1", sentinel=True) as sentinel,
    ):
        for url in (
            f"{server.url}/1",
            f"unix://{short}/socket?db=2",
            f"redis+sentinel://127.0.0.1:{sentinel.port}/main/3",
        ):
            async with Store(url) as store:
                await Driver.create(store, unpaced(a=5))
        assert set(server.client.info("keyspace")) == {"db1", "db2", "db3"}


async def test_a_database_that_the_store_lacks_is_refused(tmp_path):
    with (
        RedisServer(tmp_path, "cluster-enabled yes", f"cluster-port {free_port()}") as node,
        RedisServer(tmp_path) as one,
    ):
        for url, number in ((node.url, 1), (one.url, 99)):
            fault = await fault_of(f"{url}/{number}")
            assert (fault.code, f"database {number}" in fault.detail) == ("store_unfit", True)


@pytest.mark.slow
async def test_a_certificate_without_the_address_that_a_cluster_announces_gets_advice_that_works(tmp_path):
    config, options, query = topologies.tls_files(tmp_path, "localhost")
    announcing = ("tls-cluster yes", "cluster-announce-ip 127.0.0.1")
    with topologies.one_node_cluster(tmp_path, *config, *announcing, **options) as node:
        url = f"rediss://localhost:{node.port}{query}"
        fault = await fault_of(url)
        assert (fault.code, "for another host" in fault.detail) == ("store_unfit", True)
        assert "ssl_check_hostname=false" in fault.detail and "ssl_ca_certs" not in fault.detail
        assert await fault_of(f"{url}&ssl_check_hostname=false") is None


@pytest.mark.parametrize("scheme", ["rediss", "rediss+sentinel"])
async def test_other_faults_of_a_certificate_are_told_apart(tmp_path, scheme):
    path = "/main" if "sentinel" in scheme else ""
    for dates, is_trusted, cause in (
        ({}, False, "ssl_ca_certs"),
        ({"not_after": datetime(2001, 1, 1, tzinfo=UTC)}, True, "out of date"),
    ):
        config, options, query = topologies.tls_files(tmp_path, **dates)
        with RedisServer(
            tmp_path, *config, "tls-auth-clients no", **options | {"ssl_certfile": None, "ssl_keyfile": None}
        ) as server:
            fault = await fault_of(f"{scheme}://127.0.0.1:{server.port}{path}{query * is_trusted}")
        assert (fault.code, cause in fault.detail) == ("store_unfit", True)
