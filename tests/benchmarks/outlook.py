"""Holds `projected`, `verdict` and `available` against what then happens, over weeks that have odd days."""

import asyncio
from bisect import bisect_left
from collections import Counter
from datetime import UTC, datetime
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from fairpace.model.causes import TOLERATED_SHORTFALL
from fairpace.planner.stores import on_throwaway_store
from fairpace.replay.synthetic.markets import built_in_market
from fairpace.replay.synthetic.weeks import Flight, Weeks
from tests.benchmarks.tables import print_table
from tests.forecasts.test_availability import ask
from tests.support.days import DAY, START, endless, flight
from tests.support.pools import Driver

DAYS, REQUESTS, SEEDS, PARTS = 28, 56_000, range(3), (0.25, 0.5)
FIRST_JUDGED = 10  # a day


def with_odd_days(weeks, seed):
    """The requests, and the horizon's `special_days`.

    Before the first judged day, one has three times the traffic and one has none, and the pool is told of neither.
    A later one has twice the traffic, and is announced.
    """
    random = np.random.default_rng(seed)
    (busy, silent), sale = random.choice(np.arange(2, FIRST_JUDGED), 2, replace=False), random.integers(14, DAYS)
    copies = {busy: 3, silent: 0, sale: 2}
    traffic = [(at, rewards) for at, rewards in weeks for _ in range(copies.get((at - START) // DAY, 1))]
    return traffic, [{"day": str(datetime.fromtimestamp(START + sale * DAY, UTC).date()), "factor": 2}]


async def served_until(pool, requests, times):
    """Yields at each of the `times`, in order, and then serves the rest."""
    done, ats = 0, [each["at"] for each in requests]
    for time in sorted(times):
        await pool.decide_all([*requests[done : (done := bisect_left(ats, time))], {"at": time, "rewards": {}}])
        yield time
    await pool.decide_all(requests[done:])


async def projections(seed, store):
    """For each flight and part: the error of `projected`, the verdict, and the share that it delivered."""
    weeks = Weeks(built_in_market(seed=seed).booked(1.2), REQUESTS, DAYS, seed)
    pool = await Driver.create(store, weeks.pool(clock="request").model_dump(mode="json", exclude_none=True))
    traffic, special_days = with_odd_days(weeks, seed)
    await pool.patch(horizon={"special_days": special_days})
    looks = [
        (START + DAY * (each.first_day + part * (each.end_day - each.first_day)), each.id, part)
        for each in weeks.flights
        for part in PARTS
        if each.first_day >= FIRST_JUDGED
    ]
    requests, seen = [{"at": at, "rewards": rewards} for at, rewards in traffic], []
    async for now in served_until(pool, requests, {time for time, _, _ in looks}):
        seen += [(part, await pool.campaign(name)) for time, name, part in looks if time == now]
    spent = {each.id: each.spent for each in (await pool.state()).campaigns}
    return [
        (part, abs(each.projected / max(spent[each.id], 1) - 1), each.verdict, spent[each.id] / each.budget)
        for part, each in seen
    ]


async def availability(seed, store):
    """For each unsold audience and part of the last two weeks: the error of `available` for the rest of them."""
    market = built_in_market(seed=seed)
    weeks = Weeks(market, REQUESTS, DAYS, seed)
    weeks.flights = [Flight(name, n, 0, DAYS, 0) for n, name in enumerate(market.campaigns)]
    booked = {
        name: {"deal": "guaranteed", "budget": round(rho * REQUESTS / 2), "audience": [name]} | flight(14, DAYS)
        for name, rho in zip(market.campaigns[1::2], market.rho[1::2], strict=True)
    }
    traffic, special_days = with_odd_days(weeks, seed)
    requests = [
        {"at": at, "segments": list(rewards), "rewards": dict.fromkeys(booked.keys() & rewards, 0)}
        for at, rewards in traffic
    ]
    pool, found = await Driver.create(store, endless(booked, special_days=special_days)), []
    parts = {START + DAY * (14 + 14 * part): part for part in PARTS}
    async for now in served_until(pool, requests, parts):
        needs = {each.id: round(each.remaining) for each in (await pool.state()).campaigns}
        kinds = Counter(frozenset(each["segments"]) for each in requests if each["at"] >= now)
        for name in market.campaigns[::2]:
            free = most_delivered(needs | {name: len(requests)}, kinds) - most_delivered(needs, kinds)
            answer = await ask(pool, audience=[name], starts_at=now, ends_at=START + DAYS * DAY)
            found.append((parts[now], abs(answer.available / max(free, 1) - 1)))
    return found


def most_delivered(needs, kinds):
    """In hindsight. Node 0 is the source, and 1 the sink."""
    nodes = {name: number for number, name in enumerate([*needs, *kinds], 2)}
    edges = [(0, nodes[name], need) for name, need in needs.items()]
    edges += [(nodes[kind], 1, count) for kind, count in kinds.items()]
    edges += [(nodes[name], nodes[kind], count) for kind, count in kinds.items() for name in kind & needs.keys()]
    tails, heads, capacities = np.array(edges, np.int32).T
    return maximum_flow(csr_array((capacities, (tails, heads)), (len(nodes) + 2,) * 2), 0, 1).flow_value


def against_what_happens():
    projected, available = (
        [row for seed in SEEDS for row in asyncio.run(on_throwaway_store(partial(work, seed)))]
        for work in (projections, availability)
    )

    def row(part):
        judged = [(verdict, share) for each, _, verdict, share in projected if each == part and verdict != "too_early"]
        wrong = [share for verdict, share in judged if (verdict == "short") != (share < 1 - TOLERATED_SHORTFALL)]
        errors = [[row[1] for row in rows if row[0] == part] for rows in (projected, available)]
        spreads = [f"{np.median(each):.1%} / {np.quantile(each, 0.9):.1%}" for each in errors]
        return f"{part:.0%}", *spreads, f"{len(wrong)} of {len(judged)}", len(errors[0]) - len(judged)

    headers = "Flight gone", "projected: median / 90th percentile", "available", "Wrong verdicts", "Too early"
    print_table(headers, map(row, PARTS))
