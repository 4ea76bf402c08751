"""Moves a pool between stores as JSON Lines: a head, its parts, and a checksum that shows the file is whole."""

import json
import struct
from base64 import b64decode, b64encode
from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from hashlib import sha256
from typing import Any

import msgpack

from fairpace.model.errors import ConflictError, InvalidError, UnavailableError
from fairpace.store.connection import Connection, newer_format
from fairpace.store.keys import FORMAT, keys_of
from fairpace.store.pools import stage_pool
from fairpace.store.records import pack_account, unpack_account
from fairpace.store.settings import Settings
from fairpace.store.staging import Staging
from fairpace.store.store import Store

Part = dict[str, Any]

_SECONDS_STAGED = 3_600
_ANSWER = 2  # in a receipt; the answer starts with its sequence

_ENCODERS: dict[str, Callable[[Any], bytes]] = {
    "accounts": pack_account,
    "agents": lambda agent: msgpack.packb(agent),
    "receipts": b64decode,
}


async def export_pool(store: Store, pool_id: str) -> AsyncIterator[str]:
    checksum = sha256()
    async for part in _parts(store, pool_id):
        line = json.dumps(part)
        checksum.update(line.encode())
        yield line + "\n"
    yield json.dumps({"sha256": checksum.hexdigest()}) + "\n"


async def import_pool(store: Store, lines: Iterable[str], pool_id: str | None = None) -> str:
    """The pool appears whole or not at all, and never over one that exists. Returns its id."""
    parts = _checked(lines)
    try:
        head = next(parts)
        pool_id = pool_id or str(head["pool"])
        async with Staging(store.connection, keys_of(pool_id), _SECONDS_STAGED) as staging:
            await stage_pool(
                staging, Settings.model_validate_json(json.dumps(head["settings"])), msgpack.packb(head["tally"])
            )
            for part in parts:
                [(name, content)] = part.items()
                if name == "history":
                    await staging.add_items(name, [json.dumps(sample) for sample in content])
                else:
                    await staging.add_fields(name, {key: _ENCODERS[name](value) for key, value in content.items()})
            if not await store.pools.adopt(pool_id, staging):
                raise ConflictError(f"the pool {pool_id} exists: delete it, or import with --as", code="pool_exists")
    except (KeyError, ValueError, TypeError, AttributeError, struct.error):
        raise _damaged() from None
    return pool_id


async def _parts(store: Store, pool_id: str) -> AsyncIterator[Part]:
    connection, keys = store.connection, keys_of(pool_id)
    async with Staging(connection, keys) as snapshot:
        settings, _ = await store.pools.settings(pool_id)
        etag, packed_tally, unread = await connection.run("snapshot", snapshot.keys, _SECONDS_STAGED)
        if etag.decode() != settings.etag:
            raise UnavailableError("the pool was edited just as the export began; run it again")
        tally = msgpack.unpackb(packed_tally)
        stored = settings.model_dump(mode="json", exclude_none=True)
        yield {"fairpace_format": FORMAT, "pool": pool_id, "settings": stored, "tally": tally}
        for name, decode in (("accounts", unpack_account), ("agents", msgpack.unpackb)):
            async for page in _scan(connection, getattr(snapshot.staged, name), set()):
                unread -= len(page)
                yield {name: {key: decode(value) for key, value in page.items()}}
        if unread:
            raise UnavailableError("the store lost the export's snapshot; run it again")
    seen: set[bytes] = set()
    for key in (keys.receipts, keys.old_receipts):
        async for page in _scan(connection, key, seen):
            # A decision made since the snapshot is not in its spend, so it must not be settled against it.
            earlier = {name: each for name, each in page.items() if _sequence(each) <= tally["requests"]}
            yield {"receipts": {name: b64encode(receipt).decode() for name, receipt in earlier.items()}}
    yield {"history": [sample.model_dump() for sample in (await store.histories.read(pool_id)).samples]}


async def _scan(connection: Connection, key: bytes, seen: set[bytes]) -> AsyncIterator[dict[str, bytes]]:
    """Pages of a hash's fields that are not in `seen`, since HSCAN may repeat some."""
    cursor = None
    while cursor != 0:
        cursor, page = await connection.command("HSCAN", key, cursor or 0, "COUNT", 1000)
        yield {field.decode(): value for field, value in page.items() if field not in seen}
        seen.update(page)


def _sequence(receipt: bytes) -> int:
    return int(msgpack.unpackb(receipt, raw=True)[_ANSWER][0])


def _checked(lines: Iterable[str]) -> Iterator[Part]:
    checksum = sha256()
    for number, line in enumerate(filter(None, map(str.strip, lines))):
        part = json.loads(line)
        if number == 0 and part["fairpace_format"] > FORMAT:
            raise newer_format(part["fairpace_format"])
        if part.get("sha256") == checksum.hexdigest():
            return
        checksum.update(line.encode())
        yield part
    raise _damaged()


def _damaged() -> InvalidError:
    return InvalidError("the file is not a whole, unchanged export of a pool; nothing was imported")
