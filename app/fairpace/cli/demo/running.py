"""Makes the demo pool with its past, and then feeds it through the public client."""

import asyncio
import random
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, takewhile
from typing import Any

from fairpace.api.access import keys_for
from fairpace.api.settings import Settings
from fairpace.cli.demo import site
from fairpace.client import Client
from fairpace.model.calendars import DAY, HOUR
from fairpace.model.errors import AccessError, FairpaceError, NotFoundError, UnavailableError
from fairpace.model.patching import Edit
from fairpace.model.pools import Pool
from fairpace.model.requests import Charge, Request
from fairpace.model.validation import parse
from fairpace.store.store import Store

_POOL = "demo"
_CURL = """
Ask the demo pool for a decision:

  curl {url}/v1/pools/demo/allocate{key} -H 'Content-Type: application/json' \
-d '{{"rewards": {{"shoes": 0.21, "books": 0.34}}}}'
"""


def start_demo(url: str, store_url: str, settings: Settings) -> None:
    admin_keys = keys_for(settings, "admin")
    if not admin_keys and (keys_for(settings, "read") or keys_for(settings, "allocate")):
        raise AccessError("--demo creates a pool, so with API keys it needs an admin key")
    asyncio.run(_make(store_url))
    print(_CURL.format(url=url, key=' -H "Authorization: Bearer $KEY"' if admin_keys else ""), end="", flush=True)
    client = Client(url, api_key=admin_keys[0].secret if admin_keys else None, deadline=30)
    threading.Thread(target=_feed, args=(client, store_url), daemon=True).start()


async def _make(store_url: str) -> None:
    """The past is replayed on the request clock. The pool then goes on by the store's, which is at the same time."""
    now, draw = time.time(), random.Random(0)
    pool = parse(Pool, site.settings(now) | {"clock": "request"})
    async with Store(store_url) as store:
        with suppress(NotFoundError):
            await store.pools.delete(_POOL)
        await store.pools.create(_POOL, pool)
        past = takewhile(lambda page: page[0] < now, site.pages(pool.flight()[0]))
        for _, group in groupby(past, lambda page: page[0] // HOUR):
            requests = [parse(Request, body | {"at": at}) for at, body in group]
            for decision in await store.allocator.decide_batch(_POOL, requests):
                for _ in _clicks(decision["winners"], draw):
                    click = Charge(charge_id=str(decision["sequence"]), campaign="games", cost=site.CLICK_PRICE)
                    await store.allocator.charge(_POOL, click)
            await store.histories.add(_POOL, time.time(), HOUR)
        await store.editor.edit(_POOL, Edit(settings=lambda old: old.model_copy(update={"clock": "store"})))


def _feed(client: Client, store_url: str) -> None:
    """A page that is overdue is sent at once, so a busy machine loses no traffic."""
    draw = random.Random()
    while True:
        ends_at = time.time() + (site.DAYS_AHEAD - 1) * DAY
        for due, body in takewhile(lambda page, last=ends_at: page[0] < last, site.pages(time.time())):  # type: ignore[misc]
            time.sleep(max(due - time.time(), 0))
            with suppress(FairpaceError):  # a visitor may have deleted a campaign, or the pool
                for _ in _clicks(map(dict, client.allocate(_POOL, **body).winners or ()), draw):
                    client.charge(_POOL, "games", site.CLICK_PRICE)
        with suppress(UnavailableError):
            asyncio.run(_make(store_url))


def _clicks(winners: Any, draw: random.Random) -> Iterator[object]:
    return (each for each in winners if each["campaign"] == "games" and draw.random() < each["cost"] / site.CLICK_PRICE)
