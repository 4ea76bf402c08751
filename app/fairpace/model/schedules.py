"""The hours of the week in which a campaign may serve, by its own wall clock."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from fairpace.model.calendars import DAY, HOUR
from fairpace.model.limits import MAX_SCHEDULE_ENTRIES
from fairpace.model.validation import Input
from fairpace.model.zones import zone_named

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Window = tuple[int, int]  # in seconds from Monday 00:00

_WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_WEEK = 7 * DAY


def _seconds(time: str) -> int:
    hours, _, minutes = time.partition(":")
    is_shaped = time.isascii() and hours.isdigit() and minutes.isdigit() and len(hours) <= 2 and len(minutes) == 2
    if not is_shaped or int(minutes) > 59 or int(hours) * 60 + int(minutes) > 24 * 60:
        raise ValueError("must be a time of day from 00:00 to 24:00")
    return int(hours) * HOUR + int(minutes) * 60


def _checked(time: str) -> str:
    _seconds(time)
    return time.zfill(5)


def _lowered(day: Any) -> Any:
    return day.lower() if isinstance(day, str) else day


TimeOfDay = Annotated[str, AfterValidator(_checked), Field(examples=["09:00"])]


class OpenHours(Input):
    """A `to` at or before `from` runs into the next day."""

    model_config = ConfigDict(serialize_by_alias=True)

    days: list[Annotated[Weekday, BeforeValidator(_lowered)]] = Field(
        list(_WEEKDAYS), min_length=1, max_length=7, description="On which it opens. All by default."
    )
    opens: TimeOfDay = Field(alias="from")
    closes: TimeOfDay = Field(alias="to")


Schedule = Annotated[list[OpenHours], Field(min_length=1, max_length=MAX_SCHEDULE_ENTRIES, fail_fast=True)]


def windows_of(schedule: Iterable[OpenHours]) -> list[Window]:
    """In order, with none touching another or crossing the end of the week."""
    spans = []
    for hours in schedule:
        opens, closes = _seconds(hours.opens), _seconds(hours.closes)
        length = (closes - opens) % DAY or DAY
        for day in hours.days:
            start = (_WEEKDAYS.index(day) * DAY + opens) % _WEEK
            spans += [(start, min(start + length, _WEEK)), (0, start + length - _WEEK)]
    windows: list[Window] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if windows and start <= windows[-1][1]:
            windows[-1] = windows[-1][0], max(windows[-1][1], end)
        else:
            windows.append((start, end))
    return windows


def is_open(windows: Iterable[Window], zone: str, time: float) -> bool:
    local = datetime.fromtimestamp(time // 1, zone_named(zone))
    second = local.weekday() * DAY + local.hour * HOUR + local.minute * 60 + local.second
    return any(start <= second < end for start, end in windows)
