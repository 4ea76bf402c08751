"""The store's parts, put together on one connection."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from itertools import count
from typing import Self, TypeVar

from fairpace.engine.keys import REGISTRY, keys_of
from fairpace.model.errors import FairpaceError
from fairpace.store.allocator import Allocator
from fairpace.store.coalescer import Coalescer
from fairpace.store.connection import Connection
from fairpace.store.embedded import throwaway_store
from fairpace.store.history import Histories
from fairpace.store.pools import Pools
from fairpace.store.states import States

log = logging.getLogger(__name__)

T = TypeVar("T")

_ROUNDS_BETWEEN_EXPIRIES = 60
_PAUSE_AFTER_POOL = 0.1  # so that upkeep of many pools stays in the background


class Store:
    def __init__(
        self,
        url: str,
        *,
        deadline: float = 30,
        max_queue: int = 20_000,
        wait_replicas: int = 0,
        on_failure: Callable[[str], None] | None = None,
    ) -> None:
        # A request may wait in a queue for half of the deadline, and then for its call for the other half.
        self.connection = Connection(url, timeout=deadline / 2, wait_replicas=wait_replicas, on_failure=on_failure)
        self.coalescer = Coalescer(self.connection, max_queue)
        self.pools = Pools(self.connection)
        self.states = States(self.connection, self.pools)
        self.allocator = Allocator(self.connection, self.coalescer, self.pools)
        self.histories = Histories(self.connection, self.pools, self.states)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.coalescer.close()
        await self.pools.upgrades.close()
        await self.connection.close()

    async def check(self) -> None:
        """Raise unless the store would accept a write."""
        await self.connection.run("probe", [REGISTRY])

    async def keep_up(self) -> None:
        """For ever: sample the pools that are being served, and free the old receipts of those that are not."""
        unsampled: set[str] = set()
        for round_number in count(1):
            await asyncio.sleep(1)
            unsampled |= self.coalescer.busy_pools
            self.coalescer.busy_pools.clear()
            for pool_id in sorted(unsampled):
                if await _in_background(self.histories.sample(pool_id)) is not False:
                    unsampled.discard(pool_id)
            if round_number % _ROUNDS_BETWEEN_EXPIRIES == 0:
                await _in_background(self.expire_receipts())

    async def expire_receipts(self) -> None:
        async for pool_id in self.pools.ids():
            await _in_background(self.connection.run("expire", keys_of(pool_id)))


async def on_throwaway_store(work: Callable[[Store], Awaitable[T]]) -> T:
    with throwaway_store() as url:
        async with Store(url) as store:
            return await work(store)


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
