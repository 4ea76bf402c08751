"""Ends background tasks that use redis-py."""

import asyncio
from typing import Any


async def stop(task: asyncio.Task[Any]) -> None:
    """A cancellation that meets one of redis-py's own timeouts can be swallowed, so it may take more than one."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=0.1)
