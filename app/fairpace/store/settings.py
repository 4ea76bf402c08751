"""A pool's stored settings: what its owner wrote, and when edits took effect."""

import json
import secrets
from hashlib import blake2b
from typing import Self

from pydantic import BaseModel
from pydantic_core import to_json

from fairpace.model.pools import Pool
from fairpace.model.requests import Roster
from fairpace.model.shared_budgets import shared_plans
from fairpace.store.keys import shared_account


class Mark(BaseModel):
    """The last edit after which what remains of a budget was planned afresh."""

    plan: int = 0  # that edit's revision
    since: float = 0  # on the pool's clock
    born: int = 0  # requests before this account was added; their settlements are not its own
    missed: float = 0  # the pool's progress by then


class Moment(BaseModel):
    now: float
    requests: int
    progress: float


class Settings(BaseModel):
    pool: Pool
    created_as: str  # a digest, so that the first body can be sent again after edits
    revision: int = 1
    nonce: str  # keeps etags apart when a pool is made again, or a failover loses an edit
    mark: Mark = Mark()
    marks: dict[str, Mark] = {}

    @classmethod
    def new(cls, pool: Pool, now: float) -> Self:
        since = now if pool.horizon.dated and pool.clock == "store" else 0
        return cls(pool=pool, created_as=digest(pool), nonce=secrets.token_hex(4), mark=Mark(since=since))

    @property
    def etag(self) -> str:
        return f'"{self.revision}-{self.nonce}"'

    @property
    def roster_version(self) -> str:
        return blake2b(to_json(Roster.of(self.pool)), digest_size=8).hexdigest()

    def edited(self, pool: Pool, moment: Moment) -> "Settings":
        revision = self.revision + 1
        replanned = {"plan": revision, "since": moment.now}
        added = Mark(plan=revision, since=moment.now, born=moment.requests, missed=moment.progress)
        before, marks = _plans(self.pool), {}
        for account, plan in _plans(pool).items():
            if account not in before:
                marks[account] = added
            elif plan != before[account]:
                marks[account] = self.marks.get(account, Mark()).model_copy(update=replanned)
            elif account in self.marks:
                marks[account] = self.marks[account]
        mark = self.mark if _curve(pool) == _curve(self.pool) else self.mark.model_copy(update=replanned)
        changes = {"pool": pool, "revision": revision, "nonce": secrets.token_hex(4), "mark": mark, "marks": marks}
        return self.model_copy(update=changes)


def digest(pool: Pool) -> str:
    """Of what differs from the defaults, so that a later release's new fields do not change it."""
    canonical = pool.model_dump(mode="json", exclude_defaults=True) | {
        "kinds": [pool.regularizer.kind, pool.policy.kind]
    }
    return blake2b(json.dumps(canonical, sort_keys=True).encode(), digest_size=16).hexdigest()


def _curve(pool: Pool) -> object:
    return pool.horizon.traffic, pool.horizon.timezone


def _plans(pool: Pool) -> dict[str, object]:
    """By account, all that shapes its plan."""
    plans: dict[str, object] = {
        each.id: (each.budget, pool.flight(each), each.paused, each.pacing, each.daily_cap) for each in pool.campaigns
    }
    return plans | {shared_account(name): plan for name, plan in shared_plans(pool).items()}
