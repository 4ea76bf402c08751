"""Has scorecards made, by scoring.py. One is made at a time, and only with what time the cores have to spare."""

import asyncio
import logging
from time import monotonic

import msgpack

from fairpace.engine.messages.readings import Totals
from fairpace.model.errors import FairpaceError, UnavailableError
from fairpace.model.scorecards import Scorecard
from fairpace.processes import running
from fairpace.store.pools.scorecards import Kept
from fairpace.store.store import Store

log = logging.getLogger(__name__)

_MOST_WAITING = 4  # pools
_SECONDS_TO_SCORE = 50  # within the client's deadline
_NICENESS = 12
_REST_FOR_EACH_SECOND = 10


class Scorer:
    def __init__(self, store: Store, store_url: str) -> None:
        self._store, self._store_url, self._turn = store, store_url, asyncio.Lock()
        self._making: dict[str, asyncio.Task[Scorecard | FairpaceError]] = {}

    async def scorecard(self, pool_id: str) -> Scorecard:
        totals, kept = await self._store.pools.totals(pool_id), await self._store.scorecards.last(pool_id)
        if kept and kept.holds_for(totals):
            return kept.card
        if pool_id not in self._making:  # callers share one, however many there are
            if len(self._making) > _MOST_WAITING:
                raise UnavailableError("too many scorecards are being worked out; ask again soon", code="overloaded")
            self._making[pool_id] = asyncio.create_task(self._make(pool_id, totals))
        if isinstance(made := await asyncio.shield(self._making[pool_id]), FairpaceError):
            raise made
        return made

    async def renew(self, pool_id: str) -> None:
        """For the metrics, if one is due."""
        if (await self._store.pools.totals(pool_id)).requests and await self._store.scorecards.begin_renewal(pool_id):
            began = monotonic()
            await self.scorecard(pool_id)
            await asyncio.sleep(_REST_FOR_EACH_SECOND * (monotonic() - began))

    async def _make(self, pool_id: str, totals: Totals) -> Scorecard | FairpaceError:
        """An error is returned, since every caller may have left."""
        try:
            async with self._turn:
                card = await self._in_a_process(pool_id)
            await self._store.scorecards.keep(pool_id, Kept(card=card, etag=totals.etag, requests=totals.requests))
            return card
        except FairpaceError as error:
            return error
        finally:
            del self._making[pool_id]

    async def _in_a_process(self, pool_id: str) -> Scorecard:
        try:
            async with asyncio.timeout(_SECONDS_TO_SCORE), running("fairpace.planner.scoring", _NICENESS) as process:
                answer, complaint = await process.communicate(msgpack.packb([self._store_url, pool_id]))
        except TimeoutError:
            raise FairpaceError(
                "the scorecard took too long; the service may be short of cores", code="too_slow"
            ) from None
        if process.returncode:
            await self._store.pools.totals(pool_id)  # the pool or the store may be gone
            log.error(
                "a scorecard failed", extra={"pool": pool_id, "cause": complaint.decode(errors="replace")[-2000:]}
            )
            raise FairpaceError("the scorecard failed; the service's log has the cause")
        return Scorecard.model_validate_json(answer)
