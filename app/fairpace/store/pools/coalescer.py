"""Sends concurrent items as one script call, for as many pools as may share one.

There is no timer: while one call is in flight, arrivals gather, and they leave together as the next. A long queue
gets a second call in flight, so that the store does not wait for this process between calls. A short one does not,
because every call costs the store a write to its disk.
"""

import asyncio
import logging
from collections import deque
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from itertools import chain
from time import monotonic

import msgpack

from fairpace.engine.answers import Reply, is_refusal, pool_refusal
from fairpace.engine.keys import keys_of
from fairpace.engine.messages.items import Progress, Refusal
from fairpace.model.errors import FairpaceError, UnavailableError
from fairpace.store.pools.forgotten import ForgottenAnswers
from fairpace.store.server.connection import Connection

log = logging.getLogger(__name__)

_ITEMS_PER_CALL = 128
_FEWEST_ITEMS_SPLIT = 16
_QUEUE_FOR_SECOND_CALL = 24
_BYTES_PER_CALL = 48 * 1024

_Waiting = tuple[bytes, "asyncio.Future[Reply]", float]  # the item, its answer, and when it is too late to send


@dataclass
class _Lane:
    """The pools that may share a call. They take turns, so a flooded one does not hold up the rest."""

    queues: dict[str, deque[_Waiting]] = field(default_factory=dict)
    waiting: int = 0
    sent: int = 0  # items that are at the store
    senders: set["asyncio.Task[None]"] = field(default_factory=set)


class Coalescer:
    def __init__(self, connection: Connection, max_queue: int, forgotten: ForgottenAnswers) -> None:
        self._forgotten = forgotten
        self._connection = connection
        self._room = max_queue
        self._lanes: dict[str, _Lane] = {}
        self.busy_pools: set[str] = set()  # answered since the owner last emptied this

    def submit(self, pool_id: str, item: bytes) -> "asyncio.Future[Reply]":
        """Cancelling the future abandons the answer. The call that it shares with others goes on."""
        if self._room <= 0:
            raise _overloaded()
        keys_of(pool_id)  # refuses a bad id before it has a queue
        name = "" if self._connection.has_one_shard else pool_id
        lane = self._lanes.get(name) or self._lanes.setdefault(name, _Lane())
        if len(lane.senders) < _most_calls(lane):
            lane.senders.add(asyncio.create_task(self._drain(name, lane)))
        answer: asyncio.Future[Reply] = asyncio.get_running_loop().create_future()
        queue = lane.queues.get(pool_id) or lane.queues.setdefault(pool_id, deque())
        queue.append((item, answer, monotonic() + self._connection.timeout))
        lane.waiting += 1
        self._room -= 1
        return answer

    async def run(self, pool_id: str, items: Sequence[bytes]) -> list[Reply]:
        """Answer many items in order. They make calls of their own, between which other requests get their turn."""
        if self._room <= 0:
            raise _overloaded()
        self._room -= len(items)
        try:
            replies: list[Reply] = []
            while len(replies) < len(items):
                part = items[len(replies) : len(replies) + _ITEMS_PER_CALL]
                while len(part) > 1 and (size := sum(map(len, part))) > _BYTES_PER_CALL:
                    part = part[: max(len(part) * _BYTES_PER_CALL // size, 1)]
                [result] = await self._call({pool_id: b"".join(part)})
                if is_refusal(result):
                    raise _refused(pool_id, result)
                self.busy_pools.add(pool_id)
                replies += result
            return replies
        finally:
            self._room += len(items)

    async def close(self) -> None:
        await asyncio.gather(*(sender for lane in self._lanes.values() for sender in lane.senders))

    async def _drain(self, name: str, lane: _Lane) -> None:
        answered = 0
        try:
            while lane.waiting and len(lane.senders) <= _most_calls(lane):
                # Half of the requests in play go, so the store works on one half while this process handles the other.
                half = max((answered + lane.waiting + lane.sent + 1) // 2, _FEWEST_ITEMS_SPLIT)
                answered = await self._send(lane, self._take(lane, min(half, _ITEMS_PER_CALL)))
        finally:
            lane.senders.discard(asyncio.current_task())
            if not (lane.senders or lane.waiting):
                del self._lanes[name]

    async def _send(self, lane: _Lane, taken: dict[str, list[_Waiting]]) -> int:
        """Returns how many were answered."""
        count = sum(map(len, taken.values()))
        lane.sent += count
        try:
            payloads = {pool_id: b"".join([each[0] for each in waiting]) for pool_id, waiting in taken.items()}
            results = await self._call(payloads) if taken else []
        except Exception as error:
            self._fail(list(chain.from_iterable(taken.values())), error)
            return 0
        finally:
            lane.sent -= count
        return self._hand_out(lane, taken, results)

    def _take(self, lane: _Lane, most: int) -> dict[str, list[_Waiting]]:
        taken: dict[str, list[_Waiting]] = {}
        now, size, pools = monotonic(), 0, len(lane.queues)
        while pools and most > 0 and size < _BYTES_PER_CALL:
            pool_id = next(iter(lane.queues))
            queue, share, mine = lane.queues.pop(pool_id), -(-most // pools), list[_Waiting]()
            lane.waiting -= len(queue)
            while queue and len(mine) < share and size < _BYTES_PER_CALL:
                waiting = queue.popleft()
                if waiting[2] < now:
                    self._fail([waiting], _overloaded())
                else:
                    mine.append(waiting)
                    size += len(waiting[0])
            if queue:  # it goes to the back
                lane.queues[pool_id] = queue
                lane.waiting += len(queue)
            if mine:
                taken[pool_id] = mine
            most, pools = most - len(mine), pools - 1
        return taken

    def _hand_out(self, lane: _Lane, taken: dict[str, list[_Waiting]], results: list[list[Reply]]) -> int:
        """Returns how many were answered. The rest wait again, and pools that had no turn go to the front."""
        answered, passed_over = 0, {}
        for index, (pool_id, waiting) in enumerate(taken.items()):
            replies = results[index] if index < len(results) else []
            if is_refusal(replies):
                self._fail(waiting, _refused(pool_id, replies))
                continue
            for (_, future, _), reply in zip(waiting, replies, strict=False):
                if not future.done():
                    future.set_result(reply)
            self.busy_pools.add(pool_id)
            answered += len(replies)
            if rest := waiting[len(replies) :]:
                queue = lane.queues.setdefault(pool_id, deque())
                queue.extendleft(reversed(rest))
                lane.waiting += len(rest)
                if index >= len(results):
                    passed_over[pool_id] = queue
        if passed_over:
            lane.queues = passed_over | lane.queues
        self._room += answered
        return answered

    async def _call(self, payloads: dict[str, bytes]) -> list[list[Reply]]:
        """Each pool's answers or refusal. The engine answers as many items as it can in one short call."""
        keys = keys_of(*payloads) if len(payloads) == 1 else [keys_of(pool_id).pool for pool_id in payloads]
        expected = self._forgotten.expected(payloads)
        results: list[list[Reply]] = msgpack.unpackb(
            await self._connection.run("decide", keys, *payloads.values(), replicated=True, as_function=True)
        )
        for pool_id, progress, result in zip(payloads, expected, results, strict=False):
            if not is_refusal(result):
                self._forgotten.check(pool_id, progress, Progress(*result.pop(0)))
        return results

    def _fail(self, waiting: list[_Waiting], error: Exception) -> None:
        self._room += len(waiting)
        for _, future, _ in waiting:
            if not future.done():
                # Each gets a copy, or one traceback would grow with every caller that raises it.
                future.set_exception(copy(error))


def _most_calls(lane: _Lane) -> int:
    return 2 if lane.waiting >= _QUEUE_FOR_SECOND_CALL else 1


def _refused(pool_id: str, result: Reply) -> FairpaceError:
    refusal = Refusal(*result)
    if refusal.code == "script_error":
        log.error("the engine failed", extra={"pool": pool_id, "cause": refusal.number})
    return pool_refusal(refusal)


def _overloaded() -> UnavailableError:
    return UnavailableError("too many requests are waiting for the store; this one did not run", code="overloaded")
