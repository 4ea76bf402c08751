"""A pool's own stored settings. Those of each account are a profile of its own, so this stays small."""

import json
import secrets
from collections.abc import Iterator
from hashlib import blake2b
from typing import Self

from pydantic import BaseModel

from fairpace.engine.profiles import CampaignProfile, Profile, SharedProfile
from fairpace.engine.records import NEVER
from fairpace.model.calendars import Span
from fairpace.model.pools import Document, Pool, PoolSettings
from fairpace.model.zones import zone_tables


class Contents(BaseModel):
    """What must be known of all the profiles without reading them."""

    campaigns: int = 0
    renewing: int = 0  # of those
    deals: dict[str, int] = {}  # likewise
    shared_budgets: int = 0
    last_position: int = 0
    last_shared_position: int = 0
    zones: frozenset[str] = frozenset()  # these two take in all that an account has ever had
    span: Span = (NEVER, 0)

    def add(self, pool: PoolSettings, profile: Profile) -> None:
        self._count(profile, 1)
        if isinstance(profile, CampaignProfile):
            self.last_position = max(self.last_position, profile.position)
            self.cover(pool.zone(profile.settings), pool.flight(profile.settings))
        else:
            self.last_shared_position = max(self.last_shared_position, profile.position)
        for change in profile.mark.zone_changes:
            self.cover(change.old_zone, self.span)

    def remove(self, profile: Profile) -> None:
        self._count(profile, -1)

    def cover(self, zone: str, flight: Span) -> None:
        if zone not in self.zones or flight[0] < self.span[0] or flight[1] > self.span[1]:
            self.zones |= {zone}
            self.span = min(self.span[0], flight[0]), max(self.span[1], flight[1])

    def _count(self, profile: Profile, step: int) -> None:
        if isinstance(profile, CampaignProfile):
            self.campaigns += step
            self.deals[profile.settings.deal] = self.deals.get(profile.settings.deal, 0) + step
            self.renewing += step if profile.settings.period else 0
        else:
            self.shared_budgets += step


class Settings(BaseModel):
    pool: PoolSettings
    created_as: str  # a digest, so that the first body can be sent again after edits
    revision: int = 1
    nonce: str  # keeps etags apart when a pool is made again, or a failover loses an edit
    roster_version: str = ""  # the etag of the last edit that changed how a request is read
    since: float = 0  # when it was created, if that is on its clock
    kept_from: int = 0  # no date before it is known
    zone_tables: str = ""  # the version that it was compiled with, if it has dates. No part of the etag
    contents: Contents = Contents()

    @classmethod
    def new(cls, pool: Pool, now: float) -> Self:
        since = now if pool.horizon.dated and pool.clock == "store" else 0
        return cls(pool=pool.settings(), created_as=digest(pool.whole_document()), nonce=new_nonce(), since=since)

    @property
    def present_tables(self) -> str:
        """This process's."""
        return zone_tables().version if self.pool.horizon.dated else ""

    @property
    def has_older_tables(self) -> bool:
        return self.zone_tables < self.present_tables

    @property
    def stamp(self) -> tuple[str, str]:
        """Differs whenever the stored settings do."""
        return self.etag, self.zone_tables

    @property
    def etag(self) -> str:
        return f'"{self.revision}-{self.nonce}"'

    def packed(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()


def first_profiles(pool: Pool, since: float = 0) -> Iterator[Profile]:
    """`since` is that of its settings."""
    for position, campaign in enumerate(pool.campaigns, 1):
        profile = CampaignProfile(settings=campaign, position=position)
        if campaign.paused:
            profile.mark = profile.mark.paused(0.0)
        if since and (end := pool.flight(campaign)[1]) <= since:
            profile.mark = profile.mark.ending(end, since)
        yield profile
    for position, shared in enumerate(pool.shared_budgets, 1):
        yield SharedProfile(settings=shared, position=position)


def new_nonce() -> str:
    return secrets.token_hex(4)


def digest(document: Document) -> str:
    """Of what differs from the defaults, so that a later release's new fields do not change it."""
    canonical, kinds = dict(document), {"regularizer": "none", "policy": "adaptive"}
    for name in kinds.keys() & document.keys():
        canonical[name] = dict(document[name])
        kinds[name] = canonical[name].pop("kind")
    text = json.dumps(canonical | {"kinds": list(kinds.values())}, sort_keys=True)
    return blake2b(text.encode(), digest_size=16).hexdigest()
