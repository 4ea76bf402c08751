"""What the engine stores as packed numbers. This is the only layout of each: lua_names.py generates the Lua for it.

Amounts are in millionths, and prices are per whole unit. Times are on the pool's clock: Unix seconds, or a count of
requests.
"""

import struct
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_args

from fairpace.model import calendars
from fairpace.model.answers import REASONS
from fairpace.model.causes import LOSSES

FORMAT = 2  # of everything stored
NEVER = calendars.NEVER  # also an amount that is not reached
CARRY = 10**15  # millionths; a double holds whole numbers only up to 9e15


class Limit(NamedTuple):
    """An amount over a period, with its own spend, plan and price."""

    amount: float = NEVER
    spent: float = 0  # with what is pending
    period: float = NEVER  # names the present period, by when it was first due to end
    renews_at: float = NEVER  # later than that if the time zone has changed since
    is_paced: float = 0
    pace: float = 0  # the share of what is left of the plan that falls due in a unit of time
    ahead: float = 1  # the share of the period's plan that is still to come
    planned: float = 0  # what the plan would have spent
    line: float = 0  # where the brake measures from: the plan, less any backlog
    exposure: float = 0  # all the planned spend that the price has had to learn from
    recent_spent: float = 0  # these two fade as the plan moves on
    recent_planned: float = 0
    price: float = 0
    step: float = 0  # what a millionth spent adds to the price
    credit: float = 0  # how much more of its plan may lower the price before another offer is sampled


class Offers(NamedTuple):
    """What an account has learned from a sample of the requests that name it."""

    total: float = 0  # of all such requests, estimated
    samples: float = 0  # with a positive reward and cost; the next two are their means
    reward: float = 0
    cost: float = 0
    least_cost: float = 0
    top_reward: float = 0  # of the first two samples
    top_cost: float = 0
    typical: float = 0  # these four notice a change in the scale of rewards; see prices/offers.lua
    spread: float = 0
    run: float = 0
    run_distance: float = 0
    last_at: float = 0
    uncounted: float = 0  # since the account's `counted_until`
    recent: float = 0  # these two fade as expected traffic passes
    recent_traffic: float = 0


class Books(NamedTuple):
    """See limits/books.lua."""

    earlier: float = 0  # spent in periods that are over
    renewals: float = 0
    period_days: float = 0  # tells the kind of period that its budget is kept in
    opening: float = 0
    unbilled: float = 0
    pending: float = 0
    pending_until: float = 0
    charges: float = 0
    mean_charge: float = 0
    charged: float = 0  # these two fade together
    expected: float = 0


class Day(NamedTuple):
    """What a campaign delivered on one local day. See limits/diary.lua."""

    date: float = 0  # in days from 1970
    period: float = 0  # of its `day` limit, by which a debit names the day
    spent: float = 0
    wins: float = 0
    reward: float = 0
    offers: float = 0
    planned: float = 0  # of its budget, up to then


class Morning(NamedTuple):
    """An account's totals when its present day began."""

    date: float = 0
    spent: float = 0
    wins: float = 0
    reward: float = 0
    offers: float = 0


# How many offers it lost to each cause since it had `wins_before`, estimated from samples.
Losses = NamedTuple("Losses", [(name, float) for name in ("wins_before", *LOSSES)])  # type: ignore[misc]


class Account(NamedTuple):
    """A campaign or a shared budget."""

    version: float = -1  # of the terms that it last saw
    at: float = -1  # when it was last brought up to date
    steady_until: float = 0  # until then its plans are straight lines
    shift: float = 0  # the pool's, at `at`
    pull: float = 0  # what a unit more of that adds to its budget's price
    planned_at: float = 0  # when its plan was last worked out, with the next three
    flight_traffic: float = 0  # the pool's, expected over its whole flight
    days_to_come: float = 0  # on which it has a cap to spend
    is_closed: float = 0  # by its schedule
    counted_until: float = 0  # its pattern has its offers up to then; see plans/learning.lua
    forecast_version: float = -1  # of the terms that its forecast was made under
    forecast_turn: float = 0
    first_offer_at: float = 0
    next_price: float = 0  # what its budget and its cap will start their next periods with
    next_day_price: float = 0
    reward: float = 0
    wins: float = 0
    morning: Morning = Morning()
    losses: Losses = Losses._make([0] * len(Losses._fields))
    offers: Offers = Offers()
    budget: Limit = Limit()
    day: Limit = Limit(period=0, renews_at=0)  # counts spend even without a cap, for a cap set later
    books: Books | None = None  # most accounts need none, and are quicker to write


class Quote(NamedTuple):
    """All that a request needs to know of an account, as straight lines that hold until `expires_at`.

    It also has the tab: the wins since the account was last open. See limits/tab.lua.
    """

    expires_at: float  # first, so that an edit can end it without reading the rest
    priced_at: float  # when it was issued, or last won
    price: float  # of its budget then, were the pool's `shift` 0
    drift: float  # its fall in a unit of time
    pull: float
    lowest: float
    highest: float
    cap_price: float
    cap_drift: float
    shared: str  # the account of its shared budget, or ""
    position: float
    sampled_share: float  # of its offers
    idleness: str  # why it is not running, or ""
    exclusion: str
    budget_left: float
    cap_left: float
    braked_until: float
    tab_room: float  # how much more the tab may take; below 0 if every win must open the account
    tab_cost: float
    tab_wins: float
    tab_reward: float
    tab_shift: float  # the pool's, at the last win
    step: float
    cap_step: float
    day: float  # the `period` of the account's day, and its budget's count of renewals: a debit notes both
    renewals: float
    stale_at: float  # half way through its life
    edition: float  # see Tally
    rho: float  # its budget per request; see prices/coupling.lua for these three
    level_gain: float
    ahead: float


class Agent(NamedTuple):
    """One whose utility `max_min_utility` evens out. Most of it serves prices/agent_prices.lua."""

    utility: float = 0
    price: float = 0
    offers: float = 0
    offered_utility: float = 0
    offered_reward: float = 0
    wins: float = 0
    head_start: float = -1  # until a sweep first visits it
    counted: float = 0  # its utility at that sweep's last visit
    progress: float = 0  # and its flight's
    sweep: float = 0
    pending: float = 0  # its next price, before that sweep's threshold
    pull: float = 0


class Stretch(NamedTuple):
    """The time since a flight last started or ended."""

    version: float = -1  # of the pool's flights
    since: float = 0
    ends_at: float = 0
    requests_before: float = 0
    members: float = 0  # running in it
    mean_flight: float = 0  # of those
    earlier_requests: float = 0  # these two are over earlier stretches in which something ran, and fade
    earlier_traffic: float = 0


class Hour(NamedTuple):
    """The local hour whose requests are being counted."""

    since: float = 0
    ends_at: float = 0
    requests_before: float = 0


class Sweep(NamedTuple):
    """See prices/sweep.lua."""

    number: float = 0
    cursor: float = 0  # in bytes of the running members
    due: float = 0  # the count of requests at which the next slice is visited
    ended_at: float = -1
    threshold: float = 0  # the last one
    shift: float = 0  # the sum of all thresholds
    level: float = 1
    least_utility: float = 0
    is_hurried: float = 0  # the last one met a flight near its end


Unserved = NamedTuple("Unserved", [(reason, float) for reason in REASONS])  # type: ignore[misc]


class Tally(NamedTuple):
    """What decisions change in the pool itself."""

    now: float = 0
    first_time: float = -1  # of its first request
    requests: float = 0
    served: float = 0
    ignored: float = 0
    settlements: float = 0
    reward: float = 0
    spent: float = 0  # below CARRY
    spent_carried: float = 0  # in units of CARRY
    win_reward: float = 0  # means over recent wins
    win_cost: float = 0
    born: float = 0  # when it was created or imported
    edition: float = 0  # an edit raises it to end every quote at once
    saved_at: float = 0  # on the store's clock, so that no two tallies are alike; see pool/memory.lua
    rotated_at: float = 0  # on that clock too; see pool/receipts.lua
    stretch: Stretch = Stretch()
    hour: Hour = Hour()
    sweep: Sweep = Sweep()
    unserved: Unserved = Unserved._make([0] * len(REASONS))


RECORDS: tuple[Any, ...] = (Account, Books, Day, Agent, Tally)

R = TypeVar("R", Account, Agent, Tally)


def pack(record: Account | Agent | Tally) -> bytes:
    numbers = list(_numbers(record))
    return struct.pack(f"<{len(numbers)}d", *numbers)


def unpack(kind: type[R], packed: bytes) -> R:
    record: R = _build(kind, iter(struct.unpack(f"<{len(packed) // 8}d", packed)))
    return record


def unpack_days(packed: bytes) -> Iterator[Day]:
    return map(Day._make, struct.iter_unpack(f"<{len(Day._fields)}d", packed))


def to_json(record: Any) -> dict[str, Any]:
    return {
        name: to_json(value) if isinstance(value, tuple) else value
        for name, value in record._asdict().items()
        if value is not None
    }


def from_json(kind: Any, fields: Mapping[str, Any]) -> Any:
    """A field that is left out has its default, so a record can grow without outdating exports."""
    parts = parts_of(kind)
    return kind(**{name: from_json(parts[name], each) if name in parts else each for name, each in fields.items()})


@cache
def parts_of(kind: Any) -> dict[str, Any]:
    """The fields that are records themselves. The last may be optional, and is then stored only if it is there."""
    kinds = {name: (get_args(annotation) or [annotation])[0] for name, annotation in kind.__annotations__.items()}
    return {name: part for name, part in kinds.items() if issubclass(part, tuple)}


def _numbers(record: tuple[Any, ...]) -> Iterator[float]:
    for value in record:
        yield from _numbers(value) if isinstance(value, tuple) else () if value is None else (value,)


def _build(kind: Any, numbers: Iterator[float]) -> Any:
    parts = parts_of(kind)
    values = [_build(parts[name], numbers) if name in parts else next(numbers, None) for name in kind._fields]
    return None if values[0] is None else kind._make(values)
