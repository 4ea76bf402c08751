"""The records of stored format 2, as its release laid them out. They never change."""

from typing import NamedTuple

NEVER = 1e18

_LOSSES = ("outbid", "price", "daily_cap", "shared_budget", "brake", "schedule", "budget")
_REASONS = (
    *("priced_out", "no_candidates", "budget_exhausted", "shared_budget_exhausted", "daily_cap_reached"),
    *("ahead_of_plan", "paused", "out_of_flight", "out_of_schedule", "excluded"),
)


class Limit(NamedTuple):
    amount: float = NEVER
    spent: float = 0
    period: float = NEVER
    renews_at: float = NEVER
    is_paced: float = 0
    pace: float = 0
    ahead: float = 1
    planned: float = 0
    line: float = 0
    exposure: float = 0
    recent_spent: float = 0
    recent_planned: float = 0
    price: float = 0
    step: float = 0
    credit: float = 0


class Offers(NamedTuple):
    total: float = 0
    samples: float = 0
    reward: float = 0
    cost: float = 0
    least_cost: float = 0
    top_reward: float = 0
    top_cost: float = 0
    typical: float = 0
    spread: float = 0
    run: float = 0
    run_distance: float = 0
    last_at: float = 0
    uncounted: float = 0
    recent: float = 0
    recent_traffic: float = 0


class Books(NamedTuple):
    earlier: float = 0
    renewals: float = 0
    period_days: float = 0
    opening: float = 0
    unbilled: float = 0
    pending: float = 0
    pending_until: float = 0
    charges: float = 0
    mean_charge: float = 0
    charged: float = 0
    expected: float = 0


class Day(NamedTuple):
    date: float = 0
    period: float = 0
    spent: float = 0
    wins: float = 0
    reward: float = 0
    offers: float = 0
    planned: float = 0


class Morning(NamedTuple):
    date: float = 0
    spent: float = 0
    wins: float = 0
    reward: float = 0
    offers: float = 0


Losses = NamedTuple("Losses", [(name, float) for name in ("wins_before", *_LOSSES)])  # type: ignore[misc]


class Account(NamedTuple):
    """`Books` may follow it."""

    version: float = -1
    at: float = -1
    steady_until: float = 0
    shift: float = 0
    pull: float = 0
    planned_at: float = 0
    flight_traffic: float = 0
    days_to_come: float = 0
    is_closed: float = 0
    counted_until: float = 0
    forecast_version: float = -1
    forecast_turn: float = 0
    first_offer_at: float = 0
    next_price: float = 0
    next_day_price: float = 0
    reward: float = 0
    wins: float = 0
    morning: Morning = Morning()
    losses: Losses = Losses._make([0] * len(Losses._fields))
    offers: Offers = Offers()
    budget: Limit = Limit()
    day: Limit = Limit(period=0, renews_at=0)


class Quote(NamedTuple):
    expires_at: float
    priced_at: float
    price: float
    drift: float
    pull: float
    lowest: float
    highest: float
    cap_price: float
    cap_drift: float
    shared: str
    position: float
    sampled_share: float
    idleness: str
    exclusion: str
    budget_left: float
    cap_left: float
    braked_until: float
    tab_room: float
    tab_cost: float
    tab_wins: float
    tab_reward: float
    tab_shift: float
    step: float
    cap_step: float
    day: float
    renewals: float
    stale_at: float
    edition: float
    rho: float
    level_gain: float
    ahead: float


class Agent(NamedTuple):
    utility: float = 0
    price: float = 0
    offers: float = 0
    offered_utility: float = 0
    offered_reward: float = 0
    wins: float = 0
    head_start: float = -1
    counted: float = 0
    progress: float = 0
    sweep: float = 0
    pending: float = 0
    pull: float = 0


class Stretch(NamedTuple):
    version: float = -1
    since: float = 0
    ends_at: float = 0
    requests_before: float = 0
    members: float = 0
    mean_flight: float = 0
    earlier_requests: float = 0
    earlier_traffic: float = 0


class Hour(NamedTuple):
    since: float = 0
    ends_at: float = 0
    requests_before: float = 0


class Sweep(NamedTuple):
    number: float = 0
    cursor: float = 0
    due: float = 0
    ended_at: float = -1
    threshold: float = 0
    shift: float = 0
    level: float = 1
    least_utility: float = 0
    is_hurried: float = 0


Unserved = NamedTuple("Unserved", [(reason, float) for reason in _REASONS])  # type: ignore[misc]


class Tally(NamedTuple):
    now: float = 0
    first_time: float = -1
    requests: float = 0
    served: float = 0
    ignored: float = 0
    settlements: float = 0
    reward: float = 0
    spent: float = 0
    spent_carried: float = 0
    win_reward: float = 0
    win_cost: float = 0
    born: float = 0
    edition: float = 0
    saved_at: float = 0
    rotated_at: float = 0
    stretch: Stretch = Stretch()
    hour: Hour = Hour()
    sweep: Sweep = Sweep()
    unserved: Unserved = Unserved._make([0] * len(_REASONS))
