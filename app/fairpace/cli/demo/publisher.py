"""A made-up news site: its line items, and its pages."""

import random
from typing import Any, NamedTuple

from fairpace.cli.demo.days import DAYS_AHEAD, Days
from fairpace.model.pools import Document

POOL = "demo"
REQUESTS_A_DAY = 18_000
# So that the change log has something to show.
EDITS: dict[str, Document] = {"books": {"budget": 36_000}, "travel": {"daily_cap": 1_000}}

_SECTIONS = {"news": 5, "sports": 3, "travel": 1.5, "home": 0.5}  # with their weights
_DEVICES = {"mobile": 2, "desktop": 1}
_CLICK_PRICE = 0.2
_BY_THE_CLICK = "games"


class _Item(NamedTuple):
    name: str
    advertiser: str | None
    cpm: float  # what a thousand impressions typically earn. Those that are paid for already have 0
    pages: str  # the section or the device that it runs on, or "" for all
    settings: dict[str, Any]
    days: tuple[int, int] = (-1, DAYS_AHEAD)  # its flight, from today


_IN_EUROS = {"deal": "competitive", "unit": "EUR", "period": "day"}
_OFFICE_HOURS = [{"from": "08:00", "to": "18:00"}]
_ITEMS = {
    "sedan": _Item("Family sedan takeover", "Motors", 0, "sports", {"deal": "sponsorship", "share": 0.25}),
    "bank": _Item("Savings account", "Bank", 0, "news", {"deal": "guaranteed", "budget": 40_000}),
    "shoes": _Item("Spring shoes", "Outfitters", 4, "mobile", {"budget": 45_000, "shared_budget": "outfitters"}),
    "boots": _Item("Hiking boots", "Outfitters", 3.6, "sports", {"budget": 15_000, "shared_budget": "outfitters"}),
    "books": _Item("Book club", "Bookshop", 4.5, "news", {"budget": 30_000}),
    "desks": _Item("Office desks", "Furniture", 4.4, "desktop", {"budget": 12_000, "schedule": _OFFICE_HOURS}),
    _BY_THE_CLICK: _Item("Games, by the click", "Games", 4, "mobile", _IN_EUROS | {"budget": 12, "billing": "event"}),
    "network": _Item("Ad network", "Network", 1.2, "desktop", _IN_EUROS | {"budget": 5}),
    "subscribe": _Item("Subscribe today", None, 0, "", {"deal": "house"}),
    # These three are booked so as to fall short, each for its own reason.
    "garden": _Item("Garden tools", "Furniture", 5, "home", {"budget": 20_000}),
    "travel": _Item("City breaks", "Airline", 6, "travel", {"budget": 20_000, "daily_cap": 1_100}),
    "coffee": _Item("Morning coffee", "Roastery", 0.9, "mobile", {"budget": 135_000}),
    "launch": _Item("Phone launch", "Phones", 5, "desktop", {"budget": 1_500}, (-1, 0)),
    "sale": _Item("Weekend sale", "Outfitters", 0, "sports", {"deal": "guaranteed", "budget": 4_000}, (3, 6)),
}


def settings(days: Days) -> Document:
    campaigns = [
        {"id": name, "name": each.name, "unit": "impressions", "audience": [each.pages] if each.pages else []}
        | {"labels": {"advertiser": each.advertiser} if each.advertiser else {}}
        | {"starts_at": days.midnight(each.days[0]), "ends_at": days.midnight(each.days[1])}
        | each.settings
        for name, each in _ITEMS.items()
    ]
    return {
        "horizon": days.horizon(days.midnight(-1)),
        "campaigns": campaigns,
        "shared_budgets": [{"id": "outfitters", "budget": 60_000}],
        "regularizer": {"kind": "max_min_fairness", "least_share": 0.5},
    }


def request(draw: random.Random) -> Document:
    """For one page. It has two slots, or one in the sports section."""
    [section], [device] = (draw.choices(list(each), list(each.values())) for each in (_SECTIONS, _DEVICES))
    rewards = {
        name: each.cpm and round(each.cpm / 1000 * draw.lognormvariate(0, 0.5), 6)
        for name, each in _ITEMS.items()
        if each.pages in ("", section, device)
    }
    costs = {name: reward for name, reward in rewards.items() if _ITEMS[name].settings.get("unit") == "EUR"}
    exchange_bid = round(0.001 * draw.lognormvariate(0, 0.5), 6) if draw.random() < 0.6 else None
    slots = 1 if section == "sports" else 2
    return {"rewards": rewards, "costs": costs, "slots": slots, "floor": exchange_bid, "segments": [section, device]}


def click_price(winner: Document) -> float | None:
    return _CLICK_PRICE if winner["campaign"] == _BY_THE_CLICK else None
