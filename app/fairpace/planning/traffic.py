"""A pool's traffic: a usual week, times a factor for today and for each special day. Plans and forecasts go by it.

Time comes in 48 cells: the local hours of a weekday, and then those of a weekend day. A horizon of requests has one.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fairpace.engine.estimates import CELLS, cell_of
from fairpace.model.calendars import A_MONDAY, DAY, HOUR, HOURS_A_WEEK, utc_offsets
from fairpace.planning import tuning, usual_days
from fairpace.planning.arrays import Floats, Ints, ratio

_FIRST_MONDAY = A_MONDAY // HOUR  # in hours from 1970
CELL_OF_HOUR = np.array([cell_of(hour) for hour in range(HOURS_A_WEEK)], "i1")
_APART = np.abs((np.arange(24)[:, None] - np.arange(24) + 12) % 24 - 12)
_AROUND = (_APART <= 1).astype("f4")
# How much the offers of one cell say of another's.
LIKENESS = (0.003 + np.kron([[1, 0.1], [0.1, 1]], np.exp(-(_APART**2.0)))).astype("f4")


class Counts(NamedTuple):
    """Of requests in each hour, up to the present one."""

    since: float  # the first request that they count
    until: float
    by_hour: Floats


class Told(NamedTuple):
    """What the horizon says of its traffic."""

    zone: str
    typed: Floats  # by hour of the week, with a mean of 1
    learns: bool
    day_factors: Mapping[int, float]  # of its special days, by date


class Traffic(NamedTuple):
    week: Floats  # requests a second, in each hour from Monday 00:00
    day_factors: Mapping[int, float]  # by date, for today and for the special days to come


def local_hours(times: Floats, zone: str) -> Floats:
    """From a Monday at 00:00, by the wall clock."""
    if not len(times):
        return times
    first, last = (int(each) // (28 * DAY) * 28 * DAY for each in (times.min(), times.max()))
    since, offsets = np.array(utc_offsets(zone, first, last + 28 * DAY)).T
    return np.asarray((times + offsets[np.searchsorted(since, times, "right") - 1]) / HOUR - _FIRST_MONDAY)


def cells_of(times: Floats, zone: str) -> Ints:
    return np.asarray(CELL_OF_HOUR[local_hours(times, zone).astype(int) % HOURS_A_WEEK])


def counted(counts: Counts, times: Floats, weights: Floats, now: float, zone: str) -> Counts:
    """With these requests too, and without the hours that are too old."""
    hour_began = now - local_hours(np.array([now]), zone)[0] % 1 * HOUR
    kept = tuning.HOURS_KEPT

    def hours_ago(moments: Floats) -> Ints:
        return np.asarray(np.minimum(np.ceil((hour_began - moments) / HOUR - 1e-7).clip(0), kept).astype(int))

    earlier = np.minimum(hours_ago(np.array([counts.until])) + np.arange(len(counts.by_hour))[::-1], kept)
    by_age = np.bincount(earlier, counts.by_hour, kept + 1) + np.bincount(hours_ago(times), weights, kept + 1)
    length = min(hours_ago(np.array([counts.since]))[0] + 1, kept)
    return Counts(counts.since, now, by_age[:length][::-1])


def since_launch(counts: Counts, launch: float, told: Told) -> Counts:
    """What came before the pool's first flight is forgotten, if that flight's first day turns out nothing like it."""
    now = counts.until
    if not counts.since < launch - HOUR < now - HOUR < launch + DAY:
        return counts
    hours = local_hours(np.array([launch, now]), told.zone)
    each_hour = np.arange(int(hours[0]), int(hours[1]) + 1)
    began, split = launch - hours[0] % 1 * HOUR, max(len(counts.by_hour) - len(each_hour), 0)
    earlier = Counts(counts.since, began, np.append(counts.by_hour[:split], 0))
    week = learned(earlier, told._replace(learns=True)).week
    expected = week[each_hour % HOURS_A_WEEK] @ np.minimum(hours[1] - each_hour, 1) * HOUR
    expected *= told.day_factors.get((int(hours[0]) + _FIRST_MONDAY) // 24, 1)
    low, high = sorted((counts.by_hour[split:].sum(), expected))
    is_unlike = high > 2 * low and high - low > tuning.SURE * np.sqrt(high)
    return Counts(began, now, counts.by_hour[split:]) if is_unlike else counts


def learned(counts: Counts, told: Told) -> Traffic:
    first_day, hour_now, seen, seconds = _by_day_and_hour(counts, told.zone)
    weekdays, dates = (first_day + np.arange(len(seen))) % 7, first_day + _FIRST_MONDAY // 24 + np.arange(len(seen))
    base = seconds * told.typed.reshape(7, 24)[weekdays]
    told_factors = np.array([max(told.day_factors.get(date, 1), tuning.QUIETEST_HOUR) for date in dates.tolist()])
    is_usual = ~np.isin(dates, list(told.day_factors))
    # If it has seen only special days, they are all that it has to go by.
    weights = is_usual if seen[is_usual].any() else told_factors
    believed, telling_base, weekday_factors = usual_days.telling(seen, base * weights[:, None], weekdays, hour_now)

    fading = np.exp(-np.arange(len(seen))[::-1] * 24 / tuning.HOURS_KEPT * 2)
    by_kind = np.array([fading * (weekdays < 5), fading * (weekdays >= 5)])
    seen_cells, base_cells = (by_kind @ believed).reshape(1, CELLS), (by_kind @ telling_base).reshape(1, CELLS)
    level = max(seen_cells.sum(), 1) / (base_cells.sum() + 1)  # one second more, so that a first burst is no flood
    week, today = level * told.typed, told_factors[-1]
    if told.learns:
        shape = factors(seen_cells, level * base_cells)[0][CELL_OF_HOUR] * np.repeat(weekday_factors, 24)
        week = level * np.maximum(told.typed * shape, tuning.QUIETEST_HOUR)
        if (telling_base[:-1] > 0).sum() >= 24:
            today *= _today(seen[-1], seconds[-1], today * week.reshape(7, 24)[weekdays[-1]])
    to_come = {date: max(each, tuning.QUIETEST_HOUR) for date, each in told.day_factors.items() if date > dates[-1]}
    return Traffic(week, {int(dates[-1]): float(today)} | to_come)


def _by_day_and_hour(counts: Counts, zone: str) -> tuple[int, int, Floats, Floats]:
    """Its first day, from a Monday; the present hour, from that day's first; and each hour's requests and seconds."""
    now = counts.until
    began = now - (local_hours(np.array([now]), zone)[0] % 1 + np.arange(len(counts.by_hour))[::-1]) * HOUR
    local = np.round(local_hours(began, zone)).astype(int)
    seconds = np.minimum(began + HOUR, now) - np.maximum(began, counts.since)
    place = local - local[0] // 24 * 24
    days = place.max() // 24 + 1
    seen, seconds = (np.bincount(place, each, days * 24).reshape(-1, 24) for each in (counts.by_hour, seconds.clip(0)))
    return int(local[0] // 24), int(place.max()), seen, seconds


def _today(seen: Floats, seconds: Floats, rates: Floats) -> float:
    """How many times the expected traffic it has had. A spike or an outage says little of its other hours."""
    expected, prior = rates * seconds, tuning.TODAY_PRIOR * rates.sum() * HOUR + tuning.HOUR_PRIOR
    return float((np.clip(seen, *usual_days.ordinary_counts(expected)).sum() + prior) / (expected.sum() + prior))


def factors(seen: Floats, expected: Floats) -> Floats:
    """By row and cell, how many times more is seen than expected."""
    # Differences that chance alone would make are no pattern. This is Pearson's test, in standard deviations.
    cells = (expected > 0).sum(1)
    surprise = (ratio((seen - expected) ** 2, expected).sum(1) - cells) / np.sqrt(2 * cells + 1)
    has_pattern = surprise > 1
    found, belief = np.ones_like(seen), np.minimum((surprise[has_pattern] - 1) / (tuning.SURE - 1), 1)
    found[has_pattern] += belief[:, None] * (_drawn_factors(seen[has_pattern], expected[has_pattern]) - 1)
    return found


def _drawn_factors(seen: Floats, expected: Floats) -> Floats:
    """Few counts say little, so each factor is drawn toward a coarser one: a cell toward its hour on any day, and that
    toward the hours around it.
    """
    seen, expected = seen.reshape(-1, 2, 24), expected.reshape(-1, 2, 24)
    by_hour, kinds = seen[:, 0] + seen[:, 1], np.ones((len(seen), 2, 1), seen.dtype)
    for turn in range(2):
        due = (expected * kinds).sum(1)
        around = (by_hour @ _AROUND + tuning.AROUND_PRIOR) / (due @ _AROUND + tuning.AROUND_PRIOR)
        hours = ((by_hour + tuning.HOUR_PRIOR * around) / (due + tuning.HOUR_PRIOR))[:, None]
        if turn == 0:
            due_by_kind = (expected * hours).sum(2, keepdims=True)
            kinds = (seen.sum(2, keepdims=True) + tuning.HOUR_PRIOR) / (due_by_kind + tuning.HOUR_PRIOR)
    coarse = kinds * hours
    return np.asarray(
        (coarse * (seen + tuning.CELL_PRIOR) / (expected * coarse + tuning.CELL_PRIOR)).reshape(-1, CELLS)
    )
