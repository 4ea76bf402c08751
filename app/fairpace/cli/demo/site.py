"""A made-up site: its campaigns, and its traffic."""

import math
import random
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from fairpace.model.calendars import DAY, HOUR, period_around
from fairpace.model.zones import zone_named

DAYS_BEHIND, DAYS_AHEAD = 6, 8
CLICK_RATE, CLICK_PRICE = 0.05, 1.0

_ZONE = "Europe/Berlin"
_PAGES_A_DAY = 1_500
_OFFICE_HOURS = [{"from": "08:00", "to": "18:00"}]


class _Campaign(NamedTuple):
    name: str
    budget: int
    reach: float  # the share of pages that it is eligible for
    typical_reward: float
    peak_hour: int = 20
    days: tuple[int, int] = (-DAYS_BEHIND, DAYS_AHEAD)  # its flight, from today
    settings: dict[str, Any] = {}  # noqa: RUF012


_CAMPAIGNS = {
    "shoes": _Campaign("Spring shoes", 4_200, 0.6, 0.020, settings={"daily_cap": 400, "shared_budget": "outfitters"}),
    "boots": _Campaign("Hiking boots", 1_800, 0.3, 0.018, settings={"shared_budget": "outfitters"}),
    "books": _Campaign("Book club", 3_600, 0.5, 0.024),
    "sedan": _Campaign("Family sedan", 1_500, 0.3, 0.035, settings={"exclusion": "cars"}),
    "coupe": _Campaign("Sports coupe", 900, 0.25, 0.040, days=(-3, 6), settings={"exclusion": "cars"}),
    "coffee": _Campaign("Morning coffee", 1_400, 0.4, 0.012, 7),
    "desks": _Campaign("Office desks", 1_000, 0.4, 0.022, 11, settings={"schedule": _OFFICE_HOURS}),
    "bank": _Campaign("Savings, by the week", 900, 0.3, 0.026, 12, settings={"period": "week", "ends_at": None}),
    "games": _Campaign("Games, by the click", 90, 0.35, CLICK_RATE * CLICK_PRICE, 22, settings={"billing": "event"}),
    # These two are booked so as to fall short, each for its own reason.
    "garden": _Campaign("Garden tools", 1_200, 0.025, 0.015, 15),
    "travel": _Campaign("City breaks", 2_400, 0.4, 0.030, settings={"daily_cap": 120}),
    "launch": _Campaign("Phone launch", 700, 0.3, 0.028, days=(-5, -1)),
    "sale": _Campaign("Weekend sale", 800, 0.3, 0.020, days=(3, 6)),
}


def settings(now: float) -> dict[str, Any]:
    def midnight(day: int) -> float:
        return period_around("day", _ZONE, period_around("day", _ZONE, now)[0] + day * DAY + 12 * HOUR)[0]

    campaigns = [
        {"id": name, "name": each.name, "budget": each.budget}
        | {"starts_at": midnight(each.days[0]), "ends_at": midnight(each.days[1])}
        | each.settings
        for name, each in _CAMPAIGNS.items()
    ]
    return {
        "horizon": {"starts_at": midnight(-DAYS_BEHIND), "timezone": _ZONE},
        "campaigns": campaigns,
        "shared_budgets": [{"id": "outfitters", "budget": 6_000}],
        "regularizer": {"kind": "quadratic_fairness", "weight": 0.02},
    }


def pages(since: float) -> Iterator[tuple[float, dict[str, Any]]]:
    """For ever: when each page is seen, and its request."""
    draw, time = random.Random(0), since
    while True:
        hour = datetime.fromtimestamp(time, zone_named(_ZONE)).hour
        time += draw.expovariate(_PAGES_A_DAY / DAY * _swell(hour, 17))
        rewards = {
            name: round(each.typical_reward * draw.lognormvariate(0, 0.5), 6)
            for name, each in _CAMPAIGNS.items()
            if draw.random() < each.reach * _swell(hour, each.peak_hour)
        }
        costs = {"games": rewards["games"]} if "games" in rewards else None
        yield time, {"rewards": rewards, "costs": costs, "slots": [1, 0.6]}


def _swell(hour: int, peak_hour: int) -> float:
    return 1 + 0.6 * math.cos((hour - peak_hour) * math.pi / 12)
