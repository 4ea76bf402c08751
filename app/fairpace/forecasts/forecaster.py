"""Has forecasts solved by another process, one at a time, so that decisions keep their latency and scipy stays out."""

import asyncio
import logging
import os
import pickle
import sys
from contextlib import suppress
from typing import Any

from fairpace.engine.profiles import CampaignProfile
from fairpace.forecasts import problems
from fairpace.forecasts.problems import Booking, Problem
from fairpace.model.errors import FairpaceError, NotFoundError, UnavailableError, as_invalid
from fairpace.model.forecasts import Forecast, Proposal
from fairpace.store.pools.bookings import OrderBook
from fairpace.store.store import Store

log = logging.getLogger(__name__)

_MOST_WAITING = 4
_SECONDS_TO_SOLVE = 50  # within the client's deadline


class Forecaster:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._turn, self._asked = asyncio.Lock(), 0

    async def forecast(self, pool_id: str, proposal: Proposal) -> Forecast:
        if self._asked > _MOST_WAITING:
            raise UnavailableError("too many forecasts are being worked out; this one did not run", code="overloaded")
        self._asked += 1
        try:
            return Forecast.model_validate(await self._solve(pool_id, await self.problem(pool_id, proposal)))
        finally:
            self._asked -= 1

    async def renew_outlook(self, pool_id: str) -> None:
        """An outlook has the most that each oversold guarantee can get, of those that have yet to start."""
        if await self._store.bookings.begin_outlook(pool_id):
            problem = await self.problem(pool_id, None)
            has_any = any(each.is_awaited(problem.now) for each in problem.bookings)
            await self._store.bookings.keep_outlook(pool_id, await self._solve(pool_id, problem) if has_any else {})

    async def problem(self, pool_id: str, proposal: Proposal | None) -> Problem:
        book = await self._store.bookings.order_book(pool_id)
        bookings = problems.bookings_of(book.pool, book.campaigns)
        shared = {each.settings.id: problems.limits_of(each.settings, reading) for each, reading in book.shared_budgets}
        proposed = await self._proposed(pool_id, book, proposal) if proposal else None
        return Problem(book.pool.horizon.timezone, book.now, bookings, shared, proposed)

    async def _proposed(self, pool_id: str, book: OrderBook, proposal: Proposal) -> Booking:
        zone = book.pool.horizon.timezone
        with as_invalid():
            flight = proposal.flight(zone, book.now)
        if proposal.like is None:
            reach = problems.reach_of_audience(proposal.audience or [])
        elif profile := (await self._store.pools.profiles.get(pool_id, CampaignProfile, [proposal.like]))[
            proposal.like
        ]:
            reach = problems.reach_of(book.pool, profile)
        else:
            raise NotFoundError(f"like: the pool has no campaign {proposal.like!r}", code="campaign_not_found")
        return Booking(proposal.like or "", 0, reach, flight, problems.hours_of(proposal.schedule, zone))

    async def _solve(self, pool_id: str, problem: Problem) -> Any:
        async with self._turn:
            pipe, environment = asyncio.subprocess.PIPE, os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            command = sys.executable, "-P", "-m", "fairpace.forecasts.solver"
            solver = await asyncio.create_subprocess_exec(
                *command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment
            )
            try:
                async with asyncio.timeout(_SECONDS_TO_SOLVE):
                    with suppress(ConnectionError, RuntimeError):  # it has died, and says why below
                        await self._send(solver, pool_id, problem)
                    answer, complaint = await solver.communicate()
            except TimeoutError:
                raise FairpaceError("the forecast took too long; ask for fewer days", code="too_slow") from None
            finally:
                with suppress(ProcessLookupError):
                    solver.kill()
        if solver.returncode:
            log.error("a forecast failed", extra={"pool": pool_id, "cause": complaint.decode(errors="replace")[-2000:]})
            raise FairpaceError("the forecast failed; the service's log has the cause")
        return pickle.loads(answer)

    async def _send(self, solver: asyncio.subprocess.Process, pool_id: str, problem: Problem) -> None:
        """The sample goes as it is read, so that this process never holds it."""
        assert solver.stdin
        solver.stdin.write(pickle.dumps(problem))
        async for quarters in self._store.bookings.request_sample(pool_id):
            solver.stdin.write(pickle.dumps(list(quarters.values())))
            await solver.stdin.drain()
        solver.stdin.close()
