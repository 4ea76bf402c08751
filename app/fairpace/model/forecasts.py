"""What ad operations ask before a booking, and the answer."""

from datetime import date
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from fairpace.model.amounts import Id
from fairpace.model.audiences import Audience
from fairpace.model.calendars import DAY, Time, localize
from fairpace.model.errors import FieldError
from fairpace.model.limits import MAX_FORECAST_DAYS
from fairpace.model.schedules import Schedule
from fairpace.model.validation import Input


class Proposal(Input):
    """A guarantee that might be sold. It has `audience` or `like`."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"starts_at": "2027-03-01T00:00", "ends_at": "2027-03-08T00:00", "audience": ["sports"]}]
        }
    )

    starts_at: Time
    ends_at: Time
    schedule: Schedule | None = Field(None, description="In the pool's zone.")
    audience: Audience | None = Field(None, description="`[]` is every request.")
    like: Id | None = Field(None, description="A campaign, whose audience it has.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.audience is None) == (self.like is None):
            raise FieldError("audience", "give audience or like, and not both. An audience of [] is every request")
        return self

    def flight(self, zone: str, now: float) -> tuple[float, float]:
        """What is left of it, in Unix seconds."""
        start, end = (localize(field, getattr(self, field), zone).timestamp() for field in ("starts_at", "ends_at"))
        if end <= max(start, now):
            raise FieldError("ends_at", "must be after starts_at" if end <= start else "has passed")
        if end - max(start, now) > MAX_FORECAST_DAYS * DAY:
            raise FieldError("ends_at", f"a forecast covers at most {MAX_FORECAST_DAYS} days")
        return max(start, now), end


class Contender(BaseModel):
    campaign: str
    requests: int = Field(description="Of those that match, how many it would take at an even pace.")


class ForecastDay(BaseModel):
    day: date
    matched: int
    available: int


class Forecast(BaseModel):
    matched: int = Field(description="The requests expected in that time and audience.")
    available: int = Field(description="The most of them to be had, with no sponsorship or guarantee getting less.")
    available_evenly: int = Field(description="The same, if no guarantee has to move its delivery to other days.")
    contending: list[Contender] = Field(description="Sponsorships and guarantees in this audience, largest first.")
    days: list[ForecastDay] = Field(description="In the pool's zone.")
    unknown: list[str] = Field(description="Booked campaigns whose audience it cannot tell, and leaves out.")
    sampled: int = Field(description="How many of the sampled requests match.")
    notes: list[str] = Field(description="What makes the answer less sure, in words.")
