"""A worker's helper: the process that makes its plans, so that the worker's loop never waits for numpy.

They talk in msgpack over its standard input and output. The helper ends when its input does.
"""

import asyncio
import logging
import os
import sys
from collections.abc import AsyncIterator
from contextlib import suppress
from itertools import count
from typing import Any

import msgpack

from fairpace.model.errors import UnavailableError
from fairpace.store.pools.plans import Estimates
from fairpace.store.server.tasks import stop

log = logging.getLogger(__name__)

_SECONDS_TO_ANSWER = 180  # the largest pool's plan takes about a tenth of this
_SECONDS_BETWEEN_STARTS = 1
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}  # or each thread would keep a plan's freed memory


class Helper:
    seconds_for_a_batch: float | None = 20

    def __init__(self, store_url: str, log_config: dict[str, Any]) -> None:
        self._greeting = msgpack.packb([store_url, log_config])  # not as arguments, since the URL may have a password
        self._process: asyncio.subprocess.Process | None = None
        self._is_up, self._numbers = asyncio.Event(), count()
        self._asked: dict[int, asyncio.Future[Any]] = {}
        self._running: asyncio.Task[None] | None = None

    def start(self) -> None:
        self._running = self._running or asyncio.create_task(self._keep_running())

    async def plan(self, pool_id: str) -> bool:
        return bool(await self._ask("plan", pool_id))

    async def preview(self, pool_id: str) -> Estimates:
        return dict(await self._ask("preview", pool_id))

    async def close(self) -> None:
        if self._running:
            await stop(self._running)

    async def _ask(self, method: str, pool_id: str) -> Any:
        self.start()
        await self._is_up.wait()
        process, number = self._process, next(self._numbers)
        assert process and process.stdin
        answer = self._asked[number] = asyncio.get_running_loop().create_future()
        try:
            with suppress(ConnectionError, RuntimeError):  # it has ended, and `_keep_running` is about to say so
                process.stdin.write(msgpack.packb([number, method, pool_id]))
            if not (await asyncio.wait([answer], timeout=_SECONDS_TO_ANSWER))[0]:
                log.error("the planner did not answer in time", extra={"pool": pool_id, "pid": process.pid})
                with suppress(ProcessLookupError):
                    process.kill()
            if not answer.done() or answer.result() is None:
                raise UnavailableError("the plan failed")
            return answer.result()
        finally:
            del self._asked[number]

    async def _keep_running(self) -> None:
        while True:
            try:
                log.warning("the planner ended, and is being replaced", extra={"exit_code": await self._run()})
            except Exception:
                log.exception("the planner failed, and is being replaced")
            await asyncio.sleep(_SECONDS_BETWEEN_STARTS)

    async def _run(self) -> int:
        pipe, environment = asyncio.subprocess.PIPE, os.environ | _ONE_THREAD
        command = sys.executable, "-P", "-m", "fairpace.planner"
        process = self._process = await asyncio.create_subprocess_exec(
            *command, stdin=pipe, stdout=pipe, env=environment
        )
        assert process.stdin and process.stdout
        try:
            process.stdin.write(self._greeting)
            self._is_up.set()
            async for number, result in messages_on(process.stdout):
                if number in self._asked:
                    self._asked[number].set_result(result)
        finally:
            self._is_up.clear()
            for answer in self._asked.values():
                if not answer.done():
                    answer.set_result(None)
            with suppress(ProcessLookupError):
                process.kill()
            exit_code = await process.wait()
        return exit_code


async def messages_on(stream: asyncio.StreamReader) -> AsyncIterator[Any]:
    unpacker = msgpack.Unpacker()
    while chunk := await stream.read(2**16):
        unpacker.feed(chunk)
        for message in unpacker:
            yield message
