"""One whole replay: the run, here or on a service, and then the comparison."""

from typing import Protocol

from fairpace.model.answers import DecisionData
from fairpace.model.pools import Pool
from fairpace.model.states import PoolState
from fairpace.replay import engine, live
from fairpace.replay.auctions.comparison import compare_auctions
from fairpace.replay.comparison import Comparison, compare
from fairpace.replay.drafts import draft_pool
from fairpace.replay.fitting import fitted
from fairpace.replay.logs import Log
from fairpace.replay.recording import Entry, Recording
from fairpace.store.store import on_throwaway_store

_CHART_POINTS = 200
_MOST_STATES_HELD = 60_000  # of campaigns, over all points


class Progress(Protocol):
    def begin(self, description: str, total: int | None = None) -> None: ...
    def advance(self, steps: int = 1) -> None: ...


def pool_to_replay(log: Log, given: Pool | None, has_whole_budgets: bool) -> Pool:
    """What had to be assumed or changed is added to the log's notes."""
    if given is None:
        pool, note = draft_pool(log)
        log.notes.append(note)
        return pool
    pool, notes = fitted(given, log)
    if has_whole_budgets and pool is not given:
        log.notes.append("the log is part of the traffic: fairpace keeps budget for the rest, and the others do not")
    log.notes += [] if has_whole_budgets else notes
    return given if has_whole_budgets else pool


async def replay_recording(
    recording: Recording,
    progress: Progress,
    target: live.Target | None,
    write: engine.Observer | None,
    with_states: bool,
    notes: list[str],
) -> tuple[Comparison, list[PoolState]]:
    """The states are for charts; there is only the last unless `with_states`."""

    def observe(entry: Entry, decision: DecisionData) -> None:
        progress.advance()
        if write:
            write(entry, decision)

    points = min(_CHART_POINTS, _MOST_STATES_HELD // (len(recording.pool.campaigns) + 1) or 1) if with_states else 1
    progress.begin("Replaying", recording.count)
    if target:
        watch, tally = engine.watching(recording, observe)
        states, latency = await live.run(target, recording, watch or observe, points)
        run = engine.Run(states, tally)
    else:
        run = await on_throwaway_store(lambda store: engine.run(store, recording.pool, recording, observe, points))
        states, latency = run.states, None
    judge = compare_auctions if recording.has_bids else compare
    comparison = await on_throwaway_store(lambda store: judge(store, recording, run, progress.begin))
    if states[-1].requests > recording.count:
        comparison.notes.append("the pool has had other requests too, so its totals cannot be held against the bound")
    if target and target.rate and latency and latency.requests_per_second < 0.95 * target.rate:
        comparison.notes.append("the rate was not reached, so latency includes a growing queue in the sender")
    comparison.notes[:0], comparison.latency = notes, latency
    return comparison, states
