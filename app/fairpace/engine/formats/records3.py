"""The records and constants of stored format 3, as its release had them. They never change."""

from collections.abc import Sequence
from typing import Any, NamedTuple

NEVER = 1e18
CARRY = 10**15
LONG_AGO = -1
DAYS_A_SHEET = 16
RECENT = 0.1
PRIOR_CHARGES = 5
WIN_MEMORY = 200

_LOSSES = ("outbid", "price", "daily_cap", "shared_budget", "brake", "schedule", "budget", "floor", "turn")
_REASONS = (
    *("priced_out", "no_candidates", "budget_exhausted", "shared_budget_exhausted", "daily_cap_reached"),
    *("ahead_of_plan", "paused", "out_of_flight", "out_of_schedule", "excluded", "time_jump", "below_floor"),
    *("over_share", "below_reserve"),
)


class Mean(NamedTuple):
    sum: float = 0
    weight: float = 0
    largest: float = 0
    largest_weight: float = 0


class SharedPart(NamedTuple):
    shared: str = ""
    life: float = 0
    date: float = 0
    amount: float = 0


class Day(NamedTuple):
    date: float = 0
    spent: float = 0
    report_offset: float = 0
    wins: float = 0
    charges: float = 0
    reward: float = 0
    offers: float = 0
    planned: float = 0
    shared_parts: Sequence[SharedPart] = ()
    credit_request: float = 0
    credit_number: float = 0
    uncredited: float = 0
    prepaid: float = 0


class Ledger(NamedTuple):
    today: Day = Day()
    spent: float = 0
    wins: float = 0
    charges: float = 0
    reward: float = 0
    unbilled: float = 0
    folded_before: float = 0
    first_sheet: float = NEVER
    opening_date: float = 0
    is_opening_fixed: float = 0


class Limit(NamedTuple):
    amount: float = NEVER
    period: str = ""
    first_date: float = -NEVER
    last_date: float = NEVER
    starts_at: float = -NEVER
    ends_at: float = NEVER
    spent: float = 0
    wins: float = 0
    opening_spend: float = 0
    pending_for_room: float = 0
    pending_for_pacing: float = 0
    pending_at_start: float = 0
    overdue: float = 0
    is_paced: float = 0
    share_left: float = 1
    due_rate: float = 0
    planned: float = 0
    brake_plan: float = 0
    experience: float = 0
    recent_spent: float = 0
    recent_planned: float = 0
    price: float = 0
    is_starting: float = 1
    starting_offers: float = 0
    next_price: float = 0
    step: float = 0
    per_threshold: float = 0
    fall_allowance: float = 0


class Offers(NamedTuple):
    total: float = 0
    samples: float = 0
    reward: float = 0
    cost: float = 0
    blanks: float = 0
    least_cost: float = 0
    top_reward: float = 0
    top_cost: float = 0
    typical: float = 0
    spread: float = 0
    streak: float = 0
    streak_distance: float = 0
    outbid: float = 0
    is_bidding: float = 0
    starting_chance: float = 0
    first_at: float = 0
    last_at: float = 0
    recent: float = 0
    recent_traffic: float = 0


class Peers(NamedTuple):
    samples: float = 0
    typical: float = 0
    distances: float = 0
    spread: float = 0
    expected_wins: float = 0
    wins: float = 0


class WaitingHour(NamedTuple):
    since: float = 0
    offers: float = 0


class Learning(NamedTuple):
    counted_until: float = 0
    uncounted: float = 0
    week_version: float = -1
    week_turn: float = 0
    hour_since: float = 0
    waiting: Sequence[WaitingHour] = ()


class Lapsing(NamedTuple):
    ends_by: float = 0
    ends_at: float = 0
    rate: float = 0
    predicted_rate: float = 0


class Events(NamedTuple):
    lapsed_until: float = 0
    charge_sizes: Mean = Mean()
    predicted: float = 0
    age: float = 0
    silence: float = 0
    overdue: float = 0
    overdue_predicted: float = 0
    burst: float = 0
    pending: Sequence[Lapsing] = ()


Losses = NamedTuple("Losses", [(name, float) for name in _LOSSES])  # type: ignore[misc]


class Recent(NamedTuple):
    outcomes: str = ""
    outbidder: str = ""
    outbidder_lead: float = 0


class Account(NamedTuple):
    version: float = -1
    at: float = -1
    threshold_sum: float = 0
    straight_until: float = 0
    planned_at: float = 0
    flight_traffic: float = 0
    days_to_come: float = 0
    is_closed: float = 0
    shared: str = ""
    shared_life: float = 0
    shared_date: float = 0
    ledger: Ledger = Ledger()
    losses: Losses = Losses._make([0] * len(_LOSSES))
    recent: Recent = Recent()
    offers: Offers = Offers()
    learning: Learning = Learning()
    limits: Sequence[Limit] = ()
    events: Events | None = None


class Line(NamedTuple):
    price: float = 0
    fall: float = 0
    per_threshold: float = 0
    lowest: float = 0
    highest: float = 0
    step: float = 0
    room: float = 0
    name: str = ""


class Quote(NamedTuple):
    """A `Line` for each of the account's limits follows it."""

    last_line: float = 0
    expires_at: float = 0
    priced_at: float = 0
    threshold_sum: float = 0
    shared: str = ""
    position: float = 0
    counted_share: float = 0
    sampled_share: float = 0
    summed_at: float = -1
    summed_price: float = 0
    idleness: str = ""
    braked_until: float = 0
    exclusion: str = ""
    billing: str = ""
    deal: str = ""
    rank: float = 0
    claim: float = 0
    turns_owed: float = 0
    turns_named: float = 0
    turns_won: float = 0
    events: float = 0
    events_cost: float = 0
    date: float = 0
    half_expired_at: float = 0
    version: float = 0
    tab_room: float = 0
    tab_cost: float = 0
    tab_wins: float = 0
    tab_reward: float = 0
    tab_offers: float = 0
    offered_at: float = -1
    rho: float = 0
    level_gain: float = 0
    share_left: float = 0


class Agent(NamedTuple):
    utility: float = 0
    price: float = 0
    wins: float = 0
    offered_utility: Mean = Mean()
    offered_reward: Mean = Mean()
    head_start: float = -1
    gained: float = 0
    progress: float = 0
    sweep: float = 0
    proposed_price: float = 0
    per_threshold: float = 0


class Stretch(NamedTuple):
    has_begun: float = 0
    is_outdated: float = 1
    since: float = 0
    ends_at: float = 0
    requests_before: float = 0
    running: float = 0
    mean_flight: float = 0
    earlier_requests: float = 0
    earlier_traffic: float = 0


class Hour(NamedTuple):
    since: float = 0
    ends_at: float = 0
    requests_before: float = 0


class Quarter(NamedTuple):
    number: float = 0
    requests: float = 0
    kept: float = 0
    level: float = 0
    share: float = 1


class Sweep(NamedTuple):
    number: float = 0
    cursor: float = 0
    visited_at: float = 0
    ended_at: float = -1
    threshold: float = 0
    threshold_sum: float = 0
    level: float = 1
    least_utility: float = 0
    is_hurried: float = 0


Unserved = NamedTuple("Unserved", [(reason, float) for reason in _REASONS])  # type: ignore[misc]


class Tally(NamedTuple):
    now: float = 0
    first_time: float = -1
    doubted_time: float = 0
    requests: float = 0
    served: float = 0
    ignored: float = 0
    competitive_wins: float = 0
    corrections: float = 0
    credit_request: float = 0
    reward: float = 0
    spent: float = 0
    spent_carried: float = 0
    win_reward: Mean = Mean()
    win_cost: Mean = Mean()
    created_at: float = 0
    saved_at: float = 0
    receipts_rotated_at: float = 0
    charges_rotated_at: float = 0
    quotes_version: float = 0
    peers: Peers = Peers()
    stretch: Stretch = Stretch()
    hour: Hour = Hour()
    quarter: Quarter = Quarter()
    sweep: Sweep = Sweep()
    unserved: Unserved = Unserved._make([0] * len(_REASONS))


class Retired(NamedTuple):
    """This and the next are msgpack lists. So is a `Day` on a sheet."""

    last_date: int
    description: bytes
    zone: bytes
    sheets: list[bytes]


class Change(NamedTuple):
    account: bytes
    indexed: list[bytes]
    unindexed: list[bytes]
    profile: Any = False
    terms: Any = False
    knots: Any = False
    past: Any = False
    members: Any = False
    retires_as: Any = False
    note: Any = False
