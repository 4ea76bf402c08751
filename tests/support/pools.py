"""Short ways to make a pool in a store and drive it."""

import secrets

from fairpace.engine.keys import keys_of
from fairpace.model import edits, patching
from fairpace.model.pools import Pool
from fairpace.model.regularizers import Scope
from fairpace.model.requests import Charge, Request, Settlement
from fairpace.model.stretches import Stretch
from fairpace.model.validation import parse
from fairpace.model.wallets import TopUp


def counted(requests=1000, regularizer=None, policy=None, **budgets):
    """Settings with a horizon of requests."""
    campaigns = [{"id": name, "budget": budget} for name, budget in (budgets or {"a": 500, "b": 500}).items()]
    optional = {"regularizer": regularizer, "policy": policy}
    return {"horizon": {"requests": requests}, "campaigns": campaigns} | {k: v for k, v in optional.items() if v}


def unpaced(**budgets):
    """Settings under which the best reward wins for as long as its budget lasts."""
    settings = counted(**budgets)
    return settings | {"campaigns": [campaign | {"pacing": "asap"} for campaign in settings["campaigns"]]}


def steady_scope(pool, requests=None):
    """What a regularizer looks at when every campaign has the pool's flight."""
    flights = {each.id: pool.flight() for each in pool.campaigns if each.budget}
    whole = Stretch(since=pool.flight()[0], until=pool.flight()[1], requests=pool.horizon.requests or requests)
    return Scope(pool.budgets(), list(flights), flights, [whole])


def new_id():
    return f"pool-{secrets.token_hex(4)}"


class Driver:
    def __init__(self, store, pool_id):
        self.store = store
        self.id = pool_id
        self.keys = keys_of(pool_id)

    @classmethod
    async def create(cls, store, settings):
        driver = cls(store, new_id())
        await store.pools.create(driver.id, parse(Pool, settings))
        return driver

    async def decide(self, **request):
        return await self.store.allocator.decide(self.id, parse(Request, request))

    async def decide_all(self, requests, batch=1000):
        decisions = []
        for first in range(0, len(requests), batch):
            parsed = [parse(Request, request) for request in requests[first : first + batch]]
            decisions += await self.store.allocator.decide_batch(self.id, parsed)
        return decisions

    async def settle(self, request_id, cost, **more):
        return await self.store.allocator.settle(
            self.id, parse(Settlement, {"request_id": request_id, "cost": cost} | more)
        )

    async def charge(self, campaign, cost, charge_id=None, **more):
        body = {"charge_id": charge_id or secrets.token_hex(8), "campaign": campaign, "cost": cost} | more
        return await self.store.allocator.charge(self.id, parse(Charge, body))

    async def state(self):
        return await self.store.states.pool(self.id)

    async def delivery(self, **query):
        return await self.store.reports.delivery(self.id, **query)

    async def totals(self, **query):
        return list((await self.store.reports.totals(self.id, **query)).rows)

    async def changes(self, account="", **query):
        page = await self.store.change_logs.page(self.id, account, **query)
        return [(each.campaign or each.shared_budget, each.field, each.old, each.new) for each in page.changes]

    async def campaign(self, name):
        return (await self.store.states.campaign(self.id, name))[0]

    async def patch(self, **patch):
        await self.store.editor.edit(self.id, patching.patch_pool(parse(edits.PoolPatch, patch)))

    async def patch_campaign(self, name, /, **patch):
        await self.patch(campaigns={name: patch})

    async def put_campaign(self, name, /, **settings):
        await self.store.editor.edit(self.id, patching.put_campaign(name, parse(edits.CampaignPut, settings)))

    async def delete_campaign(self, name):
        await self.store.editor.edit(self.id, patching.delete_campaign(name))

    async def top_up(self, wallet, amount, top_up_id=None):
        body = parse(TopUp, {"top_up_id": top_up_id or secrets.token_hex(8), "amount": amount})
        await self.store.editor.edit(self.id, patching.top_up(wallet, body))

    async def statement(self, wallet):
        return await self.store.states.statement(self.id, wallet)

    async def bulk(self, **body):
        return await self.store.editor.edit(self.id, patching.bulk(parse(edits.BulkEdit, body)))
