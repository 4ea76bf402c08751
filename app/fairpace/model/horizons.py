"""How long a pool lasts."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fairpace.model import limits
from fairpace.model.amounts import Reward, WholeNumber
from fairpace.model.calendars import HOURS_A_WEEK, Time, Zone, localize
from fairpace.model.errors import FieldError
from fairpace.model.validation import Input

RequestCount = Annotated[int, Field(ge=1, le=limits.MAX_HORIZON_REQUESTS), WholeNumber]
Traffic = Annotated[list[Reward], Field(min_length=24, max_length=HOURS_A_WEEK, fail_fast=True)]

NEEDS_DATES = "needs a horizon with starts_at"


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
            for field in ("traffic", "learn_traffic"):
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
        return self
