"""The store's parts, put together on one connection."""

from collections.abc import Awaitable, Callable
from typing import Self, TypeVar

from fairpace.store.pools.allocator import Allocator
from fairpace.store.pools.bookings import Bookings
from fairpace.store.pools.catalog import Pools
from fairpace.store.pools.censuses import Censuses
from fairpace.store.pools.change_logs import ChangeLogs
from fairpace.store.pools.coalescer import Coalescer
from fairpace.store.pools.editor import Editor
from fairpace.store.pools.forgotten import ForgottenAnswers
from fairpace.store.pools.history import Histories
from fairpace.store.pools.listings import Listings
from fairpace.store.pools.reports import Reports
from fairpace.store.pools.states import States
from fairpace.store.server.connection import Connection
from fairpace.store.server.embedded import throwaway_store

T = TypeVar("T")


class Store:
    def __init__(
        self,
        url: str,
        *,
        deadline: float = 30,
        max_queue: int = 20_000,
        wait_replicas: int = 0,
        on_failure: Callable[[str], None] | None = None,
        on_loss: Callable[[int], None] | None = None,
    ) -> None:
        # A request may wait in a queue for half of the deadline, and then for its call for the other half.
        self.connection = Connection(url, timeout=deadline / 2, wait_replicas=wait_replicas, on_failure=on_failure)
        self.coalescer = Coalescer(self.connection, max_queue, ForgottenAnswers(on_loss))
        self.pools = Pools(self.connection)
        self.editor = Editor(self.connection, self.pools)
        self.censuses = Censuses(self.connection)
        self.states = States(self.connection, self.editor, self.censuses)
        self.listings = Listings(self.pools.profiles, self.editor, self.states)
        self.allocator = Allocator(self.connection, self.coalescer, self.pools)
        self.reports = Reports(self.connection, self.pools, self.editor, self.states)
        self.change_logs = ChangeLogs(self.connection, self.editor)
        self.bookings = Bookings(self.connection, self.editor)
        self.histories = Histories(self.connection, self.pools, self.editor, self.censuses)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.coalescer.close()
        await self.censuses.close()
        await self.pools.upgrades.close()
        await self.connection.close()


async def on_throwaway_store(work: Callable[[Store], Awaitable[T]]) -> T:
    with throwaway_store() as url:
        async with Store(url) as store:
            return await work(store)
