"""What an edit tells lua/pool/change_log.lua, and what is read back from there."""

from datetime import UTC, datetime

import msgpack
from pydantic_core import from_json, to_json

from fairpace.engine.keys import SHARED
from fairpace.engine.messages import No
from fairpace.engine.messages.terms import LogEntry
from fairpace.engine.profiles import CampaignProfile, Profile
from fairpace.model.amounts import MILLION
from fairpace.model.change_log import Difference, LoggedChange, differences
from fairpace.model.pools import PoolSettings

# These have a value for each campaign, so they could fill the log at once. A target is logged with its campaign.
_BY_CAMPAIGN = ("regularizer.targets.", "policy.initial_prices.")


def note_on_pool(by: str, old: PoolSettings, new: PoolSettings) -> bytes | No:
    found = [] if new is old else differences(old, new)
    return _note(by, [each for each in found if not str(each.field).startswith(_BY_CAMPAIGN)])


def note_on_account(
    by: str, old_pool: PoolSettings, old: Profile | None, pool: PoolSettings, new: Profile | None
) -> bytes | No:
    found = differences(old.settings if old else None, new.settings if new else None)
    if isinstance(new, CampaignProfile):
        targets = [each.regularizer.target(new.account) for each in (old_pool, pool)]
        if targets[0] != targets[1]:
            found.append(Difference("target", *(each and each.model_dump() for each in targets)))
    elif old and new and new.mark.topped_up != old.mark.topped_up:
        top_up = new.mark.top_ups[-1]
        found.append(Difference("top_up", None, {"top_up_id": top_up.id, "amount": top_up.amount / MILLION}))
    return _note(by, found)


def unpacked(packed: bytes) -> LogEntry:
    return LogEntry(*msgpack.unpackb(packed))


def changes_in(entry: LogEntry) -> list[LoggedChange]:
    (by, found), is_shared = from_json(entry.note), entry.account.startswith(SHARED)
    return [
        LoggedChange(
            at=time_of(entry),
            by=by,
            campaign=None if is_shared else entry.account or None,
            shared_budget=entry.account.removeprefix(SHARED) if is_shared else None,
            field=field,
            old=old,
            new=new,
        )
        for field, old, new in found
    ]


def time_of(entry: LogEntry) -> datetime:
    return datetime.fromtimestamp(entry.at, UTC)


def _note(by: str, found: list[Difference]) -> bytes | No:
    return to_json([by, found]) if found else False
