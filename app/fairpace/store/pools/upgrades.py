"""Upgrades a pool in an older format when it is first used.

The pool is closed, converted here, and replaced in one step. Until that step its old keys are untouched, so after a
kill at any point the next replica to use it begins again.
"""

import asyncio
import logging

from fairpace.engine import format1
from fairpace.engine.answers import pool_refusal
from fairpace.engine.keys import keys_of
from fairpace.engine.messages import Refusal, pack
from fairpace.engine.records import FORMAT
from fairpace.engine.terms import compile_settings
from fairpace.store.pools.staging import Staging
from fairpace.store.server.connection import Connection

log = logging.getLogger(__name__)

_SECONDS_STAGED = 600


class Upgrades:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._running: dict[str, asyncio.Task[None]] = {}

    async def wait_for(self, pool_id: str) -> None:
        """A caller that runs out of time gets a 503, and the upgrade goes on without it."""
        if pool_id not in self._running:
            task = self._running[pool_id] = asyncio.create_task(self._upgrade(pool_id))
            task.add_done_callback(lambda done: self._running.pop(pool_id).cancelled() or done.exception())
        done, _ = await asyncio.wait([self._running[pool_id]], timeout=self._connection.timeout)
        if not done:
            raise pool_refusal(Refusal("older_format"))
        done.pop().result()

    async def close(self) -> None:
        await asyncio.gather(*self._running.values(), return_exceptions=True)

    async def _upgrade(self, pool_id: str) -> None:
        connection, keys = self._connection, keys_of(pool_id)
        etag = await connection.run("begin_upgrade", keys)
        if etag is None:
            return
        settings = await connection.command("GET", keys.settings)
        tally, interval = await connection.command("HMGET", keys.pool, "tally", "sample_interval")
        accounts, agents = [
            {name: value async for page in connection.scan(key) for name, value in page.items()}
            for key in (keys.accounts, keys.agents)
        ]
        if await connection.run("begin_upgrade", keys) != etag:  # another replica finished, so some of that is new
            return
        old = await asyncio.to_thread(format1.OldPool.stored, settings, tally, accounts, agents)
        converted = await asyncio.to_thread(format1.convert, old)
        converted.hashes["pool"]["sample_interval"] = interval or b"0"
        compiled = await asyncio.to_thread(compile_settings, converted.settings)
        async with Staging(connection, keys, _SECONDS_STAGED) as staging:
            await staging.add_pool(converted.settings, compiled, converted.hashes)
            await connection.run("finish_upgrade", staging.keys, etag, pack(staging.lengths))
        log.info("upgraded a pool", extra={"pool": pool_id, "format": FORMAT})
