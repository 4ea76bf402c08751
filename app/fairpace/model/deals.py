"""What a campaign was sold as. engine/lua/choice/deals.lua has the order in which deals are served."""

from typing import Annotated, Literal

from pydantic import Field

Deal = Literal["sponsorship", "guaranteed", "standard", "competitive", "house"]
Share = Annotated[float, Field(ge=1e-6, le=1)]
Weight = Annotated[float, Field(ge=1e-6, le=1e6)]

PLANNED: tuple[Deal, ...] = ("guaranteed", "standard")  # their budgets are to be spent. The others' are only ceilings
BOOKED: tuple[Deal, ...] = ("sponsorship", "guaranteed")  # they are owed requests, which a forecast must leave them
IN_TURNS: tuple[Deal, ...] = ("sponsorship", "house")  # they win whatever the rewards, so they have no price
OWN_FIELDS: dict[str, Deal] = {"share": "sponsorship", "whole_page": "sponsorship", "weight": "house"}
