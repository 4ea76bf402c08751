"""A pool of 100,000 sellers and 10,000 shared budgets: how long each job takes, how long it holds Redis, and memory."""

import asyncio
import os
import random
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import contextmanager
from importlib.resources import files

import psutil

from fairpace.engine.keys import keys_of
from fairpace.engine.scripts import script
from fairpace.store.store import Store
from fairpace.store.transfer import export_pool, import_pool
from tests.benchmarks.tables import print_table
from tests.support.days import DAY, START
from tests.support.servers import RedisServer, Service, wait_until

SELLERS, A_CALL, MIB = 100_000, 5_000, 2**20
PATH = "/v1/pools/crowd"
SCRIPTS = [file.name.removesuffix(".lua") for file in (files("fairpace.engine") / "lua/scripts").iterdir()]


class Crowd:
    def __init__(self, service, url):
        self.http, self.url, self.random = service.http, url, random.Random(0)
        fair = {"kind": "quadratic_fairness", "weight": 0.1}
        settings = {"horizon": {"starts_at": START - DAY}, "clock": "request", "campaigns": [], "regularizer": fair}
        service.create("crowd", settings)

    def call(self, method, path="", body=None):
        response = self.http.request(method, PATH + path, json=body, timeout=600)
        assert response.is_success, response.text
        return response

    def add_sellers(self):
        for first in range(0, SELLERS, A_CALL):
            numbers = range(first, first + A_CALL)
            seller = {"budget": 2, "period": "day", "starts_at": START}
            merge = {f"s{n}": seller | {"shared_budget": f"g{n // 10}"} for n in numbers}
            shared = {f"g{n // 10}": {"budget": 15, "period": "day"} for n in numbers}
            self.call("POST", "/campaigns", {"merge": merge, "shared_budgets": shared})

    def search(self, at):
        """Names every seller once."""
        numbers, requests = self.random.sample(range(SELLERS), SELLERS), []
        for first in range(0, SELLERS, 36):
            bids = {f"s{n}": 0.02 * self.random.lognormvariate(0, 0.6) for n in numbers[first : first + 36]}
            requests.append({"at": at + first / 3600, "rewards": bids, "costs": bids})
        for first in range(0, len(requests), 50):
            self.call("POST", "/allocate/batch", {"requests": requests[first : first + 50]})

    def census(self):
        wait_until(lambda: time.sleep(1) or self.call("GET", "?campaigns=false").json()["overview"]["age"], 300)

    def read_whole(self):
        with self.http.stream("GET", PATH, timeout=600) as response:
            assert sum(map(len, response.iter_bytes())) > 500 * SELLERS

    def copy(self):
        async def run():
            async with Store(self.url) as store:
                await import_pool(store, [line async for line in export_pool(store, "crowd")], "copy")
                await store.pools.delete("copy")

        asyncio.run(run())

    def jobs(self):
        raised = {f"s{n}": {"budget": 3} for n in range(A_CALL)}
        return {
            "Adding them, 5,000 to a call": self.add_sellers,
            "Their flights start, and each is named": lambda: self.search(START),
            "A midnight, and each is named": lambda: self.search(START + DAY),
            "Editing one": lambda: self.call("PATCH", "/campaigns/s7", {"budget": 9}),
            "Editing 5,000": lambda: self.call("POST", "/campaigns", {"merge": raised}),
            "A page of 100": lambda: self.call("GET", "/campaigns"),
            "Totals by campaign": lambda: self.call("GET", "/delivery/totals?by=campaign"),
            "A census": self.census,
            "A scrape": lambda: self.http.get("/metrics", timeout=600),
            "Reading the whole pool": self.read_whole,
            "An export and an import": self.copy,
            "Changing the pool's zone": lambda: self.call(
                "PATCH", "?campaigns=false", {"horizon": {"timezone": "Europe/Berlin"}}
            ),
        }


def holds_since(client):
    """Each call's milliseconds, by the name of its script or command."""
    names = {
        key: name
        for name in SCRIPTS
        for code in (script(name), script(name, True))
        for key in (code.sha, code.function)
    }
    found = defaultdict(list)
    for entry in client.slowlog_get(1_000_000):
        verb, first = (entry["command"].split() * 2)[:2]
        if verb != b"SLOWLOG":
            found[names.get(first, verb.decode()[:12])].append(entry["duration"] / 1000)
    client.slowlog_reset()
    return found


@contextmanager
def store_on_its_own_core(server, service):
    """A hold is timed by the wall clock, so it would include any time that others had the store's core."""
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(server.client.info()["process_id"], cores[:1])
    for process in (service.process.pid, 0):
        os.sched_setaffinity(process, cores[1:] or cores)
    yield
    os.sched_setaffinity(0, cores)


def at_full_size():
    with (
        tempfile.TemporaryDirectory() as folder,
        RedisServer(folder, "appendfsync no", "auto-aof-rewrite-percentage 0") as server,
        Service(folder, "--redis-url", server.url, "--deadline", 20) as service,
        store_on_its_own_core(server, service),
    ):
        server.client.config_set("slowlog-log-slower-than", 2000, "slowlog-max-len", 100_000)
        worker, rows = psutil.Process(service.process.pid), []
        keys, sizes = keys_of("crowd")._asdict(), Counter()
        for name, job in Crowd(service, server.url).jobs().items():
            started = time.perf_counter()
            job()
            seconds, holds = time.perf_counter() - started, holds_since(server.client)
            longest = max(holds, key=lambda each: max(holds[each]), default=None)
            held = f"{max(holds[longest]):.1f}, {longest}" if longest else "under 2"
            over = sum(ms > 15 for each in holds.values() for ms in each)
            sizes |= {name: server.client.memory_usage(key, samples=2000) or 0 for name, key in keys.items()}
            server.client.info()  # the allocator tidies up after this benchmark's own reads here, not in the next job
            server.client.slowlog_reset()
            rows.append((name, f"{seconds:.3g}", held, over, round(worker.memory_info().rss / MIB)))
        print_table(("Job", "Seconds", "Longest hold, ms", "Holds over 15 ms", "Worker MiB"), rows)
        parts = ", ".join(f"{name} {size / SELLERS:.0f}" for name, size in sizes.items() if size > SELLERS)
        print(f"Store bytes for a seller and a tenth of a shared budget: {sum(sizes.values()) / SELLERS:.0f}; {parts}")
