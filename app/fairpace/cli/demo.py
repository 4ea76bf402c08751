"""The demo: a short flight of made-up campaigns, fed through the public client and begun again when it ends."""

import random
import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple

from fairpace.api.access import keys_for
from fairpace.api.settings import Settings
from fairpace.client import Client
from fairpace.model.errors import AccessError, NotFoundError, UnavailableError

_POOL = "demo"
_FLIGHT_SECONDS = 20 * 60
_REQUESTS_A_SECOND = 50


class _Campaign(NamedTuple):
    budget: int
    reach: float  # the share of requests that it is eligible for
    typical_reward: float


_CAMPAIGNS = {
    "shoes": _Campaign(12_000, 0.7, 0.020),
    "books": _Campaign(8_000, 0.6, 0.024),
    "travel": _Campaign(6_000, 0.4, 0.030),
    "coffee": _Campaign(5_000, 0.5, 0.012),
    "games": _Campaign(4_000, 0.3, 0.018),
    "garden": _Campaign(3_000, 0.035, 0.015),  # booked beyond its audience, to show a warning
    "bikes": _Campaign(1_500, 0.2, 0.008),
    "winter-sale": _Campaign(2_000, 0.5, 0.020),
}
_CURL = """
Ask the demo pool for a decision:

  curl {url}/v1/pools/demo/allocate{key} -H 'Content-Type: application/json' \
-d '{{"rewards": {{"shoes": 0.21, "books": 0.34}}}}'
"""


def start_demo(url: str, settings: Settings) -> None:
    admin_keys = keys_for(settings, "admin")
    if not admin_keys and (keys_for(settings, "read") or keys_for(settings, "allocate")):
        raise AccessError("--demo creates a pool, so with API keys it needs an admin key")
    client = Client(url, api_key=admin_keys[0] if admin_keys else None, deadline=30)
    curl = _CURL.format(url=url, key=' -H "Authorization: Bearer $KEY"' if admin_keys else "")
    threading.Thread(target=_feed, args=(client, curl), daemon=True).start()


def _feed(client: Client, announcement: str) -> None:
    while True:
        with suppress(UnavailableError, NotFoundError):
            with suppress(NotFoundError):
                client.delete_pool(_POOL)
            start = int(time.time())
            client.create_pool(_POOL, _pool(start))
            print(announcement, end="", flush=True)
            announcement = ""
            while time.time() < start + _FLIGHT_SECONDS:
                with suppress(UnavailableError):
                    client.allocate(_POOL, _rewards())
                time.sleep(random.expovariate(_REQUESTS_A_SECOND))
        time.sleep(1)


def _pool(start: int) -> dict[str, Any]:
    campaigns: list[dict[str, Any]] = [{"id": name, "budget": each.budget} for name, each in _CAMPAIGNS.items()]
    campaigns[-1]["starts_at"] = start + _FLIGHT_SECONDS // 2
    return {
        "horizon": {"starts_at": start, "ends_at": start + _FLIGHT_SECONDS},
        "campaigns": campaigns,
        "regularizer": {"kind": "max_min_fairness", "weight": 0.002},
    }


def _rewards() -> dict[str, float]:
    return {
        name: round(campaign.typical_reward * random.lognormvariate(0, 0.5), 6)
        for name, campaign in _CAMPAIGNS.items()
        if random.random() < campaign.reach
    }
