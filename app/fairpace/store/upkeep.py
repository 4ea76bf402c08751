"""What a worker does in the background."""

import asyncio
import logging
from collections.abc import Awaitable
from itertools import count

from fairpace.engine.keys import keys_of
from fairpace.model.errors import FairpaceError
from fairpace.store.shards import reachable_pools, shards_of
from fairpace.store.store import Store

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_CHECKS = 5
_SECONDS_BETWEEN_EXPIRIES = 60
_PAUSE_AFTER_POOL = 0.1  # so that upkeep of many pools stays in the background


async def keep_up(store: Store) -> None:
    await asyncio.gather(_sample(store), _look_after(store))


async def _sample(store: Store) -> None:
    """For the dashboard's charts of the pools that are being served."""
    unsampled: set[str] = set()
    while True:
        await asyncio.sleep(1)
        unsampled |= store.coalescer.busy_pools
        store.coalescer.busy_pools.clear()
        for pool_id in sorted(unsampled):
            if await _in_background(store.histories.sample(pool_id)) is not False:
                unsampled.discard(pool_id)


async def _look_after(store: Store) -> None:
    """Watches the store's settings. Frees old receipts, which only decisions do otherwise: sooner, if it is full."""
    evicting: set[str] = set()
    for second in count(_SECONDS_BETWEEN_CHECKS, _SECONDS_BETWEEN_CHECKS):
        await asyncio.sleep(_SECONDS_BETWEEN_CHECKS)
        shards = await shards_of(store.connection)
        before, evicting = evicting, {shard.name for shard in shards if shard.evicts}
        for name in evicting - before:
            log.error("the store's maxmemory-policy now lets it evict spend; set it back", extra={"shard": name})
        is_full = any(shard.fault and shard.fault.code == "store_full" for shard in shards)
        if is_full or second % _SECONDS_BETWEEN_EXPIRIES == 0:
            for pool_id in await reachable_pools(store.connection, shards):
                await _in_background(store.connection.run("expire", keys_of(pool_id)))


async def _in_background(chore: Awaitable[object]) -> object:
    result = None
    try:
        result = await chore
    except FairpaceError:
        pass  # the pool is gone, or the connection has logged that the store is
    except Exception:
        log.exception("upkeep failed")
    await asyncio.sleep(_PAUSE_AFTER_POOL)
    return result
