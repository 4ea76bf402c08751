"""Times, time zones and traffic curves."""

import contextlib
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache, partial
from itertools import accumulate, pairwise
from statistics import fmean
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

from fairpace.model.errors import FieldError
from fairpace.model.zones import zone_named, zone_names

HOUR, DAY = 3_600, 86_400
HOURS_A_WEEK = 168
NEVER = 1e18  # the end of what has none; JSON has no infinity
LAST_TIME = datetime(2200, 1, 1, tzinfo=UTC).timestamp()
Period = Literal["day", "week", "month"]
DAYS_IN = {"day": 1, "week": 7, "month": 30.4}
_FIRST_DAY = date(1970, 1, 1)
_A_MONDAY = 4 * DAY
_YEARS = range(1971, 2200)
_YEARS_BY_DAY = 11  # after that, changes of clocks follow rules that leave weeks between them
_MOST_RULES_DIFFER = 3 * HOUR  # between two versions of the zone tables
_QUIETEST_HOUR = 0.001  # of the mean hour, so that every flight expects some traffic


def _read_time(value: Any) -> datetime:
    time = value
    with contextlib.suppress(ValueError, OverflowError, OSError):
        if isinstance(value, str) and "-" in value:
            time = datetime.fromisoformat(value.upper())
        elif type(value) in (int, float):
            time = datetime.fromtimestamp(value, UTC)
    if not isinstance(time, datetime) or time.year not in _YEARS:
        raise ValueError("must be a time such as 2027-03-01T09:30:00Z, or Unix seconds, in the years 1971 to 2199")
    offset = time.utcoffset()
    return time.astimezone(UTC) if offset and offset.total_seconds() % 60 else time  # JSON offsets are whole minutes


def check_zone(name: str) -> str:
    if name != "UTC" and name not in zone_names():
        raise ValueError("unknown time zone: use an IANA name such as Europe/Berlin")
    return name


Time = Annotated[
    datetime,
    BeforeValidator(_read_time),
    WithJsonSchema({"type": ["string", "number"], "examples": ["2027-03-01T09:30:00Z"]}, mode="validation"),
]
Zone = Annotated[str, AfterValidator(check_zone)]


def localize(field: str, time: datetime, zone: str) -> datetime:
    """Read a time that has no offset in `zone`, unless a change of clocks makes that a guess."""
    if time.tzinfo is not None:
        return time
    first, second = (time.replace(tzinfo=zone_named(zone), fold=fold) for fold in (0, 1))
    if first.timestamp() < second.timestamp():
        raise FieldError(field, f"{time} is ambiguous in {zone}, where that hour happens twice: add an offset")
    if first.timestamp() > second.timestamp():
        raise FieldError(field, f"{time} does not exist in {zone}, where the clocks skip it: add an offset")
    return _read_time(first.isoformat())


def utc_offset(zone: str, second: int) -> int:
    return int(datetime.fromtimestamp(second, zone_named(zone)).replace(tzinfo=UTC).timestamp()) - second


@lru_cache(maxsize=512)
def utc_offsets(zone: str, first: int, last: int) -> list[tuple[int, int]]:
    """(since, offset) for each spell of one UTC offset around `first` to `last`. Lua has no time zones."""

    offset = partial(utc_offset, zone)
    spells = [(first - 2 * DAY, offset(first - 2 * DAY))]
    near = min(last + 2 * DAY, first + _YEARS_BY_DAY * 366 * DAY)
    for before, after in pairwise([*range(first - 2 * DAY, near, DAY), *range(near, last + 10 * DAY, 7 * DAY)]):
        if offset(after) != spells[-1][1]:
            while after - before > 1:
                middle = (before + after) // 2
                before, after = (middle, after) if offset(middle) == spells[-1][1] else (before, middle)
            spells.append((after, offset(after)))
    return spells


def date_number(day: date) -> int:
    """The engine counts dates in days from 1970."""
    return (day - _FIRST_DAY).days


def numbered_date(number: float) -> date:
    return _FIRST_DAY + timedelta(number)


def local_date(zone: str, time: float) -> int:
    return date_number(datetime.fromtimestamp(time // 1, zone_named(zone)).date())


def midnight(zone: str, number: int) -> float:
    """When that date begins."""
    return datetime.combine(numbered_date(number), datetime.min.time(), zone_named(zone)).timestamp()


def before_midnight(time: float) -> float:
    """A time on the day that ends at this midnight, even if other zone tables worked that out."""
    return time - _MOST_RULES_DIFFER - 1


def period_around(period: Period, zone: str, time: float) -> tuple[float, float]:
    """When the local day, week or month around `time` starts and ends."""
    day = datetime.fromtimestamp(time // 1, zone_named(zone)).replace(hour=0, minute=0, second=0, fold=0)
    first = day - timedelta({"day": 0, "week": day.weekday(), "month": day.day - 1}[period])
    after = (first + timedelta(31)).replace(day=1) if period == "month" else first + timedelta(DAYS_IN[period])
    return first.timestamp(), after.timestamp()


class TypedTraffic:
    """The traffic that a horizon's `traffic` expects up to each time, in seconds of mean traffic.

    It keeps the UTC offset of the time `around`, so it is an hour out after a change of clocks.
    """

    def __init__(self, weights: list[float] | None, zone: str, around: float) -> None:
        total = sum(weights or ())
        floored = [max(weight / total * len(weights or ()), _QUIETEST_HOUR) for weight in weights or ()]
        hours = [HOUR * weight / fmean(floored) for weight in floored]
        # The running total at each hour from Monday 00:00.
        self.week = list(accumulate(hours * (HOURS_A_WEEK // len(hours)), initial=0.0)) if hours else []
        self._offset = utc_offset(zone, int(around)) if hours else 0

    def __call__(self, time: float) -> float:
        if not self.week:
            return time
        weeks, hours = divmod((time + self._offset - _A_MONDAY) / HOUR, HOURS_A_WEEK)
        before, after = self.week[int(hours) : int(hours) + 2]
        return weeks * self.week[-1] + before + (after - before) * (hours % 1)
