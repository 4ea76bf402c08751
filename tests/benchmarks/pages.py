"""Requests with several slots: what they cost the store, and how near the optimum they come."""

import asyncio
import random
import secrets
from operator import truediv
from statistics import mean, median

from fairpace.engine.items import request_item
from fairpace.model.canonical import CanonicalRequest
from fairpace.model.pools import Pool
from fairpace.model.requests import Request
from fairpace.model.validation import parse
from fairpace.planner.stores import on_throwaway_store
from fairpace.replay import engine
from fairpace.replay.comparison import compare
from fairpace.replay.recording import Recording
from tests.benchmarks.engine import on_store
from tests.benchmarks.serving import fair_pool
from tests.benchmarks.tables import print_table
from tests.support.days import DAY, START, flat
from tests.support.marketplace import marketplace
from tests.support.pools import Driver

SLOTS = {"No slots": None, "5 slots": [1] * 5, "5 with weights": [1, 0.7, 0.5, 0.4, 0.3]}
RATE, TURN = 2000, 1600


def booked(wins_a_second):
    """A day of 1,000 flights, half with daily caps, and ten to a shared budget."""
    budget = wins_a_second * DAY // 1000
    campaigns = {
        f"c{j}": {"budget": budget, "daily_cap": budget if j % 2 else None, "shared_budget": f"s{j % 100}"}
        for j in range(1000)
    }
    shared = [{"id": f"s{j}", "budget": 9 * budget} for j in range(100)]
    return flat(campaigns, regularizer={"kind": "max_min_fairness", "weight": 0.01}, shared_budgets=shared)


def cost():
    """Microseconds of the store's time for 50 candidates, 32 to a call. Most budgets grow to fill the slots."""
    cases = {
        f"booked, at {RATE:,} requests a second": lambda slots: booked(slots * RATE),
        "booked, with budgets for one slot": lambda _: booked(RATE),
        "1,000 simple campaigns": lambda slots: fair_pool(1000) | {"horizon": {"requests": 10**7 // slots}},
        "50 simple campaigns": lambda slots: fair_pool(50) | {"horizon": {"requests": 10**7 // slots}},
    }

    async def times_of(store, client, pool, offers):
        packed = [request_item(offer, Request(request_id=secrets.token_hex(8), rewards={})).packed for offer in offers]
        for first in range(0, len(packed), 32):
            client.config_resetstat()
            await store.coalescer.run(pool.id, packed[first : first + 32])
            yield client.info("commandstats")["cmdstat_fcall"]["usec"] / 32

    async def row(store, client, name, settings_of):
        pools = [await Driver.create(store, settings_of(len(slots or [1]))) for slots in SLOTS.values()]
        settings, times = settings_of(1), [[] for _ in pools]
        names = [campaign["id"] for campaign in settings["campaigns"]]
        for first in range(0, 8 * TURN, TURN):
            offers = [
                CanonicalRequest(
                    random.sample(names, 50), [0.001 + random.random() / 30 for _ in range(50)], None, None, at, None
                )
                for at in (START + n / RATE if "clock" in settings else None for n in range(first, first + TURN))
            ]
            for pool, slots, own in zip(pools, SLOTS.values(), times, strict=True):
                calls = [
                    each async for each in times_of(store, client, pool, [o._replace(slots=slots) for o in offers])
                ]
                own.append(mean(calls[len(calls) // 4 :]))  # by then the store remembers the pool again
        one, *pages = (own[3:] for own in times)
        ratios = [median(map(truediv, page, one)) for page in pages]
        return name, median(one), *(f"{ratio:.2f}" for ratio in ratios)

    async def measure(store, client):
        rows = [await row(store, client, *case) for case in cases.items()]
        print_table(("Pool", "No slots, microseconds", *(f"{name}, times that" for name in list(SLOTS)[1:])), rows)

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
