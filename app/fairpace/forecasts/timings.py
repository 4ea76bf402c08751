"""When in a day each booking is open. A timing is a schedule, with any end of a flight that is not at a midnight."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from fairpace.forecasts import quarters
from fairpace.forecasts.problems import Booking, Hours
from fairpace.forecasts.quarters import A_WEEK, Flags, Ints
from fairpace.model.calendars import NEVER, local_date, midnight


class Timings:
    def __init__(self, bookings: Sequence[Booking], times: Ints, zone: str) -> None:
        """`times` are quarters of an hour."""

        @cache
        def within_a_day(time: float, otherwise: float) -> float:
            return time if time < NEVER and midnight(zone, local_date(zone, time)) != time else otherwise

        numbers: dict[tuple[Hours | None, float, float], int] = {}
        keys = ((each.hours, within_a_day(each.flight[0], 0), within_a_day(each.flight[1], NEVER)) for each in bookings)
        self.of_booking = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        schedules = [hours or Hours((), zone) for hours, _, _ in numbers]
        zones = list({each.zone: 0 for each in schedules})
        self._zone = np.array([zones.index(each.zone) for each in schedules])
        self._of_week = np.array([quarters.of_week(times, each).astype(np.int16) for each in zones])
        by_windows = {each: quarters.in_windows(np.arange(A_WEEK), each) for each in {s.windows for s in schedules}}
        self._by_week = np.array([by_windows[each.windows] | (not each.windows) for each in schedules])
        self._flights, self._middles = np.array([key[1:] for key in numbers]), quarters.middles(times)

    def are_open(self, timings: Ints, places: Ints) -> Flags:
        """By timing and place in `times`."""
        (starts, ends), middles = self._flights[timings].T[:, :, None], self._middles[places]
        in_hours = self._by_week[timings[:, None], self._of_week[:, places][self._zone[timings]]]
        return np.asarray(in_hours & (starts <= middles) & (middles < ends))
