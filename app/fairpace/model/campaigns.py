"""The settings of a campaign and of a shared budget. pools.py has the rules on which of them a pool takes."""

import math
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from fairpace.model import limits
from fairpace.model.amounts import Budget, Id, WholeNumber
from fairpace.model.audiences import Audience
from fairpace.model.calendars import Period, Time, Zone
from fairpace.model.deals import IN_TURNS, OWN_FIELDS, PLANNED, Deal, Share, Weight
from fairpace.model.errors import FieldError
from fairpace.model.labels import Labels
from fairpace.model.schedules import Schedule
from fairpace.model.validation import Input

Pacing = Literal["even", "frontloaded", "asap"]
Billing = Literal["decision", "event"]
EventDelay = Annotated[int, Field(ge=1, le=limits.MAX_EVENT_DELAY), WholeNumber]
Exclusion = Annotated[
    Annotated[Id, Tag("[text]")]
    | Annotated[list[Id], Field(min_length=1, max_length=limits.MAX_EXCLUSIONS, fail_fast=True), Tag("[list]")],
    Field(union_mode="left_to_right"),
]


class CampaignSettings(Input):
    name: Id | None = Field(None, description="Shown beside its id.")
    budget: Budget | None = Field(None, description="Required for a `standard` or `guaranteed` deal.")
    deal: Deal = "standard"
    share: Share | None = Field(None, description="Of the requests that name a `sponsorship`, those that it wins.")
    weight: Weight | None = Field(None, description="A `house` ad's part of the turns. 1 by default.")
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
    exclusion: Exclusion | None = Field(None, description="Campaigns that share any word here never share a page.")
    whole_page: bool = Field(False, description="On its turn, a `sponsorship` takes every slot.")
    bidder: Id | None = Field(None, description="Campaigns with the same word here never raise what each other pays.")
    labels: Labels = Field({}, description="Lists and reports filter and add up by them. They decide nothing.")
    unit: Id | None = Field(None, description="What its budget counts, such as `EUR`. Unlike units are never added up.")
    audience: Audience | None = Field(None, description="For forecasts: the segments of the requests that name it.")

    @property
    def spendable(self) -> float:
        """Its budget, or infinity."""
        return math.inf if self.budget is None else self.budget

    @property
    def exclusion_words(self) -> list[str]:
        return [self.exclusion] if isinstance(self.exclusion, str) else list(dict.fromkeys(self.exclusion or ()))

    @property
    def is_paced(self) -> bool:
        return self.pacing != "asap" and self.deal not in IN_TURNS

    @model_validator(mode="after")
    def _check_deal(self) -> Self:
        if self.budget is None and self.deal in PLANNED:
            raise FieldError("budget", "required")
        if self.budget is None and self.period:
            raise FieldError("period", "needs a budget to renew")
        for field, deal in OWN_FIELDS.items():
            if getattr(self, field) and self.deal != deal:
                raise FieldError(field, f"is only for a {deal} deal, and this one is {self.deal}")
        if self.deal == "sponsorship" and self.share is None:
            raise FieldError("share", "required for a sponsorship deal")
        if self.deal in IN_TURNS and self.pacing == "frontloaded":
            raise FieldError("pacing", f"a {self.deal} deal wins in turns, and is not paced")
        return self


class Campaign(CampaignSettings):
    id: Id

    def check_opening_spend(self, before: float = 0) -> None:
        """Only a new one is held against the budget. After that it is spend, and a cut may go below it."""
        if self.opening_spend > max(self.spendable, before):
            raise FieldError("opening_spend", "exceeds the budget")


class SharedBudget(Input):
    id: Id
    budget: Budget
    daily_cap: Budget | None = None
    period: Period | None = None


def check_one_unit(members: Iterable[tuple[str | None, str, str | None]]) -> None:
    """Each is a shared budget's id, a campaign's and its unit. A shared budget adds up what its campaigns spend."""
    first: dict[str, tuple[str, str]] = {}
    for shared, name, unit in members:
        if shared and unit:
            other, other_unit = first.setdefault(shared, (name, unit))
            if unit != other_unit:
                clash = f"{other_unit!r} of {other!r} and {unit!r} of {name!r}"
                raise FieldError("shared_budgets", f"{shared!r} would add up unlike units: {clash}")
