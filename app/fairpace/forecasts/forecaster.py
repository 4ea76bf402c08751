"""Has forecasts and outlooks solved, by solver.py."""

import asyncio
import logging
import pickle
from contextlib import suppress
from time import monotonic
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from fairpace.engine.profiles import CampaignProfile
from fairpace.forecasts import book
from fairpace.forecasts.problems import Booking, Problem
from fairpace.model.errors import FairpaceError, NotFoundError, UnavailableError, as_invalid
from fairpace.model.forecasts import Forecast, Proposal
from fairpace.processes import running
from fairpace.store.pools.bookings import Booked
from fairpace.store.store import Store

log = logging.getLogger(__name__)

_SOLVER = "fairpace.forecasts.solver"
_MOST_WAITING = 4
_SECONDS_TO_SOLVE = 50  # within the client's deadline
_SECONDS_FOR_READS = 4  # that they wait for an outlook, retries included: within the client's deadline
_FORECAST_NICENESS, _OUTLOOK_NICENESS = 12, 19


class _CatchUp(NamedTuple):
    task: asyncio.Task[None]
    awaited_until: float


class Forecaster:
    """Forecasts, outlooks that reads wait for, and those of the background each have a queue of their own.

    On a busy machine the background gets next to no time, and would hold up any caller behind it.
    """

    def __init__(self, store: Store) -> None:
        self._store, self._asked = store, 0
        self._for_forecasts, self._for_reads, self._for_background = asyncio.Lock(), asyncio.Lock(), asyncio.Lock()
        self._renewing: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._catching_up: dict[str, _CatchUp] = {}

    async def forecast(self, pool_id: str, proposal: Proposal) -> Forecast:
        if self._asked > _MOST_WAITING:
            raise UnavailableError("too many forecasts are being worked out; this one did not run", code="overloaded")
        self._asked += 1
        try:
            booked = await self._store.bookings.booked(pool_id)
            proposed = await self.proposed(pool_id, booked, proposal)
            async with self._for_forecasts, running(_SOLVER, _FORECAST_NICENESS) as solver:
                problem = await self.problem(pool_id, booked, proposed)  # while the solver starts up
                return Forecast.model_validate(await self._solve(solver, pool_id, problem))
        finally:
            self._asked -= 1

    async def renew_outlook(self, pool_id: str, is_awaited: bool = False) -> None:
        """If one is due. See engine/outlooks.py."""
        bookings = self._store.bookings
        queue, niceness = (self._for_reads, 0) if is_awaited else (self._for_background, _OUTLOOK_NICENESS)
        async with self._renewing.setdefault(pool_id, asyncio.Lock()):  # or an older outlook might replace a newer one
            if await bookings.begin_outlook(pool_id, is_awaited):
                problem, outlook = await self.problem(pool_id, await bookings.booked(pool_id), None), {}
                if any(each.is_awaited(problem.now) for each in problem.bookings):
                    async with queue, running(_SOLVER, niceness) as solver:
                        outlook = await self._solve(solver, pool_id, problem)
                await bookings.keep_outlook(pool_id, outlook)

    async def catch_up(self, pool_id: str) -> None:
        """Call before a read. On the request clock, weeks may have passed since the last outlook."""
        settings, totals = await self._store.editor.tidied(pool_id)
        if settings.pool.clock == "request" and totals.requests and "guaranteed" in settings.contents.deals:
            if pool_id not in self._catching_up:
                task = asyncio.create_task(self._catch_up(pool_id))
                self._catching_up[pool_id] = _CatchUp(task, monotonic() + _SECONDS_FOR_READS)
            task, awaited_until = self._catching_up[pool_id]
            await asyncio.wait([task], timeout=max(awaited_until - monotonic(), 0))

    async def problem(self, pool_id: str, booked: Booked, proposed: Booking | None) -> Problem:
        return await asyncio.to_thread(
            book.problem_of, await self._store.bookings.order_book(pool_id, booked), proposed
        )

    async def proposed(self, pool_id: str, booked: Booked, proposal: Proposal) -> Booking:
        pool, like = booked.settings.pool, proposal.like
        with as_invalid():
            flight = proposal.flight(pool.horizon.timezone, booked.totals.now)
        if like is None:
            reach = book.reach_of_audience(proposal.audience or [])
        elif profile := (await self._store.pools.profiles.get(pool_id, CampaignProfile, [like]))[like]:
            reach = book.reach_of(pool, profile)
        else:
            raise NotFoundError(f"like: the pool has no campaign {like!r}", code="campaign_not_found")
        return Booking(like or "", 0, reach, flight, book.hours_of(proposal.schedule, pool.horizon.timezone))

    async def _catch_up(self, pool_id: str) -> None:
        try:
            with suppress(FairpaceError):  # the read goes on with the last outlook
                await self.renew_outlook(pool_id, is_awaited=True)
        finally:
            del self._catching_up[pool_id]

    async def _solve(self, solver: asyncio.subprocess.Process, pool_id: str, problem: Problem) -> Any:
        try:
            async with asyncio.timeout(_SECONDS_TO_SOLVE):
                with suppress(ConnectionError, RuntimeError):  # it has died, and says why below
                    await self._send(solver, pool_id, problem)
                answer, complaint = await solver.communicate()
        except TimeoutError:
            raise FairpaceError("the forecast took too long; ask for fewer days", code="too_slow") from None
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
