"""Each fault strikes under load from two services. Afterwards the ledger must match stored spend."""

import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.faults.ledger import DEADLINE, POOL, Ledger, body, create_pool, two_services
from tests.faults.proxy import LossyProxy
from tests.support.servers import RedisServer, Service, free_port, wait_until

pytestmark = pytest.mark.slow


@pytest.fixture
def server(tmp_path):
    with RedisServer(tmp_path) as server:
        yield server


@pytest.fixture
def services(server, tmp_path):
    with two_services(tmp_path, server.url) as services:
        yield services


def test_the_store_is_killed_and_restarted(server, services):
    with Ledger(services) as ledger:
        server.kill()
        ledger.fails("store_unavailable")
        assert [services[0].http.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        assert "fairpace_store_up 0.0" in services[0].http.get("/metrics").text
        server.start()
        ledger.flows()
    assert ledger.lost_spend() == 0


def test_the_store_freezes(server, services):
    with Ledger(services) as ledger:
        server.freeze()
        ledger.fails("store_timeout")
        server.thaw()
        ledger.flows()
    assert ledger.lost_spend() == 0


@pytest.mark.parametrize(
    ("fault", "cure", "code"),
    [
        ("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0", "store_full"),
        (f"REPLICAOF 127.0.0.1 {free_port()}", "REPLICAOF NO ONE", "store_read_only"),
        ("CONFIG SET min-replicas-to-write 1", "CONFIG SET min-replicas-to-write 0", "store_unavailable"),
    ],
    ids=["out of memory", "read-only", "too few replicas"],
)
def test_the_store_refuses_writes(server, services, fault, cure, code):
    with Ledger(services) as ledger:
        server.client.execute_command(*fault.split())
        ledger.fails(code)
        assert services[0].http.get("/readyz").status_code == (200 if code == "store_full" else 503)
        assert services[0].http.get(f"/v1/pools/{POOL}").status_code == 200
        server.client.execute_command(*cure.split())
        ledger.flows()
    assert ledger.lost_spend() == 0


def test_an_emptied_script_cache_goes_unnoticed(server, services):
    with Ledger(services) as ledger:
        for _ in range(5):
            server.client.script_flush()
            server.client.function_flush()
            ledger.flows()
    assert set(ledger.failures) <= {"store_timeout"}  # only if the machine stalls
    assert ledger.lost_spend() == 0


def test_replies_are_lost_after_the_script_ran(server, tmp_path):
    with closing(LossyProxy(server.port)) as proxy, two_services(tmp_path, proxy.url) as services:
        with Ledger(services) as ledger:
            proxy.loses_replies = True
            ledger.fails("store_unavailable")
            proxy.loses_replies = False
            ledger.flows()
        state = f"/v1/pools/{POOL}"
        before = services[0].http.get(state).json()["requests"]
        assert before > len(ledger.answers)  # some did run unanswered
        assert ledger.lost_spend() == 0

        proxy.loses_replies = True
        assert services[0].http.post(f"{state}/allocate", json={"rewards": {"ample": 1}}).status_code == 503
        proxy.loses_replies = False
        assert services[0].http.get(state).json()["requests"] == len(ledger.answers) + 1  # run once, without an id


def test_clients_hang_up(services):
    with Ledger(services) as ledger:
        for number in range(200):
            content = json.dumps(body(f"gone-{number}"))
            start = f"POST /v1/pools/{POOL}/allocate HTTP/1.1\r\nHost: localhost\r\n"
            message = f"{start}Content-Length: {len(content)}\r\n\r\n{content}"
            with socket.create_connection(("127.0.0.1", services[number % 2].port)) as link:
                link.sendall(message.encode()[: None if number % 3 else -5])
            ledger.unanswered.append(f"gone-{number}")
        ledger.flows()
    assert set(ledger.failures) <= {"store_timeout"}
    assert ledger.lost_spend() == 0
    assert "Traceback" not in services[0].output()


def test_overload_is_shed_at_once(server, tmp_path):
    with Service(tmp_path, "--redis-url", server.url, "--max-queue", 5, "--deadline", 20) as service:
        create_pool(service)
        server.freeze()
        with ThreadPoolExecutor(30) as threads:
            calls = [
                threads.submit(service.http.post, f"/v1/pools/{POOL}/allocate", json=body(str(each)))
                for each in range(30)
            ]
            wait_until(lambda: sum(call.done() for call in calls) == 25, 8)
            server.thaw()
        shed = [call.result() for call in calls if call.result().status_code != 200]
        assert [(each.status_code, each.json()["code"], each.headers["Retry-After"]) for each in shed] == [
            (503, "overloaded", "1")
        ] * 25
        assert service.http.get(f"/v1/pools/{POOL}").json()["requests"] == 5


def test_a_service_starts_before_its_store_and_recovers(tmp_path):
    server = RedisServer(tmp_path)
    service = Service(tmp_path, "--redis-url", server.url, "--deadline", DEADLINE).start("/healthz")
    try:
        started = time.monotonic()
        assert service.http.post("/v1/pools/x/allocate", json=body("1")).status_code == 503
        assert time.monotonic() - started < DEADLINE + 1.5
        with server:
            wait_until(lambda: service.http.get("/readyz").status_code == 200)
    finally:
        service.stop()
