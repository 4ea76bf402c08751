"""How many requests the pool expects between two times, by cell, within each account's open hours."""

import numpy as np

from fairpace.engine.estimates import CELLS
from fairpace.model.calendars import A_MONDAY, DAY, HOUR, HOURS_A_WEEK, utc_offset
from fairpace.model.leeway import Days, open_weekdays
from fairpace.planning.accounts import Accounts
from fairpace.planning.arrays import Flags, Floats, Ints
from fairpace.planning.traffic import CELL_OF_HOUR, Traffic

_WEEK = 7 * DAY
_FURTHEST = 20 * 365 * DAY  # stands for no end
_EDGES = HOUR * np.arange(HOURS_A_WEEK + 1.0)
_TO_CELLS = np.eye(CELLS)[CELL_OF_HOUR]
_UNEVEN = 0.25  # of the present rate and the mean one together
_SPANS_AT_A_TIME = 5_000


class Calendar:
    """For a horizon of requests, which has one cell and one request in each unit of time."""

    cells, cell_now, rate_now = 1, 0, 1.0

    def requests(self, since: Floats, until: Floats, chosen: Ints | slice = slice(None)) -> Floats:
        """By cell, for each of the `chosen` accounts."""
        return np.asarray(np.maximum(until - since, 0)[:, None])

    def all_requests(self, since: Floats, until: Floats) -> Floats:
        """In open hours and in others."""
        return np.asarray(np.maximum(until - since, 0))

    def open_time(self, since: Floats, until: Floats) -> Floats:
        """By limit."""
        return np.asarray(np.maximum(until - since, 0))

    def days(self, midnight: Floats, until: Floats) -> Days:
        """By account: from its day that ends at `midnight`, to its last before `until`."""
        return Days(0, 0)

    def is_open(self, times: Floats, chosen: Ints) -> Flags:
        return np.ones(len(times), bool)


class Clock(Calendar):
    """It keeps the UTC offsets of now, so far hours are one out after a change of clocks."""

    cells = CELLS

    def __init__(self, accounts: Accounts, zone: str, now: float, traffic: Traffic) -> None:
        usual, offset = traffic.week, utc_offset(zone, int(now))
        today = traffic.day_factors[min(traffic.day_factors)]
        self._now, self._usual, self._today, self._schedule = now, usual, today, accounts.schedule
        self._unusual = [  # each day's start and end, and how many usual days it adds
            (max(date * DAY - offset, now), (date + 1) * DAY - offset, factor - 1)
            for date, factor in traffic.day_factors.items()
            if factor != 1
        ]
        self._week_began = now - (now + offset - A_MONDAY) % _WEEK
        self._usual_by_edge = np.append(0, np.cumsum(usual * HOUR))
        self._midnight = now - (now + offset) % DAY + DAY
        hour = int((now - self._week_began) // HOUR)
        self.cell_now, self.rate_now = int(CELL_OF_HOUR[hour]), float(usual[hour] * today)
        self._offsets = np.array([utc_offset(its_zone, int(now)) for its_zone, _ in accounts.schedules], int)
        self._weekdays = np.array([open_weekdays(windows) for _, windows in accounts.schedules], int)
        self._schedules = [
            (np.ravel([0, *np.ravel(windows or (0, _WEEK)), _WEEK]), its_offset - offset)
            for (_, windows), its_offset in zip(accounts.schedules, self._offsets.tolist(), strict=True)
        ]
        numbers = np.repeat(np.arange(len(self._schedules)), len(_EDGES))
        self._open_by_edge = self._opened(np.tile(_EDGES, len(self._schedules)), numbers).reshape(-1, len(_EDGES))

    def end_of_hours(self, requests: float, most_alike: int, most_unlike: int, hours: Floats) -> float:
        """Of the present hour; or of a later one today, if those until then are so few, and have so few `requests`.

        `hours` is by account and cell.
        """
        first, most = int((self._now - self._week_began) // HOUR), max(most_alike, most_unlike)
        coming = np.arange(first, first + most) % HOURS_A_WEEK
        rates = np.vstack([hours[:, CELL_OF_HOUR[coming]], np.ones(most)]) * self._usual[coming]
        are_alike = (np.abs(rates - rates[:, :1]) <= _UNEVEN * (rates[:, :1] + self._usual.mean())).all(0)
        is_quiet = np.cumsum(self._usual[coming] * self._today * HOUR) <= requests
        count = max(min(max(int(np.cumprod(are_alike[:most_alike]).sum()), most_unlike), int(is_quiet.sum())), 1)
        return round(min(self._week_began + (first + count) * HOUR, self._midnight))

    def requests(self, since: Floats, until: Floats, chosen: Ints | slice = slice(None)) -> Floats:
        if not len(since):
            return np.zeros((0, CELLS), "f4")
        # Most accounts share their times, so each span is worked out once.
        since, schedule = np.clip(since, self._now - _FURTHEST, self._now + _FURTHEST), self._schedule[chosen]
        until = np.clip(until, since, self._now + _FURTHEST)
        _, span = np.unique(since + 1j * until, return_inverse=True)
        _, first, which = np.unique(span * len(self._schedules) + schedule, return_index=True, return_inverse=True)
        found = np.empty((len(first), CELLS), "f4")
        for start in range(0, len(first), _SPANS_AT_A_TIME):
            part = first[start : start + _SPANS_AT_A_TIME]
            found[start : start + len(part)] = self._between(since[part], until[part], schedule[part])
        return found[which]

    def all_requests(self, since: Floats, until: Floats) -> Floats:
        totals = self._usual_by_edge

        def usually(times: Floats) -> Floats:
            weeks, seconds = np.divmod(times - self._week_began, _WEEK)
            before, after = weeks * totals[-1] + np.interp(seconds, _EDGES, totals)
            return np.asarray(np.maximum(after - before, 0))

        times = np.minimum([since, until], self._now + _FURTHEST)
        return usually(times) + sum(more * usually(times.clip(start, end)) for start, end, more in self._unusual)

    def open_time(self, since: Floats, until: Floats) -> Floats:
        times = np.minimum([since, np.maximum(since, until)], self._now + _FURTHEST) - self._week_began
        before, after = self._opened(times.ravel(), np.resize(self._schedule, times.size)).reshape(times.shape)
        return np.asarray(after - before)

    def days(self, midnight: Floats, until: Floats) -> Days:
        midnight, until = np.minimum([midnight, until], self._now + _FURTHEST)
        # A day may have 23 or 25 hours.
        first = np.rint((midnight + self._offsets[self._schedule]) / DAY).astype(int) - 1
        later = np.ceil((until - midnight - HOUR) / DAY).clip(0).astype(int)
        return Days(first, first + later, self._weekdays[self._schedule])

    def is_open(self, times: Floats, chosen: Ints) -> Flags:
        before, after = (self._opened(times - self._week_began + nudge, self._schedule[chosen]) for nudge in (0, 1e-3))
        return np.asarray(after > before)

    def _between(self, since: Floats, until: Floats, schedule: Ints) -> Floats:
        times = np.array([since, until])
        by_hour = self._open_by_hour(times, schedule)
        for start, end, more in self._unusual:
            if (has_it := (since < end) & (until > start)).any():
                by_hour[has_it] += more * self._open_by_hour(times[:, has_it].clip(start, end), schedule[has_it])
        return np.asarray(by_hour * self._usual @ _TO_CELLS)

    def _open_by_hour(self, times: Floats, schedule: Ints) -> Floats:
        """For each pair of `times`, the open seconds between them in each hour of the week."""
        edges = self._open_by_edge[schedule]
        weeks, seconds = np.divmod(times - self._week_began, _WEEK)
        opened = self._opened(seconds.ravel(), np.tile(schedule, 2)).reshape(times.shape)
        before, after = np.clip(opened[..., None], edges[:, :-1], edges[:, 1:]) + weeks[..., None] * np.diff(edges)
        return np.asarray(after - before)

    def _opened(self, seconds: Floats, schedule: Ints) -> Floats:
        """A running total of each schedule's open seconds, at these seconds from the start of the pool's week."""
        opened = seconds.copy()
        for number, (edges, ahead) in enumerate(self._schedules):
            if edges[2] - edges[1] < _WEEK:
                totals = np.append(0, np.cumsum(np.diff(edges) * (np.arange(len(edges) - 1) % 2)))
                weeks, rest = np.divmod(seconds[schedule == number] + ahead, _WEEK)
                opened[schedule == number] = weeks * totals[-1] + np.interp(rest, edges, totals)
        return opened
