"""Sends a pool's concurrent items as one script call.

There is no timer: while one call is in flight, arrivals gather, and they leave together as the next. A long queue
gets a second call in flight, so that the store does not wait for this process between calls.
"""

import asyncio
from collections import deque
from collections.abc import Sequence
from copy import copy
from time import monotonic
from typing import NamedTuple

import msgpack

from fairpace.model.errors import UnavailableError
from fairpace.store.connection import Connection
from fairpace.store.keys import keys_of
from fairpace.store.wire import Answer

_ITEMS_PER_CALL = 128
_FEWEST_ITEMS_SPLIT = 16
_QUEUE_FOR_SECOND_CALL = 24
_BYTES_PER_CALL = 48 * 1024

_Waiting = tuple[bytes, "asyncio.Future[Answer]", float]  # the item, its answer, and when it is too late to send


class _Lane(NamedTuple):
    queue: deque[_Waiting]
    senders: set["asyncio.Task[None]"]


class Coalescer:
    def __init__(self, connection: Connection, max_queue: int) -> None:
        self._connection = connection
        self._room = max_queue
        self._lanes: dict[str, _Lane] = {}
        self.busy_pools: set[str] = set()  # answered since the owner last emptied this

    def submit(self, pool_id: str, item: bytes) -> "asyncio.Future[Answer]":
        """Cancelling the future abandons the answer. The call that it shares with others goes on."""
        if self._room <= 0:
            raise _overloaded()
        lane = self._lanes.get(pool_id)
        if lane is None:
            keys_of(pool_id)  # refuses a bad id before it has a lane
            lane = self._lanes[pool_id] = _Lane(deque(), set())
        if len(lane.senders) < (2 if len(lane.queue) >= _QUEUE_FOR_SECOND_CALL else 1):
            lane.senders.add(asyncio.create_task(self._drain(pool_id, lane)))
        answer: asyncio.Future[Answer] = asyncio.get_running_loop().create_future()
        lane.queue.append((item, answer, monotonic() + self._connection.timeout))
        self._room -= 1
        return answer

    async def run(self, pool_id: str, items: Sequence[bytes]) -> list[Answer]:
        """Answer many items in order. They make calls of their own, between which other requests get their turn."""
        if self._room <= 0:
            raise _overloaded()
        self._room -= len(items)
        try:
            answers: list[Answer] = []
            while len(answers) < len(items):
                answers += await self._call(pool_id, items[len(answers) : len(answers) + _ITEMS_PER_CALL])
            return answers
        finally:
            self._room += len(items)

    async def close(self) -> None:
        await asyncio.gather(*(sender for lane in self._lanes.values() for sender in lane.senders))

    async def _drain(self, pool_id: str, lane: _Lane) -> None:
        queue = lane.queue
        answers: list[Answer] = []
        while queue:
            if queue[0][2] < monotonic():
                self._fail([queue.popleft()], _overloaded())
                continue
            # Half of the requests in play go, so the store works on one half while this process handles the other.
            half = max((len(answers) + len(queue) + 1) // 2, _FEWEST_ITEMS_SPLIT)
            taken = [queue.popleft() for _ in range(min(len(queue), half, _ITEMS_PER_CALL))]
            try:
                answers = await self._call(pool_id, [waiting[0] for waiting in taken])
            except Exception as error:
                self._fail(taken, error)
                continue
            for (_, future, _), answer in zip(taken, answers, strict=False):
                if not future.done():
                    future.set_result(answer)
            self._room += len(answers)
            queue.extendleft(reversed(taken[len(answers) :]))
        lane.senders.discard(asyncio.current_task())
        if not lane.senders:
            del self._lanes[pool_id]

    async def _call(self, pool_id: str, items: Sequence[bytes]) -> list[Answer]:
        """Answers the first items: as many as the engine can in one short call, and at least one."""
        payload = b"".join(items)
        while len(payload) > _BYTES_PER_CALL and len(items) > 1:
            items = items[: max(len(items) * _BYTES_PER_CALL // len(payload), 1)]
            payload = b"".join(items)
        reply = await self._connection.run("decide", keys_of(pool_id), payload, replicated=True)
        self.busy_pools.add(pool_id)
        answers: list[Answer] = msgpack.unpackb(reply)
        return answers

    def _fail(self, waiting: list[_Waiting], error: Exception) -> None:
        self._room += len(waiting)
        for _, future, _ in waiting:
            if not future.done():
                # Each gets a copy, or one traceback would grow with every caller that raises it.
                future.set_exception(copy(error))


def _overloaded() -> UnavailableError:
    return UnavailableError("too many requests are waiting for the store; this one did not run", code="overloaded")
