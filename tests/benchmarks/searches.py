"""A marketplace's searches: 36 bids each, among 100,000 sellers with daily budgets, all of whom are named."""

import math
import re
import secrets
import time
from pathlib import Path
from statistics import median

import numpy as np
import redis

from tests.benchmarks.serving import service_and_rivals
from tests.benchmarks.tables import print_table
from tests.support.days import HOUR, START
from tests.support.servers import has_jemalloc, run

SELLERS = NAMED = 100_000
BIDS, NAMED_EVERY, A_CALL, ROUNDS = 36, 42, 5000, 5
ON_THE_CLOCK = {"horizon": {"starts_at": START}, "clock": "request"}
GAP = NAMED_EVERY * BIDS / NAMED  # seconds between two searches
REAL_GAP = 1 / 2000
DEADLINE = 1  # on the request clock, searches wait a quarter of it for a plan. On the store's, never


def saturate(port, pool, at=0, form="winner", gap=GAP, seconds=3):
    """Returns how many searches were answered, and how many a second."""
    script, url = Path(__file__).with_name("searches.lua"), f"http://127.0.0.1:{port}/v1/pools/{pool}/allocate"
    flags = ["-t1", "-c64", f"-d{seconds}s", "--timeout", "20s", "-s", script]
    report = run("wrk", *flags, url, "--", NAMED, secrets.token_hex(4), at, gap, form, 3300 * seconds)
    assert "Non-2xx" not in report and "Socket errors" not in report, report
    return int(re.search(r"(\d+) requests in", report)[1]), float(re.search(r"Requests/sec:\s+(\S+)", report)[1])


class Searched:
    """A pool, and the time that its searches have come to."""

    def __init__(self, service, name, settings, sellers, form="winner"):
        self.service, self.name, self.form = service, name, form
        self.now = settings["horizon"].get("starts_at", 0)
        self.store = redis.Redis(unix_socket_path=f"{service.data_dir}/valkey.sock")
        self.store.config_set("slowlog-log-slower-than", 1000, "slowlog-max-len", 100_000)
        self.path = service.create(name, settings | {"campaigns": []})
        for first in range(0, SELLERS, A_CALL):
            merge = {f"s{n}": seller for n, seller in enumerate(sellers[first : first + A_CALL], first)}
            wallets = {each["shared_budget"]: {"budget": 500} for each in merge.values() if "shared_budget" in each}
            self.post("/campaigns", merge=merge, shared_budgets=wallets)

    def search(self, gap=GAP, seconds=3):
        """Returns decisions a second, the store's microseconds for each, and its longest hold in ms."""
        self.reset_counters()
        count, rate = saturate(self.service.port, self.name, self.now, self.form, gap, seconds)
        if self.now:
            self.now += count * gap
        return rate, *self.store_time(count)

    def warm_up(self):
        """Until each seller has been named, and has had a plan."""
        for _ in range(4):
            self.search()

    def beside(self, plain, gap=GAP, seconds=3):
        """As `search`, after its rate to the plain design's, which runs for half as long before it and after it."""
        half = math.ceil(seconds / 2)
        _, before = saturate(plain, "x", seconds=half)
        found = self.search(gap, seconds)
        _, after = saturate(plain, "x", seconds=half)
        return found[0] / np.mean([before, after]), *found

    def across(self, time, plain):
        """With the pool's clock at about the pace of a real one, and without a pause in which a plan could catch up."""
        self.now = time - 10 * 60
        self.search(REAL_GAP, 15)  # so that the plan which this jump calls for is over
        self.now = time - 1
        return self.beside(plain, REAL_GAP, 30)

    def post(self, path, **body):
        self.service.http.post(self.path + path, json=body, timeout=60).raise_for_status()

    def reset_counters(self):
        time.sleep(0.5)  # for the requests that wrk left unanswered
        self.store.config_resetstat()
        self.store.slowlog_reset()

    def store_time(self, count):
        """The planner's calls count too."""
        holds, calls = [each["duration"] for each in self.store.slowlog_get(100_000)], self.store.info("commandstats")
        return sum(calls.get(f"cmdstat_{name}", {"usec": 0})["usec"] for name in ("fcall", "evalsha")) / count, max(
            holds, default=0
        ) / 1000


def daily_budgets(**settings):
    budgets = np.round(0.5 + 2 * np.random.default_rng(0).lognormal(0, 1, SELLERS), 2).tolist()
    return [{"budget": budget, "period": "day"} | settings for budget in budgets]


def with_wallets():
    beside_the_plain_design(has_wallets=True)


def beside_the_plain_design(has_wallets=False):
    sellers = daily_budgets(deal="competitive", billing="event")
    if has_wallets:
        sellers = [seller | {"shared_budget": f"w{n}"} for n, seller in enumerate(sellers)]
    with service_and_rivals(DEADLINE) as (service, _, plain):
        market = Searched(service, "market", ON_THE_CLOCK | {"auction": {"reserve": 0.05}}, sellers, "bids")
        cases = {"A new pool": market.beside(plain)}
        market.warm_up()
        cases["Steady"] = np.median([market.beside(plain) for _ in range(ROUNDS)], axis=0)
        for name, hour in (("hour 2", 2), ("hour 3", 3), ("hour 4", 4), ("a day", 24)):
            cases[f"The first 30 seconds of {name}"] = market.across(START + hour * HOUR, plain)
        [helper] = service.children("fairpace.planner")
        for name, pid in (("worker", service.process.pid), ("helper", helper.pid)):
            peak = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]
            print(f"The {name} took at most {int(peak) // 1024} MiB")
        print("The store has", "jemalloc" if has_jemalloc(market.store) else "no jemalloc")
        parts = market.store.hvals("fairpace:{market}:sample")
        print(f"The sample takes {sum(map(len, parts)) / 1e6:.0f} MB in the store")
    rows = [(name, rate, f"{ratio:.2f}", cost, f"{hold:.1f}") for name, (ratio, rate, cost, hold) in cases.items()]
    print_table(
        (f"{NAMED:,} sellers named", "Decisions/s", "To the plain design", "Store microseconds", "Longest hold, ms"),
        rows,
    )


def bids_against_rewards():
    """The two pools take turns, and each ratio is the median of those of a turn."""
    sellers, settings = daily_budgets(deal="competitive"), ON_THE_CLOCK | {"auction": {"reserve": 0.05}}
    with service_and_rivals(DEADLINE) as (service, _, _):
        pools = [Searched(service, form, settings, sellers, form) for form in ("page", "bids")]
        for pool in pools:
            pool.warm_up()
        turns = np.array([[pool.search()[:2] for pool in pools] for _ in range(ROUNDS)])
    (rates, costs), names = turns.T, ("As rewards", "As bids")
    rows = (
        (name, median(rate), f"{median(rates[0] / rate):.2f}", median(cost), f"{median(cost / costs[0]):.2f}")
        for name, rate, cost in zip(names, rates, costs, strict=True)
    )
    print_table(("A page of three", "Decisions/s", "Time, to rewards", "Store microseconds", "To rewards"), rows)
