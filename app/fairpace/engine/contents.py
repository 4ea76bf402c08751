"""What a pool has spent and learned, as it is stored and as an export writes it."""

from base64 import b64decode, b64encode
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from fairpace.engine import records
from fairpace.engine.records import Account, Agent


class Codec(NamedTuple):
    to_json: Callable[[bytes], Any]
    to_stored: Callable[[Any], bytes]


def _by_name(kind: Any) -> Codec:
    named = partial(records.from_json, kind)
    return Codec(
        lambda packed: records.to_json(records.unpack(kind, packed)), lambda fields: records.pack(named(fields))
    )


OPAQUE = Codec(lambda packed: b64encode(packed).decode(), b64decode)

# By the name of a key that is a hash.
HASHES = {
    "pool": OPAQUE,  # only the fields that decisions change
    "accounts": _by_name(Account),
    "agents": _by_name(Agent),
    "quotes": OPAQUE,
    "supply": OPAQUE,
    "days": OPAQUE,
    "receipts": OPAQUE,
}
