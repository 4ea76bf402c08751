"""What passes between Python and Lua, or is stored, as msgpack lists. lua_names.py generates the Lua for each.

A field with nothing to say is false, or left off if it is at the end. So a message may grow at its end, and receipts,
which outlive a release, may change in no other way. Units are those of records.py.
"""

from typing import Any, Literal, NamedTuple

import msgpack

from fairpace.model.offers import Offer, OfferedOption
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
    first_start: float  # of any campaign
    last_end: float
    arrivals_from: float  # the first start of a flight whose budget does not renew
    renews: bool  # some budget does
    forecast: int | No
    zone: str
    has_traffic: bool  # a typed curve, kept with the terms
    learns: bool  # its supply, and each account's
    members_version: int
    members: int
    regularizer: str
    weight: float
    agents: Literal["campaigns", "named"] | No
    policy: str
    reference: str | No
    step_size: float | No
    request_id_window: int


class Terms(NamedTuple):
    """An account's settings, compiled."""

    version: int  # changes whenever anything that shapes its limits or plan does
    position: int  # in the pool's order, from 1; 0 for a shared budget
    budget: int
    starts_at: float
    ends_at: float
    since: float  # when it was added
    born: int  # requests before then; their settlements are not its own
    zone: str
    is_paced: bool
    tilt: float  # how far its plan leans forward
    has_knots: bool = False  # its plan is more than a line through its flight, and is kept under another field
    paused_at: float | No = False  # if it is paused
    resumed_at: float | No = False
    daily_cap: int | No = False
    shared: str | No = False
    target: int | No = False
    target_reward: float | No = False
    missed: float = 0  # the share of its flight that was gone when it was added
    schedule: list[Window] | No = False
    period: str | No = False
    tail: float | No = False  # if its plan has no end, what falls due for each unit of traffic after the last knot
    opening: int | No = False
    event_delay: int | No = False  # if it is billed by event
    exclusion: str | No = False


class PaperTerms(NamedTuple):
    """A campaign as `fixed_step` needs it."""

    id: str
    is_running: bool
    budget: int
    initial_price: float
    target: int | No
    target_reward: float | No


class Head(NamedTuple):
    """Comes before the body of each item: an Offer, a FinalCost or a LateCost."""

    kind: Literal["decide", "settle", "charge"]
    request_id: str | None = None
    fingerprint: bytes | None = None  # of the body, to tell a retry from a reused id
    roster: str | None = None  # the version that a list of rewards was read with
    explain: bool = False
    dry_run: bool = False


class FinalCost(NamedTuple):
    cost: float | dict[str, float]  # in whole units
    reward: float | None
    slot: int | None = None


class LateCost(NamedTuple):
    campaign: str
    cost: float  # in whole units
    reward: float | None


class Billed(NamedTuple):
    """The answer to a charge."""

    billed: int
    unbilled: int


class Position(NamedTuple):
    """Comes before a pool's answers: its count of requests, settlements and charges, on either side of the call."""

    born: float  # tells it from an earlier pool with its id
    before: int
    after: int


class Answer(NamedTuple):
    sequence: int
    campaign: str | No
    reward: float
    cost: int
    reason: str | No = False
    ignored: list[str] | No = False
    explanation: list[list[Any]] | No = False  # of Explained
    option: str | No = False
    debits: list[list[Any]] | No = False  # of Debit, for an option
    winners: list[list[Any]] | No = False  # of Winner, by slot, if it had `slots`
    slots: int | No = False  # how many


class Winner(NamedTuple):
    campaign: str | No
    reward: float
    cost: int
    option: str | No
    last_debit: int  # among the decision's, from 1. Its own follow those of the winner before it
    last_gain: int


class Explained(NamedTuple):
    id: str
    reward: float
    cost: int
    price: float
    score: float
    outcome: str


class Refund(NamedTuple):
    """The answer to a settlement."""

    cost: int
    refunded: int
    reward: float


class Refusal(NamedTuple):
    """Stands in place of an answer, or of all of a pool's answers."""

    code: str
    number: Any = 0


class Debit(NamedTuple):
    campaign: str
    cost: int
    reward: float
    day: float  # the `period` of the day that paid
    shared: str | No = False
    shared_day: float | No = False
    renewals: int | No = False  # that its budget had had
    shared_renewals: int | No = False
    pending: int | No = False  # held in place of the cost, if that was only expected
    lapses_at: float | No = False


class Gain(NamedTuple):
    agent: str
    utility: float


class Settlement(NamedTuple):
    fingerprint: bytes
    refund: list[Any]
    number: int = 0  # the pool's count of settlements and charges, this one included
    slot: int | No = False


class Receipt(NamedTuple):
    fingerprint: bytes
    time: float  # on the store's clock
    answer: list[Any]
    debits: list[list[Any]] | No = False
    gains: list[list[Any]] | No = False
    settlement: list[Any] | No = False
    slot_settlements: list[list[Any]] | No = False


class Edit(NamedTuple):
    etag: str  # that it was made against
    lengths: list[int | No]  # of the staged keys
    header: list[str | bytes]  # fields and values in turn
    dropped_accounts: list[str]
    dropped_supply: list[str] | Literal[True]  # true to learn everything afresh
    dropped_agents: list[str]
    ended_quotes: list[str] | Literal[True]  # true for all


class Totals(NamedTuple):
    etag: str
    roster: str
    now: float
    requests: int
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


class Reading(NamedTuple):
    """An account as the next request would find it."""

    spent: int
    spent_today: int
    earlier: int
    pending: int
    unbilled: int
    reward: float
    price: float
    planned: float
    projected: float
    status: str
    wins: int
    win_cost: float
    losses: list[float]  # in the order of causes.LOSSES
    limited_by: str | No = False  # what holds `projected` down, if not its recent rate
    share: float | No = False  # of its budget, if it counts toward fairness


class AgentReading(NamedTuple):
    utility: float
    price: float


MESSAGES: tuple[Any, ...] = (
    *(Rules, Terms, PaperTerms, Edit),
    *(Head, Offer, OfferedOption, FinalCost, LateCost),
    *(Position, Answer, Winner, Explained, Refund, Billed, Refusal),
    *(Debit, Gain, Settlement, Receipt),
    *(Totals, Reading, AgentReading),
)
