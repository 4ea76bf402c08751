"""What a publisher and a marketplace gain over what they run today."""

import asyncio
import heapq
import random
from statistics import median

import numpy as np

from fairpace.model.pools import Pool
from fairpace.model.requests import Request
from fairpace.model.validation import parse
from fairpace.planner.stores import on_throwaway_store
from fairpace.replay import engine
from fairpace.replay.auctions.comparison import compare_auctions, lasting
from fairpace.replay.comparison import compare
from fairpace.replay.recording import Recording
from fairpace.replay.synthetic.markets import built_in_market
from fairpace.replay.synthetic.searches import SLOTS, Searches
from fairpace.replay.synthetic.weeks import Weeks
from tests.benchmarks.tables import print_table
from tests.support.pools import Driver

MEAN_CLICK_DELAY = 600
DEAL_HEADERS = "Revenue, of the bound", "Strict priority's", "Dynamic allocation's", "Guarantees of each", "Gains"


def judged(judge, pool, bodies):
    async def replay(store):
        return await judge(store, recording, await engine.run(store, recording.pool, recording), lambda stage: None)

    with Recording(pool, enumerate(parse(Request, body) for body in bodies)) as recording:
        return asyncio.run(on_throwaway_store(replay))


def sell(market):
    """Every second advertiser is guaranteed, and an exchange bids about what the others do."""
    weeks, draws = Weeks(market, 60_000, 21, 0), np.random.default_rng(1)
    sold, settings = {each.id for each in weeks.flights if each.advertiser % 2}, weeks.pool().whole_document()
    for campaign in settings["campaigns"]:
        campaign["deal"] = "guaranteed" if campaign["id"] in sold else "standard"
    usual = median(reward for _, rewards in weeks for reward in rewards.values())
    bodies = (
        {"at": at, "rewards": {name: reward * (name not in sold) for name, reward in rewards.items()}}
        | {"floor": usual * draws.lognormal(0, 0.8)}
        for at, rewards in weeks
    )
    result = judged(compare, parse(Pool, settings), bodies)
    scores = result.own, result.baselines["priority"], result.baselines["dynamic"]
    return (
        *(f"{result.share(each):.1%}" for each in scores),
        ", ".join(f"{each.guarantees:.1%}" for each in scores),
        ", ".join(f"{result.objective / each.objective - 1:.1%}" for each in scores[1:]),
    )


def deals():
    rows = ((f"{booked:.0%}", *sell(built_in_market().booked(booked))) for booked in (0.4, 0.8, 1.2))
    print_table(("Booked", *DEAL_HEADERS), rows)


def auctions():
    markets = {
        "200 sellers, 6,000 searches a day": Searches(200, 30_000, 5, 0),
        "Click rates that swing fourfold": Searches(200, 30_000, 5, 1, swing=0.7),
        "Thin: 1,000 sellers, 6,000 searches a day": Searches(1000, 30_000, 5, 2),
    }
    for name, searches in markets.items():
        result = judged(compare_auctions, searches.pool(), searches)
        rival = result.sales["throttling"]
        rows = (
            (
                rule,
                f"{each.revenue / rival.revenue:.1%}",
                f"{each.tight.clicks / rival.tight.clicks:.1%}",
                f"{each.tight.cost_per_click:.3f}",
                lasting(each),
            )
            for rule, each in result.sales.items()
        )
        print_table((name, "Revenue", "Tight budgets' clicks", "Their cost per click", "They last"), rows)


def late_clicks():
    """Each expected click really comes, or not, about ten minutes later."""
    searches, draws = Searches(200, 60_000, 10, 0), random.Random(0)
    settings = searches.pool().whole_document() | {"clock": "request"}
    for seller in settings["campaigns"]:
        seller["billing"] = "event"

    async def trade(store):
        pool, coming = await Driver.create(store, settings), []
        for body in searches:
            while coming and coming[0][0] <= body["at"]:
                _, seller, pays = heapq.heappop(coming)
                await pool.charge(seller, pays)
            rates = {bid["campaign"]: bid["rate"] for bid in body["bids"]}
            for winner in (await pool.decide(**body))["winners"]:
                if draws.random() < rates[winner["campaign"]] * SLOTS[winner["slot"]]:
                    at = body["at"] + draws.expovariate(1 / MEAN_CLICK_DELAY)
                    heapq.heappush(coming, (at, winner["campaign"], winner["pays"]))
        return (await pool.state()).campaigns

    def row(name, least, most):
        group = [each for each in tight if least <= each.budget / each.cost_per_event < most]
        billed, unbilled = sum(each.lifetime_spent for each in group), sum(each.unbilled for each in group)
        budgets = 10 * sum(each.budget for each in group)
        return name, len(group), f"{billed / budgets:.0%}", f"{unbilled / (billed + unbilled):.1%}"

    tight = [each for each in asyncio.run(on_throwaway_store(trade)) if each.lifetime_spent > 5 * each.budget]
    sizes = ("Under 3", 0, 3), ("3 to 8", 3, 8), ("Over 8", 8, np.inf)
    print_table(("Clicks a budget buys", "Sellers", "Budget billed", "Unbilled"), (row(*each) for each in sizes))
