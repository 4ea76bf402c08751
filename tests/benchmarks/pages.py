"""Requests with several slots: what they cost the store, and how near the optimum they come."""

import asyncio
from statistics import median

from fairpace.model.pools import Pool
from fairpace.model.requests import Request
from fairpace.model.validation import parse
from fairpace.replay import engine
from fairpace.replay.comparison import compare
from fairpace.replay.recording import Recording
from fairpace.store.store import on_throwaway_store
from tests.benchmarks.engine import on_store, requests_for, settings_for
from tests.benchmarks.tables import print_table
from tests.support.marketplace import marketplace
from tests.support.pools import Driver

SLOTS = {"No slots": None, "5 slots": 5, "5 with weights": [1, 0.7, 0.5, 0.4, 0.3]}


def cost():
    """Microseconds of the store's time for 50 candidates, 32 to a batch. Budgets grow with the slots."""

    def scaled(settings, times):
        def grown(limits):
            return [
                each | {name: times * each[name] for name in each.keys() & {"budget", "daily_cap"}} for each in limits
            ]

        return settings | {name: grown(settings[name]) for name in settings.keys() & {"campaigns", "shared_budgets"}}

    async def row(store, client, case, campaigns):
        settings, times = settings_for(case, campaigns), {name: [] for name in SLOTS}
        pools = {name: await Driver.create(store, scaled(settings, 5 if slots else 1)) for name, slots in SLOTS.items()}
        for turn in range(40):
            requests = requests_for(settings, 50, 320 * turn, 320)
            for name, slots in SLOTS.items():
                client.config_resetstat()
                await pools[name].decide_all([request | {"slots": slots} for request in requests], 32)
                times[name] += [client.info("commandstats")["cmdstat_fcall"]["usec"] / 320] * (turn >= 25)
        one, *pages = map(median, times.values())
        return f"{case}, {campaigns:,} campaigns", one, *(f"{each:.0f} ({each / one:.2f})" for each in pages)

    async def measure(store, client):
        cases = ("with caps and shared budgets", 1000), ("max_min_fairness", 1000), ("max_min_fairness", 50)
        print_table(("Pool", *SLOTS), [await row(store, client, *case) for case in cases])

    on_store(measure)


def quality():
    """Ten slots from 200 options over 40 sellers, for 5,000 pages."""

    def row(weight):
        async def replay(store):
            return await compare(store, recording, await engine.run(store, pool, recording), lambda stage: None)

        settings, requests = marketplace(5000, weight)
        pool = parse(Pool, settings)
        with Recording(pool, enumerate(parse(Request, request) for request in requests)) as recording:
            result = asyncio.run(on_throwaway_store(replay))
        greedy = result.baselines["greedy"]
        shares = f"{result.share_of_bound:.2%}", f"{result.share(greedy):.2%}"
        return str(weight), *shares, f"{result.fairness:.2f}", f"{greedy.fairness:.2f}"

    print_table(("Weight", "Of the bound", "Greedy", "Fairness", "Greedy's"), map(row, (0.3, 3)))
