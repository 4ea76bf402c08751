from contextlib import contextmanager

import pytest

from tests.faults.ledger import POOL, Ledger, two_services
from tests.support import topologies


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
