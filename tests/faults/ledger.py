"""Load from several threads on several services, with a ledger of what clients were told."""

import http.client
import json
import threading
import time
from collections import Counter
from contextlib import ExitStack, contextmanager

from tests.support.pools import unpaced
from tests.support.servers import Service, wait_until

DEADLINE = 1
POOL = "faults"
BUDGETS = {"scarce": 150, "ample": 10**9}
_PATH = f"/v1/pools/{POOL}/allocate"
_MOST_REQUESTS_A_THREAD = 20_000


def body(request_id):
    cost = 1 + len(request_id) % 2
    return {"request_id": request_id, "rewards": {"scarce": 2, "ample": 1}, "costs": {"scarce": cost, "ample": cost}}


class Ledger:
    def __init__(self, services):
        self.services = services
        self.answers = {}
        self.unanswered = []
        self.failures = Counter()  # by problem code, or "connection"
        self.slowest_failure = 0
        self.served_by = Counter()
        self._stop = threading.Event()
        self._threads = [threading.Thread(target=self._send, args=(index,)) for index in range(8)]

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        self.flows()
        return self

    def __exit__(self, *_):
        self._stop.set()
        for thread in self._threads:
            thread.join()

    def flows(self):
        """Wait until every service has given more answers."""
        before = self.served_by.copy()
        wait_until(lambda: all(self.served_by[each.port] >= before[each.port] + 40 for each in self.services), 60)

    def fails(self, code=None):
        before = self.failures.copy()
        wait_until(
            lambda: self.failures[code] > before[code] + 3 if code else self.failures.total() > before.total() + 3
        )

    def lost_spend(self):
        """Retry what went unanswered, as a client would. Then: spend that clients were told of, less spend stored."""
        client = self.services[0].http
        for first in range(0, len(self.unanswered), 500):
            ids = self.unanswered[first : first + 500]
            batch = {"requests": [body(request_id) for request_id in ids]}
            reply = wait_until(lambda batch=batch: client.post(_PATH + "/batch", json=batch).json().get("decisions"))
            self.answers |= zip(ids, reply, strict=True)
        stored = {each["id"]: each["spent"] for each in client.get(f"/v1/pools/{POOL}").json()["campaigns"]}
        told = {
            name: sum(each["cost"] for each in self.answers.values() if each["campaign"] == name) for name in BUDGETS
        }
        assert stored["scarce"] <= BUDGETS["scarce"]
        assert all(stored[name] <= told[name] for name in BUDGETS), "something was debited twice"
        assert not [code for code in self.failures if code.startswith("status")], self.failures
        assert self.slowest_failure < DEADLINE + 1.5  # generous, for a busy machine
        return sum(told.values()) - sum(stored.values())

    def _send(self, index):
        port = self.services[index % len(self.services)].port
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        for number in range(_MOST_REQUESTS_A_THREAD):
            if self._stop.wait(0.004):
                break
            request_id, started = f"{index}-{number}", time.monotonic()
            try:
                connection.request("POST", _PATH, json.dumps(body(request_id)).encode())
                response = connection.getresponse()
                status, answer = response.status, json.load(response)
            except (OSError, http.client.HTTPException):
                connection.close()
                status, answer = None, {"code": "connection"}
            if status == 200:
                self.answers[request_id] = answer
                self.served_by[port] += 1
                continue
            self.unanswered.append(request_id)
            is_expected = status is None or (status == 503 and response.getheader("Retry-After"))
            self.failures[answer["code"] if is_expected else f"status {status}"] += 1
            self.slowest_failure = max(self.slowest_failure, time.monotonic() - started if status else 0)
            self._stop.wait(0.02)
        connection.close()


@contextmanager
def two_services(folder, redis_url, *flags):
    with ExitStack() as stack:
        options = ("--redis-url", redis_url, "--deadline", DEADLINE, *flags)
        services = [stack.enter_context(Service(folder, *options)) for _ in range(2)]
        create_pool(services[0])
        yield services


def create_pool(service):
    wait_until(lambda: service.http.put(f"/v1/pools/{POOL}", json=unpaced(requests=10**7, **BUDGETS)).is_success)
