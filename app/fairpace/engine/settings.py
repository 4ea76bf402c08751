"""A pool's stored settings: what its owner wrote, and what its edits have left behind."""

import json
import secrets
from collections import defaultdict
from hashlib import blake2b
from typing import NamedTuple, Self

from pydantic import BaseModel
from pydantic_core import to_json

from fairpace.engine.keys import SHARED
from fairpace.engine.plans import Span
from fairpace.engine.records import NEVER
from fairpace.model.pools import Campaign, Pool
from fairpace.model.requests import Roster

_GAPS_KEPT = 8  # an account that no request has named through more pauses than this is held to the earlier ones' plan


class Mark(BaseModel):
    """What an account's settings do not tell of its past. Times are on the pool's clock."""

    since: float | None = None  # when it was added, if not with the pool
    born: int = 0  # requests before then; their settlements are not its own
    gaps: list[Span] = []  # when it was paused, or had ended before it was extended
    departed: float = 0  # of a shared budget: the most that members can have spent beyond their present budgets


class Moment(NamedTuple):
    now: float
    requests: int


_UNMARKED = Mark()


class Settings(BaseModel):
    pool: Pool
    created_as: str  # a digest, so that the first body can be sent again after edits
    revision: int = 1
    nonce: str  # keeps etags apart when a pool is made again, or a failover loses an edit
    since: float = 0  # when it was created, if that is on its clock
    edited_at: float = 0
    marks: dict[str, Mark] = {}

    @classmethod
    def new(cls, pool: Pool, now: float) -> Self:
        since = now if pool.horizon.dated and pool.clock == "store" else 0
        marks = {each.id: Mark(gaps=[(0, NEVER)]) for each in pool.campaigns if each.paused}
        return cls(pool=pool, created_as=digest(pool), nonce=secrets.token_hex(4), since=since, marks=marks)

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

    def edited(self, pool: Pool, moment: Moment) -> "Settings":
        added, marks = Mark(since=moment.now, born=moment.requests), {}
        before = {each.id: each for each in self.pool.campaigns}
        for campaign in pool.campaigns:
            old = before.get(campaign.id)
            mark = self._with_gaps(self.mark(campaign.id) if old else added, old, campaign, pool, moment.now)
            if mark is not _UNMARKED:
                marks[campaign.id] = mark
        shared_before, departed = {each.id for each in self.pool.shared_budgets}, _departed(self.pool, pool)
        for shared in pool.shared_budgets:
            mark = self.mark(SHARED + shared.id) if shared.id in shared_before else added
            if departed[shared.id]:
                mark = mark.model_copy(update={"departed": mark.departed + departed[shared.id]})
            if mark is not _UNMARKED:
                marks[SHARED + shared.id] = mark
        changes = {"pool": pool, "revision": self.revision + 1, "nonce": secrets.token_hex(4), "marks": marks}
        return self.model_copy(update=changes | {"edited_at": moment.now})

    def _with_gaps(self, mark: Mark, old: Campaign | None, new: Campaign, pool: Pool, now: float) -> Mark:
        if old is new and pool.horizon == self.pool.horizon:
            return mark
        was_paused, gaps = bool(old and old.paused), list(mark.gaps)
        if old and not was_paused and (old_end := self.pool.flight(old)[1]) < now < pool.flight(new)[1]:
            gaps.append((max(old_end, gaps[-1][1]) if gaps else old_end, now))
        if new.paused and not was_paused:
            gaps.append((now, NEVER))
        elif was_paused and not new.paused:
            gaps[-1] = gaps[-1][0], now
        gaps = [(since, until) for since, until in gaps if since < until][-_GAPS_KEPT:]
        return mark if gaps == mark.gaps else mark.model_copy(update={"gaps": gaps})


def digest(pool: Pool) -> str:
    """Of what differs from the defaults, so that a later release's new fields do not change it."""
    canonical = pool.model_dump(mode="json", exclude_defaults=True) | {
        "kinds": [pool.regularizer.kind, pool.policy.kind]
    }
    return blake2b(json.dumps(canonical, sort_keys=True).encode(), digest_size=16).hexdigest()


def _departed(old: Pool, new: Pool) -> defaultdict[str, float]:
    """By shared budget, how much of its members' budgets an edit takes away."""
    now = {each.id: each for each in new.campaigns} if new.shared_budgets else {}
    departed: defaultdict[str, float] = defaultdict(float)
    for campaign in old.campaigns:
        if campaign.shared_budget:
            after = now.get(campaign.id)
            kept = after.budget if after and after.shared_budget == campaign.shared_budget else 0
            departed[campaign.shared_budget] += max(campaign.budget - kept, 0)
    return departed
