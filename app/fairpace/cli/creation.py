"""Creates a pool from a file. One that is too large for a request is sent in parts."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from pydantic_core import to_json

from fairpace.cli.terminal import Stages, tell
from fairpace.client.clients import Client
from fairpace.model.errors import ConflictError, FairpaceError, NotFoundError, UnavailableError
from fairpace.model.limits import MAX_BODY_BYTES, MAX_BODY_VALUES, MAX_BULK
from fairpace.model.pools import Document, Pool
from fairpace.model.states import PoolState
from fairpace.model.validation import count_values

_ROOM = 100  # bytes or values, for the other fields of a bulk edit


class Parts(NamedTuple):
    bare: Document  # the pool with its shared budgets, but without campaigns
    batches: list[dict[str, Document]]  # its campaigns by id, in the file's order
    targets: Document  # they can only follow their campaigns


def find(client: Client, pool_id: str) -> PoolState | None:
    with suppress(NotFoundError):
        return client.get_pool(pool_id, campaigns=False)
    return None


def create(client: Client, pool_id: str, pool: Pool, existing: PoolState | None, resume: bool) -> PoolState:
    """Returns the pool without its campaigns."""
    document = pool.whole_document()
    if _fits(document):
        return client.create_pool(pool_id, document, campaigns=False)
    if existing and not resume:
        raise ConflictError(
            f"{pool_id} exists, with {existing.campaign_count:,} campaigns, so nothing was changed. "
            "If its creation was cut short, --resume adds the campaigns that it lacks"
        )
    parts = _split(document)
    state = client.create_pool(pool_id, parts.bare, campaigns=False)
    sent = 0
    try:
        with Stages() as stages:
            stages.begin("Adding campaigns", len(pool.campaigns))
            for batch in parts.batches:
                client.edit_campaigns(pool_id, _lacking(client, pool_id, batch) if existing else batch)
                sent += len(batch)
                stages.advance(len(batch))
        if parts.targets and not state.regularizer.all_targets():
            client.patch_pool(pool_id, {"regularizer": {"targets": parts.targets}}, campaigns=False)
    except (FairpaceError, KeyboardInterrupt) as error:
        _tell_unfinished(pool_id, sent, len(pool.campaigns), bool(parts.targets), error)
        raise
    return client.get_pool(pool_id, campaigns=False)


def _fits(document: Document) -> bool:
    body = to_json(document)
    return len(body) + _ROOM <= MAX_BODY_BYTES and count_values(body) + _ROOM <= MAX_BODY_VALUES


def _split(document: Document) -> Parts:
    bare: Document = document | {"campaigns": []}
    targets = document.get("regularizer", {}).get("targets", {})
    if targets:
        bare["regularizer"] = document["regularizer"] | {"targets": {}}
    return Parts(bare, list(_batches(document["campaigns"], MAX_BULK)), targets)


def _batches(campaigns: list[Document], size: int) -> Iterator[dict[str, Document]]:
    for first in range(0, len(campaigns), size):
        part = campaigns[first : first + size]
        batch = {each["id"]: {field: value for field, value in each.items() if field != "id"} for each in part}
        if size == 1 or _fits(batch):
            yield batch
        else:  # long schedules, say
            yield from _batches(part, size // 2)


def _lacking(client: Client, pool_id: str, batch: dict[str, Document]) -> dict[str, Document]:
    """Those that are there stay as they are, since their owners may have edited them."""
    lacking = set(client.edit_campaigns(pool_id, batch, dry_run=True).created)
    return {name: settings for name, settings in batch.items() if name in lacking}


def _tell_unfinished(pool_id: str, sent: int, total: int, has_targets: bool, error: BaseException) -> None:
    without = ", and without its targets" if has_targets else ""
    is_unknown = isinstance(error, UnavailableError | KeyboardInterrupt)
    fate = "had no answer, and may have run" if is_unknown else "was refused, and changed nothing"
    tell(f"{pool_id} exists and serves, with the first {sent:,} of the file's {total:,} campaigns{without}.")
    tell(f"The next call {fate}. Run this again with --resume to add the rest, or delete the pool.")
