"""The demo's days, and when its visitors come."""

import math
import random
from collections.abc import Iterator
from datetime import datetime
from typing import Self

from fairpace.model.calendars import DAY, local_date, midnight
from fairpace.model.zones import zone_named

DAYS_AHEAD = 12  # for which campaigns are booked

_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "Asia/Dubai", "Asia/Kolkata", "Asia/Singapore", "Asia/Tokyo"),
    *("Australia/Sydney", "Pacific/Auckland", "Pacific/Honolulu", "America/Los_Angeles", "America/Chicago"),
    *("America/New_York", "America/Sao_Paulo", "Atlantic/Azores"),
)
_OPENING_HOUR, _BUSIEST_HOUR = 10, 14


class Days:
    def __init__(self, zone: str, now: float) -> None:
        self.zone, self._today = zone, local_date(zone, now)

    @classmethod
    def where_it_is_morning(cls, now: float) -> Self:
        """So the demo is as busy, and as quick to make, at whatever hour it is started."""
        return cls(min(_ZONES, key=lambda zone: abs(_hour(zone, now) - _OPENING_HOUR)), now)

    def midnight(self, days_from_today: int) -> float:
        return midnight(self.zone, self._today + days_from_today)

    def horizon(self, starts_at: float) -> dict[str, object]:
        return {"starts_at": starts_at, "timezone": self.zone, "traffic": list(map(_busyness, range(24)))}

    def visits(self, since: float, a_day: int, draw: random.Random) -> Iterator[float]:
        """For ever."""
        while True:
            since += draw.expovariate(a_day / DAY * _busyness(_hour(self.zone, since)))
            yield since


def _hour(zone: str, time: float) -> int:
    return datetime.fromtimestamp(time, zone_named(zone)).hour


def _busyness(hour: int) -> float:
    return 1 + 0.85 * math.cos((hour - _BUSIEST_HOUR) * math.pi / 12)
