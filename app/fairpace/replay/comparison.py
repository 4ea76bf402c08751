"""Sets a run beside the hindsight bound and the baselines."""

from collections.abc import Callable, Mapping
from typing import Any, Self

from pydantic import BaseModel

from fairpace.model.amounts import readable
from fairpace.model.deals import PLANNED
from fairpace.model.errors import InvalidError
from fairpace.model.policies import FixedStep
from fairpace.model.pools import Pool
from fairpace.model.states import CampaignState, PoolState
from fairpace.model.validation import parse
from fairpace.replay import engine
from fairpace.replay.hindsight import baselines
from fairpace.replay.hindsight.bound import Bound, hindsight_bound
from fairpace.replay.hindsight.objective import Objective, Score
from fairpace.replay.hindsight.periods import campaign_of
from fairpace.replay.hindsight.priority import priority
from fairpace.replay.live import Latency
from fairpace.replay.recording import Recording
from fairpace.store.store import Store
from fairpace.tables.wording import listed, more_or_less

_FEWEST_WINS = 20
_LOOSE_GAP = 0.001
_TOLERATED_LACK = 0.005  # of what the bound delivers of a guarantee


class Comparison(BaseModel):
    """What `replay --json` prints."""

    requests: int
    policy: str
    reward: float
    exchange: float  # this and the next two are as in a `Score`
    guarantees: float | None
    short_of: list[str]
    fairness: float
    objective: float
    upper_bound: float
    bound_gap: float
    bound_guarantees: float | None
    regret: float
    share_of_bound: float
    baselines: dict[str, Score]
    campaigns: list[CampaignState]
    outcomes: dict[str, int]
    notes: list[str]
    latency: Latency | None = None

    @classmethod
    def of(
        cls,
        recording: Recording,
        state: PoolState,
        own: Score,
        bound: Bound,
        baselines: dict[str, Score],
        notes: list[str],
        bound_guarantees: float | None = None,
        **more: Any,
    ) -> Self:
        return cls(
            **own.model_dump(),
            requests=recording.count,
            policy=state.policy.kind,
            upper_bound=bound.value,
            bound_gap=bound.gap,
            bound_guarantees=bound_guarantees,
            regret=bound.value - own.objective,
            share_of_bound=own.objective / bound.value if bound.value else 1,
            baselines=baselines,
            campaigns=state.campaigns,
            outcomes=state.outcomes,
            notes=notes,
            **more,
        )

    @property
    def own(self) -> Score:
        return Score(**self.model_dump(include=set(Score.model_fields)))

    @property
    def has_deals(self) -> bool:
        return "priority" in self.baselines

    @property
    def has_floors(self) -> bool:
        return any(score.exchange for _, score in self.scores())

    def scores(self) -> list[tuple[str, Score]]:
        return [(f"fairpace ({self.policy})", self.own), *self.baselines.items()]

    def share(self, score: Score) -> float:
        return score.objective / self.upper_bound if self.upper_bound else 1

    def verdict(self) -> str:
        name, best = max(self.baselines.items(), key=lambda each: each[1].objective)
        if _are_too_few(self.outcomes["served"], self.requests):
            return f"Too few wins to compare policies by: fairpace served {self.outcomes['served']:,}. See the notes."
        reached = f"reached {self.share_of_bound:.1%} of the best that this log allows"
        if self.short_of:
            reached += f", but delivered less of {len(self.short_of):,} of the guarantees than that best does"
        if self.has_deals:
            gain = more_or_less(self.own.revenue, self.baselines["priority"].revenue)
            sentences = [f"fairpace earned {gain} strict priority.", f"It {reached}."]
        else:
            sentences = [f"fairpace {reached}; the best baseline, {name}, reached {self.share(best):.1%}."]
        if self.guarantees is not None:
            rival = self.baselines["priority"].guarantees
            sentences.append(f"It delivered {self.guarantees:.1%} of the guarantees, and strict priority {rival:.1%}.")
        if self.exchange:
            sentences.append(f"The exchange paid {readable(self.exchange)} of its {readable(self.own.revenue)}.")
        return " ".join(sentences)

    def footnote(self) -> str:
        """For the policies that are marked with a star."""
        if not any(score.short_of for _, score in self.scores()):
            return ""
        return "* Delivers less of a guarantee than the bound does. It can sell those requests, and so pass 100%."

    def worst_first(self) -> list[CampaignState]:
        """By the share of its budget that each spent. Those that were not to spend it come last."""
        return sorted(self.campaigns, key=lambda each: 2 if remark_on(each) else each.spent / (each.budget or 1))


def _are_too_few(served: int, requests: int) -> bool:
    return served < min(_FEWEST_WINS, requests / _FEWEST_WINS)


def remark_on(campaign: CampaignState) -> str:
    """Why it was not expected to spend a budget, or ""."""
    if campaign.status in ("paused", "scheduled"):
        return campaign.status
    if campaign.budget == 0:
        return "no budget in this log"
    if campaign.deal == "sponsorship":
        return f"won {campaign.share_won or 0:.1%}, sold {campaign.share:.1%}"
    if campaign.deal in PLANNED:
        return ""
    return "no ceiling" if campaign.budget is None else f"{campaign.spent / campaign.budget:.0%} of its ceiling"


async def compare(store: Store, recording: Recording, run: engine.Run, announce: Callable[[str], None]) -> Comparison:
    """`announce` is told of each stage as it begins."""
    state, objective, notes = run.final, recording.objective(run.final), recording.notes
    own = run.score(objective)
    own.fairness = state.fairness
    if not recording.renews:
        own.objective = state.objective + own.exchange
    if _are_too_few(state.served, recording.count):
        costs = "" if recording.has_costs else ". The log has no costs, so each win takes 1 from its budget"
        notes.append(f"few requests were served; if that is for want of budget, replay a longer log{costs}")
    announce("Finding the hindsight bound")
    actions = recording.actions_after(run.tally.sponsors)
    bound = hindsight_bound(actions, objective)
    notes += bound_notes(bound)
    announce("Running the baselines")
    scores = {"priority": priority(actions, objective)} if actions.has_deals else {}
    scores |= {"greedy": baselines.greedy(actions, objective), "msvv": baselines.msvv(actions, objective)}
    try:
        scores["fixed_step"] = (await engine.run(store, _with_fixed_step(recording), recording)).score(objective)
    except InvalidError as reason:
        notes.append(f"no fixed_step baseline: {reason.detail}")
    for score in (own, *scores.values()):
        score.short_of = _short_of(score, bound)
    notes += _guarantee_notes(own, objective, bound)
    return Comparison.of(recording, state, own, bound, scores, notes, objective.share_delivered(bound.delivered))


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
