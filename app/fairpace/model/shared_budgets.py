"""How a shared budget is planned: like its campaigns, taken together."""

import math
from collections import defaultdict
from typing import NamedTuple

from fairpace.model.calendars import DAY
from fairpace.model.pools import Campaign, Pool

_MOST_PARTS = 8  # the engine goes through them for each request


class Part(NamedTuple):
    starts_at: float
    ends_at: float
    pacing: str
    weight: float  # the parts' add up to 1


class SharedPlan(NamedTuple):
    budget: float
    parts: list[Part]
    is_paced: bool


def shared_plans(pool: Pool) -> dict[str, SharedPlan]:
    running: defaultdict[str | None, list[Campaign]] = defaultdict(list)
    for campaign in pool.campaigns if pool.shared_budgets else ():
        if not campaign.paused:
            running[campaign.shared_budget].append(campaign)
    return {shared.id: _plan(pool, shared.budget, running[shared.id]) for shared in pool.shared_budgets}


def _plan(pool: Pool, budget: float, campaigns: list[Campaign]) -> SharedPlan:
    demands: defaultdict[tuple[float, float, str], float] = defaultdict(float)
    for campaign in campaigns:
        start, end = pool.flight(campaign)
        capped = math.inf if campaign.daily_cap is None else campaign.daily_cap * (math.ceil((end - start) / DAY) + 1)
        demands[start, end, campaign.pacing] += min(campaign.budget, capped, budget)
    total = sum(demands.values())
    if not total:
        return SharedPlan(budget, [Part(*pool.flight(), "even", 1)], is_paced=False)
    parts = [Part(*flight, demand / total) for flight, demand in sorted(demands.items())]
    size = math.ceil(len(parts) / _MOST_PARTS)
    can_bind = sum(campaign.budget for campaign in campaigns) > budget
    is_paced = can_bind and any(campaign.pacing != "asap" for campaign in campaigns)
    return SharedPlan(budget, [_merged(parts[first : first + size]) for first in range(0, len(parts), size)], is_paced)


def _merged(parts: list[Part]) -> Part:
    weight = sum(part.weight for part in parts)
    return Part(parts[0].starts_at, max(part.ends_at for part in parts), parts[0].pacing, weight)
