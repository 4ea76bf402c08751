"""What a forecast of a large order book costs."""

import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import numpy as np
import redis

from fairpace.engine.keys import keys_of
from tests.benchmarks.load import at_rate
from tests.benchmarks.serving import MIB, fair_pool
from tests.benchmarks.tables import print_table
from tests.support.days import endless, evenly, flight
from tests.support.servers import Service

SECTIONS, COUNTRIES, DEVICES = [f"section{n}" for n in range(30)], [f"geo{n}" for n in range(20)], ["mobile", "desktop"]
SCHEDULES = [None] * 6 + [
    [{"from": "09:00", "to": "18:00"}],
    [{"days": ["sat", "sun"], "from": "00:00", "to": "24:00"}],
]
A_DAY = 4_800  # requests, which about fill the sample


def send(service, path, requests):
    for first in range(0, len(requests), 1000):
        service.http.post(
            f"{path}/allocate/batch", json={"requests": requests[first : first + 1000]}
        ).raise_for_status()


def order_book(draw):
    """1,000 bookings over the quarter from day 28. A tenth have no audience, and are known by being named."""
    campaigns = {}
    for n in range(1000):
        first, days = draw.randrange(28, 112), draw.randrange(7, 45)
        choices = [draw.sample(SECTIONS, draw.choice([1, 2, 5])), draw.sample(COUNTRIES, 6), draw.choice(DEVICES)]
        sold = {"deal": "guaranteed", "budget": days * draw.randrange(4, 25), "daily_cap": draw.choice([None, 40])}
        campaigns[f"c{n}"] = (sold if n % 20 else {"deal": "sponsorship", "share": 0.02}) | flight(first, first + days)
        campaigns[f"c{n}"] |= {"audience": draw.sample(choices, draw.randint(1, 3)) if n >= 100 else None}
        campaigns[f"c{n}"] |= {"schedule": draw.choice(SCHEDULES)}
    return endless(campaigns)


def a_quarter():
    draw = random.Random(0)
    requests = [
        {"at": at, "segments": [draw.choice(each) for each in (SECTIONS, COUNTRIES, DEVICES)]}
        | {"rewards": {f"c{n}": 0 for n in draw.sample(range(100), 5)}}
        for at in evenly(28 * A_DAY, 0, 28)
    ]
    with tempfile.TemporaryDirectory() as folder, Service(folder, "--deadline", 20) as service:
        path = service.create("site", order_book(draw))
        send(service, path, requests)
        service.create("other", fair_pool(12))
        store = redis.Redis(unix_socket_path=f"{service.data_dir}/valkey.sock")
        print(f"The sample takes {store.memory_usage(keys_of('site').request_sample, samples=0) / MIB:.1f} MiB.\n")

        def ask(days):
            began, proposal = time.perf_counter(), flight(28, 28 + days) | {"audience": [SECTIONS[:8], "mobile"]}
            service.http.post(f"{path}/forecast", json=proposal, timeout=60).raise_for_status()
            return time.perf_counter() - began

        print_table(("Days", "Seconds"), ((days, f"{median(ask(days) for _ in range(5)):.1f}") for days in (7, 91)))
        rows = [("nothing", *at_rate(service.port, "other", 1000))]
        with ThreadPoolExecutor() as threads:
            asked = [threads.submit(ask, 91) for _ in range(3)]
            rows.append(("forecasts", *at_rate(service.port, "other", 1000)))
            assert all(each.result() for each in asked)
        rounded = [(name, *np.round(times, 1).astype(str)) for name, *times in rows]
        print_table(("Meanwhile", "p50 ms", "p99 ms", "Longest ms"), rounded)
