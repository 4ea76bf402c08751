"""What each campaign is expected to spend, for engine/projections.py to hold against its limits."""

import numpy as np

from fairpace.engine.records import NEVER
from fairpace.model.amounts import MILLION
from fairpace.planning.accounts import BUDGET, Accounts
from fairpace.planning.arrays import Flags, Floats, Rows, ratio
from fairpace.planning.limits import Limits
from fairpace.planning.pacing import Pacing
from fairpace.planning.prices import Prices
from fairpace.planning.supply import Supply


def note(
    estimates: Rows,
    accounts: Accounts,
    limits: Limits,
    pacing: Pacing,
    prices: Prices,
    supply: Supply,
    served: Floats,
    competes: Flags,
    now: float,
    day: float,
) -> None:
    """`served` is by account: what a running campaign would spend if it won every offer."""
    own = pacing.tiers[-1]
    requests, offers = np.zeros((2, accounts.count))
    requests[own.payers] = own.requests.sum(1)
    offers[own.payers] = (own.requests * supply.hours[own.payers]).sum(1) * supply.rate[own.payers]
    # An estimate from few offers is given the benefit of the doubt.
    doubt = (1 + np.maximum(supply.count, 1) ** -0.5) * supply.lately(now - day)
    win_cost = np.where(prices.is_offered, prices.win_cost, supply.cost)
    all_offers = np.maximum(served, offers * win_cost)

    # One that a price holds back has offers to spare, and so does a guarantee that could still go deeper.
    is_held_back = (prices.total() > 0) & (prices.aim[BUDGET] >= limits.amount[BUDGET])
    has_spare = is_held_back | (prices.aim[BUDGET] > limits.amount[BUDGET]) & (
        prices.price[BUDGET] > 0.9 * prices.lowest[BUDGET]
    )
    spend = np.where(prices.is_offered & ~has_spare, prices.spend[BUDGET], all_offers)
    spend[competes & ~prices.is_offered] = 0  # sponsorships took all of its offers, or it can pay for none
    has_seen_a_day = now - supply.first_named >= day
    is_known = (accounts.starts_at <= now) | (supply.since < accounts.starts_at) & has_seen_a_day
    for name, amounts in (("spend", spend), ("supply", all_offers)):
        estimates[name] = np.where(is_known, amounts * doubt * MILLION, np.where(requests > 0, NEVER, 0))
    estimates["is_sure"] = is_known & has_seen_a_day | (requests == 0)
    estimates["win_cost"] = np.where(win_cost > 0, win_cost * MILLION, estimates["win_cost"])
    estimates["is_bidder"] = np.where(prices.is_offered, prices.is_bidder, estimates["is_bidder"])
    estimates["at"], estimates["ends_at"] = now, limits.ends_at[BUDGET]

    members = np.flatnonzero(accounts.shared >= 0)
    parts, shared = prices.member_spend[members], accounts.shared[members]
    is_bound = (prices.price.sum(0) > 0)[shared] & prices.is_offered[members]
    part = np.where(is_bound, ratio(parts, np.bincount(shared, parts)[shared], 1), estimates["shared_part"][members])
    estimates["shared_part"][members] = part
