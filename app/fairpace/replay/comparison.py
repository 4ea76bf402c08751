"""Sets a run beside the hindsight bound and the baselines."""

from collections.abc import Callable

from pydantic import BaseModel

from fairpace.model.errors import InvalidError
from fairpace.model.policies import FixedStep
from fairpace.model.pools import Pool
from fairpace.model.states import CampaignState
from fairpace.model.validation import parse
from fairpace.replay import engine
from fairpace.replay.hindsight import baselines
from fairpace.replay.hindsight.bound import hindsight_bound
from fairpace.replay.hindsight.objective import Score
from fairpace.replay.live import Latency
from fairpace.replay.recording import Recording
from fairpace.store.store import Store

_FEWEST_WINS = 20
_LOOSE_GAP = 0.001


class Comparison(BaseModel):
    """What `replay --json` prints."""

    requests: int
    policy: str
    reward: float
    fairness: float
    objective: float
    upper_bound: float
    bound_gap: float
    regret: float
    share_of_bound: float
    baselines: dict[str, Score]
    campaigns: list[CampaignState]
    outcomes: dict[str, int]
    notes: list[str]
    latency: Latency | None = None

    def scores(self) -> list[tuple[str, Score]]:
        own = Score(reward=self.reward, fairness=self.fairness, objective=self.objective)
        return [(f"fairpace ({self.policy})", own), *self.baselines.items()]

    def share(self, score: Score) -> float:
        return score.objective / self.upper_bound if self.upper_bound else 1

    def verdict(self) -> str:
        name, best = max(self.baselines.items(), key=lambda each: each[1].objective)
        if _are_too_few(self.outcomes["served"], self.requests):
            return f"Too few wins to compare policies by: fairpace served {self.outcomes['served']:,}. See the notes."
        return (
            f"fairpace reached {self.share_of_bound:.1%} of the best that this log allows; "
            f"the best baseline, {name}, reached {self.share(best):.1%}."
        )

    def worst_first(self) -> list[CampaignState]:
        """By the share of its budget that each spent. Those that were not to spend come last."""
        return sorted(self.campaigns, key=lambda each: 2 if remark_on(each) else each.spent / each.budget)


def _are_too_few(served: int, requests: int) -> bool:
    return served < min(_FEWEST_WINS, requests / _FEWEST_WINS)


def remark_on(campaign: CampaignState) -> str:
    """Why nothing was expected of it, or ""."""
    if campaign.status in ("paused", "scheduled"):
        return campaign.status
    return "" if campaign.budget else "no budget in this log"


async def compare(store: Store, recording: Recording, run: engine.Run, announce: Callable[[str], None]) -> Comparison:
    """`announce` is told of each stage as it begins."""
    state, objective, notes = run.final, recording.objective(run.final), recording.notes
    own = run.score(objective).objective if recording.renews else state.objective
    if _are_too_few(state.served, recording.count):
        costs = "" if recording.has_costs else ". The log has no costs, so each win takes 1 from its budget"
        notes.append(f"few requests were served; if that is for want of budget, replay a longer log{costs}")
    announce("Finding the hindsight bound")
    bound = hindsight_bound(recording.actions, objective)
    if bound.gap > _LOOSE_GAP:
        notes.append(f"the bound holds, but may lie up to {bound.gap:.2%} above the optimum")
    announce("Running the baselines")
    scores = {
        "greedy": baselines.greedy(recording.actions, objective),
        "msvv": baselines.msvv(recording.actions, objective),
    }
    try:
        scores["fixed_step"] = objective.of_state(
            (await engine.run(store, _with_fixed_step(recording), recording)).final
        )
    except InvalidError as reason:
        notes.append(f"no fixed_step baseline: {reason.detail}")
    return Comparison(
        requests=recording.count,
        policy=state.policy.kind,
        reward=state.reward,
        fairness=state.fairness,
        objective=own,
        upper_bound=bound.value,
        bound_gap=bound.gap,
        regret=bound.value - own,
        share_of_bound=own / bound.value if bound.value else 1,
        baselines=scores,
        campaigns=state.campaigns,
        outcomes=state.outcomes,
        notes=notes,
    )


def _with_fixed_step(recording: Recording) -> Pool:
    """The paper's algorithm with its own step. On a dated pool it is told the number of requests, which it needs."""
    pool = recording.pool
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
