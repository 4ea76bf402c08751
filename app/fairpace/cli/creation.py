"""Creates a pool from a file. One that is too large for a request is sent in parts."""

from contextlib import suppress

from fairpace.cli.terminal import Stages, tell
from fairpace.client.clients import Client
from fairpace.client.parts import fits, split
from fairpace.model.errors import ConflictError, FairpaceError, NotFoundError, UnavailableError
from fairpace.model.pools import Document, Pool
from fairpace.model.states import PoolState


def find(client: Client, pool_id: str) -> PoolState | None:
    with suppress(NotFoundError):
        return client.get_pool(pool_id, campaigns=False)
    return None


def create(client: Client, pool_id: str, pool: Pool, existing: PoolState | None, resume: bool) -> PoolState:
    """Returns the pool without its campaigns."""
    document = pool.whole_document()
    if fits(document):
        return client.create_pool(pool_id, document, campaigns=False)
    if existing and not resume:
        raise ConflictError(
            f"{pool_id} exists, with {existing.campaign_count:,} campaigns, so nothing was changed. "
            "If its creation was cut short, --resume adds the campaigns that it lacks"
        )
    parts = split(document)
    state = client.create_pool(pool_id, parts.bare, campaigns=False)
    sent = 0
    try:
        with Stages() as stages:
            stages.begin("Adding campaigns", len(pool.campaigns))
            present = {each.id for each in client.iter_shared_budgets(pool_id)} if parts.shared_batches else set()
            for batch in parts.shared_batches:
                client.edit_campaigns(
                    pool_id, shared_budgets={name: batch[name] for name in batch if name not in present}
                )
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
