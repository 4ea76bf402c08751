"""What the `sample` key holds. Lua adds requests under numbered fields, and each plan packs those into a part."""

from typing import Any, NamedTuple

from fairpace.engine.messages import No
from fairpace.model.canonical import CanonicalOption


class KeptRequest(NamedTuple):
    """As a `CanonicalRequest`, with what became of it. Amounts are in whole units."""

    number: int  # of requests before it
    time: float
    share: float  # of the requests like it that were kept
    positions: list[int]  # of the campaigns that it named; 0 for an unknown one
    prices: list[float]  # theirs; false for an unknown one
    winners: list[int]  # by slot: the action, from 1, or false
    rewards: list[float] | No = False  # or bids
    costs: list[float] | No = False
    slots: list[float] | No = False
    floor: float | list[float] = 0
    is_displaced: bool = False  # sponsorships and urgent guarantees took every slot
    rates: list[float] | No = False
    owners: list[int] | No = False
    reserve: float = 0
    options: list[CanonicalOption] | No = False


class SampleIndex(NamedTuple):
    """It is written after the parts that it names, so a planner that dies leaves the sample as it was."""

    token: str = ""  # of the planner that wrote it
    taken: int = 0  # the number of the last `KeptRequest` that the parts have
    first_part: int = 0
    next_part: int = 0
    requests: float = 0  # of the pool, by then
    counts: Any = False  # see planning/traffic.py
    stale_request: int = 0  # the requests after this one, and the parts from the next on, may not have been deleted yet
    stale_part: int = 0
