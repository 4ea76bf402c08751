"""Where a pool lives. Its keys share one hash tag, which a valid pool id cannot alter."""

from functools import lru_cache
from typing import NamedTuple

from fairpace.model.amounts import check_pool_id

FORMAT = 1  # of everything stored; lua/header.lua has the same number
REGISTRY = b"fairpace:pools"


class Keys(NamedTuple):
    """In the order of lua/keys.lua. docs/architecture.md says what each holds."""

    pool: bytes
    terms: bytes
    members: bytes
    settings: bytes
    accounts: bytes
    agents: bytes
    receipts: bytes
    old_receipts: bytes
    history: bytes

    def staged(self, token: str) -> "Keys":
        return Keys(*(b"%s:staged:%s" % (key, token.encode()) for key in self))


@lru_cache(maxsize=4096)
def keys_of(pool_id: str) -> Keys:
    return Keys(*(f"fairpace:{{{check_pool_id(pool_id)}}}:{name}".encode() for name in Keys._fields))


# Ids have no control characters, so a tab keeps these apart from campaigns in the same hash.
def shared_account(shared_budget: str) -> str:
    return f"shared\t{shared_budget}"


def day_account(campaign: str) -> str:
    return f"day\t{campaign}"


def agent_term(agent: str) -> str:
    return f"agent\t{agent}"


def zone_term(zone: str) -> str:
    return f"zone\t{zone}"
