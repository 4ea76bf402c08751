"""One whole replay: the run, here or on a service, and then the comparison."""

from typing import Protocol

from fairpace.model.answers import DecisionData
from fairpace.model.states import PoolState
from fairpace.planner.stores import on_throwaway_store
from fairpace.replay import engine, live
from fairpace.replay.auctions.comparison import compare_auctions
from fairpace.replay.comparison import compare, run_fixed_step
from fairpace.replay.doubts import add_doubts
from fairpace.replay.logged import Logged
from fairpace.replay.logs import Log
from fairpace.replay.recording import Entry, Recording
from fairpace.replay.results import Comparison
from fairpace.replay.tally import Tally
from fairpace.store.store import Store

_CHART_POINTS = 200
_MOST_STATES_HELD = 60_000  # of campaigns, over all points


class Progress(Protocol):
    def begin(self, description: str, total: int | None = None) -> None: ...
    def advance(self, steps: int = 1) -> None: ...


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
    tally = Tally(recording, recording.follows or bool(target and target.pool_id), by_request=log.share < 1)
    progress.begin("Replaying", recording.count)

    async def run_here(store: Store) -> engine.Run:
        return await engine.run(store, recording.pool, recording, write, points, advance=progress.advance, tally=tally)

    if target:
        run, latency = await _run_live(target, recording, tally, progress, write, points)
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
    comparison.notes += run.notes
    if target and target.rate and latency and latency.requests_per_second < 0.95 * target.rate:
        comparison.notes.append("the rate was not reached, so latency includes a growing queue in the sender")
    comparison.notes[:0], comparison.caveats[:0], comparison.latency = log.notes, log.caveats, latency
    if log.no_choice:
        comparison.no_verdict = f"No verdict: {log.no_choice}."
    add_doubts(comparison, log.share, recording, run, logged)
    return comparison, run.states


async def _run_live(
    target: live.Target,
    recording: Recording,
    tally: Tally,
    progress: Progress,
    write: engine.Observer | None,
    points: int,
) -> tuple[engine.Run, live.Latency]:
    def observe(entry: Entry, decision: DecisionData) -> None:
        progress.advance()
        if write:
            write(entry, decision)

    (before, *states), latency = await live.run(target, recording, engine.watching(tally, observe) or observe, points)
    if tally.has_a_past:
        states[-1] = tally.own_part(states[-1], before)
    spent = ["the pool had spent before the log, which the bound and the baselines do not know"] * bool(before.spent)
    return engine.Run(states, tally, spent), latency
