"""Settings that are accepted and have no effect. An edit may give them one, so they are not refused."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import BaseModel, Field

from fairpace.model.campaigns import Campaign
from fairpace.model.deals import IN_TURNS
from fairpace.model.pools import PoolSettings
from fairpace.model.regularizers import FAIRNESS_FIELDS, NoRegularizer

_USUAL_EVENT_DELAY = Campaign.model_fields["event_delay"].default


class Notice(BaseModel):
    """A setting that has no effect."""

    field: str = Field(description="Its path, such as `regularizer.weight`.")
    message: str

    def __str__(self) -> str:
        return f"{self.field} {self.message}"

    def within(self, path: str) -> "Notice":
        return Notice(field=f"{path}.{self.field}", message=self.message) if path else self


Notices = Annotated[list[Notice], Field(exclude_if=lambda notices: not notices)]


def on_pool(pool: PoolSettings, deals: Mapping[str, int]) -> list[Notice]:
    """`deals` counts its campaigns."""
    return [_notice(*each) for each in (*_idle_regularizer(pool, deals), *_idle_dates(pool))]


def on_campaign(campaign: Campaign, within: str = "") -> list[Notice]:
    """`within` is the path to the campaign, where there are several."""
    found = [_notice(*each) for each in _idle_terms(campaign)]
    if isinstance(campaign.exclusion, str) and "," in campaign.exclusion:
        found.append(Notice(field="exclusion", message="is one word, commas and all: give several as a list"))
    return [each.within(within) for each in found]


def _notice(field: str, why: str) -> Notice:
    return Notice(field=field, message=f"has no effect, since {why}")


def _idle_regularizer(pool: PoolSettings, deals: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    regularizer = pool.regularizer
    if isinstance(regularizer, NoRegularizer):
        return
    if not (deals.get("standard") or regularizer.agent_ids(())):  # named agents gain from any deal
        yield "regularizer", f"{regularizer.kind} counts only standard campaigns, and the pool has none"
    elif hasattr(regularizer, "targets") and not any(each.reward for each in regularizer.all_targets().values()):
        yield "regularizer.targets", "no campaign has a target with a reward above 0"
    else:
        yield from (
            (f"regularizer.{name}", "it is 0") for name in FAIRNESS_FIELDS if getattr(regularizer, name, 1) == 0
        )


def _idle_dates(pool: PoolSettings) -> Iterator[tuple[str, str]]:
    if not pool.horizon.dated and pool.horizon.timezone != "UTC":
        yield "horizon.timezone", "a horizon of requests has no days"


def _idle_terms(campaign: Campaign) -> Iterator[tuple[str, str]]:
    if campaign.event_delay != _USUAL_EVENT_DELAY and campaign.billing != "event":
        yield "event_delay", "the campaign is billed by decision, and not by event"
    if campaign.pacing == "asap" and campaign.deal in IN_TURNS:
        yield "pacing", f"a {campaign.deal} deal wins in turns, and is not paced"
    if campaign.daily_cap is not None and campaign.daily_cap > campaign.spendable:
        yield "daily_cap", "it is above the whole budget"
