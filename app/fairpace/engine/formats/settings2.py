"""The settings of formats 1 and 2, which were one document for a whole pool."""

from collections.abc import Iterator

from pydantic import BaseModel

from fairpace.engine.keys import SHARED
from fairpace.engine.marks import Mark
from fairpace.engine.profiles import CampaignProfile, Profile, SharedProfile
from fairpace.engine.settings import Settings
from fairpace.model.pools import Pool


class OldSettings(BaseModel):
    pool: Pool
    created_as: str
    revision: int
    nonce: str
    since: float = 0
    marks: dict[str, Mark] = {}  # by account

    def converted(self) -> Settings:
        settings = Settings(pool=self.pool.settings(), **self.model_dump(exclude={"pool", "marks"}))
        settings.zone_tables = settings.present_tables
        return settings

    def mark(self, account: str) -> Mark:
        return self.marks.get(account, Mark())

    def profiles(self) -> Iterator[Profile]:
        for position, campaign in enumerate(self.pool.campaigns, 1):
            yield CampaignProfile(settings=campaign, position=position, mark=self.mark(campaign.id))
        for position, shared in enumerate(self.pool.shared_budgets, 1):
            yield SharedProfile(settings=shared, position=position, mark=self.mark(SHARED + shared.id))

    def zones(self) -> dict[str, str]:
        """By account."""
        return {profile.account: profile.zone(self.pool) for profile in self.profiles()}
