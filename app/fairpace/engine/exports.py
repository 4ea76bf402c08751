"""What a pool has spent and learned, as it is stored and as an export writes it."""

import json
from base64 import b64decode, b64encode
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from fairpace.engine import packing
from fairpace.engine.keys import LEASE
from fairpace.engine.records import Account, Agent


class Codec(NamedTuple):
    to_json: Callable[[bytes], Any]
    to_stored: Callable[[Any], bytes]


def _by_name(kind: Any) -> Codec:
    named = partial(packing.from_json, kind)
    return Codec(
        lambda packed: packing.to_json(packing.unpack(kind, packed)), lambda fields: packing.pack(named(fields))
    )


def learned(fields: dict[str, bytes]) -> dict[str, bytes]:
    """Those fields of the `pool` key that do not follow from the settings, and are not a worker's own notes."""
    return {name: value for name, value in fields.items() if name not in _NOT_LEARNED and not name.startswith(LEASE)}


_NOT_LEARNED = {"format", "closed_at", "etag", "roster", "rules", "sampled_at", "retired_cursor", "lock", "snapshots"}
_NOT_LEARNED |= {"counted_at", "census", "outlook", "outlook_basis", "planner", "scorecard", "scored_at"}
OPAQUE = Codec(lambda packed: b64encode(packed).decode(), b64decode)

# By the name of a key that is a hash.
HASHES = {
    "pool": OPAQUE,  # only the fields that decisions change
    "profiles": Codec(json.loads, lambda fields: json.dumps(fields).encode()),
    "accounts": _by_name(Account),
    "agents": _by_name(Agent),
    "cards": OPAQUE,
    "estimates": OPAQUE,
    "sample": OPAQUE,
    "days": OPAQUE,
    "retired": OPAQUE,
    "change_log": OPAQUE,
    "receipts": OPAQUE,
    "charges": OPAQUE,
    "request_sample": OPAQUE,
}
