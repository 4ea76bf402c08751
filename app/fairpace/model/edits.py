"""Live edits, as pure functions from one pool's settings to the next."""

from typing import Any, Literal

from pydantic import ConfigDict, Field, ValidationError, field_validator

from fairpace.model.amounts import Budget, Id, Reward
from fairpace.model.calendars import Period, Time, Zone
from fairpace.model.errors import NotFoundError, invalid_field
from fairpace.model.limits import MAX_CAMPAIGNS, MAX_KEPT_CAMPAIGNS, MAX_SHARED_BUDGETS
from fairpace.model.pools import (
    Billing,
    Campaign,
    CampaignSettings,
    ChargeWindow,
    Days,
    EventDelay,
    Pacing,
    Pool,
    ReportDays,
    RequestCount,
    SharedBudget,
    Traffic,
    Window,
)
from fairpace.model.schedules import Schedule
from fairpace.model.validation import Input, explain

Document = dict[str, Any]


class CampaignPut(CampaignSettings):
    model_config = ConfigDict(json_schema_extra={"examples": [{"budget": 5000}]})

    id: Id | None = Field(None, description="If given, the id in the path.")


class CampaignPatch(Input):
    """Keeps what it does not name. `null` restores a default."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"budget": 40000}]})

    name: Id | None = None
    budget: Budget | None = None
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
    exclusion: Id | None = None


class HorizonPatch(Input):
    requests: RequestCount | None = None
    starts_at: Time | None = None
    ends_at: Time | None = None
    timezone: Zone | None = None
    traffic: Traffic | None = None
    learn_traffic: bool | None = None


class TargetPatch(Input):
    amount: Budget | None = None
    reward: Reward | None = None


class RegularizerPatch(Input):
    kind: str | None = Field(None, description="Another kind replaces the whole regularizer.")
    weight: Reward | None = None
    targets: dict[Id, TargetPatch | None] | None = Field(None, max_length=MAX_KEPT_CAMPAIGNS, fail_fast=True)
    agents: list[Id] | None = Field(None, fail_fast=True)


class PoolPatch(Input):
    """A JSON merge patch: it keeps what it does not name, and `null` restores a default."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"regularizer": {"weight": 0.02}}]})

    horizon: HorizonPatch | None = None
    regularizer: RegularizerPatch | None = None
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

    @field_validator("campaigns", mode="before")
    @classmethod
    def _by_id(cls, campaigns: Any) -> Any:
        if isinstance(campaigns, list):
            raise ValueError('must be a map of patches by campaign id, such as {"shoes": {"budget": 5}}')
        return campaigns


def patch_pool(pool: Pool, patch: PoolPatch) -> Pool:
    document, changes = _document(pool), patch.model_dump(mode="json", exclude_unset=True, exclude={"campaigns"})
    if patch.regularizer and patch.regularizer.kind not in (None, pool.regularizer.kind):
        del document["regularizer"]
    campaigns = _by_id(pool)
    for name, campaign_patch in patch.campaigns.items():
        if name not in campaigns:
            raise invalid_field(f"campaigns.{name}", "no such campaign")
        campaigns[name] = _patched(campaigns[name], campaign_patch)
    return _edited(pool, _merge(document, changes), campaigns)


def put_campaign(pool: Pool, name: str, settings: CampaignPut) -> Pool:
    if settings.id not in (None, name):
        raise invalid_field("id", "differs from the id in the path")
    return _edited(pool, _document(pool), _by_id(pool) | {name: dict(settings) | {"id": name}})


def patch_campaign(pool: Pool, name: str, patch: CampaignPatch) -> Pool:
    return _edited(pool, _document(pool), _by_id(pool) | {name: _patched(require_campaign(pool, name), patch)})


def delete_campaign(pool: Pool, name: str) -> Pool:
    return without_campaigns(pool, [require_campaign(pool, name).id])


def check_openings(pool: Pool, before: Pool | None = None) -> None:
    """Only a new `opening_spend` is held against its budget. After that it is spend, and a cut may go below it."""
    for index, campaign in enumerate(pool.campaigns):
        if campaign.opening_spend > campaign.budget:
            earlier = (each.opening_spend for each in (before.campaigns if before else ()) if each.id == campaign.id)
            if campaign.opening_spend > next(earlier, 0):
                raise invalid_field(f"campaigns[{index}].opening_spend", "exceeds the budget")


def check_size(pool: Pool, now: float) -> None:
    now = max(now, pool.flight()[0]) if pool.horizon.dated else -1
    if (
        len(pool.campaigns) > MAX_CAMPAIGNS
        and sum(pool.flight(each)[1] > now for each in pool.campaigns) > MAX_CAMPAIGNS
    ):
        raise invalid_field("campaigns", f"a pool takes at most {MAX_CAMPAIGNS:,} that have not ended")


def require_campaign(pool: Pool, campaign_id: str) -> Campaign:
    for campaign in pool.campaigns:
        if campaign.id == campaign_id:
            return campaign
    raise NotFoundError(f"the pool has no campaign {campaign_id!r}", code="campaign_not_found")


def without_campaigns(pool: Pool, names: list[str]) -> Pool:
    document, campaigns = _document(pool), _by_id(pool)
    for by_campaign in (campaigns, document["regularizer"].get("targets"), document["policy"].get("initial_prices")):
        for name in names if by_campaign else ():
            by_campaign.pop(name, None)
    return _edited(pool, document, campaigns)


def _document(pool: Pool) -> Document:
    return pool.model_dump(mode="json", exclude_none=True, exclude={"campaigns"})


def _by_id(pool: Pool) -> dict[str, Campaign | Document]:
    """Campaigns that an edit leaves alone stay models, which pydantic does not parse again."""
    return {campaign.id: campaign for campaign in pool.campaigns}


def _patched(campaign: Campaign | Document, patch: CampaignPatch) -> Document:
    return dict(_merge(dict(campaign), patch.model_dump(exclude_unset=True)))


def _merge(target: Any, patch: Any) -> Any:
    """RFC 7396."""
    if not isinstance(patch, dict):
        return patch
    merged = dict(target) if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = _merge(merged.get(name), value)
    return merged


def _edited(old: Pool, document: Document, campaigns: dict[str, Campaign | Document]) -> Pool:
    try:
        new = Pool.model_validate(document | {"campaigns": list(campaigns.values())})
    except ValidationError as error:
        raise explain(error) from None
    if new.horizon.dated != old.horizon.dated:
        raise invalid_field("horizon", "cannot switch between requests and times: create a new pool")
    if new.clock != old.clock:
        raise invalid_field("clock", "cannot change, since the two clocks tell different times: create a new pool")
    kept = set(new.campaign_ids())
    if _policy_settings(new, kept) != _policy_settings(old, kept):
        raise invalid_field("policy", "cannot change, since the prices were learned under it: create a new pool")
    if new.regularizer.agent_ids(()) != old.regularizer.agent_ids(()):
        raise invalid_field("regularizer", "agents cannot change, since utility is counted from the first request")
    return new


def _policy_settings(pool: Pool, campaigns: set[str]) -> Document:
    settings = pool.policy.model_dump()
    prices = settings.get("initial_prices") or {}
    return settings | {"initial_prices": {name: price for name, price in prices.items() if name in campaigns}}
