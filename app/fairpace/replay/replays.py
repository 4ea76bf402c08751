"""One whole replay: the run, here or on a service, and then the comparison."""

from typing import Protocol

from fairpace.model.answers import DecisionData
from fairpace.model.pools import Pool
from fairpace.model.states import PoolState
from fairpace.planner.stores import on_throwaway_store
from fairpace.replay import engine, live
from fairpace.replay.auctions.comparison import compare_auctions
from fairpace.replay.comparison import compare, run_fixed_step
from fairpace.replay.drafts import draft_pool
from fairpace.replay.fitting import fitted
from fairpace.replay.logged import Logged
from fairpace.replay.logs import Log
from fairpace.replay.recording import Entry, Recording
from fairpace.replay.results import Comparison
from fairpace.store.store import Store
from fairpace.tables.campaigns.pools import UnsizedPool

_CHART_POINTS = 200
_MOST_STATES_HELD = 60_000  # of campaigns, over all points
_ASSUMED = "The budgets were assumed, and the real ones may give a very different result: pass --pool."


class Progress(Protocol):
    def begin(self, description: str, total: int | None = None) -> None: ...
    def advance(self, steps: int = 1) -> None: ...


def pool_to_replay(log: Log, given: Pool | None, has_whole_budgets: bool) -> Pool:
    """What had to be assumed or changed is added to the log's notes."""
    if given is None:
        pool, note = draft_pool(log)
        log.notes.append(note)
        log.caveats.append(_ASSUMED)
        return pool
    if isinstance(given, UnsizedPool):
        log.notes.append("the table has no dates, so its budgets are for the whole log")
        return given.over(log.count)
    pool, notes = fitted(given, log)
    if has_whole_budgets and pool is not given:
        log.notes.append("the log is part of the traffic: fairpace keeps budget for the rest, and the others do not")
    log.notes += [] if has_whole_budgets else notes
    return given if has_whole_budgets else pool


async def replay_recording(
    log: Log,
    recording: Recording,
    progress: Progress,
    target: live.Target | None,
    write: engine.Observer | None,
    with_states: bool,
) -> tuple[Comparison, list[PoolState]]:
    """The states are for charts; there is only the last unless `with_states`."""
    points = min(_CHART_POINTS, _MOST_STATES_HELD // (len(recording.pool.campaigns) + 1) or 1) if with_states else 1
    logged = Logged(recording, log.served) if log.served else None
    latency = fixed_step = None
    progress.begin("Replaying", recording.count)

    async def run_here(store: Store) -> engine.Run:
        return await engine.run(store, recording.pool, recording, write, points, advance=progress.advance)

    if target:
        run, latency = await _run_live(target, recording, progress, write, points)
    elif recording.has_bids:
        run = await on_throwaway_store(run_here)
    else:
        run, fixed_step = await engine.side_by_side(
            on_throwaway_store(run_here), lambda store: run_fixed_step(store, recording)
        )

    async def judge(store: Store) -> Comparison:
        if recording.has_bids:
            return await compare_auctions(store, recording, run, progress.begin, logged)
        return await compare(store, recording, run, progress.begin, logged, fixed_step)

    comparison = await on_throwaway_store(judge)
    if run.final.requests > recording.count:
        comparison.notes.append("the pool has had other requests too, so its totals cannot be held against the bound")
        comparison.caveats.append("That includes the pool's other requests, so it is no real gain.")
    if target and target.rate and latency and latency.requests_per_second < 0.95 * target.rate:
        comparison.notes.append("the rate was not reached, so latency includes a growing queue in the sender")
    comparison.notes[:0], comparison.caveats[:0], comparison.latency = log.notes, log.caveats, latency
    if log.no_choice:
        comparison.no_verdict = f"No verdict: {log.no_choice}."
    return comparison, run.states


async def _run_live(
    target: live.Target, recording: Recording, progress: Progress, write: engine.Observer | None, points: int
) -> tuple[engine.Run, live.Latency]:
    def observe(entry: Entry, decision: DecisionData) -> None:
        progress.advance()
        if write:
            write(entry, decision)

    watch, tally = engine.watching(recording, observe)
    states, latency = await live.run(target, recording, watch or observe, points)
    return engine.Run(states, tally), latency
