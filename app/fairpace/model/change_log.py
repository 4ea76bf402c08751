"""Who changed which setting, from what to what."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import BaseModel, Field


class LoggedChange(BaseModel):
    at: datetime = Field(description="On the store's clock.")
    by: str = Field(description="The key's name, or the start of its SHA-256; `anonymous`; or `keep_ended_days`.")
    campaign: str | None = Field(description="Null for a change to a shared budget, or to the pool itself.")
    shared_budget: str | None = None
    field: str | None = Field(
        description="Such as `budget` or `labels.advertiser`. Null if it was added or deleted: then `new` or `old` "
        "has all of its settings."
    )
    old: Any
    new: Any


class ChangePage(BaseModel):
    changes: list[LoggedChange] = Field(description="The newest first.")
    next: str | None = Field(description="Pass it as `after` for the next page; null on the last.")
    kept_from: datetime | None = Field(None, description="Changes before this have been dropped. Null if none has.")


class Difference(NamedTuple):
    field: str | None
    old: Any  # these two are JSON data
    new: Any


def differences(old: BaseModel | None, new: BaseModel | None) -> list[Difference]:
    """Between two sets of settings. Either may be None, for one that was added or deleted."""
    if old is None or new is None:
        whole = [each and each.model_dump(mode="json", exclude_defaults=True, exclude={"id"}) for each in (old, new)]
        return [Difference(None, *whole)] if old or new else []
    # Compared before they become JSON, where one instant has many spellings.
    changed = {name for name, value in old if value != getattr(new, name)}
    before, after = (each.model_dump(mode="json", include=changed) for each in (old, new))
    return list(differences_within("", before, after))


def differences_within(path: str, old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    for name in old | new:
        before, after = old.get(name), new.get(name)
        if before != after and isinstance(before, dict | None) and isinstance(after, dict | None):
            yield from differences_within(f"{path}{name}.", before or {}, after or {})
        elif before != after:
            yield Difference(path + name, before, after)
