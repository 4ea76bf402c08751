"""A pool's settings, and the rules on which of them go together."""

import json
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from fairpace.model import limits
from fairpace.model.amounts import Budget, Id, Reward, WholeNumber, refuse_duplicates
from fairpace.model.calendars import DAY, HOURS_A_WEEK, NEVER, Period, Time, Zone, localize, period_around
from fairpace.model.errors import FieldError
from fairpace.model.policies import Adaptive, FixedStep, Policy
from fairpace.model.regularizers import NoRegularizer, Regularizer
from fairpace.model.schedules import Schedule
from fairpace.model.validation import Input

Pacing = Literal["even", "frontloaded", "asap"]
Billing = Literal["decision", "event"]
EventDelay = Annotated[int, Field(ge=1, le=limits.MAX_EVENT_DELAY), WholeNumber]
Days = Annotated[float, Field(ge=0, le=366 * limits.MAX_FLIGHT_YEARS)]
RequestCount = Annotated[int, Field(ge=1, le=limits.MAX_HORIZON_REQUESTS), WholeNumber]
Window = Annotated[int, Field(ge=1, le=limits.MAX_REQUEST_ID_WINDOW), WholeNumber]
ChargeWindow = Annotated[int, Field(ge=1, le=limits.MAX_CHARGE_ID_WINDOW), WholeNumber]
ReportDays = Annotated[int, Field(ge=1, le=366 * limits.MAX_FLIGHT_YEARS), WholeNumber]
Traffic = Annotated[list[Reward], Field(min_length=24, max_length=HOURS_A_WEEK, fail_fast=True)]

REQUEST_ID_WINDOW = 600
CHARGE_ID_WINDOW = DAY
KEEP_REPORT_DAYS = 400
_NEEDS_DATES = "needs a horizon with starts_at"


class Horizon(Input):
    """A number of requests, two times, or a start alone. With two times, `requests` is an optional forecast."""

    requests: RequestCount | None = None
    starts_at: Time | None = None
    ends_at: Time | None = None
    timezone: Zone = "UTC"
    traffic: Traffic | None = Field(None, description="24 or 168 weights by local hour, from Monday 00:00.")
    # The first release's client refuses a horizon with a field that it does not know.
    learn_traffic: bool | None = Field(
        None, exclude_if=lambda value: value is None, description="`false` plans by `traffic` alone. On by default."
    )

    @property
    def learns(self) -> bool:
        return self.dated and self.learn_traffic is not False

    @property
    def dated(self) -> bool:
        return self.starts_at is not None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.starts_at is None and self.ends_at is None:
            if self.requests is None:
                raise FieldError("requests", "give requests, or starts_at")
            for field in ("traffic", "learn_traffic"):
                if getattr(self, field) is not None:
                    raise FieldError(field, _NEEDS_DATES)
            return self
        if self.starts_at is None:
            raise FieldError("starts_at", "required with ends_at")
        if self.ends_at is None and self.requests is not None:
            raise FieldError("requests", "a forecast needs ends_at")
        self.starts_at = localize("starts_at", self.starts_at, self.timezone)
        self.ends_at = self.ends_at and localize("ends_at", self.ends_at, self.timezone)
        if self.ends_at and self.ends_at <= self.starts_at:
            raise FieldError("ends_at", "must be after starts_at")
        if self.traffic is not None and (len(self.traffic) not in (24, HOURS_A_WEEK) or not any(self.traffic)):
            raise FieldError("traffic", "needs 24 or 168 weights, not all zero")
        return self


class CampaignSettings(Input):
    name: Id | None = Field(None, description="Shown beside its id.")
    budget: Budget
    starts_at: Time | None = Field(None, description="The pool's by default.")
    ends_at: Time | None = Field(None, description="The pool's by default.")
    timezone: Zone | None = Field(None, description="Where this campaign's days begin. The pool's by default.")
    daily_cap: Budget | None = None
    schedule: Schedule | None = Field(None, description="When it may serve, in its own zone. Always, by default.")
    paused: bool = False
    pacing: Pacing = "even"
    shared_budget: Id | None = Field(None, description="An id from the pool's `shared_budgets`.")
    period: Period | None = Field(None, description="The budget renews at local midnight, on Monday or on the 1st.")
    opening_spend: Budget = Field(0, description="Spent elsewhere before it came here.")
    billing: Billing = Field("decision", description="Under `event`, costs are only expected, and charges are spent.")
    event_delay: EventDelay = Field(3600, description="Seconds over which an expected cost lapses.")
    exclusion: Id | None = Field(None, description="Campaigns with the same label never share a page.")


class Campaign(CampaignSettings):
    id: Id


class SharedBudget(Input):
    id: Id
    budget: Budget
    daily_cap: Budget | None = None
    period: Period | None = None


class Pool(Input):
    """Campaigns that compete for one stream of requests."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "horizon": {"requests": 100000},
                    "campaigns": [{"id": "shoes", "budget": 30000}, {"id": "books", "budget": 12000}],
                    "regularizer": {"kind": "max_min_fairness", "weight": 0.01},
                }
            ]
        }
    )

    horizon: Horizon
    campaigns: list[Campaign] = Field(max_length=limits.MAX_KEPT_CAMPAIGNS, fail_fast=True)
    shared_budgets: list[SharedBudget] = Field([], max_length=limits.MAX_SHARED_BUDGETS, fail_fast=True)
    regularizer: Regularizer = NoRegularizer()
    policy: Policy = Adaptive()
    clock: Literal["store", "request"] = Field("store", description="`request` takes the time from each `at`.")
    request_id_window: Window = Field(
        REQUEST_ID_WINDOW, description="Seconds for which a decision can be retried or settled."
    )
    keep_ended_days: Days | None = Field(None, description="Campaigns are removed this long after they end.")
    charge_id_window: ChargeWindow = Field(
        CHARGE_ID_WINDOW, description="Seconds for which a charge can be sent again, or reversed."
    )
    keep_report_days: ReportDays = Field(KEEP_REPORT_DAYS, description="How many days before today reports go back.")

    def as_file(self) -> str:
        """JSON for people to edit, without what is at its default."""
        fields = self.model_dump(mode="json", exclude_defaults=True)
        for name in fields.keys() & {"regularizer", "policy"}:
            fields[name] = {"kind": getattr(self, name).kind} | fields[name]
        return json.dumps(fields, indent=2) + "\n"

    def campaign_ids(self) -> list[str]:
        return [campaign.id for campaign in self.campaigns]

    def budgets(self) -> dict[str, float]:
        return {campaign.id: campaign.budget for campaign in self.campaigns}

    def zone(self, campaign: Campaign) -> str:
        return campaign.timezone or self.horizon.timezone

    def flight(self, campaign: Campaign | None = None) -> tuple[float, float]:
        """When a campaign, or the pool, starts and ends: Unix seconds on a dated horizon, else requests."""
        starts_at = (campaign and campaign.starts_at) or self.horizon.starts_at
        ends_at = (campaign and campaign.ends_at) or self.horizon.ends_at
        if starts_at is None:
            return 0, self.horizon.requests or 0
        return starts_at.timestamp(), ends_at.timestamp() if ends_at else NEVER

    def period(self, campaign: Campaign, flight: tuple[float, float], time: float) -> tuple[float, float]:
        """The part of a flight that one budget is for: all of it, or else the period nearest to `time`."""
        if campaign.period is None:
            return flight
        start, end = period_around(campaign.period, self.zone(campaign), min(max(time, flight[0]), flight[1] - 1e-3))
        return max(start, flight[0]), min(end, flight[1])

    def ended_long_before(self, time: float) -> list[str]:
        """The campaigns that `keep_ended_days` lets go."""
        days = self.keep_ended_days
        return [] if days is None else [each.id for each in self.campaigns if self.flight(each)[1] + days * DAY <= time]

    def span(self) -> tuple[float, float]:
        """From the first start to the last end."""
        starts, ends = zip(self.flight(), *map(self.flight, self.campaigns), strict=True)
        return min(starts), max(ends)

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_duplicates("campaigns[{}].id", self.campaign_ids())
        refuse_duplicates("shared_budgets[{}].id", (shared.id for shared in self.shared_budgets))
        shared_ids = {shared.id for shared in self.shared_budgets}
        for index, campaign in enumerate(self.campaigns):
            try:
                self._check_campaign(campaign, shared_ids)
            except FieldError as error:
                raise FieldError(f"campaigns[{index}].{error.field}", str(error)) from None
        for index, shared in enumerate(self.shared_budgets):
            for field in ("daily_cap", "period"):
                if getattr(shared, field) is not None and not self.horizon.dated:
                    raise FieldError(f"shared_budgets[{index}].{field}", _NEEDS_DATES)
        for field in ("keep_ended_days", "keep_report_days"):
            if getattr(self, field) != Pool.model_fields[field].default and not self.horizon.dated:
                raise FieldError(field, _NEEDS_DATES)
        if self.horizon.ends_at:
            first, last = self.span()
            if last - first > limits.MAX_FLIGHT_YEARS * 366 * DAY:
                raise FieldError("horizon", f"flights may span at most {limits.MAX_FLIGHT_YEARS} years")
        self.regularizer.check(self.budgets())
        if isinstance(self.policy, FixedStep):
            self._check_fixed_step(self.policy)
            self._check_initial_prices(self.policy)
        return self

    def _check_campaign(self, campaign: Campaign, shared_ids: set[str]) -> None:
        if campaign.shared_budget is not None and campaign.shared_budget not in shared_ids:
            raise FieldError("shared_budget", f"{campaign.shared_budget!r} is not in the pool's shared_budgets")
        if campaign.pacing == "asap" and not self.regularizer.allows_asap:
            raise FieldError("pacing", f"{self.regularizer.kind} works by holding spend back, which asap forbids")
        if campaign.pacing != "even" and isinstance(self.policy, FixedStep):
            raise FieldError("pacing", "fixed_step paces evenly: use the adaptive policy")
        if campaign.opening_spend and isinstance(self.policy, FixedStep):
            raise FieldError("opening_spend", "fixed_step paces a whole budget: use the adaptive policy")
        if campaign.period and not self.regularizer.allows_periods:
            raise FieldError("period", f"{self.regularizer.kind} counts utility for ever, while a period starts afresh")
        if self.horizon.dated and not (campaign.period or campaign.ends_at or self.horizon.ends_at):
            raise FieldError("ends_at", "the pool never ends, so give ends_at or a period to spread the budget over")
        if not self.horizon.dated:
            if campaign.billing == "event":
                raise FieldError("billing", _NEEDS_DATES)
            for field in ("starts_at", "ends_at", "timezone", "daily_cap", "schedule", "period"):
                if getattr(campaign, field) is not None:
                    raise FieldError(field, _NEEDS_DATES)
        elif campaign.starts_at or campaign.ends_at:
            for field in ("starts_at", "ends_at"):
                time: datetime | None = getattr(campaign, field)
                setattr(campaign, field, time and localize(field, time, self.zone(campaign)))
            start, end = self.flight(campaign)
            if end <= start:
                raise FieldError("ends_at" if campaign.ends_at else "starts_at", "the flight must end after it starts")

    def _check_fixed_step(self, policy: FixedStep) -> None:
        if self.horizon.dated:
            raise FieldError("policy", "fixed_step needs a horizon of requests, not of times")
        if self.shared_budgets:
            raise FieldError("shared_budgets", "fixed_step cannot pace a shared budget: use the adaptive policy")
        if len(self.campaigns) > limits.MAX_FIXED_STEP_CAMPAIGNS:
            raise FieldError("campaigns", f"fixed_step takes at most {limits.MAX_FIXED_STEP_CAMPAIGNS:,} campaigns")
        if policy.reference == "entropy" and not self.regularizer.allows_entropy:
            raise FieldError("policy.reference", f"entropy keeps prices positive, which {self.regularizer.kind} cannot")

    def _check_initial_prices(self, policy: FixedStep) -> None:
        budgets = self.budgets()
        if isinstance(policy.initial_prices, list):
            if len(policy.initial_prices) != len(budgets):
                raise FieldError("policy.initial_prices", f"needs one price for each of {len(budgets)} campaigns")
            policy.initial_prices = dict(zip(budgets, policy.initial_prices, strict=True))
        for campaign, price in (policy.initial_prices or {}).items():
            field = f"policy.initial_prices.{campaign}"
            if campaign not in budgets:
                raise FieldError(field, "no such campaign")
            lowest = self.regularizer.lowest_price(campaign, budgets[campaign], self.horizon.requests or 0)
            if price is not None and price < lowest:
                raise FieldError(field, f"must be at least {lowest:g} under {self.regularizer.kind}")
            if price == 0 and policy.reference == "entropy":
                raise FieldError(field, "must be above 0, since entropy moves prices by multiplying them")
