"""The store's parts, put together on one connection."""

from collections.abc import Callable
from typing import Self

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
from fairpace.store.pools.plans import Planner, Plans
from fairpace.store.pools.reports import Reports
from fairpace.store.pools.scorecards import Scorecards
from fairpace.store.pools.states import States
from fairpace.store.server.connection import Connection


class Store:
    def __init__(
        self,
        url: str,
        *,
        deadline: float = 30,
        max_queue: int = 20_000,
        wait_replicas: int = 0,
        planner: Callable[[Connection], Planner] | None = None,
        on_failure: Callable[[str], None] | None = None,
        on_loss: Callable[[int], None] | None = None,
    ) -> None:
        """Without a `planner`, decisions go on with the lines that they have."""
        # A request may wait in a queue for half of the deadline, and then for its call for the other half.
        self.connection = Connection(url, timeout=deadline / 2, wait_replicas=wait_replicas, on_failure=on_failure)
        self.plans = Plans(self.connection, planner and planner(self.connection))
        self.coalescer = Coalescer(self.connection, self.plans, max_queue, ForgottenAnswers(on_loss))
        self.pools = Pools(self.connection)
        self.editor = Editor(self.connection, self.pools)
        self.censuses = Censuses(self.connection)
        self.states = States(self.connection, self.editor, self.censuses, self.plans)
        self.listings = Listings(self.pools.profiles, self.editor, self.states)
        self.allocator = Allocator(self.connection, self.coalescer, self.pools)
        self.reports = Reports(self.connection, self.pools, self.editor, self.states, self.plans)
        self.change_logs = ChangeLogs(self.connection, self.editor)
        self.bookings = Bookings(self.connection, self.editor, self.plans)
        self.scorecards = Scorecards(self.connection)
        self.histories = Histories(self.connection, self.pools, self.editor, self.censuses)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.coalescer.close()
        await self.plans.close()
        await self.censuses.close()
        await self.pools.upgrades.close()
        await self.connection.close()
