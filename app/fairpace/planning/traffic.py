"""A pool's traffic: a usual week, times a factor for today.

Time comes in 48 cells: the local hours of a weekday, and then those of a weekend day. A horizon of requests has one.
"""

from statistics import median
from typing import NamedTuple

import numpy as np

from fairpace.engine.estimates import CELLS, cell_of
from fairpace.model.calendars import DAY, HOUR, HOURS_A_WEEK, utc_offsets
from fairpace.planning import tuning
from fairpace.planning.arrays import Floats, Ints, ratio

_A_MONDAY = 4 * 24  # in hours from 1970
CELL_OF_HOUR = np.array([cell_of(hour) for hour in range(HOURS_A_WEEK)])
_APART = np.abs((np.arange(24)[:, None] - np.arange(24) + 12) % 24 - 12)
_AROUND = (_APART <= 1).astype("f4")
# How much the offers of one cell say of another's.
LIKENESS = (0.003 + np.kron([[1, 0.1], [0.1, 1]], np.exp(-(_APART**2.0)))).astype("f4")


class Counts(NamedTuple):
    """Of requests in each hour, up to the present one."""

    since: float  # the first request that they count
    until: float
    by_hour: Floats


def local_hours(times: Floats, zone: str) -> Floats:
    """From a Monday at 00:00, by the wall clock."""
    if not len(times):
        return times
    first, last = (int(each) // (28 * DAY) * 28 * DAY for each in (times.min(), times.max()))
    since, offsets = np.array(utc_offsets(zone, first, last + 28 * DAY)).T
    return np.asarray((times + offsets[np.searchsorted(since, times, "right") - 1]) / HOUR - _A_MONDAY)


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


def since_launch(counts: Counts, launch: float, typed: Floats, zone: str) -> Counts:
    """What came before the pool's first flight is forgotten, if that flight's first day turns out nothing like it."""
    now = counts.until
    if not counts.since < launch - HOUR < now - HOUR < launch + DAY:
        return counts
    hours = local_hours(np.array([launch, now]), zone)
    each_hour = np.arange(int(hours[0]), int(hours[1]) + 1)
    began, split = launch - hours[0] % 1 * HOUR, max(len(counts.by_hour) - len(each_hour), 0)
    week, _ = usual_week(Counts(counts.since, began, np.append(counts.by_hour[:split], 0)), typed, zone, True)
    expected = week[each_hour % HOURS_A_WEEK] @ np.minimum(hours[1] - each_hour, 1) * HOUR
    low, high = sorted((counts.by_hour[split:].sum(), expected))
    is_unlike = high > 2 * low and high - low > tuning.SURE * np.sqrt(high)
    return Counts(began, now, counts.by_hour[split:]) if is_unlike else counts


def usual_week(counts: Counts, typed: Floats, zone: str, learns: bool) -> tuple[Floats, float]:
    """Requests a second in each hour from Monday 00:00, and today's factor. `typed` has a mean of 1."""
    now, hours = counts.until, len(counts.by_hour)
    gone = local_hours(np.array([now]), zone)[0] % 1 * HOUR
    began = now - gone - HOUR * np.arange(hours)[::-1]
    local = np.round(local_hours(began, zone)).astype(int)
    seconds = np.minimum(began + HOUR, now) - np.maximum(began, counts.since)
    place = local - local[0] // 24 * 24
    days = place.max() // 24 + 1
    seen, base = (
        np.bincount(place, each, days * 24).reshape(days, 24)
        for each in (counts.by_hour, seconds.clip(0) * typed[local % HOURS_A_WEEK])
    )
    is_weekend = (np.arange(days) + local[0] // 24) % 7 >= 5
    base *= _telling_days(seen, base, is_weekend)[:, None]
    seen = _at_present_level(seen, base, is_weekend)
    believed, usual = _believed(seen, base, is_weekend)
    seen_today = believed[-1].sum()
    # A spike that is still going on would draw plans into it.
    is_recent = np.arange(seen.size).reshape(seen.shape) > place.max() - tuning.MOST_QUIET_HOURS
    believed = np.where(is_recent & (believed < seen), usual, believed)
    fading = np.exp(-np.arange(days)[::-1] * 24 / tuning.HOURS_KEPT * 2)
    by_kind = np.array([fading * ~is_weekend, fading * is_weekend])
    seen_cells, base_cells = (by_kind @ believed).reshape(1, CELLS), (by_kind @ base).reshape(1, CELLS)
    level = max(seen_cells.sum(), 1) / (base_cells.sum() + 1)  # one second more, so that a first burst is no flood
    if not learns:
        return level * typed, 1
    shape = factors(seen_cells, level * base_cells)[0]
    expected = level * shape.reshape(2, 24)[int(is_weekend[-1])]
    prior = tuning.TODAY_PRIOR * expected.sum() * HOUR + tuning.HOUR_PRIOR
    today = (seen_today + prior) / (expected @ base[-1] + prior) if (base[:-1] > 0).sum() >= 24 else 1
    return level * np.maximum(typed * shape[CELL_OF_HOUR], tuning.QUIETEST_HOUR), today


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


def _telling_days(seen: Floats, base: Floats, is_weekend: Floats) -> Floats:
    """1 for each day that says something of usual traffic: not a trial before the launch, nor a silent break."""
    totals, spans = seen.sum(1).tolist(), base.sum(1).tolist()
    has_traffic = seen.any(1)
    telling = 1.0 * (has_traffic | ~np.isin(is_weekend, is_weekend[has_traffic]))  # every weekend may be silent
    # A day's traffic, going by its hours so far. Few hours may be a spike, and count as at least half a day.
    daily = [total * DAY / max(span, DAY / 2) for total, span in zip(totals, spans, strict=True)]
    for day in range(len(totals) - 1):
        later = sorted(each for each in daily[day + 1 :] if each)
        if not later or daily[day] >= tuning.TRIAL_TRAFFIC * later[len(later) // 2]:
            break
        telling[day] = 0
    return telling


def _at_present_level(seen: Floats, base: Floats, is_weekend: Floats) -> Floats:
    """One odd day is chance. If the last whole days all differ alike from their kind, then earlier ones are scaled."""
    totals, spans = seen.sum(1)[:-1].tolist(), base.sum(1)[:-1].tolist()
    whole = [(day, totals[day] / spans[day]) for day in range(len(totals)) if spans[day] > DAY / 2 and totals[day] > 50]
    for first in range(len(whole) - tuning.NEW_LEVEL_DAYS, 0, -1):
        before = [[rate for day, rate in whole[:first] if is_weekend[day] == kind] for kind in (False, True)]
        changes = [rate / median(before[int(is_weekend[day])] or [rate]) for day, rate in whole[first:]]
        has_stepped = (
            max(whole[first][1] / whole[first - 1][1], whole[first - 1][1] / whole[first][1]) > tuning.LEAST_DRIFT
        )
        if has_stepped and (min(changes) > tuning.LEAST_DRIFT or max(changes) < 1 / tuning.LEAST_DRIFT):
            return np.where(np.arange(len(seen))[:, None] < whole[first][0], seen * median(changes), seen)
    return seen


def _believed(seen: Floats, base: Floats, is_weekend: Floats) -> tuple[Floats, Floats]:
    """Each count, or the nearest that chance and an ordinary day could make of the usual one; and that."""
    rates = np.where(base > 0, ratio(seen, base), np.nan)
    busy = np.sort(rates[(seen > 0) & (base > 0)])
    if not len(busy):
        return 0 * seen, 0 * seen
    by_hour = _median_day(rates, np.full(24, busy[int(0.75 * (len(busy) - 1))]))
    usual = np.array([_median_day(rates[is_weekend == kind], by_hour) for kind in (False, True)])[1 * is_weekend] * base
    chance = 2 * np.sqrt(usual) + 3
    least = np.where((base > 0).sum(0) > 1, (usual - chance) / tuning.ODD_HOUR, 0)
    return np.maximum(np.minimum(seen, tuning.ODD_HOUR * usual + chance), least) * (base > 0), usual


def _median_day(rates: Floats, guess: Floats) -> Floats:
    """By hour, over the days that have it. `guess` settles ties, and outvotes a single day."""
    known = (~np.isnan(rates)).sum(0)
    ordered = np.sort(np.vstack([rates, guess, np.where(known % 2, guess, np.nan)]), 0)
    return np.asarray(ordered[(known + 1) // 2, np.arange(24)])
