"""Stores that plan in this process, for replay and the demo."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from fairpace.planner.driver import Driver
from fairpace.store.server.embedded import throwaway_store
from fairpace.store.store import Store

T = TypeVar("T")


def planning_store(url: str) -> Store:
    return Store(url, planner=Driver)


async def on_throwaway_store(work: Callable[[Store], Awaitable[T]]) -> T:
    with throwaway_store() as url:
        async with planning_store(url) as store:
            return await work(store)
