"""Allocation quality on the AdX data: its samples, and traffic that is simulated from its fitted models."""

import numpy as np

from fairpace.replay.synthetic.markets import adx_market
from fairpace.replay.synthetic.weeks import Weeks
from tests.benchmarks import analysis, businesses, seasons
from tests.benchmarks.analysis import ADX
from tests.benchmarks.tables import print_table

NONE = {"kind": "none"}


def model(publisher):
    return adx_market(ADX / f"pub{publisher}-types.txt", ADX / f"pub{publisher}-ads.txt")


def steady(publisher, is_sample):
    if is_sample:
        market, rewards = analysis.adx_sample(publisher)
    else:
        market = model(publisher)
        rewards = market.draw(50_000, np.random.default_rng(0))
    adaptive, _, _, greedy = analysis.shares(market, rewards / rewards.max(), NONE)
    source = "sample" if is_sample else "model"
    return f"Steady, publisher {publisher}'s {source}", float(len(rewards)), len(market.rho), adaptive, greedy


def over_weeks(publisher):
    traffic = Weeks(model(publisher), 140_000, 28, seed=1)
    adaptive, _, greedy = seasons.shares(traffic.pool(), traffic)
    return f"Four weeks, publisher {publisher}'s model", 140_000.0, len(traffic.flights), adaptive, greedy


def quality():
    if not ADX.is_dir():
        print("Skipped: set ADX_DIR to the folder of the AdX data.")
        return
    rows = [steady(1, True), steady(3, True), steady(2, False), steady(6, False), over_weeks(2), over_weeks(6)]
    print_table(("Traffic", "Requests", "Campaigns", "fairpace", "Greedy"), rows)
    print_table(("Publisher 2's model", *businesses.DEAL_HEADERS), [("Its own budgets", *businesses.sell(model(2)))])
