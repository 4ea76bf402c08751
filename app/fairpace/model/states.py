"""A pool as it stands: its settings, with what it has spent and learned."""

from datetime import datetime
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from fairpace.model.auctions import Auction
from fairpace.model.campaigns import Pacing
from fairpace.model.causes import Cause
from fairpace.model.deals import Deal
from fairpace.model.horizons import Horizon
from fairpace.model.notices import Notices
from fairpace.model.outcomes import LOSSES
from fairpace.model.policies import Policy
from fairpace.model.pools import CHARGE_ID_WINDOW, KEEP_REPORT_DAYS
from fairpace.model.regularizers import BaseRegularizer, Regularizer
from fairpace.model.schedules import Schedule
from fairpace.model.stretches import Stretch

Status = Literal["active", "scheduled", "ended", "paused", "exhausted", "capped"]
VERDICTS = ("on_track", "too_early", "short", "limited_by_budget", "spent_early", "ended_short", "paused")

_NEXT = "Pass it as `after` for the next page; null on the last."

Known = TypeVar("Known")
Later = TypeVar("Later")
# For the client: a later release may answer with a setting that this one would refuse.
OrLater = Annotated[Known | SkipJsonSchema[Later], Field(union_mode="left_to_right")]


class LaterPolicy(BaseModel):
    kind: str


class LaterAuction(BaseModel):
    pricing: str
    reserve: float = 0


class LaterHorizon(BaseModel):
    requests: int | None = None
    starts_at: datetime | None = None
    ends_at: datetime | None = None
    timezone: str = "UTC"

    @property
    def dated(self) -> bool:
        return self.starts_at is not None


class CampaignState(BaseModel):
    id: str
    name: str | None = None
    budget: float | None
    deal: Deal | str = "standard"
    share: float | None = None
    weight: float | None = None
    share_won: float | None = Field(None, description="Of the requests that named a sponsorship at its present share.")
    bid_share: float | None = Field(None, description="The part of its own bid that it bids. Null until it has bid.")
    cost_per_event: float | None = Field(None, description="The mean `pays` of its wins, by their expected events.")
    spent: float = Field(description="In the present period, if its budget renews. It includes `opening_spend`.")
    lifetime_spent: float = Field(0, description="Over all periods.")
    pending: float = Field(0, description="Expected from charges that have yet to come.")
    unbilled: float = Field(0, description="Charges that no longer fitted its limits, over its whole life.")
    overdue: float = Field(0, description="Expected from charges that should have come by now, and seem held up.")
    charges: int = Field(0, description="How many, over its whole life. Credits and reversed charges do not count.")
    remaining: float | None = Field(description="Null if it has no budget.")
    price: float
    reward: float
    status: Status | str  # a later release may add values to this and to `pacing`
    used_up: str | None = Field(None, description="If exhausted or capped: `budget`, `daily_cap` or `shared_budget`.")
    planned: float = Field(description="What its plan would have spent by now.")
    pace: float | None = Field(description="Spent over planned; null until something is planned.")
    projected: float = Field(
        description="The spend expected by the end of its flight or period. With no budget or end, so far."
    )
    goal: float = Field(description="What it should deliver: its target, or else its budget. 0 for a ceiling.")
    shortfall: float = Field(
        description="The share of `goal` that it is projected to miss; 0 if it is paused or has ended."
    )
    counts_toward_fairness: bool
    offers: int = Field(0, description="Its wins and its losses, in its flight or present period.")
    wins: int = 0
    losses: dict[str, int] = Field({}, description=f"Estimated from samples, by cause: {', '.join(LOSSES)}.")
    recent_outcomes: dict[str, int] = Field(
        {},
        description="Its last 200 or so sampled offers: `won`, a loss, or `displaced` by a booked deal.",
    )
    outbidder: str | None = Field(
        None, description="A campaign that has lately beaten it: the main one, if there is one."
    )
    cause: Cause | None = Field(None, description="Why it is heading short, if that is by over 2%.")
    verdict: str | None = Field(None, description=f"How it is doing: {', '.join(VERDICTS)}.")
    verdict_reason: str | None = Field(None, description="Why, in words. Null if there is nothing to add.")
    unlimited_spend: float | None = Field(
        None, description="What a bidder or a competitive campaign would spend in this period, if it had no limit."
    )
    unlimited_gain: float | None = Field(None, description="How many times the clicks, or the reward, that would buy.")
    spent_today: float | None = Field(description="Null on a horizon of requests.")
    starts_at: datetime | None
    ends_at: datetime | None
    timezone: str | None
    daily_cap: float | None
    schedule: OrLater[Schedule | None, list[dict[str, Any]]] = None
    paused: bool
    pacing: Pacing | str
    shared_budget: str | None
    period: str | None = None
    opening_spend: float = 0
    billing: str = "decision"
    event_delay: int = 3600
    exclusion: str | list[str] | None = None
    whole_page: bool = False
    bidder: str | None = None
    labels: dict[str, str] = {}
    unit: str | None = None
    audience: list[str | list[str]] | None = None
    etag: str | None = Field(None, description="For `If-Match`. It changes only when this campaign is edited.")
    notices: Notices = Field([], description="Its settings that have no effect, if any.")


class CampaignPage(BaseModel):
    campaigns: list[CampaignState]
    next: str | None = Field(description=_NEXT)


class SharedBudgetState(BaseModel):
    id: str
    budget: float
    spent: float
    remaining: float
    price: float
    planned: float = 0
    spent_today: float | None = None
    lifetime_spent: float = 0
    pending: float = 0
    overdue: float = 0
    daily_cap: float | None = None
    period: str | None = None


class SharedBudgetPage(BaseModel):
    shared_budgets: list[SharedBudgetState]
    next: str | None = Field(description=_NEXT)


class AgentState(BaseModel):
    id: str
    utility: float
    price: float


class UnitOverview(BaseModel):
    """Of the campaigns that have one unit."""

    unit: str | None = Field(description="Null for those that name none.")
    campaigns: int = Field(0, description="This and the next two are of all of them, whatever their deal and status.")
    lifetime_spent: float = 0
    spent_today: float = 0
    running: int = Field(0, description="This and the rest are as in the overview.")
    budget: float = 0
    planned: float = 0
    delivered: float = 0
    at_risk: float = 0


class Overview(BaseModel):
    """Of the standard and guaranteed campaigns that are in flight and not paused.

    Its counts are of them all. Its amounts are those of the first of `units`, since unlike units are never added up.
    """

    running: int = 0
    budget: float = 0
    planned: float = 0
    delivered: float = Field(0, description="Spend, up to each campaign's plan: one that is ahead hides none behind.")
    at_risk: float = Field(
        0, description="What those heading over 2% short are projected to miss, even before they start."
    )
    at_risk_campaigns: int = 0
    under_least_share: int = Field(0, description="How many are heading for less than the regularizer's `least_share`.")
    paces: dict[str, int] = Field({}, description="How many have spent each percentage of their plan.")
    most_at_risk: list[str] = Field([], description="The ids of up to 20 of those heading short, the worst first.")
    units: list[UnitOverview] = Field([], description="Up to 20, those with the most running campaigns first.")
    age: float | None = Field(
        0, description="Seconds since this, `fairness` and `objective` were counted. Null until they first are."
    )


class PoolSummary(BaseModel):
    id: str
    requests: int
    served: int
    reward: float
    revenue: float | None = Field(None, description="Reward, or for bids what winners pay; plus `exchange_revenue`.")
    exchange_revenue: float = Field(0, description="The floors of the slots that no campaign won.")
    sold_to_exchange: int = Field(0, description="Requests with a floor that no campaign won.")
    spent: float = Field(description="The sum of all costs. Where units differ, see `overview.units` instead.")
    progress: float = Field(description="The share of its requests or traffic that is gone; 0 if it never ends.")


class PoolState(PoolSummary):
    fairness: float = Field(description="The least spent / budget among the campaigns in flight.")
    plan_fairness: float = Field(1, description="The least spent / planned among them, up to 1, allowing for chance.")
    furthest_behind: str | None = Field(None, description="The campaign that holds `plan_fairness` below 1.")
    least_share: float | None = Field(None, description="What the regularizer asks for, or what its `give_up` buys.")
    objective: float = Field(description="Reward plus the regularizer.")
    expected_requests: float = Field(description="By the pool's end: the horizon's count, or an estimate.")
    stretches: list[Stretch] = Field(
        [], description="The times between starts and ends of flights, if the regularizer weighs them by requests."
    )
    outcomes: dict[str, int] = Field(description="Decisions by `served` or by the reason that nothing won.")
    ignored: int = Field(description="How often a request named a campaign or agent that the pool does not know.")
    overview: Overview = Overview()
    now: datetime | None = Field(description="The pool's clock; null on a horizon of requests.")
    etag: str = Field(description="For `If-Match`. It changes with the settings, not with spend.")
    notices: Notices = Field([], description="The pool's own settings that have no effect, if any.")
    horizon: OrLater[Horizon, LaterHorizon]
    regularizer: OrLater[Regularizer, BaseRegularizer]
    policy: OrLater[Policy, LaterPolicy]
    auction: OrLater[Auction, LaterAuction] = Auction()
    clock: OrLater[Literal["store", "request"], str]
    request_id_window: int
    keep_ended_days: float | None = None
    charge_id_window: int = CHARGE_ID_WINDOW
    keep_report_days: int = KEEP_REPORT_DAYS
    campaign_count: int = 0
    shared_budget_count: int = 0
    campaigns: list[CampaignState]
    shared_budgets: list[SharedBudgetState]
    agents: list[AgentState]


class PoolPage(BaseModel):
    pools: list[PoolSummary]
    next: str | None = Field(description=_NEXT)


class UnitSample(BaseModel):
    unit: str | None
    spent: float = Field(description="Over all periods, by the campaigns that the pool then had.")
    behind: float = Field(description="What the running campaigns' plans had due, and they had not spent.")


class Sample(BaseModel):
    time: float = Field(description="Unix seconds on the store's clock.")
    now: float | None = Field(None, description="Unix seconds on the pool's clock, if it has one.")
    requests: int
    served: int
    reward: float
    revenue: float | None = Field(None, description="Null in a sample that an earlier release took.")
    sold_to_exchange: int = 0
    fairness: float
    plan_fairness: float | None = Field(None, description="Null in a sample that an earlier release took.")
    progress: float
    spent: float
    planned: float
    prices: dict[str, float] = Field(description="Of the campaigns with the largest budgets.")
    units: list[UnitSample] = Field([], description="The overview's first four. Empty if an earlier release took it.")


class History(BaseModel):
    samples: list[Sample]
