"""What a forecast of a large order book costs, and how far off a forecast is."""

import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from statistics import median

import numpy as np
import psutil
import redis

from fairpace.engine.keys import keys_of
from fairpace.replay.synthetic.markets import built_in_market
from fairpace.replay.synthetic.weeks import Flight, Weeks
from tests.benchmarks.load import at_rate
from tests.benchmarks.serving import MIB, fair_pool
from tests.benchmarks.tables import print_table
from tests.support.days import DAY, START, endless, evenly, flight
from tests.support.servers import Service

SECTIONS, COUNTRIES, DEVICES = [f"section{n}" for n in range(30)], [f"geo{n}" for n in range(20)], ["mobile", "desktop"]
SCHEDULES = [None] * 6 + [
    [{"from": "09:00", "to": "18:00"}],
    [{"days": ["sat", "sun"], "from": "00:00", "to": "24:00"}],
]
SOLVER = "fairpace.forecasts.solver"
WEEK_4 = START + 21 * DAY
A_DAY = 4_800  # requests, which about fill the sample


def send(service, path, requests):
    for first in range(0, len(requests), 1000):
        service.http.post(
            f"{path}/allocate/batch", json={"requests": requests[first : first + 1000]}
        ).raise_for_status()


def order_book(draw):
    """5,000 bookings over the quarter from day 28. A hundred have no audience, and are known by being named."""
    campaigns = {}
    for n in range(5000):
        first, days = draw.randrange(28, 112), draw.randrange(7, 45)
        choices = [draw.sample(SECTIONS, draw.choice([1, 2, 5])), draw.sample(COUNTRIES, 6), draw.choice(DEVICES)]
        sold = {"deal": "guaranteed", "budget": days * draw.randrange(1, 5), "daily_cap": draw.choice([None, 8])}
        campaigns[f"c{n}"] = (sold if n % 20 else {"deal": "sponsorship", "share": 0.004}) | flight(first, first + days)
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

        def measured(days):
            with ThreadPoolExecutor() as threads:
                asked, peak = threads.submit(lambda: median(ask(days) for _ in range(3))), 0
                while not asked.done():
                    with suppress(psutil.Error):
                        peak = max([peak, *(each.memory_info().rss for each in service.children(SOLVER))])
                    time.sleep(0.1)
            return days, f"{asked.result():.1f}", round(peak / MIB)

        print_table(("Days", "Seconds", "Solver's MiB"), map(measured, (7, 91, 365)))
        rows = [("nothing", *at_rate(service.port, "other", 1000))]
        with ThreadPoolExecutor() as threads:
            asked = [threads.submit(ask, 91) for _ in range(3)]
            rows.append(("forecasts", *at_rate(service.port, "other", 1000)))
            assert all(each.result() for each in asked)
        rounded = [(name, *np.round(times, 1).astype(str)) for name, *times in rows]
        print_table(("Meanwhile", "p50 ms", "p99 ms", "Longest ms"), rounded)


def error():
    """After three weeks, each advertiser's audience is forecast for the fourth. Half of them are booked in it."""

    def row(seed, service):
        market = built_in_market(seed=seed)
        weeks, path = Weeks(market, 112_000, 28, seed), f"/v1/pools/site{seed}"
        # Every advertiser's audience is described for all four weeks, whether or not it has a flight.
        weeks.flights = [Flight(name, n, 0, 28, 0) for n, name in enumerate(market.campaigns)]
        booked = {
            name: {"deal": "guaranteed", "budget": round(rho * 28_000), "audience": [name]} | flight(21, 28)
            for name, rho in zip(market.campaigns[1::2], market.rho[1::2], strict=True)
        }
        service.create(f"site{seed}", endless(booked))
        past, coming = (
            [(at, list(rewards)) for at, rewards in weeks if (at < WEEK_4) == is_past] for is_past in (True, False)
        )

        def serve(traffic):
            bodies = [
                {"at": at, "segments": names, "rewards": dict.fromkeys(booked.keys() & names, 0)}
                for at, names in traffic
            ]
            send(service, path, bodies)

        serve(past)
        answers = {
            name: service.http.post(f"{path}/forecast", json=flight(21, 28) | {"audience": [name]}, timeout=60).json()
            for name in market.campaigns[::2]
        }
        errors = [abs(answers[name]["matched"] / sum(name in names for _, names in coming) - 1) for name in answers]
        new = max(answers, key=lambda name: answers[name]["available_evenly"])
        booked[new] = {"deal": "guaranteed", "budget": answers[new]["available_evenly"]} | flight(21, 28)
        service.http.put(f"{path}/campaigns/{new}", json=booked[new]).raise_for_status()
        serve(coming)
        spent = {each["id"]: each["spent"] for each in service.http.get(path).json()["campaigns"]}
        delivered = sum(spent.values()) / sum(each["budget"] for each in booked.values())
        shares = np.mean(errors), max(errors), spent[new] / booked[new]["budget"], delivered
        return seed, *(f"{each:.1%}" for each in shares)

    with tempfile.TemporaryDirectory() as folder, Service(folder, "--deadline", 20) as service:
        headers = "Seed", "Mean error of matched", "Worst", "The new guarantee got", "All guarantees got"
        print_table(headers, (row(seed, service) for seed in range(3)))
