"""Pages of a pool's campaigns and shared budgets, in order of id."""

from typing import NamedTuple

from fairpace.engine import index
from fairpace.engine.profiles import CampaignProfile
from fairpace.model.campaigns import Campaign
from fairpace.model.labels import EVERY_CAMPAIGN, CampaignFilter
from fairpace.model.pools import PoolSettings
from fairpace.model.states import CampaignPage, CampaignState, SharedBudgetPage, Status
from fairpace.store.pools.editor import Editor
from fairpace.store.pools.plans import Estimates
from fairpace.store.pools.profiles import IDS_A_CALL, Profiles, batches
from fairpace.store.pools.readings import SLICE
from fairpace.store.pools.states import States

# A search that finds few ends its page early, so that no page takes long.
_MOST_PROFILES_SEARCHED = 25_000
_MOST_STATES_SEARCHED = 2_500


class Search(NamedTuple):
    status: Status | None = None
    text: str = ""  # in the id or the name, in any case
    wanted: CampaignFilter = EVERY_CAMPAIGN

    def may_find(self, pool: PoolSettings, campaign: Campaign, now: float) -> bool:
        """As far as its settings tell."""
        if self.text.casefold() not in f"{campaign.id}\n{campaign.name or ''}".casefold():
            return False
        if not self.wanted.takes(campaign.deal, campaign.labels):
            return False
        start, end = pool.flight(campaign)
        match self.status:
            case "paused":
                return campaign.paused
            case "scheduled":
                return now < start
            case "ended":
                return now >= end
            case None:
                return True
        return not campaign.paused and (not pool.horizon.dated or start <= now < end)


class Listings:
    def __init__(self, profiles: Profiles, editor: Editor, states: States) -> None:
        self._profiles, self._editor, self._states = profiles, editor, states

    async def campaigns(self, pool_id: str, after: str, limit: int, search: Search) -> CampaignPage:
        settings, totals, newer = await self._states.present(pool_id)
        if search != Search():
            return await self._search(pool_id, settings.pool, totals.now, (after, limit), search, newer)
        ids = await self._profiles.first_ids(pool_id, index.CAMPAIGNS, limit + 1, after)
        found = await self._states.campaigns(pool_id, settings.pool, ids[:limit], newer)
        return CampaignPage(campaigns=found, next=ids[limit - 1] if len(ids) > limit else None)

    async def shared_budgets(self, pool_id: str, after: str, limit: int) -> SharedBudgetPage:
        settings, _ = await self._editor.tidied(pool_id)
        ids = await self._profiles.first_ids(pool_id, index.SHARED_BUDGETS, limit + 1, after)
        found = await self._states.shared_budgets(pool_id, settings.pool, ids[:limit])
        return SharedBudgetPage(shared_budgets=found, next=ids[limit - 1] if len(ids) > limit else None)

    async def _search(
        self, pool_id: str, pool: PoolSettings, now: float, page: tuple[str, int], search: Search, newer: Estimates
    ) -> CampaignPage:
        (after, limit), profiles_searched, states_searched = page, 0, 0
        found: list[CampaignState] = []
        async for ids in self._profiles.ids(pool_id, index.CAMPAIGNS, after):
            profiles = await self._profiles.get(pool_id, CampaignProfile, ids)
            likely = [name for name, each in profiles.items() if each and search.may_find(pool, each.settings, now)]
            for part in batches(likely, SLICE):
                states = await self._states.campaigns(pool_id, pool, list(part), newer)
                found += (each for each in states if search.status in (None, each.status))
                if len(found) > limit:
                    return CampaignPage(campaigns=found[:limit], next=found[limit - 1].id)
            profiles_searched, states_searched = profiles_searched + len(ids), states_searched + len(likely)
            is_tired = profiles_searched >= _MOST_PROFILES_SEARCHED or states_searched >= _MOST_STATES_SEARCHED
            if is_tired and len(ids) == IDS_A_CALL:
                return CampaignPage(campaigns=found, next=ids[-1])
        return CampaignPage(campaigns=found, next=None)
