"""A store that is full, and a Cluster with one shard full or gone."""

import re

import pytest
from redis.crc import key_slot

from fairpace import Client, UnavailableError
from tests.support import topologies
from tests.support.pools import unpaced
from tests.support.servers import RedisServer, Service, fairpace, wait_until

pytestmark = pytest.mark.slow

POOLS = [f"p{number}" for number in range(9)]


@pytest.mark.parametrize("policy", ["noeviction", "volatile-lru"])
def test_a_full_store_has_ways_out(tmp_path, policy):
    with (
        RedisServer(tmp_path, f"maxmemory-policy {policy}", "appendfsync no") as server,
        Service(tmp_path, "--redis-url", server.url, "--deadline", 20) as service,
        Client(service.url, deadline=10) as client,
    ):
        client.create_pool("p", unpaced(a=10**6, b=5))
        for _ in range(30):
            client.allocate_batch("p", [{"rewards": {"a": 1}}] * 1000)
        server.client.config_set("maxmemory", server.client.info("memory")["used_memory"] - 2_000_000)

        def code():
            return service.http.post("/v1/pools/p/allocate", json={"rewards": {"a": 1}}).json().get("code")

        assert code() == "store_full"
        assert service.http.get("/readyz").json() == {"status": "ok", "shards": ["store_full"]}
        fairpace("export", "p", "--redis-url", server.url, "-o", tmp_path / "p.jsonl")
        assert client.patch_campaign("p", "b", {"paused": True}).paused
        with pytest.raises(UnavailableError, match="out of memory"):
            client.put_campaign("p", "c", {"budget": 1})
        client.patch_pool("p", {"request_id_window": 1})
        wait_until(lambda: code() is None)
        assert not server.client.keys("*staged*")
    assert "Imported" in fairpace("import", tmp_path / "p.jsonl", "--data-dir", tmp_path / "copy").stderr


def test_one_bad_shard_is_reported_and_spares_the_others(tmp_path):
    with (
        topologies.cluster(tmp_path, "cluster-require-full-coverage no") as cluster,
        Service(tmp_path, "--redis-url", cluster.url) as service,
    ):
        for pool_id in POOLS:
            service.create(pool_id, unpaced(a=5))

        def scrape(service):
            text = service.http.get("/metrics").text
            down = re.findall(r'store_shard_up{shard="127.0.0.1:(\d+)"} 0', text)
            return set(re.findall(r'pool_reward{pool="(\w+)"', text)), down, "fairpace_store_up 1.0" in text

        assert scrape(service) == (set(POOLS), [], True)
        for shard in cluster.primaries:
            shard.client.config_set("maxmemory", 1)
            assert sorted(service.http.get("/readyz").json()["shards"]) == ["ok", "ok", "store_full"]
            assert scrape(service) == (set(POOLS), [str(shard.port)], False)
            shard.client.config_set("maxmemory", 0)

        dead = cluster.owner("fairpace:pools")  # which lists them all
        dead.kill()
        left = {pool_id for pool_id in POOLS if cluster.owner(pool_id) is not dead}
        url = cluster.url.replace("@", f"@127.0.0.1:{cluster.owner(min(left)).port},")
        with Service(tmp_path, "--redis-url", url) as newcomer:
            for each in (service, newcomer):
                assert each.http.get("/readyz").json()["shards"].count("ok") == 2
                assert scrape(each) == (left, [str(dead.port)], False)


def test_a_shard_with_one_slot_is_watched(tmp_path):
    pool_id = "news"  # in a slot that numbered probe keys would miss
    slot = key_slot(pool_id.encode())
    shares = [(0, slot - 1), (slot, slot), (slot + 1, 16383)]
    with (
        topologies.cluster(tmp_path, "cluster-require-full-coverage no", shares=shares) as cluster,
        Service(tmp_path, "--redis-url", cluster.url) as service,
    ):
        service.create(pool_id, unpaced(a=5))
        assert f'fairpace_pool_reward{{pool="{pool_id}"}}' in service.http.get("/metrics").text
        cluster.primaries[1].kill()
        assert sorted(service.http.get("/readyz").json()["shards"]) == ["ok", "ok", "store_unavailable"]
        assert f'shard_up{{shard="127.0.0.1:{cluster.primaries[1].port}"}} 0' in service.http.get("/metrics").text
