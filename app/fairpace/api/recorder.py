"""Records a share of each pool's requests, for replay. A decision never waits for it, and never fails by it."""

import asyncio
import logging
import random
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import blake2b

from fairpace.api import metrics
from fairpace.model.errors import FairpaceError
from fairpace.model.pools import as_file
from fairpace.model.requests import Request
from fairpace.store.pools.catalog import Pools
from fairpace.store.recorded import Shelf

log = logging.getLogger(__name__)

_MOST_BYTES_WAITING = 32 * 2**20
_SECONDS_BETWEEN_WRITES = 1
_SECONDS_BETWEEN_SETTINGS = 60


class Recorder:
    def __init__(self, shelf: Shelf, share: float, pools: Pools) -> None:
        self._shelf, self._share, self._pools = shelf, share, pools
        self._waiting: defaultdict[str, list[bytes]] = defaultdict(list)
        self._bytes_waiting = 0
        self._settings_at: dict[str, float] = {}
        self._is_failing = False
        self._is_closing = asyncio.Event()

    def add(self, pool_id: str, requests: Iterable[Request]) -> None:
        for request in requests:
            if request.dry_run or self._draw(request) >= self._share:
                continue
            if self._bytes_waiting > _MOST_BYTES_WAITING:
                metrics.UNRECORDED.inc()
                continue
            line = Request.__pydantic_serializer__.to_json(request, exclude_defaults=True)
            line = line + b"\n" if request.at else b'{"at":%.3f,%b\n' % (time.time(), line[1:])
            self._waiting[pool_id].append(line)
            self._bytes_waiting += len(line)

    async def keep_writing(self) -> None:
        """Until `close`, and once more then."""
        while not self._is_closing.is_set() or self._waiting:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._is_closing.wait(), _SECONDS_BETWEEN_WRITES)
            waiting, self._waiting, self._bytes_waiting = self._waiting, defaultdict(list), 0
            await asyncio.to_thread(self._write, waiting)
            for pool_id in waiting:
                await self._keep_settings(pool_id)

    def close(self) -> None:
        self._is_closing.set()

    def _draw(self, request: Request) -> float:
        """By its id, so that a retry is recorded only with its first try, and replay can skip it."""
        if request.request_id is None:
            return random.random()
        return int.from_bytes(blake2b(request.request_id.encode(), digest_size=6).digest()) / 2**48

    def _write(self, waiting: dict[str, list[bytes]]) -> None:
        for pool_id, lines in waiting.items():
            for batch in _batches(lines, self._shelf.part):
                try:
                    self._shelf.append(pool_id, batch)
                except OSError as error:
                    metrics.UNRECORDED.inc(len(batch))
                    if not self._is_failing:
                        log.error("requests cannot be recorded, and are dropped", extra={"cause": str(error)})
                    self._is_failing = True
                else:
                    metrics.RECORDED.inc(len(batch))
                    self._is_failing = False

    async def _keep_settings(self, pool_id: str) -> None:
        if time.time() > self._settings_at.get(pool_id, 0) + _SECONDS_BETWEEN_SETTINGS:
            self._settings_at[pool_id] = time.time()
            with suppress(FairpaceError, OSError):
                settings, _ = await self._pools.applied(pool_id)
                document = await self._pools.profiles.document(pool_id, settings.pool)
                await asyncio.to_thread(lambda: self._shelf.put_settings(pool_id, as_file(document)))


def _batches(lines: list[bytes], most_bytes: int) -> Iterator[list[bytes]]:
    step = max(len(lines) * most_bytes // sum(map(len, lines)), 1)
    return (lines[first : first + step] for first in range(0, len(lines), step))
