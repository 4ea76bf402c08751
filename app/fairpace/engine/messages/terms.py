"""Settings as Python compiles them for Lua, and the edits that store them."""

from typing import Literal, NamedTuple

from fairpace.engine.messages import No
from fairpace.model.schedules import Window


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
    learns: bool  # its hours, and each campaign's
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
    least_share: float = 0
    give_up: float = 0


class LimitTerms(NamedTuple):
    name: Literal["budget", "daily_cap"]
    amount: int
    period: str  # "" for a whole life
    tilt: float = 0  # how far its plan leans forward
    opening_spend: int = 0
    is_own_budget: bool = False  # a campaign's, which alone follows the flight and feels the regularizer


class PastTerms(NamedTuple):
    """What held until an edit, for a charge that comes late."""

    replaced_at: float
    date: int  # the account's, at that time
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
    paused_at: float | No = False  # if it is paused
    last_pause: tuple[float, float] | No = False  # of those that are over
    shared: str | No = False  # the account of its shared budget
    shared_life: int = 0
    target: int | No = False
    target_reward: float | No = False
    missed: float = 0  # the share of its flight that was gone when it was added
    schedule: list[Window] | No = False
    event_delay: int | No = False  # if it is billed by event
    exclusion: str | No = False  # its words, with tabs between them
    claim: float | No = False  # a sponsorship's share, or a house ad's weight
    zone_changes: list[ZoneChange] | No = False  # the latest first
    limits_since: float | No = False  # if it had others. Those are a list of `PastTerms`, kept under another field
    whole_page: bool = False
    bidder: str | No = False


class PaperTerms(NamedTuple):
    """A campaign as `fixed_step` needs it."""

    id: str
    is_running: bool
    budget: int
    initial_price: float
    target: int | No
    target_reward: float | No


class Change(NamedTuple):
    """What an edit does to one account."""

    account: str
    indexed: list[bytes]  # entries of the `indexes` key
    unindexed: list[bytes]
    profile: bytes | No = False  # an account without one is deleted
    terms: bytes | No = False
    past: bytes | No = False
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
    drops_week: bool  # the pool's learned traffic, until the next plan
    note: bytes | No  # for the change log, if the pool's own settings changed
    wallet: str | No = False  # the account from which it takes back
    taken_back: int = 0  # so much, which must be free
