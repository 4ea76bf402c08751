"""Records what happens to each pool, for replay. A decision never waits for it, and never fails by it."""

import asyncio
import logging
import random
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from hashlib import blake2b

from pydantic_core import to_json

from fairpace.api import metrics
from fairpace.api.recording.starts import Starts
from fairpace.model.answers import DecisionData
from fairpace.model.requests import Request
from fairpace.store.pools.events import Event
from fairpace.store.recorded import Shelf
from fairpace.store.store import Store

log = logging.getLogger(__name__)

_MOST_BYTES_WAITING = 32 * 2**20
_SECONDS_BETWEEN_WRITES = 1
_SECONDS_FOR_A_START = 3  # that the service's start, or a pool's creation, waits for one
_NO_LINE_BREAKS = bytes.maketrans(b"\r\n", b"  ")

Lines = defaultdict[str, list[bytes]]  # by pool


class Recorder:
    def __init__(self, shelf: Shelf, share: float, store: Store) -> None:
        self._shelf, self._share, self._starts = shelf, share, Starts(shelf, store)
        self._requests: Lines = defaultdict(list)
        self._events: Lines = defaultdict(list)
        self._dropped: Counter[str] = Counter()  # requests by pool, that no event has told of yet
        self._last_sequence: dict[str, int] = {}
        self._bytes_waiting = 0
        self._is_failing = False
        self._is_closing, self._writing = asyncio.Event(), asyncio.Lock()
        self._starting: set[asyncio.Task[None]] = set()
        store.allocator.on_event = store.editor.on_event = self._add_event

    async def begin(self, new_pool: str | None = None) -> None:
        """Records the state of a new pool, or of all, before their next requests."""
        if new_pool:
            await self._write_waiting()  # those are of an earlier pool with its id
        task = asyncio.create_task(self._starts.keep(new_pool, True) if new_pool else self._starts.of_all_pools())
        self._starting.add(task)
        task.add_done_callback(self._starting.discard)
        await asyncio.wait([task], timeout=_SECONDS_FOR_A_START)

    def add(self, pool_id: str, request: Request, decision: DecisionData, sent: bytes | None = None) -> None:
        """`sent` is the request's JSON, which is quicker to keep than to write anew."""
        if request.dry_run or (self._share < 1 and self._draw(request) >= self._share):
            return
        self._last_sequence[pool_id] = decision["sequence"]
        if self._bytes_waiting > _MOST_BYTES_WAITING:
            self._drop(pool_id, 1)
            return
        asked = (
            sent.translate(_NO_LINE_BREAKS).strip()
            if sent
            else Request.__pydantic_serializer__.to_json(request, exclude_defaults=True)
        )
        line = b"%b,%b\n" % (asked[:-1], to_json(_outcome(request, decision))[1:])
        self._requests[pool_id].append(line)
        self._bytes_waiting += len(line)

    async def keep_writing(self) -> None:
        """Until `close`, and once more then."""
        renewing: asyncio.Task[None] | None = None
        while not self._is_closing.is_set() or self._requests or self._events:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._is_closing.wait(), _SECONDS_BETWEEN_WRITES)
            pools = await self._write_waiting()
            if not renewing or renewing.done():  # a large pool's state takes long, and lines must not wait for it
                renewing = asyncio.create_task(self._renew_starts(pools))
        await asyncio.gather(*filter(None, [renewing, *self._starting]))

    def close(self) -> None:
        self._is_closing.set()

    def _add_event(self, pool_id: str, event: Event) -> None:
        is_of_use = event.kind != "settlement" or self._share == 1
        if is_of_use and (event.kind == "edit" or self._bytes_waiting <= _MOST_BYTES_WAITING):
            self._events[pool_id].append(line := to_json(event._asdict()) + b"\n")
            self._bytes_waiting += len(line)

    def _drop(self, pool_id: str, count: int) -> None:
        metrics.UNRECORDED.inc(count)
        self._dropped[pool_id] += count

    def _draw(self, request: Request) -> float:
        """By its id, so that a retry is recorded only with its first try, and replay can skip it."""
        if request.request_id is None:
            return random.random()
        return int.from_bytes(blake2b(request.request_id.encode(), digest_size=6).digest()) / 2**48

    async def _renew_starts(self, pools: Sequence[str]) -> None:
        for pool_id in pools:
            await self._starts.keep(pool_id)

    async def _write_waiting(self) -> list[str]:
        """Returns the pools that had requests."""
        async with self._writing:
            requests, events, dropped = self._requests, self._events, self._dropped
            self._requests, self._events, self._dropped = defaultdict(list), defaultdict(list), Counter()
            self._bytes_waiting = 0
            for pool_id, count in dropped.items():
                event = Event("dropped", self._last_sequence[pool_id], 0, {"count": count})
                events[pool_id].append(to_json(event._asdict()) + b"\n")
            unwritten, untold = await asyncio.to_thread(
                lambda: (self._write(requests, False), self._write(events, True))
            )
            metrics.RECORDED.inc(sum(map(len, requests.values())) - unwritten.total())
            for pool_id, count in unwritten.items():
                self._drop(pool_id, count)
            self._dropped.update({pool_id: count for pool_id, count in dropped.items() if pool_id in untold})
            return list(requests)

    def _write(self, waiting: Lines, are_events: bool) -> Counter[str]:
        """Returns how many lines of each pool could not be written."""
        unwritten: Counter[str] = Counter()
        for pool_id, lines in waiting.items():
            for batch in _batches(lines, self._shelf.part):
                try:
                    self._shelf.append(pool_id, batch, are_events)
                except OSError as error:
                    unwritten[pool_id] += len(batch)
                    if not self._is_failing:
                        log.error("requests cannot be recorded, and are dropped", extra={"cause": str(error)})
                    self._is_failing = True
                else:
                    self._is_failing = False
        return unwritten


def _outcome(request: Request, decision: DecisionData) -> dict[str, object]:
    """In the fields that any log may have."""
    winners = decision.get("winners") or [decision]
    if winners[-1].get("slot", 0) >= len(winners):  # the exchange has a slot above one
        by_slot = {each["slot"]: each for each in winners}
        winners = [by_slot.get(slot, {"campaign": None}) for slot in range(max(by_slot) + 1)]
    names = [each.get("option") or each["campaign"] for each in winners]
    outcome: dict[str, object] = {"sequence": decision["sequence"], "won": names if any(names) else []}
    if request.bids is not None:
        outcome["pays"] = [each.get("pays") for each in winners]
    if not request.at:
        outcome["at"] = round(time.time(), 3)
    return outcome


def _batches(lines: list[bytes], most_bytes: int) -> Iterator[list[bytes]]:
    step = max(len(lines) * most_bytes // sum(map(len, lines)), 1)
    return (lines[first : first + step] for first in range(0, len(lines), step))
