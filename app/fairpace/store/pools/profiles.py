"""Finds and reads accounts' profiles, in calls that stay short however many there are."""

from collections.abc import AsyncIterator, Iterator, Sequence
from typing import TypeVar

from fairpace.engine import index
from fairpace.engine.index import Run
from fairpace.engine.keys import SHARED, keys_of
from fairpace.engine.profiles import CampaignProfile, ProfileT, SharedProfile
from fairpace.model.pools import Document, PoolSettings, document_of
from fairpace.store.server.connection import Connection

T = TypeVar("T")

IDS_A_CALL = 500


class Profiles:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def ids(self, pool_id: str, run: Run, after: str = "", size: int = IDS_A_CALL) -> AsyncIterator[list[str]]:
        """In batches. `after` is for a run that is in order of id."""
        last = run.entry(after)
        while True:
            key = keys_of(pool_id).indexes
            entries = await self._connection.command("ZRANGEBYLEX", key, *run.bounds(last), "LIMIT", 0, size)
            if entries:
                yield list(map(run.id_of, entries))
            if len(entries) < size:
                return
            last = entries[-1]

    async def first_ids(self, pool_id: str, run: Run, most: int, after: str = "") -> list[str]:
        found: list[str] = []
        async for ids in self.ids(pool_id, run, after, min(most, IDS_A_CALL)):
            found += ids
            if len(found) >= most:
                break
        return found[:most]

    async def all_ids(self, pool_id: str, run: Run) -> list[str]:
        return [name async for ids in self.ids(pool_id, run) for name in ids]

    async def count(self, pool_id: str, run: Run) -> int:
        return int(await self._connection.command("ZLEXCOUNT", keys_of(pool_id).indexes, *run.bounds()))

    async def get(self, pool_id: str, kind: type[ProfileT], ids: Sequence[str]) -> dict[str, ProfileT | None]:
        """By id, with None for those that the pool does not have."""
        found: dict[str, ProfileT | None] = {}
        for part in batches(ids, IDS_A_CALL):
            accounts = [SHARED + name for name in part] if kind is SharedProfile else part
            stored = await self._connection.command("HMGET", keys_of(pool_id).profiles, *accounts)
            found |= {name: each and kind.model_validate_json(each) for name, each in zip(part, stored, strict=True)}
        return found

    async def document(self, pool_id: str, pool: PoolSettings) -> Document:
        """The whole pool, as it would be created."""
        campaigns = await self._documents(pool_id, CampaignProfile, index.CAMPAIGNS_IN_ORDER)
        return pool.document(campaigns, await self._documents(pool_id, SharedProfile, index.SHARED_BUDGETS_IN_ORDER))

    async def _documents(self, pool_id: str, kind: type[ProfileT], run: Run) -> list[Document]:
        documents: list[Document] = []
        async for ids in self.ids(pool_id, run):
            documents += (document_of(each.settings) for each in (await self.get(pool_id, kind, ids)).values() if each)
        return documents


def batches(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (items[first : first + size] for first in range(0, len(items), size))
