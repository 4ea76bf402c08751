"""The service's own processes, and the embedded store, are killed or asked to stop."""

import psutil
import pytest

from tests.faults.ledger import DEADLINE, Ledger, create_pool, two_services
from tests.support.servers import RedisServer, Service, fairpace, wait_until

pytestmark = pytest.mark.slow


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def test_a_worker_is_killed(tmp_path):
    with RedisServer(tmp_path) as server, two_services(tmp_path, server.url, "--workers", 2) as services:
        with Ledger(services) as ledger:
            for worker in (killed := services[0].children("spawn_main")):
                worker.kill()
            ledger.flows()
            ledger.flows()
        logged = {("replaced a worker that ended", worker.pid, -9) for worker in killed}
        fields = ("message", "pid", "exit_code")
        wait_until(lambda: logged <= {tuple(map(each.get, fields)) for each in services[0].log_entries()})
        assert ledger.failures["connection"]
        assert ledger.lost_spend() == 0


def test_the_embedded_store_is_killed(tmp_path):
    with Service(tmp_path, "--workers", 2, "--deadline", DEADLINE) as service:
        create_pool(service)
        with Ledger([service]) as ledger:
            service.children("valkey-server")[0].kill()
            ledger.fails()
            ledger.flows()
        assert ledger.lost_spend() == 0


@pytest.mark.parametrize("workers", [1, 2])
def test_a_killed_service_loses_no_answer_and_blocks_no_restart(tmp_path, workers):
    with Service(tmp_path, "--workers", workers, "--deadline", DEADLINE) as service:
        create_pool(service)
        with Ledger([service]) as ledger:
            children = service.children("")
            service.process.kill()
            service.process.wait()
            wait_until(lambda: all(map(is_gone, children)))
            service.start()
            ledger.flows()
        assert ledger.lost_spend() == 0


@pytest.mark.parametrize("workers", [1, 2])
def test_sigterm_turns_readiness_red_and_drops_nothing_accepted(tmp_path, workers):
    with (
        RedisServer(tmp_path) as server,
        two_services(tmp_path, server.url, "--drain-seconds", 3, "--workers", workers) as services,
    ):
        leaving = services.pop()
        with Ledger([*services, leaving]) as ledger:
            leaving.process.terminate()
            wait_until(lambda: leaving.http.get("/readyz").json().get("code") == "draining")
            ledger.flows()
            assert not ledger.failures["connection"]
            assert leaving.process.wait(20) == 0
        # Whatever the store ran was answered: the rest was refused at the door.
        if not ledger.failures["store_timeout"]:
            assert services[0].http.get("/v1/pools/faults").json()["requests"] == len(ledger.answers)
        assert ledger.lost_spend() == 0


def test_the_store_stops_with_the_service_even_on_a_long_path(tmp_path):
    folder = tmp_path / ("long name " * 14)
    folder.mkdir()
    with Service(folder) as service:
        [store] = service.children("valkey-server")
    assert is_gone(store)


def test_a_data_directory_or_port_in_use_is_explained(service, tmp_path):
    second = fairpace("serve", "--port", 0, "--data-dir", service.data_dir, check=False)
    assert (second.returncode, "already using" in second.stderr) == (2, True)
    third = fairpace("serve", "--port", service.port, "--data-dir", tmp_path, check=False)
    assert (third.returncode, "address already in use" in third.stderr) == (2, True)
    assert service.http.get("/readyz").status_code == 200
