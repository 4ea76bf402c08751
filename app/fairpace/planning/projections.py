"""What each campaign is expected to spend, for engine/projections.py to hold against its limits."""

from typing import NamedTuple

import numpy as np

from fairpace.engine.records import NEVER
from fairpace.model.amounts import MILLION
from fairpace.planning import tuning
from fairpace.planning.accounts import BUDGET, Accounts
from fairpace.planning.arrays import TINY, Flags, Floats, Rows, ratio
from fairpace.planning.calendar import Calendar
from fairpace.planning.limits import Limits
from fairpace.planning.market import Market, Wins
from fairpace.planning.pacing import Pacing
from fairpace.planning.prices import Prices
from fairpace.planning.supply import Supply


class Reach(NamedTuple):
    """By account, what a campaign could win against its rivals if it had no price."""

    share: Floats  # of what its offers cost
    spend: Floats  # in the sample, by the weights of its offers
    gain_power: Floats  # from its present price to none, its reward grows as this power of its spend


def reach_of(market: Market, prices: Prices, unpriced: Wins, weight: Floats, is_recent: Flags) -> Reach:
    spend, recent = market.sum(unpriced.spend * weight), weight * is_recent
    # A rival that is new is missing from older requests. So the last day counts, if it is clearly worse.
    wins = market.sum(unpriced.spend * is_recent) / np.maximum(market.usual_cost, TINY)
    lately = ratio(market.sum(unpriced.spend * recent), market.sum(market.cost * recent), 1)
    lately = lately * (1 + 1 / np.sqrt(wins + 1)) + 1 / (market.sum(is_recent) + 1)
    sampled = np.array([market.sum(unpriced.spend), market.sum(market.rewards(unpriced))])
    more_spend, more_gain = np.log(np.maximum(ratio(sampled, prices.sampled, 1), 1))
    power = np.where(more_spend > 0.01, ratio(more_gain, more_spend), 1).clip(0, 1)
    return Reach(np.minimum(ratio(spend, market.sum(market.cost * weight), 1), lately), spend, power)


def note(
    estimates: Rows,
    accounts: Accounts,
    limits: Limits,
    pacing: Pacing,
    prices: Prices,
    supply: Supply,
    served: Floats,
    reach: Reach,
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
    all_offers = np.maximum(served, offers * win_cost) * accounts.most_won

    # One that a price holds back has offers to spare, and so does a guarantee that could still go deeper.
    is_held_back = (prices.total() > 0) & (prices.aim[BUDGET] >= limits.amount[BUDGET])
    has_spare = is_held_back | (prices.aim[BUDGET] > limits.amount[BUDGET]) & (
        prices.price[BUDGET] > 0.9 * prices.lowest[BUDGET]
    )
    spend = np.where(prices.is_offered & ~has_spare, prices.spend[BUDGET], all_offers)
    is_unaided = prices.is_offered & (prices.lowest[BUDGET] >= 0)  # no subsidy will come to its help
    spend = np.where(is_unaided, np.minimum(spend, reach.share * all_offers), spend)
    spend[competes & ~prices.is_offered] = 0  # sponsorships took all of its offers, or it can pay for none
    has_seen_a_day = now - np.minimum(supply.first_named, limits.began) >= day
    is_known = (accounts.starts_at <= now) | (supply.since < accounts.starts_at) & has_seen_a_day
    for name, amounts in (("spend", spend), ("supply", all_offers)):
        estimates[name] = np.where(is_known, amounts * doubt * MILLION, np.where(requests > 0, NEVER, 0))
    estimates["is_sure"] = is_known & has_seen_a_day | (requests == 0)
    estimates["win_cost"] = np.where(win_cost > 0, win_cost * MILLION, estimates["win_cost"])
    estimates["is_bidder"] = np.where(prices.is_offered, prices.is_bidder, estimates["is_bidder"])
    estimates["at"], estimates["ends_at"] = now, limits.ends_at[BUDGET]

    is_live = (requests > 0) | ~limits.has_plan[BUDGET] & competes
    _note_shared_parts(estimates, accounts, limits, prices, supply, is_live)


def note_sellers(
    estimates: Rows,
    accounts: Accounts,
    limits: Limits,
    calendar: Calendar,
    prices: Prices,
    supply: Supply,
    reach: Reach,
    calibration: Floats,
) -> None:
    """One that cannot compete now, since its budget is spent, keeps what it had."""
    is_seller = (prices.is_bidder | accounts.is_competitive) & prices.is_offered & accounts.is_campaign
    sellers = np.flatnonzero(is_seller & limits.has_plan[BUDGET])
    period = calendar.requests(limits.starts_at[BUDGET, sellers], limits.ends_at[BUDGET, sellers], sellers)
    offers = (period * supply.hours[sellers]).sum(1) * supply.rate[sellers]
    an_offer = ratio(reach.spend * calibration, supply.offers.sum(1))
    estimates["unlimited_spend"][sellers] = an_offer[sellers] * offers * MILLION
    estimates["gain_power"][sellers] = reach.gain_power[sellers]


def _note_shared_parts(
    estimates: Rows, accounts: Accounts, limits: Limits, prices: Prices, supply: Supply, is_live: Flags
) -> None:
    """Members cannot each have all that their shared budget has left."""
    members = np.flatnonzero(accounts.shared >= 0)
    shared = accounts.shared[members]
    is_known = np.bincount(shared, supply.count[members])[shared] >= tuning.TRUST
    is_bound = (prices.price.sum(0) > 0)[shared] & prices.is_offered[members] & is_known
    # Until a price tells how they split it, each is taken to have a part by what it has left.
    left, is_single = limits.left[BUDGET], (accounts.period[BUDGET] == 0)[shared]
    expected = np.where(estimates["is_sure"], estimates["supply"] / MILLION, np.inf)
    wanted = np.minimum(np.minimum(left, expected)[members], left[shared]) * is_live[members]
    fitting = np.minimum(ratio(left[shared], np.bincount(shared, wanted)[shared], 1), 1)
    claims = np.where(is_bound, prices.member_spend[members], wanted * fitting * is_single)
    others = np.bincount(shared, claims)[shared] - claims
    part = np.where(is_bound, ratio(claims, claims + others, 1), np.maximum(1 - ratio(others, left[shared]), 0))
    part[~is_bound & (fitting == 1)] = 1
    estimates["shared_part"][members] = np.where(is_bound | is_single, part, estimates["shared_part"][members])
