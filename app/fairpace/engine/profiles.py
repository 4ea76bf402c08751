"""An account's stored settings: what its owner wrote, and what its edits have left behind."""

from typing import TypeVar
from zlib import crc32

from pydantic import BaseModel

from fairpace.engine.keys import SHARED
from fairpace.engine.marks import Limits, Mark
from fairpace.model.calendars import Span
from fairpace.model.campaigns import Campaign, SharedBudget
from fairpace.model.pools import PoolSettings

_UNMARKED = Mark()


class _Profile(BaseModel):
    position: int  # in the pool's order. A deletion leaves a gap
    revision: int = 1  # of the pool, when an edit last changed its settings
    mark: Mark = _UNMARKED

    def packed(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self, exclude_defaults=True)


class CampaignProfile(_Profile):
    settings: Campaign

    @property
    def account(self) -> str:
        return self.settings.id

    @property
    def etag(self) -> str:
        """The checksum keeps etags apart when a pool is made again, or a failover loses an edit."""
        return f'"c{self.revision}-{crc32(self.settings.model_dump_json(exclude_defaults=True).encode()):08x}"'

    @property
    def limits(self) -> Limits:
        campaign = self.settings
        return Limits(
            campaign.budget, campaign.period, campaign.daily_cap, campaign.shared_budget, self.mark.shared_life
        )

    def zone(self, pool: PoolSettings) -> str:
        return pool.zone(self.settings)

    def flight_since_added(self, pool: PoolSettings) -> Span:
        start, end = pool.flight(self.settings)
        return min(max(start, self.mark.since or start), end), end

    def counted_flight(self, pool: PoolSettings) -> Span | None:
        """When it counts toward the regularizer, if ever."""
        start, end = self.flight_since_added(pool) if pool.horizon.dated else pool.flight()
        counts = self.settings.deal == "standard" and self.settings.budget and not self.settings.paused
        return (start, end) if counts and start < end else None


class SharedProfile(_Profile):
    settings: SharedBudget

    @property
    def account(self) -> str:
        return SHARED + self.settings.id

    @property
    def limits(self) -> Limits:
        return Limits(self.settings.budget, self.settings.period, self.settings.daily_cap, None, 0)

    def zone(self, pool: PoolSettings) -> str:
        return pool.horizon.timezone


Profile = CampaignProfile | SharedProfile
ProfileT = TypeVar("ProfileT", CampaignProfile, SharedProfile)


def kind_of(account: str) -> type[Profile]:
    return SharedProfile if account.startswith(SHARED) else CampaignProfile
