"""Days of traffic on the request clock."""

from datetime import UTC, datetime

import numpy as np

# Impressions per local hour over a week of ZOZO's Open Bandit Dataset (random/men).
SHAPE = [
    671,
    328,
    209,
    125,
    84,
    90,
    148,
    281,
    289,
    304,
    383,
    401,
    537,
    408,
    403,
    403,
    379,
    448,
    463,
    518,
    712,
    804,
    842,
    770,
]
START = datetime(2027, 3, 1, tzinfo=UTC).timestamp()
HOUR, DAY = 3600, 86400


def dated(campaigns, days=1, start=START, regularizer=None, shared_budgets=(), **horizon):
    return {
        "horizon": {"starts_at": start, "ends_at": start + days * 24 * HOUR, "traffic": SHAPE} | horizon,
        "campaigns": [
            {"id": name} | (each if isinstance(each, dict) else {"budget": each}) for name, each in campaigns.items()
        ],
        "regularizer": regularizer or {"kind": "none"},
        "shared_budgets": list(shared_budgets),
        "clock": "request",
    }


def flat(campaigns, days=1, **settings):
    """As `dated`, told nothing of the traffic."""
    return dated(campaigns, days, traffic=None, **settings)


def endless(campaigns, **settings):
    return flat(campaigns, ends_at=None, **settings)


def flight(first_day, end_day):
    return {"starts_at": START + first_day * DAY, "ends_at": START + end_day * DAY}


def evenly(count, first_day, end_day):
    return np.linspace(START + first_day * DAY, START + end_day * DAY, count, endpoint=False).tolist()


def arrivals(per_day, first_hour=0, last_hour=24, start=START, seed=0, boost=None):
    """Poisson arrivals in the daily shape. `boost` multiplies the traffic of some hours."""
    random = np.random.default_rng([seed, first_hour])
    times = []
    for hour in range(first_hour, last_hour):
        count = random.poisson(per_day * SHAPE[hour % 24] / sum(SHAPE) * (boost or {}).get(hour, 1))
        times += sorted(start + (hour + random.random(count)) * HOUR)
    return times


def offers(times, seed=0, reach=1.0, **typical_rewards):
    """Log-normal rewards; each campaign is eligible with probability `reach`."""
    random = np.random.default_rng([seed, len(times)])
    rewards = random.lognormal(0, 0.6, (len(times), len(typical_rewards))) * list(typical_rewards.values())
    rewards *= random.random(rewards.shape) < reach
    return [
        {"at": at, "rewards": {name: reward for name, reward in zip(typical_rewards, row, strict=True) if reward}}
        for at, row in zip(times, rewards.tolist(), strict=True)
    ]


def expected_share(times, first_hour=0, last_hour=24):
    """The share of the traffic between two hours that is expected by each time."""
    total = np.cumsum([0] + [SHAPE[hour % 24] for hour in range(first_hour, last_hour)])
    return np.interp((np.array(times) - START) / HOUR, range(first_hour, last_hour + 1), total / total[-1])


def spend(decisions, *campaigns):
    """Cumulative, after each decision."""
    return np.cumsum([decision["cost"] * (decision["campaign"] in campaigns) for decision in decisions])


def farthest_from_plan(times, decisions, budget, *campaigns, hours=(0, 24)):
    """As a share of the budget."""
    return np.abs(spend(decisions, *campaigns) / budget - expected_share(times, *hours)).max()


def counted_offers(count, seed=0, reach=1.0, **typical_rewards):
    """As `offers`, for a horizon of requests."""
    return [{"rewards": each["rewards"]} for each in offers([0] * count, seed, reach, **typical_rewards)]
