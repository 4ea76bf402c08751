"""Reads a pool's state, a slice at a time, so that neither the store nor the event loop is held for long."""

from functools import partial

import msgpack

from fairpace.engine import states
from fairpace.engine.keys import SHARED, keys_of
from fairpace.engine.messages import AgentReading, Reading, Totals, pack
from fairpace.engine.settings import Settings
from fairpace.model.edits import require_campaign
from fairpace.model.errors import UnavailableError
from fairpace.model.states import AgentState, CampaignState, PoolState, SharedBudgetState
from fairpace.store.pools.catalog import Pools
from fairpace.store.server.connection import Connection

_SLICE = 100
_ATTEMPTS = 20


class _EditedError(Exception):
    """The settings changed while they were being read."""


class States:
    def __init__(self, connection: Connection, pools: Pools) -> None:
        self._connection = connection
        self._pools = pools

    async def pool(self, pool_id: str) -> PoolState:
        for _ in range(_ATTEMPTS):
            try:
                return await self._pool(pool_id, *await self._pools.tidied(pool_id))
            except _EditedError:
                continue
        raise _kept_changing()

    async def campaign(self, pool_id: str, campaign_id: str) -> tuple[CampaignState, str]:
        """With the pool's etag."""
        for _ in range(_ATTEMPTS):
            settings, _totals = await self._pools.tidied(pool_id)
            campaign = require_campaign(settings.pool, campaign_id)
            try:
                _totals, [reading], _agents = await self._read(pool_id, settings, [campaign_id], [])
            except _EditedError:
                continue
            return states.campaign_state(settings.pool, campaign, reading), settings.etag
        raise _kept_changing()

    async def _pool(self, pool_id: str, settings: Settings, totals: Totals) -> PoolState:
        pool = settings.pool
        agent_ids = list(pool.regularizer.agent_ids(pool.campaign_ids()) or ())
        campaigns: list[CampaignState] = []
        shared: list[SharedBudgetState] = []
        agents: list[AgentState] = []
        shares: dict[str, float] = {}
        arrivals = None
        if pool.horizon.dated and pool.regularizer.follows_flights:
            arrivals = await self._connection.command("HGET", keys_of(pool_id).pool, "arrivals")
        for first in range(0, max(len(pool.campaigns), len(pool.shared_budgets), len(agent_ids)), _SLICE):
            part = slice(first, first + _SLICE)
            ids = [each.id for each in pool.campaigns[part]] + [SHARED + each.id for each in pool.shared_budgets[part]]
            totals, readings, agent_readings = await self._read(pool_id, settings, ids, agent_ids[part])
            for campaign, reading in zip(pool.campaigns[part], readings, strict=False):
                campaigns.append(states.campaign_state(pool, campaign, reading))
                if reading.share is not False:
                    shares[campaign.id] = reading.share
            shared += map(
                partial(states.shared_budget_state, pool),
                pool.shared_budgets[part],
                readings[len(pool.campaigns[part]) :],
            )
            agents += (
                AgentState(id=agent, **reading._asdict())
                for agent, reading in zip(agent_ids[part], agent_readings, strict=True)
            )
        return states.pool_state(pool_id, settings, totals, arrivals or b"", shares, (campaigns, shared, agents))

    async def _read(
        self, pool_id: str, settings: Settings, accounts: list[str], agents: list[str]
    ) -> tuple[Totals, list[Reading], list[AgentReading]]:
        reply = await self._connection.run("read", keys_of(pool_id), settings.etag, pack(accounts) + pack(agents))
        if reply is None:
            raise _EditedError
        totals, account_rows, agent_rows = msgpack.unpackb(reply)
        return Totals(*totals), [Reading(*row) for row in account_rows], [AgentReading(*row) for row in agent_rows]


def _kept_changing() -> UnavailableError:
    return UnavailableError("the pool was edited faster than it could be read", code="overloaded")
