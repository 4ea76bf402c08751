"""Reads the state of a pool, whole or without its campaigns, and that of one campaign."""

from collections.abc import AsyncIterator

from fairpace.engine import index, states, wallets
from fairpace.engine.messages.readings import Totals
from fairpace.engine.profiles import CampaignProfile, SharedProfile
from fairpace.engine.settings import Settings
from fairpace.model.patching import no_such_campaign
from fairpace.model.pools import PoolSettings
from fairpace.model.states import AgentState, CampaignState, PoolState, SharedBudgetState
from fairpace.model.wallets import Statement, as_wallet
from fairpace.store.pools.censuses import Censuses
from fairpace.store.pools.editor import Editor
from fairpace.store.pools.plans import Estimates, Plans
from fairpace.store.pools.profiles import Profiles
from fairpace.store.pools.readings import Readings
from fairpace.store.pools.tours import Tour
from fairpace.store.server.connection import Connection

_SHARED_IN_BRIEF = 100


class States:
    def __init__(self, connection: Connection, editor: Editor, censuses: Censuses, plans: Plans) -> None:
        self._connection, self._editor, self._censuses, self._plans = connection, editor, censuses, plans
        self._profiles, self._readings = Profiles(connection), Readings(connection)

    async def pool(self, pool_id: str, as_last_planned: bool = False) -> PoolState:
        tour = await self.tour(pool_id, as_last_planned)
        campaigns = [state async for part in self.campaigns_on(tour) for state in part]
        shared = [state async for part in self.shared_budgets_on(tour) for state in part]
        return (await self.after(tour)).model_copy(update={"campaigns": campaigns, "shared_budgets": shared})

    async def tour(self, pool_id: str, as_last_planned: bool = False) -> Tour:
        """For a pool too large to hold: its campaigns and shared budgets on the tour, and then all else `after` it."""
        return Tour(self._connection, pool_id, *await self.present(pool_id, as_last_planned))

    async def present(self, pool_id: str, as_last_planned: bool = False) -> tuple[Settings, Totals, Estimates]:
        """With estimates that have all of its requests. Those `as_last_planned` are stored, and cost nothing."""
        settings, totals = await self._editor.tidied(pool_id)
        return settings, totals, {} if as_last_planned else await self._plans.estimates(pool_id, settings, totals)

    async def campaigns_on(self, tour: Tour) -> AsyncIterator[list[CampaignState]]:
        async for found in tour.campaigns():
            yield [states.campaign_state(tour.settings.pool, each.profile, each.reading) for each in found]

    async def shared_budgets_on(self, tour: Tour) -> AsyncIterator[list[SharedBudgetState]]:
        ids = await self._profiles.all_ids(tour.pool_id, index.SHARED_BUDGETS_IN_ORDER)
        async for found in self._readings.accounts(tour.pool_id, SharedProfile, ids):
            yield [states.shared_budget_state(tour.settings.pool, each.profile, each.reading) for each in found]

    async def after(self, tour: Tour) -> PoolState:
        state = states.pool_state(tour.pool_id, tour.settings, tour.totals, await tour.census())
        state.agents = [AgentState(id=name, **reading._asdict()) for name, reading in tour.agents.items()]
        return state

    async def brief(self, pool_id: str, as_last_planned: bool = False) -> PoolState:
        """Without campaigns and stretches, and with only its first shared budgets and its named agents."""
        settings, totals, newer = await self.present(pool_id, as_last_planned)
        census = await self._censuses.latest(pool_id, settings, totals, newer)
        state = states.pool_state(pool_id, settings, totals, census)
        shared_ids = await self._profiles.first_ids(pool_id, index.SHARED_BUDGETS_IN_ORDER, _SHARED_IN_BRIEF)
        agents = await self._readings.agents(pool_id, settings.pool.regularizer.agent_ids(()) or ())
        state.shared_budgets = await self.shared_budgets(pool_id, settings.pool, shared_ids)
        state.agents = [AgentState(id=name, **reading._asdict()) for name, reading in agents.items()]
        state.stretches = []
        return state

    async def campaign(self, pool_id: str, campaign_id: str) -> tuple[CampaignState, str]:
        """With the pool's etag."""
        settings, _, newer = await self.present(pool_id)
        for state in await self.campaigns(pool_id, settings.pool, [campaign_id], newer):
            return state, settings.etag
        raise no_such_campaign(campaign_id)

    async def campaigns(
        self, pool_id: str, pool: PoolSettings, ids: list[str], newer: Estimates | None = None
    ) -> list[CampaignState]:
        parts = Readings(self._connection, newer).accounts(pool_id, CampaignProfile, ids)
        return [states.campaign_state(pool, each.profile, each.reading) async for part in parts for each in part]

    async def shared_budgets(self, pool_id: str, pool: PoolSettings, ids: list[str]) -> list[SharedBudgetState]:
        parts = self._readings.accounts(pool_id, SharedProfile, ids)
        return [states.shared_budget_state(pool, each.profile, each.reading) async for part in parts for each in part]

    async def statement(self, pool_id: str, name: str) -> Statement:
        await self._editor.tidied(pool_id)
        found = [each async for part in self._readings.accounts(pool_id, SharedProfile, [name]) for each in part]
        as_wallet(name, found[0].profile.settings if found else None)
        return wallets.statement_of(found[0].profile, found[0].reading)
