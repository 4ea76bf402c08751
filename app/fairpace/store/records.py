"""An account's stored state, by name. lua/accounts.lua packs the same fields in the same order."""

import struct
from collections.abc import Mapping

_FIELDS = (
    *("spent", "price", "step", "offers", "plan", "progress", "planned", "exposure", "sweep", "pull"),
    *("offered_cost", "offered_reward", "recent", "reward", "spent_today", "day_ends"),
)
_STATE = struct.Struct(f"<{len(_FIELDS)}d")
_NO_TERMS = struct.pack("<3d", -1, 0, 0)  # a revision that makes the engine look the terms up


def unpack_account(record: bytes) -> dict[str, float]:
    return dict(zip(_FIELDS, _STATE.unpack_from(record), strict=True))


def pack_account(fields: Mapping[str, float]) -> bytes:
    return _STATE.pack(*(fields[name] for name in _FIELDS)) + _NO_TERMS
