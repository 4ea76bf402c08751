"""The store's own time, as Redis counts it."""

import asyncio
import random
from collections import defaultdict
from statistics import median

import redis

from fairpace.engine.scripts import script
from fairpace.model import limits
from fairpace.planner.stores import planning_store
from fairpace.store.server.embedded import throwaway_store
from fairpace.store.transfer import export_pool
from tests.benchmarks.tables import print_table
from tests.support.days import HOUR, START, dated
from tests.support.pools import Driver, counted
from tests.support.streams import KINDS

HORIZON = 200_000
CASES = [*KINDS, "on the clock", "with caps and shared budgets", "fixed_step"]


def settings_for(case, campaigns):
    budgets = {f"c{j}": HORIZON // campaigns for j in range(campaigns)}
    fair = {"kind": "max_min_fairness", "weight": 0.01}
    if case == "on the clock":
        return dated(budgets, regularizer=fair)
    if case == "with caps and shared budgets":
        capped = {
            name: {"budget": budget, "daily_cap": budget, "shared_budget": f"s{j // 10}"}
            for j, (name, budget) in enumerate(budgets.items())
        }
        shared = [{"id": f"s{index}", "budget": 8 * HORIZON // campaigns} for index in range(-(-campaigns // 10))]
        return dated(capped, regularizer=fair, shared_budgets=shared)
    if case == "fixed_step":
        return counted(HORIZON, fair, {"kind": case}, **budgets)
    targets = {"targets": {name: {"amount": budget // 2, "reward": 0.02} for name, budget in budgets.items()}}
    fields = {} if case == "none" else targets if case.endswith("target") else {"weight": 0.01}
    return counted(HORIZON, {"kind": case} | fields, **budgets)


def requests_for(settings, candidates, first, count):
    names = [campaign["id"] for campaign in settings["campaigns"]]
    return [
        {
            "request_id": str(index),
            "rewards": {name: 0.001 + random.random() / 30 for name in random.sample(names, candidates)},
            "at": START + 24 * HOUR * index / HORIZON if "clock" in settings else None,
        }
        for index in range(first, first + count)
    ]


def on_store(measure):
    async def run(url):
        async with planning_store(url) as store:
            await measure(store, redis.from_url(url))

    random.seed(0)
    with throwaway_store() as url:
        asyncio.run(run(url))


def growth():
    """Microseconds per decision, 32 to a batch, once the pool has seen 40 offers a campaign or 60,000 in all."""
    shapes = [(12, 7), (1000, 7), (10_000, 7), (1000, 5), (1000, 50), (1000, 500)]

    async def cost(store, client, case, campaigns, candidates):
        if case == "fixed_step" and campaigns > limits.MAX_FIXED_STEP_CAMPAIGNS:
            return ""
        settings = settings_for(case, campaigns)
        pool = await Driver.create(store, settings)
        is_slow = candidates > 7 or (case == "fixed_step" and campaigns > 12)
        warm_up, count = (
            0 if case == "fixed_step" else max(min(40 * campaigns, 60_000) // candidates, 80),
            64 if is_slow else 640,
        )
        await pool.decide_all(requests_for(settings, candidates, 0, warm_up), 32)
        times = []
        for turn in range(3):
            client.config_resetstat()
            await pool.decide_all(requests_for(settings, candidates, warm_up + turn * count, count), 32)
            times.append(client.info("commandstats")["cmdstat_fcall"]["usec"] / count)
        await store.pools.delete(pool.id)
        return median(times)

    async def measure(store, client):
        rows = [(case, *[await cost(store, client, case, *shape) for shape in shapes]) for case in CASES]
        print_table(
            ("Campaigns, candidates", *(f"{campaigns:,}, {candidates}" for campaigns, candidates in shapes)), rows
        )

    on_store(measure)


def holds():
    """How long one script call holds Redis, in ms, with pools, batches and requests at their limits."""
    names = {script(name).sha: name for name in ("check_ids", "read", "stage", "create", "edit", "delete")} | {
        script("decide").function: "decide"
    }
    cases = [
        ("with caps and shared budgets", 1000),
        *(
            (case, limits.MAX_SWEPT_CAMPAIGNS)
            for case in ("with caps and shared budgets", "max_min_fairness", "max_min_utility")
        ),
        ("fixed_step", limits.MAX_FIXED_STEP_CAMPAIGNS),
    ]

    async def measure(store, client):
        client.config_set("slowlog-log-slower-than", 300, "slowlog-max-len", 100_000)
        times = defaultdict(list)

        def collect(deciding):
            for entry in client.slowlog_get(100_000):
                verb, sha = (entry["command"].split() * 2)[:2]
                if verb in (b"EVALSHA", b"FCALL") and sha in names:
                    times[deciding if names[sha] == "decide" else names[sha]].append(entry["duration"] / 1000)
            client.slowlog_reset()

        for case, campaigns in cases:
            settings = settings_for(case, campaigns)
            pool = await Driver.create(store, settings)
            await pool.decide_all(requests_for(settings, 7, 0, 1000 if case == "fixed_step" else 5000))
            collect(f"decide: {case}, {campaigns:,} campaigns, batches")
            await pool.decide_all(requests_for(settings, limits.MAX_CANDIDATES, 5000, 100), 10)
            collect(f"decide: {case}, {campaigns:,} campaigns, {limits.MAX_CANDIDATES:,} candidates")
            await pool.patch_campaign("c1", paused=True)
            await pool.state()
            assert [line async for line in export_pool(store, pool.id)]
            await store.pools.delete(pool.id)
        collect("")
        print_table(
            ("Script", "Median ms", "Longest ms", "Over 10 ms"),
            [
                (name, f"{median(each):.1f}", f"{max(each):.1f}", f"{sum(ms > 10 for ms in each) / len(each):.0%}")
                for name, each in sorted(times.items())
            ],
        )

    on_store(measure)
