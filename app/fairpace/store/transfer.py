"""Moves a pool between stores as JSON Lines: a head, its parts, and a checksum that shows the file is whole."""

import json
import struct
import time
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from hashlib import sha256
from itertools import filterfalse
from typing import Any

import msgpack

from fairpace.engine import contents, packing
from fairpace.engine.answers import pool_refusal
from fairpace.engine.formats import format1, format2
from fairpace.engine.keys import TALLY, keys_of
from fairpace.engine.messages import Answer, ChargeReceipt, Receipt, Refusal, SettlementReceipt, pack
from fairpace.engine.records import FORMAT, Tally
from fairpace.engine.settings import Settings
from fairpace.engine.terms import compile_settings
from fairpace.model.errors import ConflictError, InvalidError, UnavailableError
from fairpace.store.pools.staging import Staging
from fairpace.store.store import Store

Part = dict[str, Any]

_SECONDS_STAGED = 3_600
_SNAPSHOT = ("accounts", "quotes", "agents", "days", "retired")  # with the `pool` key
_BY_NAME = ("accounts", "agents")  # the hashes that an export does not write as they are stored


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
            await (_stage if head["fairpace_format"] == FORMAT else _stage_older)(staging, head, parts)
            if not await store.pools.adopt(pool_id, staging):
                raise ConflictError(f"the pool {pool_id} exists: delete it, or import with --as", code="pool_exists")
    except (KeyError, ValueError, TypeError, AttributeError, struct.error):
        raise _damaged() from None
    return pool_id


async def _stage(staging: Staging, head: Part, parts: Iterator[Part]) -> None:
    exported = Settings.model_validate_json(json.dumps(head["settings"]))
    settings = exported.with_present_tables()
    tally = packing.from_json(Tally, head["tally"] | {"created_at": time.time()})
    if settings.zone_tables != exported.zone_tables:  # its quotes may follow other rules
        tally = tally._replace(quotes_version=tally.quotes_version + 1)
    await staging.add_pool(settings, compile_settings(settings), {"quotes": {TALLY: packing.pack(tally)}})
    for part in parts:
        await _stage_part(staging, part)


async def _stage_older(staging: Staging, head: Part, parts: Iterator[Part]) -> None:
    """What has to be converted is gathered first. The rest is staged as it comes."""
    hashes: dict[str, dict[str, Any]] = {name: {} for name in ("pool", *_SNAPSHOT)}
    for part in parts:
        for name in part.keys() & hashes.keys():
            read = (lambda fields: fields) if name in _BY_NAME else contents.OPAQUE.to_stored
            hashes[name].update((field, read(each)) for field, each in part.pop(name).items())
        await _stage_part(staging, part)
    if head["fairpace_format"] == 1:
        old = format1.convert(format1.OldPool(head["settings"], head["tally"], hashes["accounts"], hashes["agents"]))
    else:
        old = format2.OldPool.exported(head, hashes)
    await staging.add_pool(*format2.convert(old))


async def _stage_part(staging: Staging, part: Part) -> None:
    for name, content in part.items():
        if name == "history":
            await staging.add_items(name, [json.dumps(sample) for sample in content])
        else:
            await staging.add_fields(
                name, {key: contents.HASHES[name].to_stored(each) for key, each in content.items()}
            )


async def _parts(store: Store, pool_id: str) -> AsyncIterator[Part]:
    connection, keys = store.connection, keys_of(pool_id)
    settings, _ = await store.pools.settings(pool_id)
    async with Staging(connection, keys, _SECONDS_STAGED, even_if_full=True) as snapshot:
        unread = await connection.run("snapshot", snapshot.keys)
        fields = {name: each async for page in connection.scan(snapshot.staged.pool) for name, each in page.items()}
        if fields.get("etag") != settings.etag.encode():
            raise UnavailableError("the pool was edited just as the export began; run it again")
        packed_tally = await connection.command("HGET", snapshot.staged.quotes, TALLY)
        if packed_tally is None:
            raise _snapshot_lost()
        tally, unread = packing.unpack(Tally, packed_tally), unread - len(fields)
        stored = settings.model_dump(mode="json", exclude_none=True)
        yield {"fairpace_format": FORMAT, "pool": pool_id, "settings": stored, "tally": packing.to_json(tally)}
        yield _part("pool", contents.learned(fields))
        for name in _SNAPSHOT:
            async for page in connection.scan(getattr(snapshot.staged, name)):
                unread -= len(page)
                yield _part(name, {field: each for field, each in page.items() if field != TALLY})
        if unread:
            raise _snapshot_lost()
    async for page in connection.scan(keys.supply):
        yield _part("supply", page)
    async for page in connection.scan(keys.receipts, keys.old_receipts):
        yield _part("receipts", {name: kept for name, each in page.items() if (kept := _as_of(tally, each))})
    async for page in connection.scan(keys.charges, keys.old_charges):
        yield _part("charges", {name: kept for name, each in page.items() if (kept := _charge_as_of(tally, each))})
    yield {
        "history": [sample.model_dump(exclude_none=True) for sample in (await store.histories.read(pool_id)).samples]
    }


def _part(name: str, fields: dict[str, bytes]) -> Part:
    return {name: {field: contents.HASHES[name].to_json(value) for field, value in fields.items()}}


def _as_of(tally: Tally, packed: bytes) -> bytes | None:
    """Receipts are too many to copy, so they are read live. What came after the snapshot is not in its spend."""
    receipt = Receipt(*msgpack.unpackb(packed, raw=True))
    sequence = Answer(*receipt.answer).sequence  # 0 for a charge that format 2 stored

    def is_later(settlement: Sequence[Any]) -> bool:
        return SettlementReceipt(*settlement).number > tally.corrections

    is_settled_since = bool(receipt.settlement and is_later(receipt.settlement))
    if sequence > tally.requests or (is_settled_since and not sequence):
        return None
    kept = receipt._replace(
        settlement=not is_settled_since and receipt.settlement,
        slot_settlements=receipt.slot_settlements and list(filterfalse(is_later, receipt.slot_settlements)),
    )
    return packed if kept == receipt else pack(kept)


def _charge_as_of(tally: Tally, packed: bytes) -> bytes | None:
    receipt = ChargeReceipt(*msgpack.unpackb(packed, raw=True))
    if receipt.number > tally.corrections:
        return None
    return pack(receipt._replace(reversed_by=False)) if receipt.reversed_by > tally.corrections else packed


def _checked(lines: Iterable[str]) -> Iterator[Part]:
    checksum = sha256()
    for number, line in enumerate(filter(None, map(str.strip, lines))):
        part = json.loads(line)
        if number == 0 and part["fairpace_format"] > FORMAT:
            raise pool_refusal(Refusal("newer_format", part["fairpace_format"]))
        if part.get("sha256") == checksum.hexdigest():
            return
        checksum.update(line.encode())
        yield part
    raise _damaged()


def _snapshot_lost() -> UnavailableError:
    return UnavailableError("the store lost the export's snapshot; run it again")


def _damaged() -> InvalidError:
    return InvalidError("the file is not a whole, unchanged export of a pool; nothing was imported")
