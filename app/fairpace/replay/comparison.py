"""Sets a run beside the hindsight bound and the baselines."""

from collections.abc import Callable, Mapping

from fairpace.model.errors import InvalidError
from fairpace.model.policies import FixedStep
from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from fairpace.planning.hindsight import baselines
from fairpace.planning.hindsight.bound import Bound, hindsight_bound
from fairpace.planning.hindsight.cells import campaign_of
from fairpace.planning.hindsight.dynamic import dynamic
from fairpace.planning.hindsight.objective import Objective, Score
from fairpace.planning.hindsight.priority import priority
from fairpace.replay import engine
from fairpace.replay.allowances import fit_limits
from fairpace.replay.logged import LOGGED, Logged
from fairpace.replay.recording import Recording
from fairpace.replay.results import Comparison
from fairpace.store.store import Store
from fairpace.tables.wording import listed

_LOOSE_GAP = 0.001
_TOLERATED_LACK = 0.005  # of what the bound delivers of a guarantee


async def compare(
    store: Store,
    recording: Recording,
    run: engine.Run,
    announce: Callable[[str], None],
    logged: Logged | None = None,
    fixed_step: engine.Run | InvalidError | None = None,
) -> Comparison:
    """`announce` is told of each stage as it begins. `fixed_step` is from `run_fixed_step`, if that has been done."""
    state, objective, notes = run.final, recording.objective(run.final), recording.notes
    announce("Finding the hindsight bound")
    actions = recording.actions_after(run.tally.sponsors)
    if recording.follows:
        objective = fit_limits(actions.cells, objective, run, logged)
        actions.count_room()
    own = run.score(objective)
    if not run.tally.by_period:
        own.objective = state.objective + own.exchange
    objective = objective._replace(level=state.least_share or 0)
    bound = hindsight_bound(actions, objective, reached=own.delivered if objective.level else None)
    notes += bound_notes(bound)
    announce("Running the baselines")
    scores = {LOGGED: logged.score(objective)} if logged else {}
    if actions.has_deals:
        scores |= {"priority": priority(actions, objective), "dynamic": dynamic(actions, objective, bound.delivered)}
    scores |= {"greedy": baselines.greedy(actions, objective), "msvv": baselines.msvv(actions, objective)}
    fixed_step = fixed_step or await run_fixed_step(store, recording)
    if isinstance(fixed_step, InvalidError):
        notes.append(f"no fixed_step baseline: {fixed_step.detail}")
    else:
        scores["fixed_step"] = fixed_step.score(objective)
    for score in (own, *scores.values()):
        score.short_of = _short_of(score, bound)
        score.undelivered = sum(max(due - score.delivered.get(owner, 0), 0) for owner, due in bound.delivered.items())
    notes += _guarantee_notes(own, objective, bound)
    more = {"bound_guarantees": objective.share_delivered(bound.delivered), "has_fairness": bool(objective.ran)}
    return Comparison.of(recording, run, own, bound, scores, notes, logged, **more)


async def run_fixed_step(store: Store, recording: Recording) -> engine.Run | InvalidError:
    """Or why it cannot be run."""
    try:
        return await engine.run(store, _with_fixed_step(recording), recording)
    except InvalidError as reason:
        return reason


def bound_notes(bound: Bound, loose_gap: float = _LOOSE_GAP) -> list[str]:
    return [f"the bound holds, but may lie up to {bound.gap:.2%} above the optimum"] if bound.gap > loose_gap else []


def _short_of(score: Score, bound: Bound) -> list[str]:
    """A small lack is let pass, unless it is what puts a policy above the bound."""
    tolerated = 0 if score.objective > bound.value else _TOLERATED_LACK
    return _lacking(score.delivered, bound.delivered, tolerated)


def _lacking(delivered: Mapping[str, float], due: Mapping[str, float], tolerated: float) -> list[str]:
    short = (owner for owner, amount in due.items() if delivered.get(owner, 0) < (1 - tolerated) * amount)
    return sorted(set(map(campaign_of, short)))


def _guarantee_notes(own: Score, objective: Objective, bound: Bound) -> list[str]:
    lists = {
        "requests or limits do not allow these guarantees in full, so the bound delivers what it can": _lacking(
            bound.delivered, objective.promised, _TOLERATED_LACK
        ),
        "fairpace delivered less of these guarantees than the bound does, which flatters its share": own.short_of,
    }
    return [f"{what}: {listed(names)}" for what, names in lists.items() if names]


def _with_fixed_step(recording: Recording) -> Pool:
    """The paper's algorithm with its own step. On a dated pool it is told the number of requests, which it needs."""
    pool = recording.pool
    if recording.rehearsal and (recording.rehearsal.has_edits or recording.rehearsal.start.state.requests):
        raise InvalidError("the paper's algorithm knows no edits, and cannot start in mid-flight")
    if pool.regularizer.level(0) is not None:
        raise InvalidError("the paper's algorithm takes fairness only as a weight")
    if recording.actions.has_deals:
        raise InvalidError("the paper's algorithm knows only standard deals")
    if pool.horizon.dated:
        has_own_limits = any(
            each.daily_cap is not None or each.schedule or each.period or pool.flight(each) != pool.flight()
            for each in pool.campaigns
        )
        if has_own_limits or recording.outside_flights:
            raise InvalidError("the paper's algorithm knows no flights, schedules, periods or daily caps")
    settings = pool.model_dump(mode="json") | {
        "horizon": {"requests": recording.count} if pool.horizon.dated else pool.horizon,
        "campaigns": [
            each.model_dump(include={"id", "budget", "paused", "shared_budget", "opening_spend", "exclusion"})
            for each in pool.campaigns
        ],
        "policy": FixedStep(),
    }
    return parse(Pool, settings)
