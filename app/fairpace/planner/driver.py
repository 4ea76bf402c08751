"""Reads a pool, has planning/ make its plan, and writes that. It may be killed at any point."""

import asyncio
import logging
import secrets
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, nullcontext, suppress
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from fairpace.engine import signatures, tuning
from fairpace.engine.keys import SAMPLE_INDEX, Keys, keys_of
from fairpace.engine.messages import pack
from fairpace.engine.messages.plans import SampleIndex
from fairpace.model.calendars import HOUR
from fairpace.model.errors import FairpaceError, UnavailableError
from fairpace.planner.reading import Begun, Reader, part_field
from fairpace.planning import cadence, cards, layouts
from fairpace.planning.accounts import Accounts
from fairpace.planning.plan import make
from fairpace.planning.repacing import repace
from fairpace.planning.situation import Plan, Standing, Study
from fairpace.store.pools.plans import Estimates
from fairpace.store.pools.profiles import batches
from fairpace.store.server.connection import Connection
from fairpace.store.server.tasks import stop

log = logging.getLogger(__name__)

Reply = TypeVar("Reply")

_NONE_DUE = 0  # any other number says that another planner is at work
_REPLACED_A_CALL, _REVISED_A_CALL = 400, 150  # about as many as one call has time for
_DELETED_A_CALL = 500
_BYTES_KEPT = 2**24
_LARGE = 5_000  # accounts. Such pools are planned one at a time, to bound the memory


class Driver:
    seconds_for_a_batch: float | None = None

    def __init__(self, connection: Connection) -> None:
        self._connection, self._reader, self._large_pools = connection, Reader(connection), asyncio.Lock()
        # Once glibc has had so large a block back, it keeps freed arrays for the next plan, which saves a fifth of it.
        np.empty(_BYTES_KEPT, "u1")

    async def plan(self, pool_id: str) -> bool:
        keys, token = keys_of(pool_id), secrets.token_hex(8)
        with _logging_faults(pool_id):
            answer = await self._connection.run(signatures.begin_plan(keys, token))
            if isinstance(answer, int):
                return answer == _NONE_DUE
            begun = Begun.of(answer)
            async with self._leased(keys, token):
                accounts = await self._reader.accounts(pool_id, begun)
                async with self._large_pools if accounts.count > _LARGE else nullcontext():
                    pool = await self._reader.standing(pool_id, begun, accounts)
                    if cadence.needs_study(pool):
                        plan: Plan = await self._study(pool_id, token, begun, pool)
                    else:
                        plan = await asyncio.to_thread(repace, pool)
                    await self._revise(keys, token, pool, plan)
            week = _packed_week(plan.week) if isinstance(plan, Study) and plan.week is not None else b""
            etag = b"" if begun.is_applying else begun.etag  # it has seen only a part of that edit
            await self._write(signatures.finish_plan(keys, token, etag, plan.planning, week))
        return True

    async def preview(self, pool_id: str) -> Estimates:
        keys = keys_of(pool_id)
        with _logging_faults(pool_id):
            while isinstance(answer := await self._connection.run(signatures.begin_plan(keys, "")), list):
                begun = Begun.of(answer)
                accounts = await self._reader.accounts(pool_id, begun)
                standing = await self._reader.standing(pool_id, begun, accounts)
                situation = await self._reader.situation(pool_id, begun, standing)
                index = await self._connection.command("HGET", keys.sample, SAMPLE_INDEX)
                if answer[3] == index:  # no plan came between
                    plan = await asyncio.to_thread(make, situation)
                    return dict(
                        zip(accounts.ids, _packed_estimates(plan, accounts, range(accounts.count)), strict=True)
                    )
        return {}

    async def close(self) -> None:
        """The connection is its owner's."""

    @asynccontextmanager
    async def _leased(self, keys: Keys, token: str) -> AsyncIterator[None]:
        async def renew() -> None:
            while True:
                await asyncio.sleep(tuning.PLAN_LEASE / 4)
                with suppress(FairpaceError):
                    await self._connection.run(signatures.keep_sample(keys, token))

        renewing = asyncio.create_task(renew())
        try:
            yield
        finally:
            await stop(renewing)

    async def _study(self, pool_id: str, token: str, begun: Begun, pool: Standing) -> Study:
        keys = keys_of(pool_id)
        study = await asyncio.to_thread(make, await self._reader.situation(pool_id, begun, pool))
        self._reader.remember(pool_id, await self._keep_sample(keys, token, begun, study), study.sample)
        for agents in batches(study.agents, _REVISED_A_CALL):
            await self._write(signatures.revise_agents(keys, token, agents))
        return study

    async def _keep_sample(self, keys: Keys, token: str, begun: Begun, plan: Study) -> SampleIndex:
        old, parts = begun.index, (plan.added or plan.sample).parts()
        index = SampleIndex(
            token=token,
            taken=int(begun.tally.planning.sampled),
            first_part=old.first_part if plan.added else old.next_part,
            next_part=old.next_part + len(parts),
            requests=begun.tally.requests,
            counts=plan.counts is not None and (plan.counts.since, plan.counts.until, plan.counts.by_hour.tolist()),
            stale_request=old.taken,
            stale_part=old.first_part,
        )
        writes = [{part_field(number): part} for number, part in enumerate(parts, old.next_part)] or [{}]
        writes[-1][SAMPLE_INDEX] = pack(index)
        try:
            for fields in writes:
                await self._write(signatures.keep_sample(keys, token, fields))
        except UnavailableError as error:
            if error.code == "store_full":  # these parts may be what filled it
                await self._delete(keys, token, list(map(part_field, range(old.next_part, index.next_part))))
            raise
        stale_parts = map(part_field, range(old.stale_part, index.first_part))
        await self._delete(keys, token, [*range(old.stale_request + 1, index.taken + 1), *stale_parts])
        return index

    async def _delete(self, keys: Keys, token: str, fields: list[Any]) -> None:
        for part in batches(fields, _DELETED_A_CALL):
            await self._write(signatures.trim_sample(keys, token, part))

    async def _revise(self, keys: Keys, token: str, pool: Standing, plan: Plan) -> None:
        """Replacing is the cheaper way, and comes first, since more cards change with each second."""
        left = []
        for part in batches(np.flatnonzero(plan.is_revised).tolist(), _REPLACED_A_CALL):
            ids, new_cards = [pool.accounts.ids[n] for n in part], list(cards.revised(pool, plan, part))
            stayed: set[str] = set()
            if any(new_cards):
                estimates = _packed_estimates(plan, pool.accounts, part)
                runs = compress(ids, new_cards), filter(None, new_cards), compress(estimates, new_cards)
                stayed.update(map(bytes.decode, await self._write(signatures.replace(keys, token, *runs))))
            left += [n for n, name, card in zip(part, ids, new_cards, strict=True) if not card or name in stayed]
        for part in batches(left, _REVISED_A_CALL):
            ids, estimates = [pool.accounts.ids[n] for n in part], _packed_estimates(plan, pool.accounts, part)
            rows = zip(ids, _packed_revisions(plan, part), estimates, strict=True)
            await self._write(signatures.revise(keys, token, rows))

    async def _write(self, call: signatures.Call[Reply]) -> Reply:
        answer = await self._connection.run(call)
        if answer == 0:
            raise UnavailableError("another planner has taken over")
        return answer


@contextmanager
def _logging_faults(pool_id: str) -> Iterator[None]:
    try:
        yield
    except FairpaceError:
        raise
    except Exception as error:
        log.exception("a plan failed", extra={"pool": pool_id})
        raise UnavailableError("the plan failed") from error


def _packed_estimates(plan: Plan, accounts: Accounts, chosen: Sequence[int]) -> list[bytes]:
    """Each ends with the id of its main outbidder."""
    estimates = plan.estimates.take(chosen)
    each_account = zip(layouts.each_packed(estimates), accounts.at(estimates["outbidders"][:, 0]).tolist(), strict=True)
    return [numbers + accounts.ids[rival].encode() if rival >= 0 else numbers for numbers, rival in each_account]


def _packed_revisions(plan: Plan, chosen: Sequence[int]) -> list[bytes]:
    """Each is followed by its two lines."""
    columns = map(layouts.each_packed, (plan.revisions.take(chosen), *plan.lines.take(chosen, 1)))
    return list(map(b"".join, zip(*columns, strict=True)))


def _packed_week(week: Any) -> bytes:
    """As lua/pool/traffic.lua reads it."""
    return bytes(np.append(0, np.cumsum(week / week.mean() * HOUR)).astype("<f4").data)
