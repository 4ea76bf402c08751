"""A made-up marketplace: sellers bid for clicks from daily budgets, and each search shows three of them."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import IO, Any

import numpy as np

from fairpace.model.calendars import HOUR
from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from fairpace.replay.synthetic.weeks import MONDAY

SLOTS = [1, 0.6, 0.3]

_RESERVE = 0.05
_CATEGORY, _MATCHED = 25, 12  # sellers to a category, and how many of them a search finds
_SPEND_A_SEARCH = 0.05  # about what a page earns. The median seller's budget is its even part of that


class Searches:
    """`swing` makes click rates that much higher in the evening and lower in the morning, on a log scale."""

    def __init__(self, sellers: int, searches: int, days: int, seed: int, swing: float = 0.2) -> None:
        self._searches, self._days, self._seed, self._swing = searches, days, seed, swing
        random = np.random.default_rng([seed, 3])
        self._categories = np.array_split(np.arange(sellers), max(sellers // _CATEGORY, 1))
        self._popularity = random.dirichlet(np.full(len(self._categories), 3))
        self._bids = np.maximum(random.lognormal(np.log(0.45), 0.45, sellers), _RESERVE).round(2)
        self._appeals = random.lognormal(np.log(0.035), 0.35, sellers)
        sizes = [len(each) for each in self._categories]
        even_parts = np.repeat(self._popularity / sizes, sizes) * _SPEND_A_SEARCH * searches / days
        self._budgets = np.maximum(even_parts * random.lognormal(0, 1, sellers), 0.5).round(2)

    def pool(self) -> Pool:
        sellers = [
            {"id": _name(seller), "deal": "competitive", "budget": budget, "period": "day"}
            for seller, budget in enumerate(self._budgets.tolist())
        ]
        return parse(Pool, {"horizon": {"starts_at": MONDAY}, "auction": {"reserve": _RESERVE}, "campaigns": sellers})

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Bodies of `allocate`."""
        random = np.random.default_rng(self._seed)
        evening = np.cos(2 * np.pi * (np.arange(24 * self._days) - 19) / 24)
        volumes = np.exp(0.8 * evening)
        for hour, count in enumerate(random.multinomial(self._searches, volumes / volumes.sum())):
            times = np.sort(MONDAY + (hour + random.random(count)) * HOUR) // 0.001 / 1000
            categories = random.choice(len(self._categories), count, p=self._popularity)
            for time, category in zip(times.tolist(), categories, strict=True):
                found = random.permutation(self._categories[category])[:_MATCHED]
                rates = self._appeals[found] * random.lognormal(self._swing * evening[hour], 0.5, len(found))
                entries = zip(
                    found.tolist(), self._bids[found].tolist(), rates.clip(0, 1).round(5).tolist(), strict=True
                )
                bids = [{"campaign": _name(seller), "bid": bid, "rate": rate} for seller, bid, rate in entries]
                yield {"at": time, "bids": bids, "slots": SLOTS}

    def write_log(self, file: IO[bytes], delimiter: str | None) -> None:
        """As a long table, which has no slots, or without a `delimiter` as JSON Lines."""
        if delimiter:
            file.write(f"{delimiter.join(['request', 'time', 'campaign', 'bid', 'rate'])}\n".encode())
        for number, body in enumerate(self, 1):
            at = datetime.fromtimestamp(body["at"], UTC).isoformat(timespec="milliseconds")
            if delimiter:
                lines = [delimiter.join(map(str, (number, at, *bid.values()))) for bid in body["bids"]]
            else:
                lines = [json.dumps(body | {"at": at})]
            file.write("".join(f"{line}\n" for line in lines).encode())


def _name(seller: int) -> str:
    return f"seller-{seller + 1}"
