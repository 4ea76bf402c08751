"""How prices move."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from fairpace.model.amounts import PerCampaign, Price
from fairpace.model.kinds import by_kind
from fairpace.model.limits import MAX_REWARD
from fairpace.model.validation import Input


class Adaptive(Input):
    """Sets each campaign's step from its own traffic, so it needs no tuning."""

    kind: Literal["adaptive"] = "adaptive"


class FixedStep(Input):
    """Algorithm 1 of the paper."""

    kind: Literal["fixed_step"] = "fixed_step"
    step_size: Annotated[float, Field(gt=0, le=MAX_REWARD)] | None = Field(
        None, description="0.01 / sqrt T by default."
    )
    reference: Literal["weighted_euclidean", "euclidean", "entropy"] = "weighted_euclidean"
    initial_prices: PerCampaign[Price] | None = Field(None, description="0 by default; 1 / campaigns for `entropy`.")

    def initial_price(self, campaign: str) -> float | None:
        return self.initial_prices.get(campaign) if isinstance(self.initial_prices, dict) else None


if TYPE_CHECKING:
    Policy = Adaptive | FixedStep
else:
    Policy = by_kind(Adaptive, FixedStep)
