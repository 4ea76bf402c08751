"""Makes the demo's pools with their past, and then feeds them through the public client."""

import asyncio
import random
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby, takewhile
from typing import Protocol

from fairpace.api.access import keys_for
from fairpace.api.settings import Settings
from fairpace.cli.demo import marketplace, publisher
from fairpace.cli.demo.days import DAYS_AHEAD, Days
from fairpace.client import Client
from fairpace.model import patching
from fairpace.model.calendars import HOUR
from fairpace.model.edits import BulkEdit
from fairpace.model.errors import AccessError, FairpaceError, NotFoundError, UnavailableError
from fairpace.model.pools import Document, Pool
from fairpace.model.requests import Charge, Request
from fairpace.model.validation import parse
from fairpace.store.store import Store

_SECONDS_A_STEP = HOUR / 2  # of the past: its clicks are charged, and the charts get a sample, after each
_SECONDS_A_SAMPLE = 300  # from then on. More would soon crowd the past out of the charts
_CURL = """
Ask the demo pool for a decision:

  curl {url}/v1/pools/demo/allocate{key} -H 'Content-Type: application/json' \
-d '{{"rewards": {{"shoes": 0.21, "books": 0.34}}}}'
"""


class Business(Protocol):
    POOL: str
    REQUESTS_A_DAY: int
    EDITS: dict[str, Document]

    def settings(self, days: Days) -> Document: ...
    def request(self, draw: random.Random) -> Document: ...
    def click_price(self, winner: Document) -> float | None: ...


_BUSINESSES: tuple[Business, ...] = (publisher, marketplace)


def start_demo(url: str, store_url: str, settings: Settings) -> None:
    admin_keys = keys_for(settings, "admin")
    if not admin_keys and (keys_for(settings, "read") or keys_for(settings, "allocate")):
        raise AccessError("--demo creates pools, so with API keys it needs an admin key")
    print("Making the demo's past, which takes some seconds", flush=True)
    days = Days.where_it_is_morning(time.time())
    asyncio.run(_make(store_url, _BUSINESSES, days))
    print(_CURL.format(url=url, key=' -H "Authorization: Bearer $KEY"' if admin_keys else ""), end="", flush=True)
    for business in _BUSINESSES:
        client = Client(url, api_key=admin_keys[0].secret if admin_keys else None, deadline=30)
        threading.Thread(target=_feed, args=(business, days, client, store_url), daemon=True).start()


async def _make(store_url: str, businesses: Iterable[Business], days: Days) -> None:
    from fairpace.planner.stores import planning_store  # only the demo has numpy in the serving process

    async with planning_store(store_url) as store:
        await asyncio.gather(*(_make_pool(store, business, days) for business in businesses))


async def _make_pool(store: Store, business: Business, days: Days) -> None:
    """The past is replayed on the request clock. The pool then goes on by the store's, which is at the same time."""
    pool_id, draw = business.POOL, random.Random(0)
    pool = parse(Pool, business.settings(days) | {"clock": "request"})
    with suppress(NotFoundError):
        await store.pools.delete(pool_id)
    await store.pools.create(pool_id, pool)
    await store.editor.edit(pool_id, patching.bulk(parse(BulkEdit, {"merge": business.EDITS}))._replace(by="demo"))
    past = takewhile(lambda at: at < time.time(), days.visits(pool.flight()[0], business.REQUESTS_A_DAY, draw))
    for step, times in groupby(past, lambda at: at // _SECONDS_A_STEP):
        requests = [parse(Request, business.request(draw) | {"at": at}) for at in times]
        decisions = await store.allocator.decide_batch(pool_id, requests)
        clicks = _clicks(business, (winner for each in decisions for winner in each["winners"]), draw)
        charges = [Charge(charge_id=f"{step}-{n}", campaign=name, cost=cost) for n, (name, cost) in enumerate(clicks)]
        await asyncio.gather(*(store.allocator.charge(pool_id, charge) for charge in charges))
        await store.histories.add(pool_id, time.time(), _SECONDS_A_STEP)
    await store.histories.space_out(pool_id, _SECONDS_A_SAMPLE)
    to_the_present = patching.Edit(settings=lambda old: old.model_copy(update={"clock": "store"}), by="demo")
    await store.editor.edit(pool_id, to_the_present)


def _feed(business: Business, days: Days, client: Client, store_url: str) -> None:
    """A request that is overdue is sent at once, so a busy machine loses no traffic."""
    draw = random.Random()
    while True:
        for due in days.visits(time.time(), business.REQUESTS_A_DAY, draw):
            if due > days.midnight(DAYS_AHEAD - 1):
                break
            time.sleep(max(due - time.time(), 0))
            with suppress(FairpaceError):  # a visitor may have deleted a campaign, or the pool
                winners = client.allocate(business.POOL, **business.request(draw)).winners or ()
                for campaign, cost in _clicks(business, map(dict, winners), draw):
                    client.charge(business.POOL, campaign, cost)
        days = Days(days.zone, time.time())
        with suppress(UnavailableError):
            asyncio.run(_make(store_url, [business], days))


def _clicks(business: Business, winners: Iterable[Document], draw: random.Random) -> Iterator[tuple[str, float]]:
    """A win's cost is the price of a click times its chance."""
    for winner in winners:
        if (price := business.click_price(winner)) and draw.random() * price < winner["cost"]:
            yield winner["campaign"], price
