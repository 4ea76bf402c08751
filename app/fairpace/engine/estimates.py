"""An estimate is what the planner has learned of one account. Lua stores it, and never reads it."""

import struct
from collections.abc import Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from fairpace.model.outcomes import LOSSES, OUTCOMES

CELLS = 48  # the local hours of a weekday, and then those of a weekend day
RECENT_OFFERS = 200  # sampled ones. An outcome's weight falls by a factor of e over so many


class Estimate(NamedTuple):
    """Units are those of records.py."""

    version: float = -1  # of the terms that it was made under
    at: float = 0
    ends_at: float = 0  # of the budget's period. The next two are from `at` until then
    spend: float = 0
    supply: float = 0  # what it would spend if it won every offer
    inherited_at: float = -1e18  # when an upgrade brought `hours` that were learned without a sample
    win_cost: float = 0
    shared_part: float = 1  # of what its shared budget has left
    is_sure: bool = False  # it rests on a whole day of offers
    is_bidder: bool = False
    losses: Sequence[float] = (0,) * len(LOSSES)  # in its flight or present period
    hours: Sequence[float] = (1,) * CELLS  # how its plan follows the pool's requests
    unlimited_spend: float = 0  # over a whole period, if its limits had no price. Only a seller has these two
    gain_power: float = 1  # what it wins grows as this power of what it spends
    outcomes: Sequence[float] = (0,) * len(OUTCOMES)  # of its recent offers
    outbidders: Sequence[int] = (0, 0)  # the positions of the two that beat it most in those,
    outbidder_wins: Sequence[float] = (0, 0)  # and how often
    outbidder: str = ""  # the id of the first


_LETTERS = {"is_sure": "?", "is_bidder": "?", "shared_part": "f", "outbidders": "i"}
_LETTERS |= dict.fromkeys(("hours", "gain_power", "outcomes", "outbidder_wins"), "e")
# Each field's name, letter and count. The `outbidder` follows them, as text.
LAYOUT = [
    (name, _LETTERS.get(name, "d"), len(blank) if isinstance(blank, tuple) else 1)
    for name, blank in Estimate()._asdict().items()
    if name != "outbidder"
]
_NUMBERS = struct.Struct("<" + "".join(f"{count}{letter}" for _, letter, count in LAYOUT))


def pack(estimate: Estimate) -> bytes:
    fields: Any = estimate
    values = (value if count > 1 else [value] for value, (_, _, count) in zip(fields, LAYOUT, strict=False))
    return _NUMBERS.pack(*chain.from_iterable(values)) + estimate.outbidder.encode()


def unpack(packed: bytes | None) -> Estimate:
    if not packed:
        return Estimate()
    values = iter(_NUMBERS.unpack_from(packed))
    fields = [tuple(islice(values, count)) if count > 1 else next(values) for _, _, count in LAYOUT]
    return Estimate._make([*fields, packed[_NUMBERS.size :].decode()])


def cell_of(hour_of_week: int) -> int:
    return hour_of_week % 24 + 24 * (hour_of_week >= 5 * 24)
