"""What became of each fresh offer, from the prices and the winners that were sampled with it."""

from typing import NamedTuple

import numpy as np

from fairpace.engine.estimates import RECENT_OFFERS
from fairpace.engine.tuning import SLIGHT_SHADOW_COST
from fairpace.model.amounts import MILLION
from fairpace.model.outcomes import LOSSES, OUTCOMES
from fairpace.planning.accounts import BUDGET, CAP, Accounts
from fairpace.planning.arrays import Flags, Floats, Ints, Rows, starts_of
from fairpace.planning.calendar import Calendar
from fairpace.planning.intake import Fresh

_CODE = {name: number for number, name in enumerate(OUTCOMES)}
_FIRST_LOSS = len(OUTCOMES) - len(LOSSES)


class Outcomes(NamedTuple):
    """Of the offers to running campaigns, in order of time."""

    campaign: Ints
    outcome: Ints  # its place in OUTCOMES
    outbidder: Ints  # the position of the campaign that had the slot instead, or 0
    weight: Floats  # how many offers it stands for


def judge(fresh: Fresh, accounts: Accounts, lines: Rows, calendar: Calendar, typical_reward: float) -> Outcomes:
    """`lines` are as they stood after the last of these requests."""
    offers, requests = fresh.sample.offers, fresh.sample.requests
    owner = accounts.at(offers["position"])
    time = requests["time"][fresh.sample.request_of]
    known = np.flatnonzero(owner >= 0)
    its = owner[known]
    is_running = (accounts.starts_at[its] <= time[known]) & (time[known] < accounts.paused_at[its])
    is_running &= (time[known] < accounts.ends_at[its]) | (calendar.cells == 1)
    is_running &= (time[known] < accounts.rest[0][its]) | (time[known] >= accounts.rest[1][its])

    is_bid = requests["has_bids"][fresh.sample.request_of]
    shadow_cost = np.bincount(fresh.action, fresh.price * np.where(is_bid, fresh.worth, offers["cost"]))
    has_won = np.zeros(len(shadow_cost) + 1, bool)
    has_won[fresh.winners] = True
    chosen = _one_for_each(known[is_running], fresh, owner, has_won)
    campaign, row, action, time, is_bid = (
        owner[chosen],
        fresh.sample.request_of[chosen],
        fresh.action[chosen],
        time[chosen],
        is_bid[chosen],
    )

    first_offers = np.flatnonzero(offers["begins_action"])
    holder, worths = np.append(owner[first_offers], -1), np.append(fresh.worth[first_offers], 0)
    last_slot = (fresh.weights > 0).sum(1).clip(1) - 1
    if requests["has_floors"].any():  # a dear floor can hold the last slot, so the weakest holder is the one to beat
        charges = np.append(shadow_cost, 0)[fresh.winners] * np.where(requests["has_bids"][:, None], fresh.weights, 1)
        held = np.where(fresh.weights > 0, fresh.weights * worths[fresh.winners] - charges, np.inf)
        last_slot = np.where(requests["has_floors"], held.argmin(1), last_slot)
    weight, last = (each[np.arange(len(requests)), last_slot][row] for each in (fresh.weights, fresh.winners))
    is_house = np.append(accounts.is_house, False)

    def score(of: Ints) -> Floats:
        return np.asarray(weight * worths[of] - np.append(shadow_cost, 0)[of] * np.where(is_bid, weight, 1))

    is_taken, floor = (last >= 0) & ~is_house[holder[last]], requests["floor"][row]
    bar = np.where(is_taken, score(last), floor)
    least = np.where(is_bid, weight * requests["reserve"][row] * offers["cost"][chosen], 0) * (1 - 1e-6)
    rival, is_excluded = np.where(is_taken, holder[last], -1), np.zeros(len(chosen), bool)
    if accounts.exclusions.size:  # a winner with one of its exclusions keeps it off the whole page
        shown = holder[fresh.winners[row]]
        is_rival = _share_a_word(accounts.exclusions, campaign, shown) & (shown != campaign[:, None])
        is_excluded = is_rival.any(1)
        rival = np.where(is_excluded, shown[np.arange(len(chosen)), is_rival.argmax(1)], rival)
    is_displaced = fresh.is_displaced[row] | np.append(accounts.is_sponsor, False)[rival]

    shared = accounts.shared[campaign]
    cost = np.where(is_bid, np.maximum(least, 1 / MILLION), offers["cost"][chosen] * (1 - 1e-6)) * MILLION
    is_full = (
        (lines["room"][:, campaign] < cost)
        & (lines["at"][:, campaign] <= time)
        & (time < lines["ends_at"][:, campaign] + (calendar.cells == 1) * time)
    )
    is_shared_full = (shared >= 0) & (
        (lines["room"][:, shared] < cost) & (lines["at"][:, shared] <= time) & (time < lines["ends_at"][:, shared])
    ).any(0)
    by_limit = np.vstack([lines["price"], lines["price"].sum(0)[accounts.shared] * (accounts.shared >= 0)])
    dearest = np.array([_CODE["price"], _CODE["daily_cap"], _CODE["shared_budget"]])[by_limit.argmax(0)][campaign]
    is_above = (score(action) > bar) & (score(action) >= least)
    causes: list[tuple[Flags, Ints | int]] = [
        (has_won[action], _CODE["won"]),
        (~calendar.is_open(time, campaign), _CODE["schedule"]),
        (is_full[BUDGET], _CODE["budget"]),
        (is_shared_full, _CODE["shared_budget"]),
        (is_full[CAP], _CODE["daily_cap"]),
        (is_house[campaign] & (shadow_cost[action] > SLIGHT_SHADOW_COST * typical_reward), _CODE["shared_budget"]),
        (is_house[campaign] | accounts.is_sponsor[campaign], _CODE["turn"]),
        (weight * worths[action] < least, _CODE["floor"]),
        (is_displaced, _CODE["displaced"]),
        (is_excluded, _CODE["outbid"]),
        (is_above & is_taken & (weight < fresh.weights[row, 0]), _CODE["outbid"]),  # others made the better page
        (is_above, _CODE["brake"]),  # nothing else holds back a score that would win
        (weight * worths[action] > bar, dearest),
        (~is_taken & (floor > 0), _CODE["floor"]),
        (requests["has_floors"][row] & (rival < 0) & (bar > 0), _CODE["floor"]),
    ]
    outcome = np.select([holds for holds, _ in causes], [code for _, code in causes], _CODE["outbid"])
    is_beaten = ((outcome == _CODE["outbid"]) | (outcome == _CODE["displaced"])) & (rival >= 0)
    return Outcomes(campaign, outcome, accounts.position[rival] * is_beaten, 1 / requests["share"][row].astype(float))


def _share_a_word(exclusions: Ints, campaign: Ints, shown: Ints) -> Flags:
    """By offer and slot."""
    found = np.zeros(shown.shape, bool)
    for word in exclusions[campaign].T:
        for other in exclusions.T:
            found |= (np.append(other, 0)[shown] == word[:, None]) & (word[:, None] > 0)
    return found


def note(estimates: Rows, outcomes: Outcomes) -> None:
    """Adds them to each campaign's losses, and to its recent outcomes."""
    campaign, outcome, count = outcomes.campaign, outcomes.outcome, len(estimates)
    loss = np.where(outcome == _CODE["displaced"], _CODE["outbid"], outcome) - _FIRST_LOSS
    is_lost = loss >= 0
    sums = np.bincount((campaign * len(LOSSES) + loss)[is_lost], outcomes.weight[is_lost], count * len(LOSSES))
    estimates["losses"] += sums.reshape(count, len(LOSSES))
    is_open = outcome != _CODE["schedule"]  # a night would hide what happens by day
    campaign, outcome, outbidder = campaign[is_open], outcome[is_open], outcomes.outbidder[is_open]
    order, offers = np.argsort(campaign, kind="stable"), np.bincount(campaign, minlength=count)
    later = np.empty(len(campaign))  # how many of its campaign's offers came after each
    later[order] = np.cumsum(offers)[campaign[order]] - np.arange(len(campaign)) - 1
    weight, fading = np.exp(-later / RECENT_OFFERS), np.exp(-offers / RECENT_OFFERS)[:, None]
    added = np.bincount(campaign * len(OUTCOMES) + outcome, weight, count * len(OUTCOMES))
    estimates["outcomes"] = estimates["outcomes"] * fading + added.reshape(count, len(OUTCOMES))
    estimates["outbidder_wins"] *= fading
    _note_outbidders(estimates, campaign[outbidder > 0], outbidder[outbidder > 0], weight[outbidder > 0])


def _note_outbidders(estimates: Rows, campaign: Ints, outbidder: Ints, weight: Floats) -> None:
    known, wins = estimates["outbidders"], estimates["outbidder_wins"]
    pairs = np.append(np.nonzero(known)[0], campaign) << 32 | np.append(known[known > 0], outbidder)
    pairs, pair_of = np.unique(pairs, return_inverse=True)
    sums = np.bincount(pair_of, np.append(wins[known > 0], weight), len(pairs))
    order = np.lexsort((-sums, pairs >> 32))
    for place in range(known.shape[1]):
        is_first = starts_of(pairs[order] >> 32)
        best, order = order[is_first], order[~is_first]
        known[pairs[best] >> 32, place], wins[pairs[best] >> 32, place] = pairs[best] & 2**32 - 1, sums[best]


def _one_for_each(offers: Ints, fresh: Fresh, owner: Ints, has_won: Flags) -> Ints:
    """A campaign with several actions in a request has had one offer: a winning one, or else its best."""
    keys = fresh.sample.request_of[offers] * (owner.max(initial=0) + 1) + owner[offers]
    if starts_of(np.sort(keys)).all():
        return offers
    order = np.lexsort((-fresh.worth[offers], ~has_won[fresh.action[offers]], keys))
    return np.sort(offers[order][starts_of(keys[order])])
