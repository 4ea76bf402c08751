"""Allocation quality over weeks on the clock."""

import asyncio

from fairpace.model.pools import Pool
from fairpace.model.requests import Request
from fairpace.model.validation import parse
from fairpace.planner.stores import on_throwaway_store
from fairpace.replay import engine
from fairpace.replay.comparison import compare
from fairpace.replay.recording import Recording
from fairpace.replay.synthetic.markets import built_in_market
from fairpace.replay.synthetic.weeks import Weeks
from tests.benchmarks.regularizers import each_regularizer
from tests.benchmarks.tables import print_table

DAYS = 21


def shares(pool, traffic):
    """Of the bound: adaptive, MSVV and greedy."""

    async def replay(store):
        return await compare(store, recording, await engine.run(store, recording.pool, recording), lambda stage: None)

    with Recording(pool, enumerate(Request(at=at, rewards=rewards) for at, rewards in traffic)) as recording:
        result = asyncio.run(on_throwaway_store(replay))
    scores = [result.scores()[0][1], result.baselines["msvv"], result.baselines["greedy"]]
    return [f"{result.share(score):.1%}" for score in scores]


def weeks():
    traffic = Weeks(built_in_market().booked(1.2), 60_000, DAYS, seed=1)
    regularizers = each_regularizer(traffic.pool().budgets())
    rows = [(each["kind"], *shares(traffic.pool(regularizer=each), traffic)) for each in regularizers]
    crowd = Weeks(built_in_market(50).booked(1.2), 100_000, DAYS, seed=1)
    pool = crowd.pool(regularizer={"kind": "quadratic_fairness", "weight": 0.05})
    pool = parse(Pool, dict(pool) | {"campaigns": [*pool.campaigns, {"id": "starved", "budget": 1000}]})
    rows.append((f"quadratic_fairness, one of {len(pool.campaigns)} campaigns starved", *shares(pool, crowd)))
    print_table(("Regularizer", "adaptive", "MSVV", "Greedy"), rows)
