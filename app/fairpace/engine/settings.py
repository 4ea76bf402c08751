"""A pool's stored settings: what its owner wrote, and what its edits have left behind."""

import json
import secrets
from collections import defaultdict
from hashlib import blake2b
from typing import NamedTuple, Self

from pydantic import BaseModel
from pydantic_core import to_json

from fairpace.engine.keys import SHARED
from fairpace.engine.marks import Limits, Mark
from fairpace.engine.plans import Span
from fairpace.engine.records import NEVER
from fairpace.model.pools import Campaign, Pool, SharedBudget
from fairpace.model.requests import Roster
from fairpace.model.zones import zone_tables

Owner = Campaign | SharedBudget  # of an account

_UNMARKED = Mark()


class Moment(NamedTuple):
    """Of an edit, as the pool has it."""

    now: float
    requests: int
    corrections: int
    kept_from: int


class Settings(BaseModel):
    pool: Pool
    created_as: str  # a digest, so that the first body can be sent again after edits
    revision: int = 1
    nonce: str  # keeps etags apart when a pool is made again, or a failover loses an edit
    since: float = 0  # when it was created, if that is on its clock
    edited_at: float = 0
    kept_from: int = 0  # no date before it is known
    marks: dict[str, Mark] = {}  # by account
    zone_tables: str = ""  # the version that it was compiled with, if it has dates. No part of the etag

    @classmethod
    def new(cls, pool: Pool, now: float) -> Self:
        since = now if pool.horizon.dated and pool.clock == "store" else 0
        marks = {each.id: Mark(gaps=[(0, NEVER)]) for each in pool.campaigns if each.paused}
        settings = cls(pool=pool, created_as=digest(pool), nonce=secrets.token_hex(4), since=since, marks=marks)
        return settings.with_present_tables()

    def with_present_tables(self) -> Self:
        return self.model_copy(update={"zone_tables": zone_tables().version if self.pool.horizon.dated else ""})

    @property
    def has_older_tables(self) -> bool:
        """Than this process has."""
        return self.pool.horizon.dated and self.zone_tables < zone_tables().version

    @property
    def has_newer_tables(self) -> bool:
        return self.zone_tables > zone_tables().version

    @property
    def stamp(self) -> tuple[str, str]:
        """Differs whenever the stored settings do."""
        return self.etag, self.zone_tables

    @property
    def etag(self) -> str:
        return f'"{self.revision}-{self.nonce}"'

    @property
    def roster_version(self) -> str:
        return blake2b(to_json(Roster.of(self.pool)), digest_size=8).hexdigest()

    def mark(self, account: str) -> Mark:
        return self.marks.get(account, _UNMARKED)

    def flights(self) -> dict[str, Span]:
        """Of the campaigns that count toward the regularizer. One that was added late is in flight from then."""
        pool, flights = self.pool, {}
        for campaign in pool.campaigns:
            start, end = pool.flight(campaign)
            start = max(start, self.mark(campaign.id).since or start) if pool.horizon.dated else start
            if campaign.budget > 0 and not campaign.paused and start < end:
                flights[campaign.id] = start, end
        return flights

    def zones(self) -> dict[str, str]:
        """By account."""
        return {account: _zone(self.pool, owner) for account, owner in _accounts(self.pool).items()}

    def limits(self, owner: Owner) -> Limits:
        shared = owner.shared_budget if isinstance(owner, Campaign) else None
        life = self.mark(SHARED + shared).life if shared else 0
        return Limits(owner.budget, owner.period, owner.daily_cap, shared, life)

    def edited(self, pool: Pool, moment: Moment) -> "Settings":
        changes = {"pool": pool, "revision": self.revision + 1, "nonce": secrets.token_hex(4), "edited_at": moment.now}
        new = self.model_copy(update=changes | {"marks": {}})
        if pool.keep_report_days != self.pool.keep_report_days:  # keeping more days does not bring back any
            new.kept_from = moment.kept_from
        added = Mark(
            since=moment.now, life=new.revision, requests_before=moment.requests, corrections_before=moment.corrections
        )
        before, departed = _accounts(self.pool), _departed(self.pool, pool)
        has_same_horizon = pool.horizon == self.pool.horizon
        for account, owner in _accounts(pool).items():
            old = before.get(account)
            mark = self.mark(account) if old else added
            is_touched = old is not owner or not has_same_horizon
            if is_touched and isinstance(owner, Campaign):
                mark = self._with_gaps(mark, old, owner, pool, moment.now)
            if is_touched and old and pool.horizon.dated and moment.now:
                mark = self._with_days(mark, old, owner, new, moment)
            if departed[account]:
                mark = mark.model_copy(update={"departed": mark.departed + departed[account]})
            if mark is not _UNMARKED:
                new.marks[account] = mark
        return new

    def _with_gaps(self, mark: Mark, old: Owner | None, campaign: Campaign, pool: Pool, now: float) -> Mark:
        was_paused = isinstance(old, Campaign) and old.paused
        if isinstance(old, Campaign) and not was_paused and self.pool.flight(old)[1] < now < pool.flight(campaign)[1]:
            mark = mark.extended(self.pool.flight(old)[1], now)
        if campaign.paused != was_paused:
            mark = mark.paused(now) if campaign.paused else mark.resumed(now)
        return mark

    def _with_days(self, mark: Mark, old: Owner, owner: Owner, new: "Settings", moment: Moment) -> Mark:
        """Notes what the days up to this edit were kept under."""
        old_zone, zone = _zone(self.pool, old), _zone(new.pool, owner)
        if self.limits(old) != new.limits(owner):
            mark = mark.with_past(self.limits(old), mark.date_at(old_zone, moment.now) - 1)
        has_started = not isinstance(old, Campaign) or self.pool.flight(old)[0] <= moment.now
        may_have_spent = moment.corrections > mark.corrections_before or (
            has_started and moment.requests > mark.requests_before
        )
        if zone != old_zone and may_have_spent:
            mark = mark.moved(old_zone, zone, moment.now)
        return mark


def digest(pool: Pool) -> str:
    """Of what differs from the defaults, so that a later release's new fields do not change it."""
    canonical = pool.model_dump(mode="json", exclude_defaults=True) | {
        "kinds": [pool.regularizer.kind, pool.policy.kind]
    }
    return blake2b(json.dumps(canonical, sort_keys=True).encode(), digest_size=16).hexdigest()


def _accounts(pool: Pool) -> dict[str, Owner]:
    """Shared budgets come first, since a campaign's limits name the life of its shared budget."""
    shared: dict[str, Owner] = {SHARED + each.id: each for each in pool.shared_budgets}
    return shared | {each.id: each for each in pool.campaigns}


def _zone(pool: Pool, owner: Owner) -> str:
    return pool.zone(owner) if isinstance(owner, Campaign) else pool.horizon.timezone


def _departed(old: Pool, new: Pool) -> defaultdict[str, float]:
    """By shared budget's account, how much of its members' budgets an edit takes away."""
    now = {each.id: each for each in new.campaigns} if new.shared_budgets else {}
    departed: defaultdict[str, float] = defaultdict(float)
    for campaign in old.campaigns:
        if campaign.shared_budget:
            after = now.get(campaign.id)
            kept = after.budget if after and after.shared_budget == campaign.shared_budget else 0
            departed[SHARED + campaign.shared_budget] += max(campaign.budget - kept, 0)
    return departed
