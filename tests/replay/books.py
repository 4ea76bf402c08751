"""Small order books, and their best revenue as a full LP that shares no code with the bound."""

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tests.support.days import DAY, START, evenly, flat, flight

DAYS = 3
GUARANTEED, COMPETITIVE, HOUSE = {"deal": "guaranteed"}, {"deal": "competitive"}, {"deal": "house"}


def book(count=600, sold=1.0):
    """Every deal but a sponsorship, with a flight, a period, a cap, a shared budget and a label."""
    unit = count // 60
    campaigns = {
        "plain": GUARANTEED | {"budget": 8 * unit * sold, "exclusion": "cars"},
        "daily": GUARANTEED | {"budget": 2 * unit * sold, "period": "day"},
        "capped": GUARANTEED | {"budget": 5 * unit * sold, "daily_cap": 2 * unit * sold, "shared_budget": "s"},
        "late": GUARANTEED | {"budget": 3 * unit * sold} | flight(2, 3),
        "goal": {"budget": 9 * unit, "shared_budget": "s"},
        "seller": COMPETITIVE | {"budget": 6 * unit, "exclusion": "cars"},
        "remnant": COMPETITIVE,
        "own": HOUSE,
    }
    return flat(campaigns, DAYS, shared_budgets=[{"id": "s", "budget": 5 * unit * sold + 6 * unit}])


def traffic(settings, count=600, form="rewards", slots=None, seed=0):
    random, requests = np.random.default_rng(seed), []
    pays = {each["id"]: each.get("deal", "standard") in ("standard", "competitive") for each in settings["campaigns"]}
    for at in evenly(count, 0, DAYS):
        rewards = {name: random.lognormal(0, 0.7) * paid for name, paid in pays.items() if random.random() < 0.6}
        costs = {name: round(random.uniform(0.5, 1.5), 2) for name in rewards}
        body = {"rewards": rewards} | ({"costs": costs} if form == "costs" else {})
        if form == "options":
            groups = [[name] for name in rewards] + [["goal", "late"]] * ({"goal", "late"} <= rewards.keys())
            options = [
                {"id": "+".join(names), "reward": rewards[names[0]], "costs": {name: costs[name] for name in names}}
                for names in groups
            ]
            body = {"options": options}
        floor = {"floor": random.lognormal(-0.5, 0.8)} if random.random() < 0.8 else {}
        requests.append(body | floor | {"at": at} | ({"slots": slots} if slots else {}))
    return requests


def _actions(request):
    if "options" in request:
        return [(each["reward"], each["costs"]) for each in request["options"]]
    return [(reward, {name: request.get("costs", {}).get(name, 1)}) for name, reward in request["rewards"].items()]


def _limits(campaign, shared, day):
    """Each with its amount."""
    name = campaign["id"]
    limits = {("budget", name, day if "period" in campaign else 0): campaign.get("budget")}
    limits["cap", name, day] = campaign.get("daily_cap")
    limits["shared", campaign.get("shared_budget"), 0] = shared.get(campaign.get("shared_budget"))
    return {key: amount for key, amount in limits.items() if amount is not None}


def best_revenue(settings, requests, due=None):
    """With every guarantee delivered in full, or as much as is `due` to each. None if that cannot be done."""
    campaigns = {each["id"]: each for each in settings["campaigns"]}
    shared = {each["id"]: each["budget"] for each in settings["shared_budgets"]}
    gains, rows, tops, all_floors = [], defaultdict(dict), {}, 0
    for t, request in enumerate(requests):
        at, floor, weights = request["at"], request.get("floor", 0), request.get("slots", [1])
        all_floors += floor * len(weights)
        for n, (reward, costs) in enumerate(_actions(request)):
            drawn = [campaigns[name] for name in costs]
            if any(not each.get("starts_at", at) <= at < each.get("ends_at", at + 1) for each in drawn):
                continue
            if floor and all(each.get("deal") == "house" for each in drawn):
                continue
            for slot, weight in enumerate(weights):
                uses = [((t, "slot", slot), 1, 1), ((t, "action", drawn[0].get("exclusion", n)), 1, 1)]
                for each in drawn:
                    cost = costs[each["id"]]
                    for key, amount in _limits(each, shared, (at - START) // DAY).items():
                        uses.append((key, cost, amount))
                        if key[0] == "budget" and each.get("deal") == "guaranteed":
                            least = (("due", key), -amount) if due is None else (("due", key[1]), -due[key[1]])
                            uses.append((least[0], -cost, least[1]))
                for key, value, top in uses:
                    rows[key][len(gains)], tops[key] = rows[key].get(len(gains), 0) + value, top
                gains.append(weight * reward - floor)
    matrix = sparse.dok_array((len(rows), len(gains)))
    for row, values in enumerate(rows.values()):
        for column, value in values.items():
            matrix[row, column] = value
    solved = linprog(-np.array(gains), matrix.tocsr(), [tops[key] for key in rows], method="highs-ipm")
    return all_floors - solved.fun if solved.success else None
