"""Keeps a starting state in each pool's recording, and a newer one before old files must go."""

import asyncio
import logging
import time
from contextlib import suppress

from fairpace.model.calendars import DAY
from fairpace.model.errors import FairpaceError
from fairpace.model.pools import as_file
from fairpace.store.recorded import Origin, Shelf, starts_in
from fairpace.store.server.shards import reachable_pools, shards_of
from fairpace.store.store import Store
from fairpace.store.transfer import export_pool

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_LOOKS = 60
_STARTS_IN_THE_CAP = 5


class Starts:
    def __init__(self, shelf: Shelf, store: Store) -> None:
        self._shelf, self._store, self._began = shelf, store, time.time()
        self._looked_at: dict[str, float] = {}
        self._written_at_start: dict[str, int] = {}

    async def of_all_pools(self) -> None:
        with suppress(FairpaceError):
            for pool_id in await reachable_pools(self._store.connection, await shards_of(self._store.connection)):
                await self.keep(pool_id)

    async def keep(self, pool_id: str, is_new: bool = False) -> None:
        written = self._shelf.written - self._written_at_start.setdefault(pool_id, self._shelf.written)
        is_outgrown = written > self._shelf.most_bytes / _STARTS_IN_THE_CAP
        if not (is_new or is_outgrown or time.time() > self._looked_at.get(pool_id, 0) + _SECONDS_BETWEEN_LOOKS):
            return
        self._looked_at[pool_id] = time.time()
        try:
            await self._store.pools.present_totals(pool_id)  # one in an older format may still be another release's
            with self._shelf.turn_to_start(pool_id):
                await self._renew(pool_id, is_outgrown)
        except (FairpaceError, BlockingIOError):
            del self._looked_at[pool_id]
        except OSError as error:
            log.error("a pool's state cannot be recorded", extra={"pool": pool_id, "cause": str(error)})
        if is_outgrown:
            self._written_at_start[pool_id] = self._shelf.written

    async def _renew(self, pool_id: str, is_outgrown: bool) -> None:
        shelf, (settings, totals) = self._shelf, await self._store.pools.applied(pool_id)
        starts = await asyncio.to_thread(starts_in, shelf.root / pool_id)
        if any(each.created_at != totals.created_at for each in starts.values()):
            shelf.set_aside(pool_id)
            starts = {}
        # Requests may have gone unrecorded before this worker began.
        since = max(self._began, time.time() - DAY)
        is_recent = any(file.stat().st_mtime > since for file in starts) and not is_outgrown
        if (
            not is_recent
            and Origin(totals.created_at, settings.revision, totals.requests, totals.corrections) not in starts.values()
        ):
            with shelf.new_start(pool_id) as file:
                async for line in export_pool(self._store, pool_id, only_what_decides=True):
                    await asyncio.to_thread(file.write, line.encode())
        document = await self._store.pools.profiles.document(pool_id, settings.pool)
        await asyncio.to_thread(lambda: shelf.put_settings(pool_id, as_file(document)))
