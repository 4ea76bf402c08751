"""A publisher's pool and a marketplace's, each after a day and a half of traffic."""

import random

from tests.support.crowds import MARKUP
from tests.support.days import START, evenly

_HORIZON = {"starts_at": START, "timezone": "UTC"}
_DEALS = [
    {"id": "brand", "name": MARKUP, "deal": "sponsorship", "share": 0.25},
    {"id": "launch", "deal": "sponsorship", "share": 0.2, "budget": 30},
    {"id": "bank", "deal": "guaranteed", "budget": 700, "period": "week"},
    {"id": "shoes", "budget": 50, "period": "day"},
    {"id": "network", "deal": "competitive"},
    {"id": "reseller", "deal": "competitive", "budget": 100_000, "period": "month"},
    {"id": "subscribe", "deal": "house", "weight": 3},
    {"id": "jobs", "deal": "house", "budget": 2},
]
_BIDS = {"hats": 0.9, "caps": 0.5, "hoods": 0.3}


def _create(service, pool_id, settings, requests):
    path = service.create(pool_id, {"horizon": _HORIZON, "clock": "request"} | settings)
    service.http.post(f"{path}/allocate/batch", json={"requests": requests}).raise_for_status()
    return path


def create_publisher(service, pool_id):
    """`launch` and `jobs` have reached their ceilings, and `reseller` never will."""
    draw = random.Random(1).random

    def request(at):
        paying = {name: 0.004 * draw() for name in ("shoes", "network", "reseller") if draw() < 0.5}
        others = dict.fromkeys(["brand", "launch", "subscribe", "jobs", *["bank"] * (draw() < 0.6)], 0)
        return {"at": at, "rewards": paying | others, "floor": 0.003 * draw() if draw() < 0.5 else 0}

    return _create(service, pool_id, {"campaigns": _DEALS}, [request(at) for at in evenly(900, 0, 1.5)])


def create_marketplace(service, pool_id):
    """Only the budget of `hats` binds, and `gloves` has never bid."""
    draw = random.Random(1).random
    budgets = {"hats": 3, "caps": 50, "hoods": 50, "gloves": 50}
    sellers = [{"id": name, "deal": "competitive", "budget": each, "period": "day"} for name, each in budgets.items()]
    requests = [
        {"at": at, "bids": [{"campaign": name, "bid": bid, "rate": 0.1 * draw()} for name, bid in _BIDS.items()]}
        for at in evenly(900, 0, 1.5)
    ]
    return _create(service, pool_id, {"campaigns": sellers, "auction": {"reserve": 0.05}}, requests)
