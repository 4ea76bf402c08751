"""What the engine stores as packed numbers. This is the only layout of each: packing.py and lua_names.py follow it.

Amounts are in millionths, and prices are per whole unit. Times are on the pool's clock: Unix seconds, or a count of
requests. A date counts local days from 1970; a horizon of requests has only the date 0.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fairpace.model import calendars
from fairpace.model.answers import REASONS
from fairpace.model.outcomes import LOSSES

FORMAT = 4  # of everything stored
NEVER = calendars.NEVER  # also an amount or a date that is not reached
QUARTER = 900  # seconds
QUARTERS_SAMPLED = 28 * 96
CARRY = 10**15  # millionths; a double holds whole numbers only up to 9e15
LONG_AGO = -1  # the date of the one day that stands for all that a ledger no longer tells apart
DAYS_A_SHEET = 16


class Mean(NamedTuple):
    """A running mean that one wrong value cannot spoil. See means.lua."""

    sum: float = 0  # these two leave out the largest value
    weight: float = 0
    largest: float = 0
    largest_weight: float = 0  # 1, until it fades


class SharedPart(NamedTuple):
    """The part of a campaign's day that was also taken from a shared budget."""

    shared: str = ""  # its account
    life: float = 0  # see `Terms`
    date: float = 0  # in its own zone
    amount: float = 0


class Bill(NamedTuple):
    """What reports show of a campaign's day under one shared budget. The rest of the day is under none."""

    shared: str = ""  # its account
    spent: float = 0  # with the credits that are shown on this day, so it may be below 0
    wins: float = 0
    charges: float = 0
    credited: float = 0
    unbilled: float = 0


class Subtotal(NamedTuple):
    """What a day had spent when an edit changed the limits. See books/subtotals.lua."""

    at: float = 0
    requests: float = 0  # the pool's count by then
    spent: float = 0


class Day(NamedTuple):
    """One local day in a ledger."""

    date: float = 0
    spent: float = 0  # what limits count; never below 0
    report_offset: float = 0  # what reports add to that, to show a credit on its own day when earlier days repaid it
    wins: float = 0
    charges: float = 0
    reward: float = 0
    offers: float = 0
    planned: float = 0  # of its budget, by about the end of the day
    shared_parts: Sequence[SharedPart] = ()
    credit_request: float = 0  # the pool's counts of requests and of corrections at its last credit,
    credit_number: float = 0
    uncredited: float = 0  # and what is left of the spend before that
    prepaid: float = 0  # what its credits have paid in place of refunds; see books/returns.lua
    credited: float = 0  # this and the next two are only for reports; see books/bills.lua
    unbilled: float = 0
    bills: Sequence[Bill] = ()
    subtotals: Sequence[Subtotal] = ()  # in order of time


class Ledger(NamedTuple):
    """Today, and totals over all days. Earlier days are on sheets in the `days` key. See books/ledger.lua."""

    today: Day = Day()
    spent: float = 0
    wins: float = 0
    charges: float = 0
    reward: float = 0
    unbilled: float = 0
    folded_before: float = 0  # the days before this date are all in LONG_AGO
    first_sheet: float = NEVER
    opening_date: float = 0  # the day that `opening_spend` belongs to
    is_opening_fixed: float = 0  # that day has come, so a new start no longer moves it


class Limit(NamedTuple):
    """An amount over a run of days, with its own plan and price. See accounts/limit.lua."""

    amount: float = NEVER
    period: str = ""  # "day", "week" or "month"; or "" for a whole life
    first_date: float = -NEVER
    last_date: float = NEVER
    starts_at: float = -NEVER  # the same run of days, as times
    ends_at: float = NEVER
    spent: float = 0  # the ledger's sum over those days, plus `opening_spend`
    wins: float = 0  # likewise
    opening_spend: float = 0  # the campaign's, if that falls in those days
    pending_for_room: float = 0  # these four are for event billing; see `pending.apply`
    pending_for_pacing: float = 0
    pending_at_start: float = 0
    overdue: float = 0
    is_paced: float = 0
    share_left: float = 1  # of the period's plan
    due_rate: float = 0  # the share of what is left of the plan that falls due in a unit of time
    planned: float = 0  # what the plan would have spent
    brake_plan: float = 0  # the same, less any backlog that has been given up
    experience: float = 0  # all the planned spend that the price has had to learn from
    recent_spent: float = 0  # these two fade as the plan moves on
    recent_planned: float = 0
    price: float = 0
    is_starting: float = 1  # too few wins have been due to learn a price from; see prices/starting.lua
    starting_offers: float = 0  # those that came meanwhile
    next_price: float = 0  # what the next period will start with
    step: float = 0  # what a millionth spent adds to the price
    per_threshold: float = 0  # what a unit of a sweep's threshold adds to it
    fall_allowance: float = 0  # how much more of its plan may lower the price before another offer is counted


class Offers(NamedTuple):
    """What an account has learned from the requests that name it. See prices/offers.lua and rewards.lua."""

    total: float = 0  # of all such requests, estimated
    samples: float = 0  # with a positive reward and cost; the next two are their means
    reward: float = 0
    cost: float = 0
    blanks: float = 0  # the other samples
    least_cost: float = 0
    top_reward: float = 0  # of the first two samples
    top_cost: float = 0
    typical: float = 0  # the geometric mean of reward per millionth of cost,
    spread: float = 0  # and the mean distance of logs from it
    streak: float = 0  # these two notice a change in the scale of rewards
    streak_distance: float = 0
    outbid: float = 0  # samples that would have lost even at a price of 0
    is_bidding: float = 0  # its last sample was a bid, so its price is a share of that
    starting_chance: float = 0  # that an offer exceeds its starting price; 0 if it has none
    first_at: float = 0
    last_at: float = 0
    recent: float = 0  # these two fade as expected traffic passes
    recent_traffic: float = 0


class Peers(NamedTuple):
    """What the samples of all a pool's campaigns have shown, for a campaign that has few of its own."""

    samples: float = 0
    typical: float = 0  # as in `Offers`
    distances: float = 0  # the samples that had an earlier one of their campaign to differ from
    spread: float = 0
    expected_wins: float = 0  # of samples at starting prices, and
    wins: float = 0  # what they really won. Both fade


class WaitingHour(NamedTuple):
    """An hour that is over, and has yet to be added to an account's pattern."""

    since: float = 0
    offers: float = 0


class Learning(NamedTuple):
    """How far an account has got with learning its hours. See plans/learning.lua."""

    counted_until: float = 0  # its pattern has its offers up to then
    uncounted: float = 0  # those of the present hour
    week_version: float = -1  # of the terms that its learned week was made under
    week_turn: float = 0
    hour_since: float = 0  # when the present hour began, if that is after `counted_until`
    waiting: Sequence[WaitingHour] = ()  # the hours between the two


class Lapsing(NamedTuple):
    """Expected costs that will have lapsed at about the same time."""

    ends_by: float = 0
    ends_at: float = 0  # on average
    rate: float = 0  # the pending cost that lapses in a second
    predicted_rate: float = 0  # the same as the requests gave it, before calibration


class Events(NamedTuple):
    """Costs that are only expected, and the charges that came. See books/pending.lua and books/calibration.lua."""

    lapsed_until: float = 0
    charge_sizes: Mean = Mean()
    predicted: float = 0  # what has lapsed, to compare with their sum. Both fade by exp(-age)
    age: float = 0
    silence: float = 0  # the expected cost that has lapsed since the last charge
    overdue: float = 0  # the part of that which chance does not explain,
    overdue_predicted: float = 0  # and the same as the requests gave it
    burst: float = 0  # how many more charges have come lately than is at all likely
    pending: Sequence[Lapsing] = ()


# How many offers it has lost to each cause in its flight or present period, estimated from samples.
Losses = NamedTuple("Losses", [(name, float) for name in LOSSES])  # type: ignore[misc]


class Recent(NamedTuple):
    """What became of a campaign's last sampled offers. See accounts/outcomes.lua."""

    outcomes: str = ""  # a letter for each, from "a" for the first of `OUTCOMES`
    outbidder: str = ""  # the campaign that beats it most often, by a running vote
    outbidder_lead: float = 0


class Account(NamedTuple):
    """A campaign or a shared budget. See accounts/accounts.lua."""

    version: float = -1  # of the terms that it last saw
    at: float = -1  # when it was last brought up to date
    threshold_sum: float = 0  # the pool's, at that time
    straight_until: float = 0  # until then its plans are straight lines
    planned_at: float = 0  # when its plan was last worked out, with the next three
    flight_traffic: float = 0  # the pool's, expected over its whole flight
    days_to_come: float = 0  # on which it has a cap to spend
    is_closed: float = 0  # by its schedule
    shared: str = ""  # these three say where its shared budget books a win, as a `SharedPart` does
    shared_life: float = 0
    shared_date: float = 0
    ledger: Ledger = Ledger()
    losses: Losses = Losses._make([0] * len(LOSSES))
    recent: Recent = Recent()
    offers: Offers = Offers()
    learning: Learning = Learning()
    limits: Sequence[Limit] = ()  # in the order of its terms, which put the budget first
    events: Events | None = None  # most accounts have none, and are quicker to write


class Line(NamedTuple):
    """One limit, as a quote has it: a price that follows a straight line, and what it can still pay."""

    price: float = 0  # at the quote's `priced_at`
    fall: float = 0  # in a unit of time
    per_threshold: float = 0
    lowest: float = 0
    highest: float = 0
    step: float = 0
    room: float = 0
    name: str = ""  # of the limit


class Quote(NamedTuple):
    """All that a request needs to know of an account, until `expires_at`. See accounts/quotes.lua.

    A `Line` for each of the account's limits follows it, in the same list. See lua_quotes.py.
    """

    last_line: float = 0  # its place in that list
    expires_at: float = 0
    priced_at: float = 0  # when it was issued, or last won
    threshold_sum: float = 0  # the pool's, at that time
    shared: str = ""  # the account of its shared budget, or ""
    position: float = 0
    counted_share: float = 0  # of its offers; see observation.lua
    sampled_share: float = 0  # never more than that
    summed_at: float = -1  # for a shared budget, the sum of its lines' prices at that time; see accounts/survey.lua
    summed_price: float = 0
    idleness: str = ""  # why it is not running, or ""
    braked_until: float = 0
    exclusion: str = ""
    billing: str = ""
    deal: str = ""
    rank: float = 0  # breaks ties, lowest first. This and the next four are in accounts/claims.lua
    claim: float = 0
    turns_owed: float = 0
    turns_named: float = 0
    turns_won: float = 0
    events: float = 0  # expected of all its wins in auctions,
    events_cost: float = 0  # and what those were to cost
    date: float = 0  # the account's today
    half_expired_at: float = 0
    version: float = 0  # the pool's `quotes_version`
    tab_room: float = 0  # how much more its tab may take; below 0 if every win must open the account
    tab_cost: float = 0  # these three are the wins since the account was last open; see accounts/tab.lua
    tab_wins: float = 0
    tab_reward: float = 0
    tab_offers: float = 0  # likewise, the offers that were counted
    offered_at: float = -1  # when the last one came; below 0 before the account's first
    rho: float = 0  # these three are what a sweep needs to know of a campaign's budget; see prices/coupling.lua
    level_gain: float = 0
    share_left: float = 0


class Agent(NamedTuple):
    """One whose utility `max_min_utility` evens out. Most of it serves prices/agent_prices.lua."""

    utility: float = 0
    price: float = 0
    wins: float = 0
    offered_utility: Mean = Mean()
    offered_reward: Mean = Mean()
    head_start: float = -1  # until a sweep first visits it
    gained: float = 0  # utility, since a sweep last visited it
    progress: float = 0  # of its flight, at that visit
    sweep: float = 0  # that visit's sweep
    proposed_price: float = 0  # its next price, before that sweep's threshold
    per_threshold: float = 0


class Stretch(NamedTuple):
    """The time since a flight last started or ended. See pool/stretches.lua."""

    has_begun: float = 0
    is_outdated: float = 1  # an edit has changed the flights
    since: float = 0
    ends_at: float = 0
    requests_before: float = 0
    running: float = 0  # how many flights
    mean_flight: float = 0  # of those, or of the first slice of them
    earlier_requests: float = 0  # these two are over earlier stretches in which something ran, and fade
    earlier_traffic: float = 0


class Hour(NamedTuple):
    """The local hour whose requests are being counted."""

    since: float = 0
    ends_at: float = 0
    requests_before: float = 0


class Quarter(NamedTuple):
    """The quarter of an hour whose requests are being sampled. See pool/request_sample.lua."""

    number: float = 0  # from 1970
    requests: float = 0
    kept: float = 0
    level: float = 0
    share: float = 1  # of its requests that this level keeps


class Sweep(NamedTuple):
    """See prices/sweep.lua."""

    number: float = 0
    cursor: float = 0  # how many of the flights that have not ended it has passed
    visited_at: float = 0  # the count of requests when the last slice was visited
    ended_at: float = -1
    threshold: float = 0  # the last one
    threshold_sum: float = 0  # of all so far
    level: float = 1
    least_utility: float = 0
    is_hurried: float = 0  # the last one met a flight near its end


Unserved = NamedTuple("Unserved", [(reason, float) for reason in REASONS])  # type: ignore[misc]


class Tally(NamedTuple):
    """What decisions change in the pool itself."""

    now: float = 0
    first_time: float = -1  # of its first request
    doubted_time: float = 0  # see pool/clock.lua
    requests: float = 0
    served: float = 0
    ignored: float = 0
    competitive_wins: float = 0
    corrections: float = 0  # settlements and charges
    credit_request: float = 0  # the count of requests at the last credit
    reward: float = 0
    spent: float = 0  # below CARRY
    spent_carried: float = 0  # in units of CARRY
    win_reward: Mean = Mean()
    win_cost: Mean = Mean()
    created_at: float = 0  # or imported. This and the next three are on the store's clock
    saved_at: float = 0  # so that no two tallies are alike; see pool/memory.lua
    receipts_rotated_at: float = 0  # see pool/receipts.lua
    charges_rotated_at: float = 0
    quotes_version: float = 0  # an edit raises it to end every quote at once
    peers: Peers = Peers()
    stretch: Stretch = Stretch()
    hour: Hour = Hour()
    quarter: Quarter = Quarter()
    sweep: Sweep = Sweep()
    unserved: Unserved = Unserved._make([0] * len(REASONS))


RECORDS: tuple[Any, ...] = (Account, Limit, Day, SharedPart, Bill, Subtotal, Events, Lapsing, WaitingHour, Agent, Tally)
