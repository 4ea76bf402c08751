"""The bodies of live edits, and the answer to a bulk one. patching.py says what each does."""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from fairpace.model.amounts import Budget, Cost, Id, Reward, refuse_duplicates
from fairpace.model.auctions import Pricing
from fairpace.model.audiences import Audience
from fairpace.model.calendars import Period, Time, Zone
from fairpace.model.campaigns import Billing, CampaignSettings, EventDelay, Exclusion, Pacing, SharedBudget
from fairpace.model.deals import Deal, Share, Weight
from fairpace.model.errors import FieldError
from fairpace.model.horizons import RequestCount, SpecialDays, Traffic
from fairpace.model.labels import LabelsPatch
from fairpace.model.limits import MAX_BULK, MAX_KEPT_CAMPAIGNS, MAX_NOTICES, MAX_SHARED_BUDGETS, MAX_TARGETS
from fairpace.model.notices import Notices
from fairpace.model.pools import ChargeWindow, Days, Document, ReportDays, Window
from fairpace.model.regularizers import Portion
from fairpace.model.schedules import Schedule
from fairpace.model.validation import Input


class CampaignPut(CampaignSettings):
    model_config = ConfigDict(json_schema_extra={"examples": [{"budget": 5000}]})

    id: Id | None = Field(None, description="If given, the id in the path.")


class CampaignPatch(Input):
    """Keeps what it does not name. `null` restores a default."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"budget": 40000}]})

    name: Id | None = None
    budget: Budget | None = None
    deal: Deal | None = Field(None, description="Another deal drops the fields that only the old one has.")
    share: Share | None = None
    weight: Weight | None = None
    starts_at: Time | None = None
    ends_at: Time | None = None
    timezone: Zone | None = None
    daily_cap: Budget | None = None
    schedule: Schedule | None = None
    paused: bool | None = None
    pacing: Pacing | None = None
    shared_budget: Id | None = None
    period: Period | None = None
    opening_spend: Budget | None = None
    billing: Billing | None = None
    event_delay: EventDelay | None = None
    exclusion: Exclusion | None = None
    whole_page: bool | None = None
    bidder: Id | None = None
    labels: LabelsPatch | None = Field(None, description="Keeps the labels that it does not name. `null` removes one.")
    unit: Id | None = None
    audience: Audience | None = None


class SharedBudgetPatch(Input):
    budget: Budget | None = None
    daily_cap: Budget | None = None
    period: Period | None = None


class BulkEdit(Input):
    """All or nothing."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"merge": {"shoes": {"budget": 40000}}}]})

    merge: dict[Id, CampaignPatch] = Field(
        {}, max_length=MAX_BULK, fail_fast=True, description="Patches those that exist, and creates the rest."
    )
    delete: list[Id] = Field([], max_length=MAX_BULK, fail_fast=True)
    shared_budgets: dict[Id, SharedBudgetPatch | None] = Field(
        {}, max_length=MAX_BULK, fail_fast=True, description="Like `merge`. `null` deletes one."
    )
    dry_run: bool = Field(False, description="Checks and answers, but changes nothing.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.merge) + len(self.delete) > MAX_BULK:
            raise FieldError("delete", f"one call takes at most {MAX_BULK:,} campaigns, merged and deleted together")
        refuse_duplicates("delete[{}]", self.delete)
        for index, name in enumerate(self.delete):
            if name in self.merge:
                raise FieldError(f"delete[{index}]", f"{name!r} is in merge too")
        return self


class Edited(BaseModel):
    """The ids of the campaigns that an edit has touched. One whose settings were already so is in no list."""

    created: list[str] = []
    changed: list[str] = []
    deleted: list[str] = []
    etag: str = Field(description="The pool's, after the edit.")
    notices: Notices = Field(
        [], description=f"Up to {MAX_NOTICES} settings that have no effect: the pool's, then those of campaigns named."
    )


class HorizonPatch(Input):
    requests: RequestCount | None = None
    starts_at: Time | None = None
    ends_at: Time | None = None
    timezone: Zone | None = None
    traffic: Traffic | None = None
    learn_traffic: bool | None = None
    special_days: SpecialDays | None = None


class AuctionPatch(Input):
    pricing: Pricing | None = None
    reserve: Cost | None = None


class TargetPatch(Input):
    amount: Budget | None = None
    reward: Reward | None = None


class RegularizerPatch(Input):
    kind: str | None = Field(None, description="Another kind replaces the whole regularizer.")
    least_share: Portion | None = Field(None, description="Each of these three replaces the others.")
    give_up: Portion | None = None
    weight: Reward | None = None
    targets: dict[Id, TargetPatch | None] | None = Field(None, max_length=MAX_TARGETS, fail_fast=True)
    agents: list[Id] | None = Field(None, fail_fast=True)


class PoolPatch(Input):
    """A JSON merge patch: it keeps what it does not name, and `null` restores a default."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"regularizer": {"kind": "max_min_fairness", "least_share": 0.55}}]}
    )

    horizon: HorizonPatch | None = None
    regularizer: RegularizerPatch | None = None
    auction: AuctionPatch | None = None
    campaigns: dict[Id, CampaignPatch] = Field(
        {}, max_length=MAX_KEPT_CAMPAIGNS, fail_fast=True, description="Patches by campaign id, applied together."
    )
    shared_budgets: list[SharedBudget] | None = Field(
        None, max_length=MAX_SHARED_BUDGETS, fail_fast=True, description="Replaces the list. Spend follows the id."
    )
    request_id_window: Window | None = None
    keep_ended_days: Days | None = None
    charge_id_window: ChargeWindow | None = None
    keep_report_days: ReportDays | None = None
    policy: Document | None = Field(None, description="Fixed at creation: only the present value is accepted.")
    clock: Literal["store", "request"] | None = Field(None, description="Fixed at creation, like `policy`.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_duplicates("shared_budgets[{}].id", (each.id for each in self.shared_budgets or ()))
        return self

    @field_validator("campaigns", mode="before")
    @classmethod
    def _by_id(cls, campaigns: Any) -> Any:
        if isinstance(campaigns, list):
            raise ValueError('must be a map of patches by campaign id, such as {"shoes": {"budget": 5}}')
        return campaigns
