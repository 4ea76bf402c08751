"""Bids, and how a pool prices them. engine/lua/choice/auction.lua runs the auction."""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from fairpace.model.amounts import Cost, Id
from fairpace.model.validation import Input

Pricing = Literal["second_price", "first_price", "full_bid"]


class Auction(Input):
    pricing: Pricing = "second_price"
    reserve: Cost = Field(0, description="The least that an event may cost.")


# Not a model: a search has dozens, and as models they would take three times as long to parse.
@with_config(Input.model_config)
class Bid(TypedDict):
    """One entry in an auction. A campaign may have several."""

    campaign: Id
    bid: Annotated[Cost, Field(description="The most that an event, such as a click, may cost.")]
    rate: NotRequired[Annotated[float, Field(ge=0, le=1, description="The event's chance in a slot of weight 1.")]]
    id: NotRequired[Annotated[Id, Field(description="It comes back as `option`.")]]
