"""Seeded requests, and regularizers that matter on them."""

import numpy as np

KINDS = [
    "none",
    "max_min_fairness",
    "load_balance",
    "below_target",
    "above_target",
    "quadratic_fairness",
    "max_min_utility",
]
RHO = np.array([0.4, 0.25, 0.3, 0.2, 0.05])
QUALITY = np.array([1, 0.7, 0.3, 0.15, 0.5])
AGENTS = ["north", "south", "west"]


def regularizer(kind, horizon, scale=1, agents=False):
    budgets = RHO * horizon

    def targets(share, *indexes):
        return {f"c{j}": {"amount": round(share * budgets[j]), "reward": 0.9 * scale} for j in indexes}

    return {"kind": kind} | {
        "none": {},
        "max_min_fairness": {"weight": 0.6 * scale},
        "quadratic_fairness": {"weight": 3 * scale},
        "load_balance": {"weight": 0.7 * scale},
        "below_target": {"targets": targets(0.3, 0, 1)},
        "above_target": {"targets": targets(0.8, 2, 3)},
        # Where utility is reward, it scales with the rewards, and the weight has no unit.
        "max_min_utility": {"weight": 2 * scale, "agents": AGENTS} if agents else {"weight": 12},
    }[kind]


def pool(kind, horizon, scale=1, agents=False, **more):
    campaigns = [{"id": f"c{j}", "budget": round(rho * horizon)} for j, rho in enumerate(RHO)]
    return {
        "horizon": {"requests": horizon},
        "campaigns": campaigns,
        "regularizer": regularizer(kind, horizon, scale, agents),
    } | more


def reward_requests(count, seed=0, scale=1, with_costs=False):
    random = np.random.default_rng(seed)
    rewards = random.lognormal(0, 0.5, (count, len(RHO))) * QUALITY * scale
    eligible, costs = random.random(rewards.shape) < 0.55, random.choice([0.25, 1, 1.75], rewards.shape)
    fields = {"rewards": rewards} | ({"costs": costs} if with_costs else {})
    return [
        {field: {f"c{j}": float(values[t, j]) for j in np.flatnonzero(eligible[t])} for field, values in fields.items()}
        for t in range(count)
    ]


def option_requests(count, seed=0, scale=1, with_utilities=True):
    """Three options, each drawing on two budgets. Those that serve `west` pay least."""
    random = np.random.default_rng(seed)

    def option(index):
        agent = random.integers(len(AGENTS))
        return {
            "id": f"o{index}",
            "reward": float(random.lognormal(0, 0.5) * [1, 0.6, 0.2][agent] * scale),
            "costs": {f"c{j}": float(random.choice([0.25, 0.5, 1])) for j in random.choice(len(RHO), 2, replace=False)},
        } | ({"utilities": {AGENTS[agent]: float(random.random())}} if with_utilities else {})

    return [{"options": [option(index) for index in range(3)]} for _ in range(count)]


def winner(decision):
    return decision.get("option", decision["campaign"])
