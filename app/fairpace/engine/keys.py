"""Where a pool lives. Its keys share one hash tag, which a valid pool id cannot alter."""

from functools import lru_cache
from typing import NamedTuple

from fairpace.model.amounts import check_pool_id

REGISTRY = b"fairpace:pools"


class Keys(NamedTuple):
    """Every script gets these, in this order. Each is a hash, unless it says otherwise."""

    pool: bytes  # its format, etag and compiled rules; the last census and outlook; `fixed_step`'s prices
    terms: bytes  # each account's terms and past limits, and each zone's offsets
    indexes: bytes  # a sorted set; see index.py
    accounts: bytes
    cards: bytes  # with the tally
    agents: bytes
    estimates: bytes  # the planner's, of each account
    sample: bytes  # the requests that the planner learns from; see messages/plans.py
    days: bytes  # the sheets of each ledger
    retired: bytes  # the days of campaigns that `keep_ended_days` removed
    receipts: bytes  # by request id. Once in each window, it replaces `old_receipts`
    old_receipts: bytes
    charges: bytes  # likewise, by charge id
    old_charges: bytes
    settings: bytes  # a string: the pool's own, as JSON
    profiles: bytes  # each account's, as JSON
    journal: bytes  # a list: the changes of a large edit that have yet to be applied
    history: bytes  # a list: samples for the dashboard's charts
    change_log: bytes
    request_sample: bytes  # for forecasts
    changed: bytes  # the ids of the cards that have changed since the plan that is being made began

    def staged(self, token: str) -> "Keys":
        return Keys(*(b"%s:staged:%s" % (key, token.encode()) for key in self))


@lru_cache(maxsize=4096)
def keys_of(pool_id: str) -> Keys:
    return Keys(*(f"fairpace:{{{check_pool_id(pool_id)}}}:{name}".encode() for name in Keys._fields))


def former_keys(keys: Keys) -> dict[str, bytes]:
    """Those that only older formats had, by name."""
    return {name: keys.pool.removesuffix(b"pool") + name.encode() for name in ("quotes", "supply", "members")}


# Ids have no control characters, so a tab keeps these apart from campaigns in the same hash.
SHARED = "shared\t"
AGENT = "agent\t"
NAMED_AGENTS = "\tagents"
PAST = "past\t"
ZONE = "zone\t"
FORMER_CHARGE = "charge\t"  # format 2 kept charges among the receipts
SAMPLE_INDEX = "index"
LEASE = "lease\t"  # in the `pool` key; see store/pools/leases.py
TRAFFIC = "\ttraffic"
SPECIAL_DAYS = "\tspecial days"
PAPER = "\tpaper"
TALLY = "\ttally"  # with the cards, so that one command writes all that most wins change

# The runs of the `indexes` key. See index.py.
BY_ID = "id\t"
BY_POSITION = "order\t"
BY_END = "end\t"
BY_BACKDATING = "backdated\t"
BY_FLIGHT_START = "from\t"
BY_FLIGHT_END = "until\t"
BOOKED = "booked\t"
BY_SHARED_BUDGET = "member\t"
BY_TIDIED_PATH = "tidied\t"
SHARED_BY_ID = "shared id\t"
SHARED_BY_POSITION = "shared order\t"
RETIRED_BY_ID = "retired\t"
