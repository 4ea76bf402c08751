"""Creates, lists, edits and deletes pools."""

import asyncio
import logging
import random
import time
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from contextlib import asynccontextmanager, suppress
from functools import partial
from itertools import chain
from typing import TypeVar
from weakref import WeakValueDictionary

import msgpack
from cachetools import LRUCache

from fairpace.engine import packing, tuning
from fairpace.engine.answers import OlderFormatError
from fairpace.engine.keys import PATTERN, REGISTRY, SHARED, TALLY, WEEK, keys_of
from fairpace.engine.messages import Edit, Retiring, Totals, pack
from fairpace.engine.records import Tally
from fairpace.engine.settings import Moment, Settings, digest
from fairpace.engine.states import summary
from fairpace.engine.terms import Compiled, compile_settings, has_offsets_for, zone_fields
from fairpace.model.edits import check_openings, check_size, without_campaigns
from fairpace.model.errors import ConflictError, NotFoundError, UnavailableError
from fairpace.model.limits import MAX_KEPT_CAMPAIGNS
from fairpace.model.pools import Pool
from fairpace.model.states import PoolPage
from fairpace.model.zones import zone_tables
from fairpace.store.pools.staging import Staging
from fairpace.store.pools.upgrades import Upgrades
from fairpace.store.server.connection import Connection

log = logging.getLogger(__name__)

T = TypeVar("T")

_CACHED_CAMPAIGNS = 2 * MAX_KEPT_CAMPAIGNS
_LARGE_POOL = 500
_EDIT_ATTEMPTS = 50


class Pools:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._cache: LRUCache[str, Settings] = LRUCache(_CACHED_CAMPAIGNS, lambda each: len(each.pool.campaigns) + 5)
        self._editing: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        # Edits tend to come in runs, and each compares with the last.
        self._last_compiled: tuple[tuple[str, str], Compiled] | None = None
        self.upgrades = Upgrades(connection)

    async def totals(self, pool_id: str) -> Totals:
        """Nearly everything begins with this, so it is where a pool in an older format is upgraded."""
        try:
            reply = await self._connection.run("totals", keys_of(pool_id))
        except OlderFormatError:
            await self.upgrades.wait_for(pool_id)
            reply = await self._connection.run("totals", keys_of(pool_id))
        return Totals(*msgpack.unpackb(reply))

    async def settings(self, pool_id: str) -> tuple[Settings, Totals]:
        """The present settings, read again only if they have changed."""
        while True:
            totals, settings = await self.totals(pool_id), self._cache.get(pool_id)
            stamp = totals.etag, totals.zone_tables
            if settings is None or settings.stamp != stamp:
                stored = await self._connection.command("GET", keys_of(pool_id).settings)
                if stored is None:
                    raise NotFoundError("no such pool", code="pool_not_found")
                settings = self._cache[pool_id] = Settings.model_validate_json(stored)
            if settings.stamp == stamp:
                return settings, totals

    async def tidied(self, pool_id: str) -> tuple[Settings, Totals]:
        """As `settings`, with new zone tables and without what `keep_ended_days` lets go, if the store takes writes."""
        settings, totals = await self.settings(pool_id)
        if not (settings.has_older_tables or settings.pool.ended_long_before(totals.now)):
            return settings, totals
        with suppress(UnavailableError):
            await self.edit(pool_id, lambda pool: pool)
        return await self.settings(pool_id)

    async def refresh(self, pool_id: str) -> None:
        """Compiles a pool again if its zone tables are older. One in an older format is refused, and not upgraded."""
        totals = Totals(*msgpack.unpackb(await self._connection.run("totals", keys_of(pool_id))))
        if totals.zone_tables and totals.zone_tables < zone_tables().version:
            await self.tidied(pool_id)

    async def create(self, pool_id: str, pool: Pool) -> bool:
        """Whether the pool is new. Other settings for one that exists are refused, so spend is never reset."""
        keys = keys_of(pool_id)
        with suppress(NotFoundError):
            existing, _ = await self.settings(pool_id)
            if digest(pool) in (existing.created_as, digest(existing.pool)):
                await self._connection.confirm(keys.pool)
                await self.register(pool_id)
                return False
            raise ConflictError("the pool exists with other settings: PATCH it, or DELETE it first", code="pool_exists")
        settings = Settings.new(pool, time.time())
        check_size(pool, settings.since)
        check_openings(pool)
        async with Staging(self._connection, keys) as staging:
            now = time.time()
            tally = packing.pack(Tally(created_at=now, receipts_rotated_at=now, charges_rotated_at=now))
            await staging.add_pool(
                settings, await _aside(settings, compile_settings, settings), {"quotes": {TALLY: tally}}
            )
            return await self.adopt(pool_id, staging) or await self.create(pool_id, pool)

    async def adopt(self, pool_id: str, staging: Staging) -> bool:
        """Make a pool of staged keys, unless it exists."""
        # The registry may be on another shard. Listing skips an id with no pool, so it is added first,
        # and again afterwards in case a deletion was just removing it.
        await self.register(pool_id)
        created = await self._connection.run("create", staging.keys, pack(staging.lengths), replicated=True)
        await self.register(pool_id)
        return bool(created)

    async def register(self, pool_id: str) -> None:
        await self._connection.command("ZADD", REGISTRY, 0, pool_id)
        await self._connection.confirm(b"{%b}" % REGISTRY)

    async def edit(
        self, pool_id: str, change: Callable[[Pool], Pool], etags: Collection[str] = ()
    ) -> tuple[Pool, Settings]:
        """Apply `change` to the latest settings, again if another edit comes first. Returns the old pool too."""
        async with self._editing.setdefault(pool_id, asyncio.Lock()), self._confirming_refusals(pool_id):
            for attempt in range(_EDIT_ATTEMPTS):
                found, totals = await self.settings(pool_id)
                if etags and found.etag not in etags:
                    raise _stale_etag()
                moment = Moment(totals.now, totals.requests, totals.corrections, totals.kept_from)
                old = await self._refreshed(pool_id, found)
                old = old and await self._retire_ended(pool_id, old, moment)  # first, so the edit may use their ids
                if old is None:
                    continue
                new = await _aside(old, _changed, old, change, moment)
                if new is old:
                    await self._connection.confirm(keys_of(pool_id).pool)
                if stored := old if new is old else await self._replace(pool_id, old, new):
                    return old.pool, stored
                await asyncio.sleep(random.uniform(0, 0.002 * attempt))
        raise UnavailableError("other edits kept coming first", code="overloaded")

    @asynccontextmanager
    async def _confirming_refusals(self, pool_id: str) -> AsyncIterator[None]:
        """A caller that sends an edit again takes "not found" or "edited since" to mean that its first try held."""
        try:
            yield
        except (NotFoundError, ConflictError):
            await self._connection.confirm(keys_of(pool_id).pool)
            raise

    async def _refreshed(self, pool_id: str, settings: Settings) -> Settings | None:
        """With this process's zone tables, if they are newer. The etag stays. None if another edit came first."""
        if not settings.has_older_tables:
            return settings
        stored = await self._replace(pool_id, settings, settings.with_present_tables())
        if stored:
            log.info("gave a pool newer zone tables", extra={"pool": pool_id, "version": stored.zone_tables})
        return stored

    async def _retire_ended(self, pool_id: str, settings: Settings, moment: Moment) -> Settings | None:
        """Removes what `keep_ended_days` lets go, but keeps its days. None if another edit came first."""
        while ended := settings.pool.ended_long_before(moment.now)[: tuning.MOST_RETIRED]:
            names = {each.id: each.name for each in settings.pool.campaigns}
            new = await _aside(settings, _changed, settings, partial(without_campaigns, names=ended), moment)
            retired = [Retiring(each, names[each] or False) for each in ended]
            stored = await self._replace(pool_id, settings, new, retired)
            if stored is None:
                return None
            settings = stored
        return settings

    async def _newer_offsets(self, pool_id: str, old: Settings, new: Settings) -> dict[str, bytes] | None:
        """The stored ones, if they are from newer zone tables and will do. An edit then does not undo a refresh."""
        if not (old.has_newer_tables and has_offsets_for(old, new)):
            return None
        fields = zone_fields(new)
        stored = await self._connection.command("HMGET", keys_of(pool_id).terms, *fields)
        return dict(zip(fields, stored, strict=True)) if all(stored) else None

    async def _replace(
        self, pool_id: str, old: Settings, new: Settings, retired: Sequence[Retiring] = ()
    ) -> Settings | None:
        """Returns what it stored, or None if another edit came first."""
        offsets = await self._newer_offsets(pool_id, old, new)
        new = new if offsets else new.with_present_tables()
        campaigns = list(set(old.pool.campaign_ids()) - set(new.pool.campaign_ids()))
        shared = {each.id for each in old.pool.shared_budgets} - {each.id for each in new.pool.shared_budgets}
        last = self._last_compiled
        before = last[1] if last and last[0] == old.stamp else await _aside(old, compile_settings, old)
        after = await _aside(new, compile_settings, new, offsets)
        self._last_compiled = new.stamp, after
        accounts = [*campaigns, *(SHARED + name for name in shared)]
        learned = [prefix + account for account in accounts for prefix in (PATTERN, WEEK)]
        grows = len(new.pool.campaigns) > len(old.pool.campaigns)
        async with Staging(self._connection, keys_of(pool_id), even_if_full=not grows) as staging:
            await staging.add_settings(new, after)
            edit = Edit(
                etag=old.etag,
                zone_tables=old.zone_tables,
                lengths=staging.lengths,
                header=list(chain.from_iterable(after.header.items())),
                changed_accounts=before.changed_by(after),
                retired=list(retired),
                dropped_accounts=accounts,
                dropped_supply=learned if before.traffic == after.traffic else True,
                dropped_agents=[] if new.pool.regularizer.agent_ids(()) else campaigns,
                ended_quotes=before.outdated_by(after),
            )
            replaced = await self._connection.run(
                "edit", staging.keys, pack(edit), replicated=True, even_if_full=not grows
            )
        if not replaced:
            return None
        self._cache[pool_id] = new
        return new

    async def delete(self, pool_id: str, etags: Collection[str] = ()) -> None:
        keys = keys_of(pool_id)
        async with self._confirming_refusals(pool_id):
            if not await self._connection.run("delete", keys, *etags, replicated=True):
                raise _stale_etag()
        self._cache.pop(pool_id, None)
        await self._connection.command("ZREM", REGISTRY, pool_id)
        if await self._connection.command("EXISTS", keys.pool):  # made again meanwhile
            await self.register(pool_id)

    async def page(self, after: str | None, limit: int) -> PoolPage:
        ids = await self._ids(after, limit + 1)
        summaries = []
        for pool_id in ids[:limit]:
            with suppress(NotFoundError, ConflictError):
                summaries.append(summary(pool_id, await self.totals(pool_id)))
        return PoolPage(pools=summaries, next=ids[limit - 1] if len(ids) > limit else None)

    async def _ids(self, after: str | None, count: int) -> list[str]:
        start = "-" if after is None else f"({after}"
        ids = await self._connection.command("ZRANGEBYLEX", REGISTRY, start, "+", "LIMIT", 0, count)
        return [pool_id.decode() for pool_id in ids]


def _changed(old: Settings, change: Callable[[Pool], Pool], moment: Moment) -> Settings:
    pool = change(old.pool)
    check_size(pool, moment.now)
    check_openings(pool, old.pool)
    return old if pool == old.pool else old.edited(pool, moment)


async def _aside(settings: Settings, work: Callable[..., T], *arguments: object) -> T:
    """Keep a large pool's work from stopping the event loop, and with it every decision."""
    if len(settings.pool.campaigns) < _LARGE_POOL:
        return work(*arguments)
    return await asyncio.to_thread(work, *arguments)


def _stale_etag() -> ConflictError:
    return ConflictError("If-Match: the pool was edited since; read it again", code="stale_etag", status=412)
