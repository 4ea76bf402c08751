"""Writes the lines: a price, its bounds, and what lua/limits/lines.lua needs for its steps until the next plan."""

import numpy as np

from fairpace.engine.records import NEVER
from fairpace.engine.tuning import BID_STEP, SLACK, SLACK_IN_WINS
from fairpace.model.amounts import MILLION
from fairpace.planning import tuning
from fairpace.planning.accounts import BUDGET, Accounts
from fairpace.planning.arrays import TINY, Flags, Floats, Rows, ratio
from fairpace.planning.limits import Limits
from fairpace.planning.prices import Prices


def paced(limits: Limits, is_paced: Flags, time_left: Floats, now: float) -> Rows:
    """The lines as they are now, on their new plans."""
    lines = limits.lines.copy()
    lines["at"], lines["ends_at"], lines["time_left"] = np.maximum(limits.starts_at, now), limits.ends_at, time_left
    lines["price"], lines["is_paced"] = limits.price, is_paced
    for name in ("used", "planned", "brake_plan", "experience"):
        lines[name] = getattr(limits, name) * MILLION
    return lines


def set_prices(
    lines: Rows, accounts: Accounts, limits: Limits, prices: Prices, is_outdated: Flags, trust: Floats, is_dated: bool
) -> None:
    """Blends each line's price with the plan's, by how many wins have taught it.

    `is_outdated` and `trust` are by account: whether its line's price was learned under other conditions, and how far
    the sample can be trusted, from 0 to 1.
    """
    is_offered, win_cost = prices.is_offered, np.maximum(prices.win_cost, TINY)
    is_far = (np.abs(prices.price - limits.price) > tuning.FAR * prices.strides()).any(0) & is_offered
    wins_due = np.minimum(limits.experience, limits.planned) / win_cost
    is_wrong = is_far | is_outdated | (limits.is_new & limits.has_plan).any(0)
    evidence = np.minimum(2 * prices.sampled_wins + tuning.SURE, tuning.TRUST)
    weight = np.where(is_wrong, 1, evidence / (evidence + wins_due)) * trust
    price = np.where(weight == 1, prices.price, limits.price + weight * (prices.price - limits.price))
    price = np.clip(price, prices.lowest, prices.highest)
    is_counted = accounts.is_standard & is_offered
    price[BUDGET, is_counted] = prices.sums.project(price[BUDGET, is_counted], prices.rho[is_counted])

    scale = np.where(prices.is_bidder, BID_STEP * prices.bid_shares(price), prices.scales(price))
    highest = np.where(prices.is_bidder & (price[BUDGET] >= 0), np.minimum(prices.highest, 1), prices.highest)
    # Steps that are larger than a subsidy's whole range would only throw it from one bound to the other.
    scale = np.where(prices.lowest < 0, np.minimum(scale, highest - prices.lowest), scale)
    most_lead = limits.used - limits.planned + np.maximum(SLACK * limits.amount, tuning.SURPRISING_WINS * win_cost)
    revised = {
        "price": price,
        "lowest": prices.lowest,
        "highest": highest,
        "aim": np.where(limits.amount < NEVER / MILLION, ratio(prices.aim, limits.amount, 1), 1),
        "most_lead": np.where(lines["is_paced"], most_lead * MILLION, NEVER),
        "scale": scale,
        "win_cost": prices.win_cost * MILLION,
        "experience": _experience(limits, prices, is_far & (trust == 1), is_dated) * MILLION,
    }
    for name, values in revised.items():
        lines[name] = np.where(is_offered, values, lines[name])
    lines["highest"] = np.where(is_offered, lines["highest"], np.maximum(prices.highest, lines["lowest"]))
    lines["price"] = np.minimum(lines["price"], lines["highest"])
    _start_at_peers(lines, accounts, limits, prices)


def _experience(limits: Limits, prices: Prices, is_far: Flags, is_dated: bool) -> Floats:
    """A price that has proved wrong learns again, as if it had seen little."""
    experience = np.where(is_far, np.minimum(limits.experience, tuning.TRUST * prices.win_cost), limits.experience)
    slack = np.maximum(SLACK * limits.amount, SLACK_IN_WINS * prices.win_cost)
    has_strayed = np.abs(limits.planned * np.minimum(ratio(prices.aim, limits.amount, 1), 1) - limits.used) > slack
    kept = np.maximum(np.minimum(tuning.KEPT_WINS * prices.win_cost, tuning.KEPT_PART * limits.amount), slack)
    return np.where(has_strayed & is_dated, np.minimum(experience, kept), experience)


def _start_at_peers(lines: Rows, accounts: Accounts, limits: Limits, prices: Prices) -> None:
    """A budget of five would spend one of them on its very first offer, however poor."""
    is_peer = prices.is_offered & accounts.is_campaign & ~accounts.is_guaranteed & (lines["is_paced"] == 1).any(0)
    if not is_peer.any():
        return
    tightest = np.where(lines["is_paced"] == 1, ratio(limits.left, lines["time_left"]), np.inf).argmin(0)
    accounts_in_order = np.arange(accounts.count)
    is_few = limits.left[tightest, accounts_in_order] < tuning.FEW_WINS * np.median(prices.win_cost[is_peer])
    is_unknown = ~prices.is_offered & (lines["win_cost"][BUDGET] == 0) & accounts.is_campaign & ~accounts.is_guaranteed
    chosen = np.flatnonzero(is_unknown & is_few & (lines["is_paced"] == 1).any(0))
    lines["price"][tightest[chosen], chosen] = max(np.median(lines["price"].sum(0)[is_peer]), 0)
