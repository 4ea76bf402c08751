"""Ends background tasks that use redis-py."""

import asyncio


async def stop(task: "asyncio.Task[None]") -> None:
    """A cancellation that meets one of redis-py's own timeouts can be swallowed, so it may take more than one."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=0.1)
