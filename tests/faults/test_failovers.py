import re
from contextlib import contextmanager
from functools import partial

import pytest

from tests.faults.ledger import POOL, Ledger, two_services
from tests.support import topologies
from tests.support.pools import counted
from tests.support.servers import wait_until

pytestmark = pytest.mark.slow


@contextmanager
def serving(topology, folder, wait_replicas):
    with topology as store, two_services(folder, store.url, "--wait-replicas", wait_replicas) as services:
        yield store, services


@pytest.mark.parametrize("wait_replicas", [0, 1])
def test_a_sentinel_failover(tmp_path, wait_replicas, record_property):
    with serving(topologies.sentinel(tmp_path, replicas=2), tmp_path, wait_replicas) as (store, services):
        with Ledger(services) as ledger:
            store.primary.kill()
            ledger.fails()
            ledger.flows()
        lost = ledger.lost_spend()
    record_property("lost", lost)
    assert lost <= (0 if wait_replicas else 16)  # at most the eight requests in flight, at a cost of 2


@pytest.mark.parametrize(("wait_replicas", "leader"), [(0, 0), (0, 2), (1, 1)])
def test_a_planned_failover_loses_nothing(tmp_path, wait_replicas, leader, record_property):
    """The URL names only the first of the three sentinels."""
    with serving(topologies.sentinel(tmp_path, replicas=2, sentinels=3), tmp_path, wait_replicas) as (store, services):
        with Ledger(services) as ledger:
            store.sentinels[leader].client.execute_command("SENTINEL", "FAILOVER", "main")
            wait_until(lambda: all("new primary" in each.output() for each in services))
            ledger.flows()
            ledger.flows()
        assert ledger.lost_spend() == 0
        assert forgotten(services) == 0
    record_property("refused", ledger.failures.total())


def forgotten(services):
    counts = (
        re.search(r"^fairpace_forgotten_answers_total (.*)", each.http.get("/metrics").text, re.M) for each in services
    )
    return sum(float(count[1]) for count in counts)


def test_an_edit_that_was_not_replicated_is_not_confirmed_by_sending_it_again(tmp_path):
    path = f"/v1/pools/{POOL}"
    edits = [
        ("PATCH", f"{path}/campaigns/ample", {"paused": True}, 200),
        ("DELETE", f"{path}/campaigns/scarce", None, 404),
        ("PUT", "/v1/pools/new", counted(), 200),
        ("DELETE", path, None, 404),
    ]
    with serving(topologies.sentinel(tmp_path), tmp_path, 1) as (store, services):
        for method, url, body, status in edits:
            send = partial(services[0].http.request, method, url, json=body)
            store.replicas[0].freeze()
            replies = [send() for _ in range(3)]
            assert {each.status_code for each in replies} == {503}
            assert "not_replicated" in [each.json()["code"] for each in replies[1:]]
            store.replicas[0].thaw()
            assert wait_until(lambda send=send: (reply := send()).status_code != 503 and reply).status_code in (
                status,
                201,
            )


@pytest.mark.parametrize("wait_replicas", [0, 1])
def test_a_failover_loses_what_no_replica_received_unless_answers_wait(tmp_path, wait_replicas, record_property):
    with serving(topologies.sentinel(tmp_path, replicas=2), tmp_path, wait_replicas) as (store, services):
        with Ledger(services) as ledger:
            safe = dict(ledger.answers)
            ledger.flows()
            store.primary.client.execute_command("ACL", "SETUSER", "default", "-psync", "-sync")
            store.primary.client.client_kill_filter(_type="replica")
            ledger.fails("not_replicated") if wait_replicas else ledger.flows()
            store.primary.kill()
            ledger.fails()
            exposed = sum(
                answer["cost"] for request_id, answer in dict(ledger.answers).items() if request_id not in safe
            )
            ledger.flows()
        lost = ledger.lost_spend()
        is_logged = any("has forgotten answers" in each.output() for each in services)
        assert is_logged == (forgotten(services) > 0) == (not wait_replicas)
    record_property("lost", lost)
    assert lost == 0 if wait_replicas else 0 < lost <= exposed


@pytest.mark.parametrize("fault", ["kill", "freeze"])
@pytest.mark.parametrize("wait_replicas", [0, 1])
def test_a_cluster_failover(tmp_path, wait_replicas, fault, record_property):
    with serving(topologies.cluster(tmp_path, replicas=2), tmp_path, wait_replicas) as (store, services):
        with Ledger(services) as ledger:
            getattr(store.owner(POOL), fault)()
            ledger.fails()
            ledger.flows()
        lost = ledger.lost_spend()
    record_property("lost", lost)
    assert lost <= (0 if wait_replicas else 16)


@pytest.mark.parametrize("wait_replicas", [0, 1])
def test_a_slot_migration(tmp_path, wait_replicas):
    with serving(topologies.cluster(tmp_path, replicas=wait_replicas), tmp_path, wait_replicas) as (store, services):
        source = store.owner(POOL)
        target = next(node for node in store.primaries if node is not source)
        with Ledger(services) as ledger:
            for there, back in ((source, target), (target, source)):
                store.migrate(POOL, there, back)
                ledger.flows()
                assert not there.client.keys(f"*{{{POOL}}}*")
        assert ledger.lost_spend() == 0
