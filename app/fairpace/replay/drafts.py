"""A pool to begin with, for a log that comes without one."""

import math
from collections import Counter
from itertools import islice
from typing import Any

from fairpace.model.calendars import DAY, HOUR
from fairpace.model.errors import InvalidError
from fairpace.model.limits import MAX_BUDGET, MAX_CAMPAIGNS
from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from fairpace.replay.logs import Log

_BOOKED = 0.8  # of an even share, so that every budget has requests to choose among
_LEAST_OF_A_DAY = 20 * HOUR


def draft_pool(log: Log) -> tuple[Pool, str]:
    """With a note of what was assumed."""
    shares: Counter[str] = Counter()
    for _, body in log.bodies:
        draws, slots = _draws(body), body.get("slots") or 1
        chance = min((len(slots) if isinstance(slots, list) else slots) / max(len(draws), 1), 1)
        for costs in draws:
            shares.update({name: chance * cost for name, cost in costs.items()})
    if not 0 < len(shares) <= MAX_CAMPAIGNS:
        raise InvalidError(
            f"the log names {len(shares):,} campaigns, and a pool takes 1 to {MAX_CAMPAIGNS:,}; see --column",
            code="invalid_log",
        )
    is_dated = len(log.times) == log.count and log.times[-1] - log.times[0] >= HOUR
    horizon: dict[str, Any] = {"requests": log.count}
    if is_dated:
        horizon = {"starts_at": math.floor(log.times[0]), "ends_at": math.floor(log.times[-1]) + 1}
    days, terms, each_budget = 1.0, {}, "budget"
    if any(body.get("bids") is not None for _, body in islice(log.bodies, 1)):
        terms = {"deal": "competitive"}
        if is_dated and log.times[-1] - log.times[0] > _LEAST_OF_A_DAY:
            days, each_budget = log.times[-1] // DAY - log.times[0] // DAY + 1, "daily budget"
            terms["period"] = "day"
    campaigns = [
        {"id": name, "budget": _budget(share / days, log.has_costs)} | terms for name, share in sorted(shares.items())
    ]
    note = (
        f"no --pool, so one was assumed: the log's {len(shares):,} campaigns, all running for its whole "
        f"{'time' if is_dated else 'length'}, with no regularizer. Each {each_budget} is {_BOOKED:.0%} of what "
        "an even split of its requests would cost. --write-pool FILE saves it, to edit and pass as --pool"
    )
    return parse(Pool, {"horizon": horizon, "campaigns": campaigns}), note


def _draws(body: dict[str, Any]) -> list[dict[str, float]]:
    """For each action, its costs by campaign."""
    if body.get("bids") is not None:
        return [{each["campaign"]: each["bid"] * each.get("rate", 1)} for each in body["bids"]]
    if body.get("rewards") is None:
        return [option.get("costs", {}) for option in body["options"]]
    costs = body.get("costs") or {}
    eligible = (name for name, reward in body["rewards"].items() if reward is not None)
    return [{name: 1 if costs.get(name) is None else costs[name]} for name in eligible]


def _budget(share: float, has_costs: bool) -> float:
    return min(float(f"{_BOOKED * share:.3g}") if has_costs else math.ceil(_BOOKED * share), MAX_BUDGET)
