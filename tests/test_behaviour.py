"""One suite, through the public API of two replicas, on every topology."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from fairpace import Client, ConflictError, NotFoundError
from tests.support import streams, topologies
from tests.support.days import HOUR, START, dated
from tests.support.pools import counted, new_id, unpaced
from tests.support.servers import Service, fairpace

pytestmark = pytest.mark.slow

TOPOLOGIES = {
    "standalone": (topologies.standalone, 0),
    "acl": (topologies.with_acl, 0),
    "tls": (topologies.with_tls, 0),
    "sentinel": (topologies.sentinel, 1),
    "sentinel-tls": (partial(topologies.sentinel, secure=True), 0),
    "cluster": (partial(topologies.cluster, replicas=1), 1),
    "cluster-tls": (partial(topologies.cluster, secure=True), 0),
}


@pytest.fixture(scope="module", params=TOPOLOGIES)
def deployment(request, tmp_path_factory):
    folder, (topology, replicas) = tmp_path_factory.mktemp("topology"), TOPOLOGIES[request.param]
    with topology(folder) as store:
        flags = ("--redis-url", store.url, "--wait-replicas", replicas, "--deadline", 20)
        with Service(folder, *flags) as first, Service(folder, *flags) as second:
            yield store, first, second


@pytest.fixture
def clients(deployment):
    with Client(deployment[1].url, deadline=30) as first, Client(deployment[2].url, deadline=30) as second:
        yield first, second


def test_a_race_across_two_processes_serves_exactly_the_budget(clients, pool_id):
    members = [{"id": name, "budget": 60, "pacing": "asap", "shared_budget": "s"} for name in "bc"]
    settings = unpaced(a=37)
    clients[0].create_pool(
        pool_id,
        settings | {"campaigns": settings["campaigns"] + members, "shared_budgets": [{"id": "s", "budget": 71}]},
    )
    with ThreadPoolExecutor(16) as threads:
        decisions = threads.map(
            lambda index: clients[index % 2].allocate(pool_id, {"a": 3, "b": 2, "c": 1}), range(250)
        )
        assert Counter(each.campaign for each in decisions) == {"a": 37, "b": 60, "c": 11, None: 142}


def test_simultaneous_retries_are_debited_once(clients, pool_id):
    clients[0].create_pool(pool_id, unpaced(a=100))
    with ThreadPoolExecutor(16) as threads:
        decisions = list(
            threads.map(
                lambda index: clients[index % 2].allocate(pool_id, {"a": 1}, request_id=str(index // 8)), range(80)
            )
        )
        list(threads.map(lambda index: clients[index % 2].settle(pool_id, "0", 0.25), range(8)))
    assert len({(each.request_id, each.sequence) for each in decisions}) == 10
    assert clients[1].get_pool(pool_id).spent == 9.25


def test_an_edit_holds_at_once_on_the_other_replica(clients, pool_id):
    editor, server = clients
    editor.create_pool(pool_id, unpaced(a=100, b=100))
    assert server.allocate(pool_id, [2, 1]).campaign == "a"
    editor.patch_campaign(pool_id, "a", {"paused": True})
    assert server.allocate(pool_id, [2, 1]).campaign == "b"
    editor.delete_campaign(pool_id, "a")
    editor.put_campaign(pool_id, "c", {"budget": 5})
    assert server.allocate(pool_id, [1, 2]).campaign == "c"
    editor.put_campaign(pool_id, "d", {"budget": 5})
    assert server.allocate(pool_id, [1, 1, 9]).campaign == "d"
    editor.delete_pool(pool_id)
    with pytest.raises(NotFoundError):
        server.allocate(pool_id, [1, 1, 9])


def test_concurrent_edits_lose_nothing(clients, pool_id):
    names = [f"c{index}" for index in range(16)]
    etag = clients[0].create_pool(pool_id, counted(**dict.fromkeys(names, 1))).etag
    with ThreadPoolExecutor(8) as threads:
        edits = [(name, patch) for name in names for patch in ({"budget": 7}, {"paused": True})]
        list(threads.map(lambda index: clients[index % 2].patch_campaign(pool_id, *edits[index]), range(len(edits))))
    assert {(each.budget, each.paused) for each in clients[1].get_pool(pool_id).campaigns} == {(7, True)}
    with pytest.raises(ConflictError, match="If-Match"):
        clients[1].patch_campaign(pool_id, "c0", {"budget": 1}, if_match=etag)


def test_pools_on_every_shard_decide_alike_and_are_all_listed(deployment, clients):
    ids, requests = [new_id() for _ in range(20)], streams.reward_requests(150)
    winners = set()
    for pool_id in ids:
        clients[0].create_pool(pool_id, streams.pool("max_min_utility", 150))
        winners.add(tuple(each.campaign for each in clients[1].allocate_batch(pool_id, requests)))
    assert len(winners) == 1
    assert set(ids) <= {each.id for each in clients[1].list_pools()}
    assert all(
        f'pool="{pool_id}"' in metrics for metrics in [deployment[1].http.get("/metrics").text] for pool_id in ids
    )


def test_caps_hold_and_a_pool_can_be_exported_and_imported(deployment, clients, pool_id, tmp_path):
    clients[0].create_pool(pool_id, dated({"a": {"budget": 9, "daily_cap": 1, "pacing": "asap"}}, days=2))
    first = clients[0].allocate(pool_id, {"a": 1}, at=START, request_id="r")
    fairpace("export", pool_id, "--redis-url", deployment[0].url, "-o", tmp_path / "pool")
    fairpace("import", tmp_path / "pool", "--redis-url", deployment[0].url, "--as", pool_id + "-copy")
    later = [{"rewards": {"a": 1}, "at": START + hours * HOUR} for hours in (1, 25)]
    assert [each.campaign for each in clients[1].allocate_batch(pool_id + "-copy", later)] == [None, "a"]
    assert clients[1].allocate(pool_id + "-copy", {"a": 1}, at=START, request_id="r") == first
    assert topologies.PASSWORD not in deployment[1].output()
