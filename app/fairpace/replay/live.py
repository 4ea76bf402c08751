"""Sends a recording to a running service, and times the answers."""

import asyncio
import secrets
import ssl
import time
from array import array
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from fairpace.client import AsyncClient
from fairpace.client.parts import Parts, fits, split
from fairpace.model.errors import UnavailableError
from fairpace.model.pools import Pool
from fairpace.model.states import PoolState
from fairpace.replay.bodies import request_body
from fairpace.replay.engine import Observer
from fairpace.replay.recording import Entry, Recording

_FAILURES_IN_A_ROW = 10


class Latency(BaseModel):
    requests_per_second: float
    failed: int
    p50_ms: float
    p90_ms: float
    p99_ms: float
    max_ms: float


class Target(NamedTuple):
    url: str
    api_key: str | None
    pool_id: str | None  # None for a new scratch pool
    keep: bool  # the scratch pool
    rate: float | None  # requests a second; None for as fast as answers come
    concurrency: int


async def run(target: Target, recording: Recording, observe: Observer, samples: int) -> tuple[list[PoolState], Latency]:
    """Returns the pool's states along the way, from before the first request to after the last."""
    async with AsyncClient(target.url, api_key=target.api_key) as client:
        state = await client.get_pool(target.pool_id or await _scratch_pool(client, recording.pool))
        sender = _Sender(target, state, recording, observe)
        states = [state]
        sending = asyncio.ensure_future(sender.send_all())
        try:
            while not sending.done():
                await asyncio.wait([sending], timeout=0.1)
                if sending.done() or len(sender.seconds) * samples > len(states) * recording.count:
                    states.append(await client.get_pool(state.id))
            return states, sending.result()
        finally:
            sending.cancel()
            await asyncio.gather(sending, return_exceptions=True)
            if not (target.pool_id or target.keep):
                with suppress(UnavailableError):
                    await client.delete_pool(state.id)


async def _scratch_pool(client: AsyncClient, pool: Pool) -> str:
    pool_id, document = f"replay-{secrets.token_hex(4)}", pool.whole_document()
    parts = Parts(document, [], {}) if fits(document) else split(document)
    await client.create_pool(pool_id, parts.bare, campaigns=False)
    for shared in parts.shared_batches:
        await client.edit_campaigns(pool_id, shared_budgets=shared)
    for batch in parts.batches:
        await client.edit_campaigns(pool_id, batch)
    if parts.targets:
        await client.patch_pool(pool_id, {"regularizer": {"targets": parts.targets}}, campaigns=False)
    return pool_id


class _Sender:
    """At a set rate, latency counts from when a request was due, so a slow service cannot hide its queue."""

    def __init__(self, target: Target, pool: PoolState, recording: Recording, observe: Observer) -> None:
        self.seconds = array("d")
        self._target, self._pool, self._observe = target, pool, observe
        self._entries = enumerate(recording)
        self._tls = ssl.create_default_context()
        self._failed = self._failed_in_a_row = 0
        self._started = time.perf_counter()

    async def send_all(self) -> Latency:
        await asyncio.gather(*(self._work() for _ in range(self._target.concurrency)))
        p50, p90, p99, slowest = (1000 * np.percentile(self.seconds, [50, 90, 99, 100])).tolist()
        rate = len(self.seconds) / (time.perf_counter() - self._started)
        return Latency(
            requests_per_second=rate, failed=self._failed, p50_ms=p50, p90_ms=p90, p99_ms=p99, max_ms=slowest
        )

    async def _work(self) -> None:
        async with AsyncClient(self._target.url, api_key=self._target.api_key, verify=self._tls) as client:
            for index, entry in self._entries:
                due = self._started + index / self._target.rate if self._target.rate else time.perf_counter()
                await asyncio.sleep(due - time.perf_counter())
                await self._send(client, entry)
                self.seconds.append(time.perf_counter() - due)

    async def _send(self, client: AsyncClient, entry: Entry) -> None:
        body = request_body(entry.item)
        if self._pool.clock != "request":
            del body["at"]
        try:
            decision = await client.allocate(self._pool.id, **body)
        except UnavailableError:
            self._failed, self._failed_in_a_row = self._failed + 1, self._failed_in_a_row + 1
            if self._failed_in_a_row >= _FAILURES_IN_A_ROW:
                raise
        else:
            self._failed_in_a_row = 0
            self._observe(entry, decision.model_dump(exclude_unset=True, exclude={"request_id"}))
