"""What a replay found, and its verdict."""

from typing import Any, Self

from pydantic import BaseModel, Field, computed_field

from fairpace.model.amounts import readable
from fairpace.model.deals import PLANNED
from fairpace.model.states import CampaignState
from fairpace.planning.hindsight.bound import Bound
from fairpace.planning.hindsight.cells import owner_at
from fairpace.planning.hindsight.objective import Score, difference
from fairpace.replay import engine
from fairpace.replay.live import Latency
from fairpace.replay.logged import LOGGED, Logged
from fairpace.replay.recording import Recording
from fairpace.tables.wording import more_or_less

# What a gain is measured against: the first of these that there is.
RIVALS = {
    LOGGED: "what was served",
    "priority": "strict priority",
    "throttling": "throttling",
    "greedy": "taking the highest bid",
}

_FEWEST_WINS = 20
_NOTABLE_FAIRNESS = 0.01


class Total(BaseModel):
    """Of a budget that renews, over its periods in the log."""

    budget: float
    spent: float


class Comparison(BaseModel):
    """What `replay --json` prints."""

    requests: int
    policy: str
    reward: float
    exchange: float  # this and the next two are as in a `Score`
    guarantees: float | None
    short_of: list[str]
    undelivered: float = 0
    fairness: float
    objective: float
    upper_bound: float
    bound_gap: float
    bound_guarantees: float | None = None
    regret: float
    share_of_bound: float
    baselines: dict[str, Score]
    campaigns: list[CampaignState]
    over_periods: dict[str, Total]
    outcomes: dict[str, int]
    notes: list[str]
    caveats: list[str]  # the sentences of the verdict that say why the gain may not be the real one
    uncertainty: float = (
        0  # of its revenue, from sampling, missing requests or spending early. No gate passes within it
    )
    latency: Latency | None = None
    no_verdict: str = Field(exclude=True)  # why nothing can be concluded, if that is so
    ended_before: set[str] = Field(exclude=True)  # the campaigns whose flights were over when the log began
    has_fairness: bool = Field(False, exclude=True)  # whether any standard campaign ran

    @classmethod
    def of(
        cls,
        recording: Recording,
        run: engine.Run,
        own: Score,
        bound: Bound,
        baselines: dict[str, Score],
        notes: list[str],
        logged: Logged | None,
        **more: Any,
    ) -> Self:
        state, pool, start, no_verdict = run.final, recording.pool, recording.window[0], ""
        if state.served < min(_FEWEST_WINS, recording.count / _FEWEST_WINS):
            no_verdict = f"Too few wins to compare policies by: fairpace served {state.served:,}. See the notes."
            has_costs = recording.has_costs or recording.has_bids
            costs = "" if has_costs else ". The log has no costs, so each win takes 1 from its budget"
            notes = [*notes, f"few requests were served; if that is for want of budget, replay a longer log{costs}"]
        wins = run.tally.wins if run.tally.is_needed else state.served
        return cls(
            **own.model_dump(),
            requests=recording.count,
            policy=state.policy.kind,
            upper_bound=bound.value,
            bound_gap=bound.gap,
            regret=difference(bound.value, own.objective),
            share_of_bound=_share(own.objective, bound.value),
            baselines=baselines,
            campaigns=state.campaigns,
            over_periods=_over_periods(recording, run),
            outcomes=state.outcomes,
            notes=notes + (logged.notes if logged else []),
            caveats=logged.caveats(wins) if logged else [],
            no_verdict=no_verdict,
            ended_before={each.id for each in pool.campaigns if start and pool.flight(each)[1] <= start},
            **more,
        )

    @computed_field  # type: ignore[prop-decorator]
    @property
    def verdict(self) -> str:
        return " ".join(self.sentences())

    @computed_field  # type: ignore[prop-decorator]
    @property
    def revenue(self) -> float:
        return self.earned(self.own)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def gain_over(self) -> str:
        return next(name for name in RIVALS if name in self.baselines)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def gain(self) -> float | None:
        """As a share of what that baseline earned. None without a verdict."""
        rival = self.earned(self.baselines[self.gain_over])
        return difference(self.earned(self.own), rival) / rival if rival and not self.no_verdict else None

    @property
    def own(self) -> Score:
        return Score(**{name: value for name, value in self if name in Score.model_fields})

    @property
    def has_deals(self) -> bool:
        return "priority" in self.baselines

    @property
    def has_floors(self) -> bool:
        return any(score.exchange for _, score in self.scores())

    def sentences(self) -> list[str]:
        """Of the verdict. The caveats stand next to the gain, so that it is not quoted without them."""
        if self.no_verdict:
            return [self.no_verdict]
        lead, *rest = self._findings()
        return [lead, *self.caveats, *rest]

    def scores(self) -> list[tuple[str, Score]]:
        return [(f"fairpace ({self.policy})", self.own), *self.baselines.items()]

    def earned(self, score: Score) -> float:
        """Without the regularizer's term, which nobody pays."""
        return score.revenue

    def share(self, score: Score) -> float:
        return _share(score.objective, self.upper_bound)

    def shown_share(self, score: Score) -> str:
        """One that leaves promises unkept can sell those requests, so its share would flatter it."""
        return f"* {readable(score.undelivered)} short" if score.short_of else f"{self.share(score):.2%}"

    def regret_of(self, score: Score) -> float:
        return difference(self.upper_bound, score.objective)

    def footnote(self) -> str:
        """For the policies that are marked with a star."""
        if not any(score.short_of for _, score in self.scores()):
            return ""
        return "* Left that much of the guarantees, or of the least shares, undelivered. So it has no share to compare."

    def worst_first(self) -> list[CampaignState]:
        """By the share of its budget that each spent in the log. Those that were not to spend it come last."""
        totals = self.over_periods
        campaigns = (
            each.model_copy(update=dict(totals[each.id])) if each.id in totals else each for each in self.campaigns
        )
        return sorted(campaigns, key=lambda each: 2 if self.remark_on(each) else each.spent / (each.budget or 1))

    def remark_on(self, campaign: CampaignState) -> str:
        """Why it was not expected to spend a budget, or ""."""
        if campaign.status in ("paused", "scheduled"):
            return campaign.status
        if campaign.budget == 0:
            return "no budget in this log"
        if campaign.id in self.ended_before:
            return "ended before this log"
        if campaign.deal == "sponsorship":
            return f"won {campaign.share_won or 0:.1%}, sold {campaign.share:.1%}"
        if campaign.deal in PLANNED:
            return ""
        return "no ceiling" if campaign.budget is None else f"{campaign.spent / campaign.budget:.0%} of its ceiling"

    def _findings(self) -> list[str]:
        """The gain comes first."""
        rival = self.baselines[self.gain_over]
        sentences = [f"fairpace earned {more_or_less(self.own.revenue, rival.revenue)} {RIVALS[self.gain_over]}."]
        reached = f"It reached {self.share_of_bound:.1%} of the best that this log allows"
        if self.short_of:
            reached = f"But it left guarantees {readable(self.undelivered)} short, so it has no share of the best"
        policies = {name: score for name, score in self.baselines.items() if name != LOGGED and not score.short_of}
        if policies and not self.has_deals:
            best = max(policies, key=lambda name: policies[name].objective)
            reached += f"; the best baseline, {best}, reached {self.share(policies[best]):.1%}"
        sentences.append(f"{reached}.")
        if abs(self.fairness - rival.fairness) >= _NOTABLE_FAIRNESS and not self.has_deals:
            sentences.append(f"Its fairness is {self.fairness:.3f}, against {rival.fairness:.3f} for {self.gain_over}.")
        return sentences + self._deal_findings()

    def _deal_findings(self) -> list[str]:
        sentences = []
        if (dynamic := self.baselines.get("dynamic")) and not dynamic.short_of:
            sentences.append(
                f"It earned {more_or_less(self.own.revenue, dynamic.revenue)} our model of dynamic allocation."
            )
        if self.guarantees is not None:
            rival = f"{RIVALS[self.gain_over]} {self.baselines[self.gain_over].guarantees:.1%}"
            sentences.append(f"It delivered {self.guarantees:.1%} of the guarantees, and {rival}.")
        if self.exchange:
            sentences.append(f"The exchange paid {readable(self.exchange)} of its {readable(self.earned(self.own))}.")
        return sentences


def _share(objective: float, bound: float) -> float:
    return objective / bound if bound and difference(objective, bound) else 1


def _over_periods(recording: Recording, run: engine.Run) -> dict[str, Total]:
    spent, totals = run.tally.by_period.by_owner if run.tally.by_period else {}, {}
    owners_by_campaign = recording.owners_by_campaign()
    for campaign in recording.pool.campaigns:
        if (owners := owners_by_campaign.get(campaign.id)) and campaign.budget is not None:
            opening = campaign.opening_spend * (owner_at(recording.pool, campaign, recording.window[0]) in owners)
            in_log = sum(spent.get(owner, 0) for owner in owners)
            totals[campaign.id] = Total(budget=campaign.budget * len(owners), spent=opening + in_log)
    return totals
