"""Times, time zones and traffic curves."""

import contextlib
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import accumulate, chain, pairwise
from statistics import fmean
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

from fairpace.model.errors import FieldError
from fairpace.model.zones import zone_named, zone_names

HOUR, DAY = 3_600, 86_400
HOURS_A_WEEK = 168
A_MONDAY = 4 * DAY  # when the first one began, in seconds from 1970
Span = tuple[float, float]  # from one time until another
NEVER = 1e18  # the end of what has none; JSON has no infinity
LAST_TIME = datetime(2200, 1, 1, tzinfo=UTC).timestamp()
Period = Literal["day", "week", "month"]
Spells = list[tuple[int, int]]  # (since, offset) for each spell of one UTC offset
DAYS_IN = {"day": 1, "week": 7, "month": 30.4}
_FIRST_DAY = date(1970, 1, 1)
_YEARS = range(1971, 2200)
_YEARS_BY_DAY = 11  # after that, changes of clocks follow rules that leave weeks between them
_PROBES_AT_A_TIME = 400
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
    offset = datetime.fromtimestamp(second, zone_named(zone)).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def utc_offsets(zone: str, first: int, last: int) -> Spells:
    """Those around `first` to `last`. Lua has no time zones."""
    return list(chain.from_iterable(utc_offsets_in_steps(zone, first, last)))


def utc_offsets_in_steps(zone: str, first: int, last: int) -> Iterator[Spells]:
    """The same, with about a millisecond of work between two parts."""
    start, near = first - 2 * DAY, min(last + 2 * DAY, first + _YEARS_BY_DAY * 366 * DAY)
    yield [(start, utc_offset(zone, start))]
    for begin, end, stride in ((start, near, DAY), (near, last + 10 * DAY, 7 * DAY)):
        for since, until in pairwise([*range(begin, end, stride * _PROBES_AT_A_TIME), end]):
            yield _spells_beginning(zone, since, until, stride)


@lru_cache(maxsize=16_384)
def _spells_beginning(zone: str, since: int, until: int, stride: int) -> Spells:
    spells, offset = [], utc_offset(zone, since)
    for before, after in pairwise([*range(since, until, stride), until]):
        if utc_offset(zone, after) != offset:
            while after - before > 1:
                middle = (before + after) // 2
                before, after = (middle, after) if utc_offset(zone, middle) == offset else (before, middle)
            offset = utc_offset(zone, after)
            spells.append((after, offset))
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

    def __init__(
        self, weights: list[float] | None, zone: str, around: float, day_factors: Mapping[int, float] = {}
    ) -> None:
        total = sum(weights or ())
        floored = [max(weight / total * len(weights or ()), _QUIETEST_HOUR) for weight in weights or ()]
        hours = [HOUR * weight / fmean(floored) for weight in floored]
        # The running total at each hour from Monday 00:00.
        self.week = list(accumulate(hours * (HOURS_A_WEEK // len(hours)), initial=0.0)) if hours else []
        self._offset = utc_offset(zone, int(around)) if hours else 0
        self._special = [(midnight(zone, day), midnight(zone, day + 1), each - 1) for day, each in day_factors.items()]

    def __call__(self, time: float) -> float:
        usual = self._usual
        return usual(time) + sum(
            more * (usual(min(time, end)) - usual(start)) for start, end, more in self._special if start < time
        )

    def _usual(self, time: float) -> float:
        if not self.week:
            return time
        weeks, hours = divmod((time + self._offset - A_MONDAY) / HOUR, HOURS_A_WEEK)
        before, after = self.week[int(hours) : int(hours) + 2]
        return weeks * self.week[-1] + before + (after - before) * (hours % 1)

    def share_by(self, flight: Span, time: float) -> float:
        """Of the flight's traffic."""
        start, end = flight
        return (self(min(max(time, start), end)) - self(start)) / max(self(end) - self(start), 1e-9)
