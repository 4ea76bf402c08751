"""When the next plan is due, whether it needs a study, and how many requests to sample until then."""

import numpy as np

from fairpace.engine.records import NEVER
from fairpace.model.calendars import DAY, HOUR, local_date
from fairpace.planning import tuning
from fairpace.planning.accounts import BUDGET
from fairpace.planning.arrays import Flags, Floats, ratio
from fairpace.planning.calendar import Calendar, Clock
from fairpace.planning.limits import Limits
from fairpace.planning.situation import Standing

_GROWN_UP = 1_000  # offers
_SECONDS_OF_REST = 1  # on the store's clock, however small the pool


def needs_study(pool: Standing) -> bool:
    """It does not, if it is due only because another hour has begun, and little has happened since the last study."""
    if not pool.counts:
        return True
    accounts, estimates, tally, planning = pool.accounts, pool.estimates, pool.tally, pool.tally.planning
    since, now = pool.counts.until, tally.now
    is_called_for = tally.requests >= planning.due_requests or since >= planning.holds_until  # or one was cut off
    has_news = planning.wanted >= planning.most_sampled or pool.fresh_count >= tuning.NEWS * tally.requests
    if is_called_for or has_news or now - since >= tuning.MOST_HOURS_UNSTUDIED * HOUR:
        return True
    edges = np.concatenate([accounts.starts_at, accounts.ends_at])
    return bool(
        ((since < edges) & (edges <= now)).any()
        or any(local_date(zone, since) != local_date(zone, now) for zone in {pool.rules.zone, *accounts.zones})
        or (estimates["is_bidder"].astype(bool) | (estimates["inherited_at"] > now - tuning.MEMORY)).any()
    )


def next_time(
    pool: Standing, limits: Limits, calendar: Calendar, hours: Floats, has_bids: bool
) -> tuple[float, float, float]:
    """Its `due_at`, `not_before` and `rests_until`. Bids change without notice, so with those no hour is quiet."""
    accounts, now = pool.accounts, pool.tally.now
    is_live = accounts.is_campaign & ~accounts.is_paused & (now < accounts.ends_at)
    is_running, lengths = limits.is_running, limits.lengths
    shortest, flight = lengths.min(initial=NEVER), lengths[BUDGET, accounts.period[BUDGET] == 0].min(initial=NEVER)
    rest = is_live.sum() // tuning.CAMPAIGNS_A_SECOND
    rests_until = now + _SECONDS_OF_REST * (pool.rules.is_dated and not pool.rules.takes_time) + rest
    if isinstance(calendar, Clock):
        edges = np.concatenate([accounts.starts_at[is_live], accounts.ends_at[is_live], limits.ends_at[is_running]])
        quiet = tuning.QUIET_REQUESTS * (not has_bids)
        has_time = bool(limits.ends_at[is_running].min(initial=NEVER) > now + DAY)  # to make up for a coarse plan
        unlike = int(min(tuning.SLIGHT_SPAN * shortest / HOUR, tuning.MOST_HOURS_UNSTUDIED)) * has_time
        latest = calendar.end_of_hours(quiet, tuning.MOST_QUIET_HOURS, unlike, hours[is_running.any(0)])
        gap = flight / tuning.PLANS_A_FLIGHT
        parts = np.ceil((latest - now) / gap - 1e-6) if gap < HOUR else 1
        due_at = min(now + (latest - now) / max(parts, 1), edges[edges > now].min(initial=NEVER))
        due_at = min(max(due_at, rests_until), max(latest, now + rest))  # a large pool rests even into a new hour
    else:
        gap = flight / tuning.PLANS_A_FLIGHT if flight < NEVER else tuning.GROWTH * now
        due_at = max(now + max(gap, tuning.FEWEST_REQUESTS), rests_until)
    return due_at, max(now + tuning.AT_STAKE * shortest, rests_until), rests_until


def next_requests(pool: Standing, limits: Limits, first_numbers: Floats, offers: Floats, is_running: Flags) -> float:
    """Sooner than that, while some campaign is young. `first_numbers` has each one's first request, or its start."""
    requests, is_young = pool.tally.requests, is_running & (offers < _GROWN_UP)
    youngest = requests - first_numbers[is_young].max(initial=0)
    has_time = pool.rules.is_dated and limits.lengths.min(initial=NEVER) > 2 * DAY
    return float(requests + max((tuning.SLOW_GROWTH if has_time else tuning.GROWTH) * youngest, tuning.FEWEST_REQUESTS))


def requests_worth_a_plan(sampled_offers: int, campaigns: int, offers_a_request: float) -> float:
    """A large plan costs as much as thousands of decisions, so a budget that runs ahead must wait for it."""
    size = max(sampled_offers, tuning.FEWEST_OFFERS_A_CAMPAIGN * campaigns)
    return tuning.GROWTH * max(size - tuning.SMALL_PLAN, 0) / max(offers_a_request, 1)


def sampled_shares(rate: Floats, seen: Floats, is_live: Flags, requests: float, room: float) -> Floats:
    """By account, the share of its requests to keep, so that each live campaign gets as much of the `room`.

    `rate` is its offers for each request, as far as the `seen` ones tell; `requests` are those until the next plan.
    """
    usual = rate[is_live].mean() if is_live.any() else 0
    expected = requests * (rate * seen + usual) / (seen + 1)
    return np.minimum(ratio(np.full(len(rate), room / max(is_live.sum(), 1)), expected, 1), 1) * is_live
