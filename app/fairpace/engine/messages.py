"""What passes between Python and Lua, or is stored, as msgpack lists. lua_names.py generates the Lua for each.

A field with nothing to say is false, or left off if it is at the end. So a message may grow at its end, and receipts,
which outlive a release, may change in no other way. Units are those of records.py.
"""

from typing import Any, Literal, NamedTuple

import msgpack

from fairpace.engine.records import Day, SharedPart
from fairpace.model.canonical import CanonicalOption, CanonicalRequest
from fairpace.model.schedules import Window

No = Literal[False]


def pack(value: object) -> bytes:
    # Redis's msgpack predates the binary type.
    return msgpack.packb(value, use_bin_type=False)


class Rules(NamedTuple):
    """A pool's settings, compiled."""

    is_dated: bool
    takes_time: bool  # from requests, not from the store's clock
    starts_at: float
    ends_at: float
    renews: bool  # some budget does
    has_tiers: bool  # some deal may be served before or after those that go by score
    has_competitive: bool
    expected_requests: int | No
    zone: str
    has_traffic: bool  # a typed curve, kept with the terms
    learns: bool  # its supply, and each account's
    regularizer: str
    weight: float
    agents: Literal["campaigns", "named"] | No
    pricing: str
    reserve: float
    policy: str
    reference: str | No
    step_size: float | No
    request_id_window: int
    charge_id_window: int
    keep_report_days: int
    kept_from: int  # no date before it is known, whatever is kept now
    zone_tables: str  # their version,
    tables_version: int  # and the same as a number


class LimitTerms(NamedTuple):
    name: Literal["budget", "daily_cap"]
    amount: int
    period: str  # "" for a whole life
    tilt: float = 0  # how far its plan leans forward
    opening_spend: int = 0
    is_own_budget: bool = False  # a campaign's, which alone follows the flight and feels the regularizer


class PastTerms(NamedTuple):
    """What held at the end of each day up to `last_date`, for a charge that comes late."""

    last_date: int
    limits: list[LimitTerms]
    shared: str | No = False
    shared_life: int = 0


class ZoneChange(NamedTuple):
    """Its day lasts until a midnight in the new zone, and never less than it would have."""

    old_zone: str
    at: float
    date: int
    held_until: float


class Terms(NamedTuple):
    """An account's settings, compiled."""

    version: int  # changes whenever anything that shapes its limits or plan does
    is_campaign: bool  # and not a shared budget
    position: int  # in the pool's order, from 1; 0 for a shared budget
    limits: list[LimitTerms]  # the budget, and perhaps a daily cap
    starts_at: float
    ends_at: float
    since: float  # when it was added,
    life: int  # the revision of the settings that added it, which tells it from an earlier account with its id,
    requests_before: int  # and the requests before then, whose settlements are not its own
    zone: str
    is_paced: bool
    deal: str  # "standard" for a shared budget
    has_knots: bool = False  # its plan is more than a line through its flight, and is kept under another field
    paused_at: float | No = False  # if it is paused
    resumed_at: float | No = False
    shared: str | No = False  # the account of its shared budget
    shared_life: int = 0
    target: int | No = False
    target_reward: float | No = False
    missed: float = 0  # the share of its flight that was gone when it was added
    schedule: list[Window] | No = False
    tail: float | No = False  # if its plan has no end, what falls due for each unit of traffic after the last knot
    event_delay: int | No = False  # if it is billed by event
    exclusion: str | No = False
    claim: float | No = False  # a sponsorship's share, or a house ad's weight
    zone_changes: list[ZoneChange] | No = False  # the latest first
    has_past: bool = False  # it has a list of `PastTerms`, kept under another field


class PaperTerms(NamedTuple):
    """A campaign as `fixed_step` needs it."""

    id: str
    is_running: bool
    budget: int
    initial_price: float
    target: int | No
    target_reward: float | No


class Head(NamedTuple):
    """Comes before the body of each item: a CanonicalRequest, a Settlement or a Charge."""

    kind: Literal["decide", "settle", "charge"]
    id: str | None = None  # of the request or the charge
    fingerprint: bytes | None = None  # of the body, to tell a retry from a reused id
    roster: str | None = None  # the version that a list of rewards was read with
    explain: bool = False
    dry_run: bool = False
    segments: str | None = None  # as a SampledRequest has them


class Settlement(NamedTuple):
    cost: float | dict[str, float]  # in whole units
    reward: float | None
    slot: int | None = None


class Charge(NamedTuple):
    campaign: str
    cost: float | None  # in whole units
    reward: float | None
    at: float | None = None
    reverses: str | None = None


class Position(NamedTuple):
    """Comes before a pool's answers: its count of requests and corrections, on either side of the call."""

    created_at: float  # tells it from an earlier pool with its id
    before: int
    after: int


class Debit(NamedTuple):
    """What a win took from one campaign."""

    campaign: str
    cost: int
    reward: float
    date: float  # formats 1 and 2 gave the time at which the day ended, here and in `shared_date`
    shared: str | No = False
    shared_date: float | No = False
    former_renewals: int | No = False  # only format 2 used these two
    former_shared_renewals: int | No = False
    pending: int | No = False  # under event billing, what is held in place of the cost
    lapses_at: float | No = False
    event_delay: int | No = False
    predicted: int | No = False  # the cost, as far as the calibration is to believe it


class Gain(NamedTuple):
    agent: str
    utility: float


class Winner(NamedTuple):
    campaign: str | No
    reward: float
    cost: int
    option: str | No
    last_debit: int  # among the decision's, from 1. Its own follow those of the winner before it
    last_gain: int
    pays: int | No = False  # for an event, in an auction


class Explained(NamedTuple):
    id: str
    reward: float
    cost: int
    price: float
    score: float
    outcome: str
    deal: str | No = False  # unless it is standard
    paced_bid: float | No = False  # these two are for an entry in an auction
    option: str | No = False


class Answer(NamedTuple):
    """To a request."""

    sequence: int
    campaign: str | No
    reward: float
    cost: int
    reason: str | No = False
    ignored: list[str] | No = False
    explanation: list[Explained] | No = False
    option: str | No = False
    debits: list[Debit] | No = False  # for an option
    winners: list[Winner] | No = False  # by slot, if it had `slots`
    slots: int | No = False  # how many


class Refund(NamedTuple):
    """The answer to a settlement."""

    cost: int
    refunded: int
    reward: float


class Billed(NamedTuple):
    """The answer to a charge."""

    billed: int
    unbilled: int


class Refusal(NamedTuple):
    """Stands in place of an answer, or of all of a pool's answers."""

    code: str
    number: Any = 0


class SettlementReceipt(NamedTuple):
    fingerprint: bytes
    refund: list[Any]  # a Refund
    number: int = 0  # the pool's count of corrections, this one included
    slot: int | No = False


class Receipt(NamedTuple):
    """Of a decision."""

    fingerprint: bytes
    time: float  # on the store's clock
    answer: list[Any]  # an Answer
    debits: list[Debit] | No = False
    gains: list[Gain] | No = False
    settlement: list[Any] | No = False  # a SettlementReceipt
    slot_settlements: list[SettlementReceipt] | No = False


class Entry(NamedTuple):
    """One change to the books: of a campaign's day, and of its shared budget's if that pays too."""

    date: int
    amount: int
    shared: str | No = False
    shared_life: int | No = False
    shared_date: int | No = False
    shown_date: int | No = False  # if reports are to show it on another day


class Lesson(NamedTuple):
    """What a charge taught one account's calibration."""

    account: str
    life: int
    amount: float
    age: float


class ChargeReceipt(NamedTuple):
    """With all that it takes to reverse the charge."""

    fingerprint: bytes
    time: float  # on the store's clock
    number: int  # the pool's count of corrections, this one included
    kind: Literal["cost", "credit", "reversal"]
    campaign: str
    life: int
    date: int
    billed: int
    unbilled: int
    entries: list[Entry]
    lessons: list[Lesson] | No = False
    reward: float | No = False
    reversed_by: int | No = False  # the `number` of the reversal


class Retired(NamedTuple):
    """The days of a campaign that `keep_ended_days` removed."""

    last_date: int
    description: bytes  # see descriptions.py
    zone: bytes
    sheets: list[bytes]  # each a list of Day


class Change(NamedTuple):
    """What an edit does to one account."""

    account: str
    indexed: list[bytes]  # entries of the `indexes` key
    unindexed: list[bytes]
    profile: bytes | No = False  # an account without one is deleted
    terms: bytes | No = False
    knots: bytes | No = False
    past: bytes | No = False
    members: list[str] | Literal[True] | No = False  # whose quotes depend on its terms; true if too many to name
    retires_as: bytes | No = False  # its description, if it keeps its days
    note: bytes | No = False  # for the change log, unless its settings are the same


class LogEntry(NamedTuple):
    """What one edit changed in one account. See lua/pool/change_log.lua."""

    at: float  # on the store's clock
    account: str
    previous: int  # the number of that account's entry before it, or 0
    note: str  # see change_log.py


class Commit(NamedTuple):
    """An edit."""

    etag: str  # that it was made against
    zone_tables: str  # likewise
    lock: str  # the token of its lock, or ""
    settings: bytes
    header: list[str | bytes]  # fields and values in turn,
    pool_terms: list[str | bytes]  # and likewise of the `terms` key
    changes: list[bytes]  # each a `Change`, unless they are staged as the journal
    lengths: list[int | No]  # of the staged keys
    ends_quotes: bool  # all of them
    drops_supply: bool  # so that it is learned afresh
    note: bytes | No  # for the change log, if the pool's own settings changed


class Totals(NamedTuple):
    etag: str
    roster: str
    now: float
    booking_time: float  # see lua/pool/clock.lua
    requests: int
    corrections: int
    served: int
    ignored: int
    reward: float
    spent: int
    spent_carried: int
    unserved: dict[str, int]
    progress: float
    expected_requests: float  # by the pool's end
    requests_to_come: float  # from now, or the first start if that is later, to the last end of a flight, if any
    rate: float  # in requests a second, on average
    kept_from: int  # the first date that reports have
    zone_tables: str  # their version
    is_applying: bool  # the journal has changes left


class SampledRequest(NamedTuple):
    """See lua/pool/request_sample.lua."""

    level: int  # the highest at which its quarter still keeps it
    slots: int
    segments: str  # in order, with tabs between
    positions: list[int]  # of the campaigns that it named


class Reading(NamedTuple):
    """An account as the next request would find it."""

    budget: int
    spent: int
    spent_today: int
    lifetime_spent: int
    opening_spend: int  # the part of `spent` that was spent elsewhere
    pending: int
    overdue: int
    unbilled: int
    charges: int
    reward: float
    price: float
    planned: float
    projected: float
    status: str
    deal: str
    wins: int
    win_cost: float
    losses: list[float]  # in the order of outcomes.LOSSES
    recent_outcomes: str  # these three are the account's `Recent`
    outbidder: str
    outbidder_lead: float
    limited_by: str | No = False  # what holds `projected` down, if not its recent rate
    share: float | No = False  # of its budget, if it counts toward fairness
    plan_share: float = 1  # of what its plan has due, allowing for chance
    share_won: float | No = False  # of the requests that have named a sponsorship
    bid_share: float | No = False
    cost_per_event: float | No = False
    knows_win_cost: bool = False  # from its own offers


class AgentReading(NamedTuple):
    utility: float
    price: float


MESSAGES: tuple[Any, ...] = (
    *(Rules, Terms, LimitTerms, PastTerms, ZoneChange, PaperTerms, Commit, Change, LogEntry),
    *(Head, CanonicalRequest, CanonicalOption, Settlement, Charge),
    *(Position, Answer, Winner, Explained, Refund, Billed, Refusal),
    *(Debit, Gain, SettlementReceipt, Receipt, Entry, Lesson, ChargeReceipt),
    *(Day, SharedPart, Retired),
    *(Totals, Reading, AgentReading, SampledRequest),
)
