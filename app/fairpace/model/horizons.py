"""How long a pool lasts."""

from datetime import date
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from fairpace.model import limits
from fairpace.model.amounts import Reward, WholeNumber
from fairpace.model.calendars import HOURS_A_WEEK, Time, Zone, date_number, localize
from fairpace.model.errors import FieldError
from fairpace.model.validation import Input

RequestCount = Annotated[int, Field(ge=1, le=limits.MAX_HORIZON_REQUESTS), WholeNumber]
Traffic = Annotated[list[Reward], Field(min_length=24, max_length=HOURS_A_WEEK, fail_fast=True)]

NEEDS_DATES = "needs a horizon with starts_at"


def _day(value: object) -> object:
    try:
        return date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("must be a date like 2027-11-26") from None


class SpecialDay(Input):
    day: Annotated[date, BeforeValidator(_day)] = Field(description="In the pool's zone.")
    factor: float = Field(1, ge=0, le=limits.MAX_DAY_FACTOR, description="Times its usual traffic.")


SpecialDays = Annotated[list[SpecialDay], Field(max_length=limits.MAX_SPECIAL_DAYS, fail_fast=True)]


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
    special_days: SpecialDays | None = Field(
        None,
        exclude_if=lambda value: value is None,
        description="Days that plans and forecasts expect to be unusual, and that teach nothing about usual ones.",
    )

    @property
    def day_factors(self) -> dict[int, float]:
        """By the number of each special day."""
        return {date_number(each.day): each.factor for each in self.special_days or ()}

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
            for field in ("traffic", "learn_traffic", "special_days"):
                if getattr(self, field) is not None:
                    raise FieldError(field, NEEDS_DATES)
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
        days = [each.day for each in self.special_days or ()]
        if repeated := [place for place, day in enumerate(days) if day in days[:place]]:
            raise FieldError(f"special_days[{repeated[0]}].day", f"{days[repeated[0]]} is listed twice")
        return self
