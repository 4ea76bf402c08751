"""One worker on the embedded store, over HTTP, with request ids and metrics on."""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from statistics import median

import httpx
import psutil
import redis

from fairpace.engine.keys import keys_of
from tests.benchmarks.load import at_rate, saturate
from tests.benchmarks.tables import print_table
from tests.support.days import DAY
from tests.support.pools import counted
from tests.support.servers import ENVIRONMENT, RedisServer, Service, free_port, wait_until

ROUNDS = 5
MIB = 2**20


def fair_pool(campaigns, **more):
    budgets = {f"c{j}": 10**7 // campaigns for j in range(campaigns)}
    return counted(10**7, {"kind": "max_min_fairness", "weight": 0.01}, **budgets) | more


def booked_pool():
    """As an ad server holds it: 1,000 flights on the clock, half with daily caps, and ten to a shared budget."""
    now = time.time()
    campaigns = [
        {"id": f"c{j}", "budget": 200_000, "ends_at": now + (3 + j % 5) * DAY, "shared_budget": f"s{j % 100}"}
        | {"daily_cap": 50_000 if j % 2 else None}
        for j in range(1000)
    ]
    return fair_pool(1) | {
        "horizon": {"starts_at": now, "ends_at": now + 7 * DAY, "timezone": "Europe/Berlin"},
        "campaigns": campaigns,
        "shared_budgets": [{"id": f"s{j}", "budget": 1_800_000} for j in range(100)],
    }


@contextmanager
def service_and_rivals(deadline=20):
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        environment = ENVIRONMENT | {"RIVAL_REDIS_URL": stack.enter_context(RedisServer(folder)).url}
        ports = {"nothing": free_port(), "plain": free_port()}
        for app, port in ports.items():
            flags = f"tests.benchmarks.rivals:{app} --port {port} --log-level error --lifespan off".split()
            stack.callback(subprocess.Popen([sys.executable, "-m", "uvicorn", *flags], env=environment).kill)
            wait_until(lambda port=port: httpx.get(f"http://127.0.0.1:{port}"))
        yield stack.enter_context(Service(folder, "--deadline", deadline)), ports["nothing"], ports["plain"]


def throughput():
    with (
        service_and_rivals() as (service, nothing, plain),
        tempfile.TemporaryDirectory() as folder,
        Service(folder, "--deadline", 20, "--no-express") as standard,
    ):
        standard.create("of12-1", fair_pool(12))
        for size in (12, 1000, 10_000):
            service.create(f"of{size}-1", fair_pool(size))
        for number in range(1, 1001):
            service.create(f"many-{number}", fair_pool(12))
        service.create("booked-1", booked_pool())
        cases = {
            "uvicorn doing nothing": (nothing, "x"),
            "plain design": (plain, "x"),
            **{f"{size:,} campaigns": (service.port, f"of{size}-", size) for size in (12, 1000, 10_000)},
            "12 campaigns, --no-express": (standard.port, "of12-"),
            "batches of 500": (service.port, "of12-", 12, 1, 500),
            **{f"{count:,} pools of 12": (service.port, "many-", 12, count) for count in (100, 1000)},
        }
        wide = {"plain design, 50 candidates": (plain, "x"), "booked pool, 50 candidates": (service.port, "booked-")}
        rounds = [
            {name: saturate(*case) for name, case in cases.items()}
            | {name: saturate(*case, 1000, candidates=50) for name, case in wide.items()}
            for _ in range(ROUNDS)
        ]

    rates = {name: median(each[name] for each in rounds) for name in rounds[0]}
    plain_of = {name: rates["plain design, 50 candidates" if name in wide else "plain design"] for name in rates}
    rows = [(name, rate, f"{rate / plain_of[name]:.2f}") for name, rate in rates.items()]
    print_table(("", "Decisions/s", "To the plain design"), rows)


def steady_load():
    """The booked pool when it is never idle for long. In `throughput` it waits half a minute between its turns."""
    with service_and_rivals() as (service, _, plain):
        service.create("booked-1", booked_pool())
        booked = service.port, "booked-", 1000
        saturate(*booked, candidates=50, seconds=10)
        rounds = [[saturate(*case, candidates=50) for case in ((plain, "x", 1000), booked)] for _ in range(ROUNDS)]
    plain_rate, rate = map(median, zip(*rounds, strict=True))
    print_table(("Plain design", "Booked pool", "Ratio"), [(plain_rate, rate, f"{rate / plain_rate:.2f}")])


def recording():
    """The booked pool, on two services that take turns."""
    with (
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        Service(first, "--deadline", 20) as plain,
        Service(second, "--deadline", 20, "--record", f"{second}/recorded") as recorded,
    ):
        for service in (plain, recorded):
            service.create("booked-1", booked_pool())
            saturate(service.port, "booked-", 1000, candidates=50, seconds=10)
        rounds = [
            [saturate(service.port, "booked-", 1000, candidates=50) for service in (plain, recorded)]
            for _ in range(2 * ROUNDS)
        ]
    cost = median(1 - with_it / without for without, with_it in rounds)
    print_table(("Booked pool", "With --record", "Cost"), [(*map(median, zip(*rounds, strict=True)), f"{cost:.1%}")])


def latency():
    with service_and_rivals() as (service, _, plain):
        service.create("p1", fair_pool(12))
        saturating = median(saturate(plain, "x") for _ in range(3))
        rows = []
        for rate in (saturating / 4, saturating):
            for name, port in (("plain design", plain), ("fairpace", service.port)):
                runs = [at_rate(port, "p1", rate) for _ in range(3)]
                rows.append((name, rate, *(f"{median(each[column] for each in runs):.1f}" for column in (0, 1))))
    print_table(("", "Requests/s", "p50 ms", "p99 ms"), rows)


def memory():
    with tempfile.TemporaryDirectory() as folder, Service(folder, "--deadline", 20) as service:
        worker, store = (
            psutil.Process(service.process.pid),
            redis.Redis(unix_socket_path=f"{service.data_dir}/valkey.sock"),
        )

        def stored():
            return store.info("memory")["used_memory"]

        def soak():
            for _ in range(6):
                decisions = saturate(service.port, "soak", seconds=10) * 10
                yield decisions, worker.memory_info().rss / MIB, stored() / MIB

        service.create("soak1", fair_pool(12, request_id_window=5))
        print_table(("Decisions in 10 s, window 5 s", "Worker MiB", "Store MiB"), soak())
        service.http.delete("/v1/pools/soak1")
        time.sleep(1)

        for name, pool, candidates in (("simple", fair_pool(12), 7), ("booked", booked_pool(), 50)):
            path = service.create(f"{name}1", pool)
            saturate(service.port, name, len(pool["campaigns"]), candidates=candidates, seconds=8)
            sizes = {key: store.memory_usage(key, samples=0) or 0 for key in keys_of(f"{name}1")}
            per_id = sizes.pop(keys_of(f"{name}1").receipts) / service.http.get(path).json()["requests"]
            per_campaign = sum(sizes.values()) / len(pool["campaigns"])
            print(f"Store bytes, {name}: {per_id:.0f} per request id of 15 characters, {per_campaign:.0f} per campaign")
        path = service.create("large1", fair_pool(10_000))
        saturate(service.port, "large", 10_000)
        service.http.get("/metrics")
        service.http.patch(f"{path}/campaigns/c1", json={"budget": 5})
        print(f"Worker MiB after serving, scraping and editing 10,000 campaigns: {worker.memory_info().rss / MIB:.0f}")


def scrape():
    """Latency at 1,000 requests a second while a pool of 10,000 campaigns is read or edited without pause."""
    with tempfile.TemporaryDirectory() as folder, Service(folder, "--deadline", 20) as service:
        service.create("p", fair_pool(12))
        path = service.create("large", fair_pool(10_000))
        chores = {
            "nothing": lambda: time.sleep(0.1),
            "scrapes": lambda: service.http.get("/metrics"),
            "edits": lambda: service.http.patch(f"{path}/campaigns/c1", json={"budget": time.time() % 1000}),
        }

        def row(name, chore):
            with ThreadPoolExecutor(1) as thread:
                load, seconds = thread.submit(at_rate, service.port, "p", 1000), []
                while not load.done():
                    started = time.perf_counter()
                    chore()
                    seconds.append(time.perf_counter() - started)
            return name, "" if name == "nothing" else 1000 * median(seconds), *(f"{each:.1f}" for each in load.result())

        print_table(
            ("Meanwhile", "Each takes ms", "p50 ms", "p99 ms", "Longest ms"), [row(*each) for each in chores.items()]
        )
