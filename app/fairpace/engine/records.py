"""What the engine stores as packed numbers. This is the only layout of each: packing.py and lua_names.py follow it.

Amounts are in millionths, and prices are per whole unit. Times are on the pool's clock: Unix seconds, or a count of
requests. A date counts local days from 1970; a horizon of requests has only the date 0.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fairpace.model import calendars
from fairpace.model.answers import REASONS

FORMAT = 4  # of everything stored
NEVER = calendars.NEVER  # also an amount or a date that is not reached
QUARTER = 900  # seconds
QUARTERS_SAMPLED = 28 * 96
CARRY = 10**15  # millionths; a double holds whole numbers only up to 9e15
LONG_AGO = -1  # the date of the one day that stands for all that a ledger no longer tells apart
DAYS_A_SHEET = 16


class Mean(NamedTuple):
    """A running mean that one wrong value cannot spoil. See books/means.lua."""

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
    credited: float = 0  # of a shared budget, for its statement


class Limit(NamedTuple):
    """A run of days, with what the books have for it. See limits/limit.lua."""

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


class Account(NamedTuple):
    """The books of a campaign or a shared budget. See accounts/accounts.lua."""

    shared: str = ""  # these three say where its shared budget books a win, as a `SharedPart` does
    shared_life: float = 0
    shared_date: float = 0
    ledger: Ledger = Ledger()
    limits: Sequence[Limit] = ()  # in the order of its terms, which put the budget first
    events: Events | None = None  # most accounts have none, and are quicker to write


class Line(NamedTuple):
    """One limit, as a decision needs it. The planner draws it, and limits/lines.lua follows it."""

    scale: float = 0  # the reward per unit of cost that the price has to match. These three set the step
    win_cost: float = 0
    experience: float = 0  # all the planned spend that the price has had to learn from
    aim: float = 1  # the share of its amount that the price steers toward
    time_left: float = NEVER  # that its plan would take to finish, at its present rate
    is_paced: float = 0
    is_daily: float = 0
    planned: float = 0  # what the plan would have spent
    brake_plan: float = 0  # the same, less any backlog that has been given up
    most_lead: float = NEVER  # over its plan. More than this is a surprise, and makes the next plan due
    ends_at: float = 0  # its period or its flight, whichever is first
    used: float = 0  # these four are from the books
    amount: float = NEVER
    room: float = 0
    charge_size: float = 0
    highest: float = 0  # these two bound the price
    lowest: float = 0
    price: float = 0
    at: float = 0  # when it had that price, and the plan above
    fall: float = 0  # of the price, in a unit of time


class Card(NamedTuple):
    """All that a decision needs of an account, beside its lines and its slips. See accounts/cards.lua, lua_cards.py."""

    wakes_at: float = NEVER  # when it next starts, ends, opens or closes
    sampled_share: float = 0  # of the requests that name it; see pool/sample.lua
    position: float = 0
    has_one_price: float = 0  # it has no daily cap and no shared budget
    line_count: float = 1
    fresh_until: float = -1  # until then its room holds. Below 0 if it is outdated until its account is opened
    version: float = -1  # of its terms
    tables_version: float = 0
    date: float = 0  # its today
    day_ends_at: float = 0
    starts_at: float = 0
    turns_until: float = 0  # it can begin the days up to then by itself; see accounts/days.lua
    event_delay: float = 0  # if it is billed by event
    pending: float = 0  # no less than its books would show,
    pending_holds_until: float = NEVER  # and not much more until then
    is_asap: float = 0
    calibration: float = 1  # see books/calibration.lua
    least_cost: float = NEVER  # of its offers
    rank: float = 0  # breaks ties, lowest first. This and the next four are in choice/claims.lua
    claim: float = 0
    turns_owed: float = 0
    turns_named: float = 0
    turns_won: float = 0
    events: float = 0  # expected of all its wins in auctions,
    events_cost: float = 0  # and what those were to cost
    new_cost: float = 0  # these three are today's wins that its ledger has yet to take in
    new_wins: float = 0
    new_reward: float = 0
    held: float = 0  # likewise, the pending cost of the wins in its newest `Lapsing` group,
    held_predicted: float = 0
    held_lapses_at: float = 0  # their mean,
    group_ends_by: float = 0  # and the last time at which one of that group may lapse
    offers: float = 0  # likewise, those that the planner has counted for one date
    offers_date: float = 0
    offers_planned: float = 0
    slip_count: float = 0
    whole_page: float = 0
    shared: str = ""  # the account of its shared budget, or ""
    deal: str = ""
    idleness: str = ""  # why it is not running, or ""
    exclusion: str = ""  # as its terms have it
    zone: str = ""
    bidder: str = ""


class Revision(NamedTuple):
    """What a plan changes in a card. Two new lines follow it. See scripts/revise.lua."""

    version: float = 0  # of the terms that it was made under
    sampled_share: float = 0
    least_cost: float = NEVER
    offers: float = 0  # since the last plan. The next two are their day, and its `planned`
    date: float = 0
    planned: float = 0


class Agent(NamedTuple):
    """One whose utility `max_min_utility` evens out."""

    utility: float = 0
    price: float = 0
    head_start: float = -1  # see planning/agents.py. Below 0 until its first plan


class Stretch(NamedTuple):
    """The time since a flight last started or ended. See pool/stretches.lua."""

    is_outdated: float = 1  # an edit has changed the flights
    ends_at: float = 0


class Planning(NamedTuple):
    """What the last plan said of the next. See pool/plans.lua and pool/sample.lua."""

    due_at: float = NEVER
    due_requests: float = 4  # or at this count of requests,
    not_before: float = 0  # from this time on
    rests_until: float = 0  # not even an edit makes it due before then
    holds_until: float = 0  # the lines were drawn up to then
    made_at: float = 0  # these two are on the store's clock
    due_since: float = 0  # 0 until a request has found it due
    is_waived: float = 0  # requests no longer wait for it
    sampled: float = 0  # requests, in the pool's whole life
    wanted: float = 0  # offers that were to be sampled since the last plan,
    most_sampled: float = 20_000  # and how many were expected
    least_sampled: float = 1  # the share of all requests that is sampled
    typical_reward: float = 0
    rate: float = 0  # requests in a second of mean traffic
    level: float = 0  # the share of their budgets that `least_share` or `give_up` lifts campaigns to


class Quarter(NamedTuple):
    """The quarter of an hour whose requests are being sampled. See pool/request_sample.lua."""

    number: float = 0  # from 1970
    requests: float = 0
    kept: float = 0
    level: float = 0
    share: float = 1  # of its requests that this level keeps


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
    revenue: float = 0  # see pool/totals.lua
    exchange_revenue: float = 0  # a part of that
    sold_to_exchange: float = 0  # requests with a floor that no campaign won
    spent: float = 0  # below CARRY
    spent_carried: float = 0  # in units of CARRY
    created_at: float = 0  # or imported. This and the next three are on the store's clock
    saved_at: float = 0  # so that no two tallies are alike; see pool/memory.lua
    receipts_rotated_at: float = 0  # see pool/receipts.lua
    charges_rotated_at: float = 0
    stretch: Stretch = Stretch()
    quarter: Quarter = Quarter()
    planning: Planning = Planning()
    unserved: Unserved = Unserved._make([0] * len(REASONS))


RECORDS: tuple[Any, ...] = (Account, Limit, Day, SharedPart, Bill, Subtotal, Events, Lapsing)
RECORDS += (Agent, Tally, Planning, Revision)
