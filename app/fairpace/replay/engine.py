"""Runs a recording through the engine that serves."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable
from itertools import islice
from typing import NamedTuple, Protocol, TypeVar

from fairpace.engine.answers import is_refusal, item_refusal, to_decision
from fairpace.engine.messages.items import Refusal
from fairpace.model.answers import DecisionData
from fairpace.model.pools import Pool
from fairpace.model.states import PoolState
from fairpace.planner.stores import on_throwaway_store
from fairpace.planning.hindsight.objective import Objective, Score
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

    @property
    def final(self) -> PoolState:
        return self.states[-1]

    def score(self, objective: Objective) -> Score:
        by_period = self.tally.by_period
        return objective.of_state(self.final, self.tally.exchange, by_period.by_owner if by_period else None)


def watching(recording: Recording, observe: Observer | None) -> tuple[Observer | None, Tally]:
    """`observe`, made to keep a tally as well where one is needed."""
    tally = Tally(recording)
    if not tally.is_needed:
        return observe, tally

    def watch(entry: Entry, decision: DecisionData) -> None:
        tally.add(entry, decision)
        if observe:
            observe(entry, decision)

    return watch, tally


async def run(
    store: Store,
    pool: Pool,
    recording: Recording,
    observe: Observer | None = None,
    samples: int = 1,
    gate: Gate | None = None,
    advance: Callable[[int], None] = lambda requests: None,
) -> Run:
    """`pool` has the recording's campaigns and limits, and may differ in how it prices them."""
    pool_id = f"replay-{secrets.token_hex(4)}"
    await store.pools.create(pool_id, pool)
    observe, tally = watching(recording, gate.observe if gate else observe)
    page_size = min(gate.requests_a_call, _PAGE) if gate else _PAGE
    entries, done, states = iter(recording), 0, []
    for stop in sorted({-(-recording.count * sample // samples) for sample in range(1, samples + 1)}):
        while page := list(islice(entries, min(page_size, stop - done))):
            answers = await store.coalescer.run(pool_id, [gate.admit(each) if gate else each.item for each in page])
            done += len(page)
            advance(len(page))
            if observe:
                for entry, answer in zip(page, answers, strict=True):
                    observe(entry, to_decision(answer, entry.has_options))
            elif refusal := next(filter(is_refusal, answers), None):
                raise item_refusal(Refusal(*refusal))
        states.append(await store.states.pool(pool_id, as_last_planned=done < recording.count))
    await store.pools.delete(pool_id)
    return Run(states, tally)


async def side_by_side(first: Awaitable[A], second: Callable[[Store], Awaitable[B]]) -> tuple[A, B]:
    """`second` gets a store of its own. A store uses one core, so two take about half the time."""
    beside = asyncio.ensure_future(on_throwaway_store(second))
    try:
        return await first, await beside
    finally:
        beside.cancel()
        await asyncio.gather(beside, return_exceptions=True)
