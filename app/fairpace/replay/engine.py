"""Runs a recording through the engine that serves."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, Protocol, TypeVar

from fairpace.engine.answers import is_refusal, item_refusal, to_decision
from fairpace.engine.messages.items import Refusal
from fairpace.model.answers import DecisionData
from fairpace.model.pools import Pool
from fairpace.model.states import PoolState
from fairpace.planner.stores import on_throwaway_store
from fairpace.planning.hindsight.objective import Objective, Score
from fairpace.replay.following import Follower
from fairpace.replay.recording import Entry, Recording
from fairpace.replay.tally import Tally
from fairpace.store.store import Store

Observer = Callable[[Entry, DecisionData], None]
A = TypeVar("A")
B = TypeVar("B")

_PAGE = 2_048


class Gate(Protocol):
    """Changes each request by what was decided in earlier calls."""

    requests_a_call: int

    def admit(self, entry: Entry) -> bytes: ...
    def observe(self, entry: Entry, decision: DecisionData) -> None: ...


class Run(NamedTuple):
    states: list[PoolState]  # evenly spaced by requests
    tally: Tally
    notes: Sequence[str] = ()
    planned_at_first: Mapping[str, float] = {}  # in a rehearsal

    @property
    def final(self) -> PoolState:
        return self.states[-1]

    def score(self, objective: Objective) -> Score:
        by_period = self.tally.by_period
        return objective.of_state(self.final, self.tally.exchange, by_period.by_owner if by_period else None)


def watching(tally: Tally, observe: Observer | None) -> Observer | None:
    """`observe`, made to keep the tally as well where that is needed."""
    if not tally.is_needed:
        return observe

    def watch(entry: Entry, decision: DecisionData) -> None:
        tally.add(entry, decision)
        if observe:
            observe(entry, decision)

    return watch


async def run(
    store: Store,
    pool: Pool,
    recording: Recording,
    observe: Observer | None = None,
    samples: int = 1,
    gate: Gate | None = None,
    advance: Callable[[int], None] = lambda requests: None,
    tally: Tally | None = None,
) -> Run:
    """`pool` has the recording's campaigns and limits, and may differ in how it prices them.

    A run whose `tally` has a past follows the recording's rehearsal instead.
    """
    tally, pool_id = tally or Tally(recording), f"replay-{secrets.token_hex(4)}"
    follower = Follower(store, recording.rehearsal) if tally.has_a_past and recording.rehearsal else None
    if follower:
        pool_id = await follower.begin()
    else:
        await store.pools.create(pool_id, pool)
    observe = watching(tally, gate.observe if gate else observe)

    async def decide(entries: Sequence[Entry]) -> None:
        items = [gate.admit(each) if gate else (follower and each.as_sent) or each.item for each in entries]
        answers = await store.coalescer.run(pool_id, items)
        if observe:
            for entry, answer in zip(entries, answers, strict=True):
                observe(entry, to_decision(answer, entry.has_options))
        elif refusal := next(filter(is_refusal, answers), None):
            raise item_refusal(Refusal(*refusal))

    page_size = min(gate.requests_a_call, _PAGE) if gate else _PAGE
    entries, done, states = iter(recording), 0, []
    for stop in sorted({-(-recording.count * sample // samples) for sample in range(1, samples + 1)}):
        while page := list(islice(entries, min(page_size, stop - done))):
            await (follower.among(page, decide) if follower else decide(page))
            done += len(page)
            advance(len(page))
        states.append(await store.states.pool(pool_id, as_last_planned=done < recording.count))
    await store.pools.delete(pool_id)
    if follower and recording.rehearsal:
        states[-1] = tally.own_part(states[-1], recording.rehearsal.start.state)
        return Run(states, tally, follower.notes, follower.planned_at_first or {})
    return Run(states, tally)


async def side_by_side(first: Awaitable[A], second: Callable[[Store], Awaitable[B]]) -> tuple[A, B]:
    """`second` gets a store of its own. A store uses one core, so two take about half the time."""
    beside = asyncio.ensure_future(on_throwaway_store(second))
    try:
        return await first, await beside
    finally:
        beside.cancel()
        await asyncio.gather(beside, return_exceptions=True)
