"""The hindsight optimum as a full LP, straight from the paper's definitions. It shares no code with the bound."""

import json
import os
from collections import Counter
from hashlib import sha256
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

PIECES = 1000
OPTIMA = Path(__file__).with_name("optima.json")


def _actions(request, agents_are_campaigns):
    if "options" in request:
        return [(each["reward"], each.get("costs", {}), each.get("utilities", {})) for each in request["options"]]
    return [
        (reward, {name: request.get("costs", {}).get(name, 1)}, {name: reward} if agents_are_campaigns else {})
        for name, reward in request["rewards"].items()
    ]


def _placed(requests, by_request, labels):
    """Each action in each slot, and for each of those the things of which a page has one: slots, actions, labels."""
    for t, (request, actions) in enumerate(zip(requests, by_request, strict=True)):
        slots = request.get("slots", 1)
        sizes = Counter([1] * slots if isinstance(slots, int) else slots)  # equal slots are one, of that size
        for n, (reward, costs, utilities) in enumerate(actions):
            own = {(t, "action", labels.get(next(iter(costs), None)) or n): 1} if slots != 1 else {}
            for weight, size in sizes.items():
                gains = {agent: weight * utility for agent, utility in utilities.items()}
                yield weight * reward, costs, gains, own | {(t, "slot", weight): 1 / size}


def _matrix(rows, names):
    index = {name: position for position, name in enumerate(names)}
    entries = [(value, index[name], column) for column, row in enumerate(rows) for name, value in row.items()]
    values, *places = np.array(entries).reshape(-1, 3).T
    return sparse.csr_array((values, np.array(places, dtype=int)), shape=(len(names), len(rows)))


def stored_optimum(settings, requests):
    """From optima.json, by a digest of the problem. A new one is solved, and added if STORE_OPTIMA is set."""
    digest = sha256(json.dumps([settings, requests], sort_keys=True).encode()).hexdigest()[:16]
    if digest in (stored := json.loads(OPTIMA.read_text())):
        return stored[digest]
    optimum = lp_optimum(settings, requests)
    if os.environ.get("STORE_OPTIMA"):
        OPTIMA.write_text(json.dumps(stored | {digest: optimum}, indent=0, sort_keys=True) + "\n")
    return optimum


def lp_optimum(settings, requests):
    """A campaign with an exclusion label may have only one action in a request."""
    budgets = {campaign["id"]: campaign["budget"] for campaign in settings["campaigns"]}
    regularizer, horizon = settings.get("regularizer", {"kind": "none"}), settings["horizon"]["requests"]
    kind, weight = regularizer["kind"], regularizer.get("weight", 0)
    by_request = [_actions(request, "agents" not in regularizer) for request in requests]
    labels = {campaign["id"]: campaign.get("exclusion") for campaign in settings["campaigns"]}
    rewards, costs, utilities, taken = zip(*_placed(requests, by_request, labels), strict=True)
    once = _matrix(taken, list(dict.fromkeys(name for each in taken for name in each)))
    use, budget = _matrix(costs, list(budgets)), np.array(list(budgets.values()), dtype=float)

    # Extra variables z, each worth `worth`, with: on_actions @ x + on_z @ z <= limit, and z <= tops.
    ones = np.ones((len(budget), 1))
    if kind == "max_min_fairness":
        on_actions, on_z, limit, worth, tops = -use, budget[:, None], 0 * budget, [weight * horizon], [None]
    elif kind == "load_balance":
        on_actions, on_z, limit, worth, tops = use, budget[:, None], budget, [weight * horizon], [None]
    elif kind == "max_min_utility":
        gains = _matrix(utilities, regularizer.get("agents", list(budgets)))
        on_actions, on_z, limit, worth, tops = (
            -gains,
            np.ones((gains.shape[0], 1)),
            np.zeros(gains.shape[0]),
            [weight],
            [None],
        )
    elif kind == "quadratic_fairness":  # in straight pieces, which lie under it by 1 / (8 * PIECES ** 2) at most
        on_actions, on_z, limit = -use, np.repeat(np.eye(len(budget)), PIECES, axis=1), 0 * budget
        worth = np.tile(weight * (1 - (np.arange(PIECES) + 0.5) / PIECES), len(budget))
        tops = np.repeat(budget / PIECES, PIECES)
    elif kind == "none":
        on_actions, on_z, limit, worth, tops = use, 0 * ones, budget, [0], [0]
    else:
        targets = [regularizer["targets"].get(name, {"amount": 0, "reward": 0}) for name in budgets]
        amounts, worth = np.array([each["amount"] for each in targets]), [each["reward"] for each in targets]
        on_z = np.eye(len(budget))
        on_actions, limit, tops = (
            (use, budget, budget - amounts) if kind == "below_target" else (-use, 0 * budget, amounts)
        )

    found = linprog(
        -np.r_[rewards, worth],
        sparse.block_array([[once, None], [use, None], [on_actions, sparse.csr_array(on_z)]]),
        np.r_[np.ones(once.shape[0]), budget, limit],
        bounds=[(0, None)] * len(rewards) + [(0, top) for top in tops],
        method="highs-ipm",
    )
    assert found.success, found.message
    return -found.fun
