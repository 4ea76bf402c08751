"""Tells a pool's usual traffic from its trials, breaks, spikes, outages and odd days.

Arrays are by day and hour, and the last day is today. `base` is the seconds watched, each by its typed weight.
"""

from statistics import median

import numpy as np

from fairpace.model.calendars import DAY
from fairpace.planning import tuning
from fairpace.planning.arrays import Flags, Floats, Ints, ratio

_FEWEST_VOTES = 3  # days, before one of them can be called odd


def telling(seen: Floats, base: Floats, weekdays: Ints, hour_now: int) -> tuple[Floats, Floats, Floats]:
    """The counts to learn from, their base, and each weekday's factor against the others of its kind."""
    is_weekend, seen = weekdays >= 5, seen * (base > 0)
    base = base * _telling_days(seen, base, is_weekend)[:, None]
    seen = _at_present_level(seen, base, is_weekend)
    believed, usual = _believed(seen, base, is_weekend)
    # A spike that is still going on would draw plans into it.
    is_recent = np.arange(seen.size).reshape(seen.shape) > hour_now - tuning.MOST_QUIET_HOURS
    believed = np.where(is_recent & (believed < seen), usual, believed)

    totals, is_whole = believed.sum(1), (base > 0).sum(1) > 12
    is_whole[-1] = False
    expected = _like_its_kind(believed, base, is_weekend, is_whole)
    weekday_factors = _weekday_factors(totals[is_whole], expected[is_whole], weekdays[is_whole])
    is_kept = ~_are_odd(totals, expected * weekday_factors[weekdays], is_whole)[:, None]
    return believed * is_kept, base * is_kept * weekday_factors[weekdays, None], weekday_factors


def ordinary_counts(usual: Floats) -> tuple[Floats, Floats]:
    """The least and the most that chance and an ordinary day could make of an hour's usual count."""
    chance = 2 * np.sqrt(usual) + 3
    return (usual - chance) / tuning.ODD_HOUR, tuning.ODD_HOUR * usual + chance


def _like_its_kind(seen: Floats, base: Floats, is_weekend: Flags, is_whole: Flags) -> Floats:
    """By day, its requests if it had been the median weekday or weekend day. Its own, if too few days are known."""
    totals = seen.sum(1)
    if not is_whole.any():
        return np.asarray(totals)
    everyday = ratio(seen[is_whole].sum(0), base[is_whole].sum(0))
    expected = totals.copy()
    for is_kind in (is_weekend, ~is_weekend):
        own, others = is_whole & is_kind, is_whole & ~is_kind
        shaped = base @ np.where(base[own].sum(0) > 0, ratio(seen[own].sum(0), base[own].sum(0)), everyday)
        votes = ratio(totals[own], shaped[own]).tolist()
        if len(votes) == _FEWEST_VOTES - 1 and others.any():  # the other kind settles which of two is odd
            daily = ratio(totals, base.sum(1))
            votes.append(median(daily[others]) / max(daily[own].mean(), 1e-12))
        if len(votes) >= _FEWEST_VOTES:
            expected[is_kind] = median(votes) * shaped[is_kind]
    return np.asarray(expected)


def _weekday_factors(totals: Floats, expected: Floats, weekdays: Ints) -> Floats:
    """One busy Friday is an odd day. Two or more make Fridays busy."""
    found, shares = np.ones(7), ratio(totals, expected, 1)
    for weekday in np.flatnonzero(np.bincount(weekdays) > 1):
        own = shares[weekdays == weekday].tolist()
        factor = median(own + [1] * (len(own) % 2 == 0))
        by_chance = tuning.SURE / np.sqrt(expected[weekdays == weekday].sum() + 1)
        found[weekday] = factor if abs(factor - 1) > max(by_chance, tuning.LEAST_WEEKDAY_CHANGE) else 1
    return found


def _are_odd(totals: Floats, expected: Floats, is_whole: Flags) -> Flags:
    is_far = np.abs(totals - expected) > tuning.SURE * np.sqrt(expected + 1)
    way = is_far * ((totals > tuning.LEAST_DRIFT * expected) * 1 - (totals < expected / tuning.LEAST_DRIFT))
    latest = np.flatnonzero(is_whole)[-tuning.NEW_LEVEL_DAYS :]
    if len(latest) == tuning.NEW_LEVEL_DAYS and abs(way[latest].sum()) == tuning.NEW_LEVEL_DAYS:
        return np.asarray(way == -way[latest[0]])  # traffic is growing or shrinking
    return np.asarray(way != 0)


def _telling_days(seen: Floats, base: Floats, is_weekend: Flags) -> Flags:
    """Whether each day says something of usual traffic: not a trial before the launch, nor a silent break."""
    totals, spans = seen.sum(1).tolist(), base.sum(1).tolist()
    has_traffic = seen.any(1)
    is_telling = has_traffic | ~np.isin(is_weekend, is_weekend[has_traffic])  # every weekend may be silent
    silence = np.cumsum(has_traffic)  # the same through each run of silent days
    is_telling &= has_traffic | (np.bincount(silence, ~has_traffic)[silence] < 7)
    # A day's traffic, going by its hours so far. Few hours may be a spike, and count as at least half a day.
    daily = [total * DAY / max(span, DAY / 2) for total, span in zip(totals, spans, strict=True)]
    is_telling[: trial_days(daily)] = False
    return np.asarray(is_telling)


def trial_days(daily: list[float]) -> int:
    """How many of the first days had only test requests, going by each day's traffic."""
    for day, requests in enumerate(daily):
        later = sorted(each for each in daily[day + 1 :] if each)
        if not later or requests >= tuning.TRIAL_TRAFFIC * later[len(later) // 2]:
            return day
    return 0


def _at_present_level(seen: Floats, base: Floats, is_weekend: Flags) -> Floats:
    """One odd day is chance. If the last whole days all differ alike from their kind, then earlier ones are scaled."""
    totals, spans = seen.sum(1)[:-1].tolist(), base.sum(1)[:-1].tolist()
    whole = [(day, totals[day] / spans[day]) for day in range(len(totals)) if spans[day] > DAY / 2 and totals[day] > 50]
    for first in range(len(whole) - tuning.NEW_LEVEL_DAYS, 0, -1):
        low, high = sorted((whole[first - 1][1], whole[first][1]))
        if high <= tuning.LEAST_DRIFT * low:
            continue
        before = [[rate for day, rate in whole[:first] if is_weekend[day] == kind] for kind in (False, True)]
        changes = [rate / median(before[int(is_weekend[day])] or [rate]) for day, rate in whole[first:]]
        if min(changes) > tuning.LEAST_DRIFT or max(changes) < 1 / tuning.LEAST_DRIFT:
            return np.where(np.arange(len(seen))[:, None] < whole[first][0], seen * median(changes), seen)
    return seen


def _believed(seen: Floats, base: Floats, is_weekend: Flags) -> tuple[Floats, Floats]:
    """Each count, unless it is an odd one; and the usual count. With few days to go by, an odd one is half believed."""
    rates = np.where(base > 0, ratio(seen, base), np.nan)
    busy = np.sort(rates[(seen > 0) & (base > 0)])
    if not len(busy):
        return 0 * seen, 0 * seen
    by_hour = _median_day(rates[seen.any(1)], np.full(24, busy[int(0.75 * (len(busy) - 1))]))
    usual = np.array([_median_day(rates[is_weekend == kind], by_hour) for kind in (False, True)])[1 * is_weekend] * base
    (least, most), days = ordinary_counts(usual), (base > 0).sum(0)
    nearest = np.clip(seen, np.where(days > 1, least, 0), most)
    votes = np.array([(base[is_weekend == kind] > 0).sum(0) for kind in (False, True)])[1 * is_weekend]
    return np.where((votes >= _FEWEST_VOTES) & (nearest != seen), usual, nearest) * (base > 0), usual


def _median_day(rates: Floats, guess: Floats) -> Floats:
    """By hour, over the days that have it. `guess` settles ties, and outvotes a single day."""
    known = (~np.isnan(rates)).sum(0)
    ordered = np.sort(np.vstack([rates, guess, np.where(known % 2, guess, np.nan)]), 0)
    return np.asarray(ordered[(known + 1) // 2, np.arange(24)])
