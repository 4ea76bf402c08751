"""What a worker does in the background."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from itertools import count
from time import monotonic

from fairpace.engine.keys import keys_of
from fairpace.model.errors import FairpaceError
from fairpace.store.pools import leases
from fairpace.store.server.leftovers import Leftovers
from fairpace.store.server.shards import reachable_pools, shards_of
from fairpace.store.store import Store

log = logging.getLogger(__name__)

Chore = Callable[[str], Awaitable[object]]  # for a pool

_SECONDS_BETWEEN_CHECKS = 5
_SECONDS_BETWEEN_EXPIRIES = 60
_SECONDS_BETWEEN_REFRESHES = 600
# A chore is followed by a rest many times as long. It takes longer when the store is busy, so upkeep then gives way.
_REST_FOR_EACH_SECOND = 30
_SHORTEST_REST, _LONGEST_REST = 0.1, 1.0


async def keep_up(store: Store, renew_outlook: Chore, renew_scorecard: Chore) -> None:
    await asyncio.gather(
        _sample(store),
        _look_after(store),
        _refresh_pools(store),
        _delete_leftovers(store),
        _repeat(store, renew_outlook, _SECONDS_BETWEEN_CHECKS),
        _repeat(store, renew_scorecard, _SECONDS_BETWEEN_REFRESHES),
    )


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
        await _in_background(_look_over(store, evicting, second % _SECONDS_BETWEEN_EXPIRIES == 0))


async def _look_over(store: Store, evicting: set[str], is_expiry_due: bool) -> None:
    shards = await shards_of(store.connection)
    for shard in shards:
        if shard.evicts and shard.name not in evicting:
            log.error("the store's maxmemory-policy now lets it evict spend; set it back", extra={"shard": shard.name})
        (evicting.add if shard.evicts else evicting.discard)(shard.name)
    if is_expiry_due or any(shard.fault and shard.fault.code == "store_full" for shard in shards):
        for pool_id in await reachable_pools(store.connection, shards):
            await _in_background(leases.expire(store.connection, keys_of(pool_id)))


async def _refresh_pools(store: Store) -> None:
    """Gives idle pools newer zone tables, and the rest of a large edit whose worker died."""
    await asyncio.sleep(1)
    while True:
        has_seen_all = await _in_background(_on_each_pool(store, store.editor.refresh))
        await asyncio.sleep(_SECONDS_BETWEEN_REFRESHES if has_seen_all else _SECONDS_BETWEEN_EXPIRIES)


async def _repeat(store: Store, chore: Chore, seconds_between: float) -> None:
    while True:
        await asyncio.sleep(seconds_between)
        await _in_background(_on_each_pool(store, chore))


async def _on_each_pool(store: Store, chore: Chore) -> bool:
    """Whether every shard could take part."""
    shards = await shards_of(store.connection)
    for pool_id in await reachable_pools(store.connection, shards):
        await _in_background(chore(pool_id))
    return not any(shard.fault for shard in shards)


async def _delete_leftovers(store: Store) -> None:
    leftovers = Leftovers(store.connection)

    async def on_each_shard() -> None:
        for key in (await store.connection.key_on_each_shard()).values():
            await _in_background(leftovers.delete_due(key))

    while True:
        await asyncio.sleep(_SECONDS_BETWEEN_EXPIRIES)
        await _in_background(on_each_shard())


async def _in_background(chore: Awaitable[object]) -> object:
    result, began = None, monotonic()
    try:
        result = await chore
    except FairpaceError:
        pass  # the pool is gone, or the connection has logged that the store is
    except Exception:
        log.exception("upkeep failed")
    rest = _REST_FOR_EACH_SECOND * (monotonic() - began)
    await asyncio.sleep(min(max(rest, _SHORTEST_REST), _LONGEST_REST))
    return result
