"""Allocation quality, and the cost of replay."""

import asyncio
import json
import os
import subprocess
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from fairpace.planner.stores import on_throwaway_store
from fairpace.planning.hindsight.bound import hindsight_bound
from fairpace.planning.hindsight.objective import Objective
from fairpace.replay import engine
from fairpace.replay.comparison import compare
from fairpace.replay.recording import Recording
from fairpace.replay.synthetic.markets import built_in_market
from fairpace.replay.synthetic.traffic import as_requests, stream
from tests.benchmarks.regularizers import each_regularizer
from tests.benchmarks.tables import print_table
from tests.support.days import DAY, START
from tests.support.hindsight import lp_optimum
from tests.support.pools import steady_scope
from tests.support.servers import FAIRPACE

ADX = Path(os.environ.get("ADX_DIR", Path(__file__).parents[3] / "shared/data/adx"))


def shares(market, rewards, regularizer):
    """Of the bound: adaptive, fixed_step, MSVV and greedy."""

    async def replay(store):
        return await compare(store, recording, await engine.run(store, pool, recording), lambda stage: None)

    pool = market.pool(len(rewards), regularizer=regularizer)
    with Recording(pool, as_requests(market.campaigns, rewards)) as recording:
        result = asyncio.run(on_throwaway_store(replay))
    scores = [result.scores()[0][1], *(result.baselines[name] for name in ("fixed_step", "msvv", "greedy"))]
    return [f"{result.share(score):.1%}" for score in scores]


def quality():
    market = built_in_market().booked(1.2)
    rewards = market.draw(20_000, np.random.default_rng(0))
    rows = ((each["kind"], *shares(market, rewards, each)) for each in each_regularizer(market.pool(20_000).budgets()))
    print_table(("Regularizer", "adaptive", "fixed_step", "MSVV", "Greedy"), rows)


def patterns():
    def rows():
        for pattern in ("drifting", "good-last", "vanishing"):
            for booked, weight in ((1.2, 0), (1.2, 0.03), (0.4, 0), (0.4, 0.03)):
                market = built_in_market().booked(booked)
                rewards = np.vstack(list(stream(market, 20_000, 1, pattern)))
                yield (
                    pattern,
                    f"{booked:.0%}",
                    str(weight),
                    *shares(market, rewards, {"kind": "max_min_fairness", "weight": weight}),
                )

    print_table(("Pattern", "Booked", "Fairness weight", "adaptive", "fixed_step", "MSVV", "Greedy"), rows())


def split():
    """Requests go to a random part, and each part has an equal share of every budget."""

    async def objective(store, market, rewards, parts):
        whole = market.pool(len(rewards), regularizer={"kind": "max_min_fairness", "weight": 0.01})
        part_of, reward, spent = np.random.default_rng(1).integers(parts, size=len(rewards)), 0, 0
        budgets = [{"id": name, "budget": budget // parts} for name, budget in whole.budgets().items()]
        pool = parse(Pool, dict(whole) | {"horizon": {"requests": len(rewards) // parts}, "campaigns": budgets})
        for part in range(parts):
            with Recording(pool, as_requests(market.campaigns, rewards[part_of == part])) as recording:
                state = (await engine.run(store, pool, recording)).final
            reward, spent = reward + state.reward, spent + np.array([each.spent for each in state.campaigns])
        return (
            Objective(whole.regularizer, steady_scope(whole))
            .score(reward, dict(zip(market.campaigns, spent, strict=True)), None)
            .objective
        )

    def rows():
        for campaigns, count in ((12, 32_000), (12, 320_000), (100, 320_000)):
            market = built_in_market(campaigns)
            rewards = market.draw(count, np.random.default_rng(0))
            whole, *others = (
                asyncio.run(on_throwaway_store(partial(objective, market=market, rewards=rewards, parts=parts)))
                for parts in (1, 4, 16)
            )
            yield campaigns, float(count), *(f"{1 - other / whole:.2%}" for other in others)

    print_table(("Campaigns", "Requests", "Lost in 4 parts", "Lost in 16 parts"), rows())


def adx_sample(publisher):
    """Its budgets, as a market, and the rewards of its 100,000 requests."""
    lines = filter(str.strip, (ADX / f"pub{publisher}-ads.txt").read_text().splitlines())
    rho = np.array([float(line.split()[-1]) for line in lines])
    return built_in_market(len(rho))._replace(rho=rho), np.loadtxt(ADX / f"pub{publisher}-sample.txt", delimiter=",")


def bound_against_lp():
    if not ADX.is_dir():
        print("Skipped: set ADX_DIR to the folder of the AdX data.")
        return
    market, rewards = adx_sample(3)
    requests = list(as_requests(market.campaigns, rewards / rewards.max()))

    def rows():
        for weight in (0, 0.01):
            pool = market.pool(len(rewards), regularizer={"kind": "max_min_fairness", "weight": weight})
            with Recording(pool, requests) as recording:
                started = time.perf_counter()
                bound = hindsight_bound(recording.actions, Objective(pool.regularizer, steady_scope(pool))).value
            between = time.perf_counter()
            optimum = lp_optimum(
                pool.model_dump(exclude_none=True), [{"rewards": request.rewards} for _, request in requests]
            )
            seconds = between - started, time.perf_counter() - between
            yield (
                str(weight),
                *(f"{each:.1f}" for each in seconds),
                seconds[1] / seconds[0],
                f"{bound / optimum - 1:.4%}",
            )

    print_table(("Fairness weight", "Bound s", "LP s", "Times faster", "Above the LP"), rows())


def long_replay():
    """A million requests with times and a row for each offer, as a warehouse exports them."""
    market, count = built_in_market(17), 1_000_000
    rewards = market.draw(count, np.random.default_rng(0))
    requests, campaigns = np.nonzero(rewards)
    horizon = {"starts_at": START, "ends_at": START + DAY}
    pool = market.pool(count).model_dump(mode="json", exclude_none=True) | {"horizon": horizon}

    def row(name, order):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "pool.json").write_text(json.dumps(pool))
            with Path(folder, "log.csv").open("w") as log:
                log.write("request_id,at,campaign,reward\n")
                for n, j in zip(requests[order], campaigns[order], strict=True):
                    log.write(f"r{n},{START + DAY * n / count:.3f},{market.campaigns[j]},{rewards[n, j]:.6g}\n")
            started, peak = time.perf_counter(), 0
            command = [FAIRPACE, "replay", "log.csv", "--pool", "pool.json", "--json"]
            with psutil.Popen(command, cwd=folder, stdout=subprocess.PIPE) as replay:
                while replay.poll() is None:
                    with suppress(psutil.NoSuchProcess):
                        peak = max(peak, sum(each.memory_info().rss for each in (replay, *replay.children())))
                    time.sleep(0.1)
                share = json.load(replay.stdout)["share_of_bound"]
        return name, float(len(order)), time.perf_counter() - started, peak / 2**20, f"{share:.2%}"

    orders = {"in order": np.arange(len(requests)), "shuffled": np.random.default_rng(1).permutation(len(requests))}
    print_table(("Log", "Rows", "Seconds", "Peak MiB", "Share of the bound"), (row(*each) for each in orders.items()))
