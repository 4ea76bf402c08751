"""What an ad server sends: requests for a decision, settlements and charges."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple, Self

from pydantic import ConfigDict, Field, Tag, model_validator

from fairpace.model.amounts import Cost, Id, PerCampaign, Reward, WholeNumber, refuse_duplicates, refuse_dust
from fairpace.model.auctions import Bid
from fairpace.model.audiences import Segments
from fairpace.model.calendars import Time
from fairpace.model.errors import FieldError
from fairpace.model.limits import MAX_AUCTION_WEIGHT, MAX_BATCH, MAX_CANDIDATES, MAX_COST, MAX_SLOTS
from fairpace.model.pools import Pool, PoolSettings
from fairpace.model.validation import Input

Costs = Annotated[dict[Id, Cost], Field(max_length=MAX_CANDIDATES, fail_fast=True)]
Utilities = Annotated[dict[Id, Reward], Field(max_length=MAX_CANDIDATES, fail_fast=True)]
Slots = Annotated[
    Annotated[int, Field(ge=1, le=MAX_SLOTS), WholeNumber, Tag("[number]")]
    | Annotated[list[Reward], Field(min_length=1, max_length=MAX_SLOTS, fail_fast=True), Tag("[list]")],
    Field(union_mode="left_to_right"),
]
Floor = Annotated[
    Annotated[Reward, Tag("[number]")]
    | Annotated[list[Reward], Field(max_length=MAX_SLOTS, fail_fast=True), Tag("[list]")],
    Field(union_mode="left_to_right"),
]


class Option(Input):
    """One action, which may draw on several budgets at once."""

    id: Id
    reward: Reward
    costs: Costs = Field({}, description="By campaign.")
    utilities: Utilities = Field({}, description="By agent, for `max_min_utility`.")


class Request(Input):
    """One impression, or with `slots` one page. It has `rewards`, `options` or `bids`."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"request_id": "imp-81", "rewards": {"shoes": 0.021, "books": 0.034}}]}
    )

    request_id: Id | None = Field(None, description="Makes a retry safe, and lets the decision be settled.")
    rewards: PerCampaign[Reward] | None = Field(None, description="Absent or `null` means not eligible.")
    costs: PerCampaign[Cost] | None = Field(None, description="In the shape of `rewards`; 1 by default.")
    options: list[Option] | None = Field(None, max_length=MAX_CANDIDATES, fail_fast=True)
    bids: list[Bid] | None = Field(None, max_length=MAX_CANDIDATES, fail_fast=True)
    reserve: Cost | None = Field(None, description="With `bids`, in place of the pool's.")
    slots: Slots | None = Field(None, description="How many winners, or a weight for each that multiplies its reward.")
    floor: Floor | None = Field(None, description="What a slot earns if nothing here wins it; or a list, by slot.")
    segments: Segments | None = Field(None, description="Words that describe it, for forecasts. They decide nothing.")
    at: Time | None = Field(None, description='Only for a pool with `"clock": "request"`.')
    explain: bool = False
    dry_run: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if type(self.slots) is list and self.slots != sorted(self.slots, reverse=True):
            raise FieldError("slots", "weights must not rise: put the best slot first")
        if type(self.floor) is list:
            self._check_floors(self.floor)
        if self.bids is not None:
            self._check_bids(self.bids)
        elif self.reserve is not None:
            raise FieldError("reserve", "goes with bids; with rewards or options, use floor")
        elif self.rewards is None:
            self._check_options()
        elif self.options is not None:
            raise FieldError("options", "give rewards or options, not both")
        elif self.costs is not None or len(self.rewards) > MAX_CANDIDATES:
            self._check_rewards(self.rewards)
        return self

    def _check_floors(self, floors: list[float]) -> None:
        slots = len(self.slots) if isinstance(self.slots, list) else self.slots or 1
        if len(floors) != slots:
            raise FieldError("floor", f"needs one entry for each slot: {slots}, and not {len(floors)}")

    def _check_rewards(self, rewards: dict[str, float | None] | list[float | None]) -> None:
        values = list(rewards.values()) if isinstance(rewards, dict) else rewards
        if len(values) - values.count(None) > MAX_CANDIDATES:
            raise FieldError("rewards", f"has more than {MAX_CANDIDATES:,} candidates")
        if self.costs is None:
            return
        if type(self.costs) is not type(rewards):
            raise FieldError("costs", "must have the shape of rewards: both maps or both lists")
        if isinstance(self.costs, list) and len(self.costs) != len(rewards):
            raise FieldError("costs", f"has {len(self.costs)} entries, but rewards has {len(rewards)}")
        if isinstance(self.costs, dict) and len(self.costs) > MAX_CANDIDATES:
            raise FieldError("costs", f"names more than {MAX_CANDIDATES:,} campaigns")
        refuse_dust("costs", self.costs.items() if isinstance(self.costs, dict) else enumerate(self.costs))

    def _check_bids(self, bids: list[Bid]) -> None:
        for field in ("rewards", "costs", "options"):
            if getattr(self, field) is not None:
                raise FieldError(field, "does not go with bids, from which rewards and costs are worked out")
        if type(self.slots) is list and self.slots[0] > MAX_AUCTION_WEIGHT:
            raise FieldError(
                "slots", f"with bids a weight multiplies a chance, and may be at most {MAX_AUCTION_WEIGHT}"
            )
        ids = [bid["id"] for bid in bids if "id" in bid]
        if len(set(ids)) < len(ids):
            refuse_duplicates("bids[{}].id", (bid.get("id", f"\t{index}") for index, bid in enumerate(bids)))

    def _check_options(self) -> None:
        if self.options is None:
            raise FieldError("rewards", "give rewards, options or bids")
        if self.costs is not None:
            raise FieldError("costs", "goes with rewards; each option has its own costs")
        if sum(len(option.costs) + len(option.utilities) for option in self.options) > MAX_CANDIDATES:
            raise FieldError("options", f"have more than {MAX_CANDIDATES:,} costs and utilities in all")
        refuse_duplicates("options[{}].id", (option.id for option in self.options))
        for index, option in enumerate(self.options):
            refuse_dust(f"options[{index}].costs", option.costs.items())


class Batch(Input):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"requests": [{"rewards": {"shoes": 0.021}}, {"rewards": {"books": 0.034}}]}]}
    )

    requests: list[Request] = Field(max_length=MAX_BATCH, fail_fast=True)


class Settlement(Input):
    """The final cost of a decision."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"request_id": "imp-81", "cost": 0}]})

    request_id: Id
    cost: Annotated[Cost, Tag("[number]")] | Annotated[Costs, Tag("[map]")] = Field(
        description="At most the cost debited; 0 if never rendered. By campaign, for an option that drew on several."
    )
    reward: Reward | None = Field(None, description="The final reward. By default it stands, or is 0 at a cost of 0.")
    slot: Annotated[int, Field(ge=0, lt=MAX_SLOTS), WholeNumber] | None = Field(
        None, description="Settles only this slot of a page, counted from 0."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_dust("cost", self.cost.items() if isinstance(self.cost, dict) else [(None, self.cost)])
        return self


class Charge(Input):
    """A cost that is known only later: a click, a conversion, or the part of a cost that ended above its debit."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"charge_id": "click-7", "campaign": "shoes", "cost": 0.4}]}
    )

    charge_id: Id = Field(description="A repeat within the pool's `charge_id_window` changes nothing.")
    campaign: Id
    cost: Annotated[float, Field(ge=-MAX_COST, le=MAX_COST)] | None = Field(
        None, description="Required, except with `reverses`. A negative one is a credit, and needs the admin role."
    )
    reward: Reward | None = Field(None, description="Added to the campaign's reward.")
    at: Time | None = Field(None, description="When the event happened, which decides its day. Now, by default.")
    reverses: Id | None = Field(None, description="The id of an earlier charge, to undo. It needs the admin role.")

    @property
    def gives_back(self) -> bool:
        return self.cost is None or self.cost < 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.reverses is None and self.cost is None:
            raise FieldError("cost", "required")
        for field in ("cost", "reward", "at") if self.reverses else ():
            if getattr(self, field) is not None:
                raise FieldError(field, "does not go with reverses, which undoes the earlier charge as it was")
        refuse_dust("cost", [(None, self.cost)])
        return self


class Roster(NamedTuple):
    """All that it takes to read a request: the order of a pool's campaigns, and how the pool tells time."""

    campaigns: Sequence[str]
    timezone: str
    takes_time: bool
    needs_time: bool
    takes_bids: bool

    @classmethod
    def of(cls, pool: Pool) -> Self:
        return cls.with_campaigns(pool, pool.campaign_ids())

    @classmethod
    def with_campaigns(cls, pool: PoolSettings, campaigns: Sequence[str]) -> Self:
        takes_time = pool.clock == "request"
        return cls(
            campaigns,
            pool.horizon.timezone,
            takes_time,
            takes_time and pool.horizon.dated,
            pool.policy.kind != "fixed_step",
        )
