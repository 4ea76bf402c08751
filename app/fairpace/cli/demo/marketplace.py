"""A made-up marketplace: sellers who bid for clicks from daily budgets, and its searches."""

import random
from typing import NamedTuple

from fairpace.cli.demo.days import Days
from fairpace.model.calendars import HOUR
from fairpace.model.pools import Document

POOL = "demo-market"
REQUESTS_A_DAY = 30_000
EDITS: dict[str, Document] = {"lamps-1": {"budget": 30}}

_CATEGORIES = ("lamps", "rugs", "bikes", "toys", "tents")
_SHOPS = ("Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Oak")
_BIDS_A_SEARCH = 5


class _Seller(NamedTuple):
    id: str
    name: str
    bid: float
    budget: int


def _sellers_of(category: str) -> list[_Seller]:
    draw = random.Random(category)
    return [
        _Seller(f"{category}-{n}", f"{shop} {category}", round(draw.uniform(0.15, 0.9), 2), draw.choice([12, 25, 50]))
        for n, shop in enumerate(_SHOPS, 1)
    ]


_SELLERS = {category: _sellers_of(category) for category in _CATEGORIES}


def settings(days: Days) -> Document:
    terms = {"deal": "competitive", "period": "day", "billing": "event", "event_delay": 600, "unit": "EUR"}
    campaigns = [
        {"id": each.id, "name": each.name, "budget": each.budget, "labels": {"category": category}} | terms
        for category, sellers in _SELLERS.items()
        for each in sellers
    ]
    return {"horizon": days.horizon(days.midnight(0) - 2 * HOUR), "campaigns": campaigns, "auction": {"reserve": 0.05}}


def request(draw: random.Random) -> Document:
    """For one search, with two sponsored listings."""
    sellers = draw.sample(_SELLERS[draw.choice(_CATEGORIES)], _BIDS_A_SEARCH)
    bids = [{"campaign": each.id, "bid": each.bid, "rate": round(draw.uniform(0.01, 0.06), 3)} for each in sellers]
    return {"bids": bids, "slots": [1, 0.6]}


def click_price(winner: Document) -> float | None:
    price: float | None = winner["pays"]
    return price
