"""Reads a pool's state, a slice at a time, so that neither the store nor the event loop is held for long."""

from datetime import UTC, datetime
from typing import Any

import msgpack

from fairpace.model.amounts import MILLION, millionths
from fairpace.model.answers import REASONS
from fairpace.model.edits import require_campaign
from fairpace.model.errors import UnavailableError
from fairpace.model.pools import Campaign, Pool, SharedBudget
from fairpace.model.states import AgentState, CampaignState, PoolState, SharedBudgetState
from fairpace.store.connection import Connection
from fairpace.store.keys import keys_of, shared_account
from fairpace.store.pools import Pools, Totals, summarize
from fairpace.store.settings import Settings

_SLICE = 200
_ATTEMPTS = 20

Row = list[Any]  # as lua/scripts/read.lua returns it


class _EditedError(Exception):
    """The settings changed while they were being read."""


class States:
    def __init__(self, connection: Connection, pools: Pools) -> None:
        self._connection = connection
        self._pools = pools

    async def pool(self, pool_id: str) -> PoolState:
        for _ in range(_ATTEMPTS):
            try:
                return await self._pool(pool_id, *await self._pools.settings(pool_id))
            except _EditedError:
                continue
        raise _kept_changing()

    async def campaign(self, pool_id: str, campaign_id: str) -> tuple[CampaignState, str]:
        """With the pool's etag."""
        for _ in range(_ATTEMPTS):
            settings, _totals = await self._pools.settings(pool_id)
            campaign = require_campaign(settings.pool, campaign_id)
            try:
                _totals, [row], _agents = await self._read(pool_id, settings, [campaign_id], [])
            except _EditedError:
                continue
            return _campaign(settings.pool, campaign, row), settings.etag
        raise _kept_changing()

    async def _pool(self, pool_id: str, settings: Settings, totals: Totals) -> PoolState:
        pool = settings.pool
        agent_ids = list(pool.regularizer.agent_ids(pool.campaign_ids()) or ())
        campaigns: list[CampaignState] = []
        shared: list[SharedBudgetState] = []
        agents: list[AgentState] = []
        shares: dict[str, float] = {}
        for first in range(0, max(len(pool.campaigns), len(pool.shared_budgets), len(agent_ids)), _SLICE):
            part = slice(first, first + _SLICE)
            ids = [each.id for each in pool.campaigns[part]]
            shared_ids = [shared_account(each.id) for each in pool.shared_budgets[part]]
            totals, rows, agent_rows = await self._read(pool_id, settings, ids + shared_ids, agent_ids[part])
            campaigns += (_campaign(pool, each, row) for each, row in zip(pool.campaigns[part], rows, strict=False))
            shared += map(_shared_budget, pool.shared_budgets[part], rows[len(ids) :])
            agents += (
                AgentState(id=agent, utility=utility, price=price)
                for agent, (utility, price) in zip(agent_ids[part], agent_rows, strict=True)
            )
            shares |= {name: row[-1] for name, row in zip(ids, rows, strict=False) if row[-1] is not False}
        amounts = {each.id: each.utility for each in agents} or {each.id: each.spent for each in campaigns}
        regularizer = pool.regularizer.value(pool.budgets(), list(shares), totals["expected_requests"], amounts)
        return PoolState.model_construct(
            **dict(summarize(pool_id, totals)),
            fairness=float(min(shares.values(), default=1)),
            objective=totals["reward"] + regularizer,
            expected_requests=totals["expected_requests"],
            outcomes={"served": totals["served"]} | dict.fromkeys(REASONS, 0) | dict(totals["unserved"]),
            ignored=totals["ignored"],
            now=datetime.fromtimestamp(totals["now"], UTC) if pool.horizon.dated and totals["now"] else None,
            etag=settings.etag,
            horizon=pool.horizon,
            regularizer=pool.regularizer,
            policy=pool.policy,
            clock=pool.clock,
            request_id_window=pool.request_id_window,
            campaigns=campaigns,
            shared_budgets=shared,
            agents=agents,
        )

    async def _read(
        self, pool_id: str, settings: Settings, accounts: list[str], agents: list[str]
    ) -> tuple[Totals, list[Row], list[Row]]:
        ids = msgpack.packb(accounts) + msgpack.packb(agents)
        reply = await self._connection.run("read", keys_of(pool_id), settings.etag, ids)
        if reply is None:
            raise _EditedError
        totals, account_rows, agent_rows = msgpack.unpackb(reply)
        return totals, account_rows, agent_rows


def _campaign(pool: Pool, campaign: Campaign, row: Row) -> CampaignState:
    spent, reward, price, planned, projected, spent_today, status, share = row
    target = pool.regularizer.target(campaign.id)
    goal = target.amount if target else campaign.budget
    is_due = goal > 0 and status not in ("scheduled", "paused", "ended")
    return CampaignState(
        **campaign.__dict__,
        spent=spent / MILLION,
        remaining=_remaining(campaign.budget, spent),
        price=price,
        reward=reward,
        status=status,
        planned=round(planned) / MILLION,
        pace=spent / planned if planned >= 1 else None,
        projected=round(projected) / MILLION,
        goal=goal,
        shortfall=max(1 - round(projected) / MILLION / goal, 0) if is_due else 0,
        counts_toward_fairness=share is not False,
        spent_today=spent_today / MILLION if pool.horizon.dated else None,
    )


def _shared_budget(shared: SharedBudget, row: Row) -> SharedBudgetState:
    spent, _reward, price, *_ = row
    remaining = _remaining(shared.budget, spent)
    return SharedBudgetState(
        id=shared.id, budget=shared.budget, spent=spent / MILLION, remaining=remaining, price=price
    )


def _remaining(budget: float, spent: int) -> float:
    return max(millionths(budget) - spent, 0) / MILLION


def _kept_changing() -> UnavailableError:
    return UnavailableError("the pool was edited faster than it could be read", code="overloaded")
