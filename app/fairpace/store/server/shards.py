"""How each shard of the store is doing. A store that is not a Cluster has one."""

import asyncio
import re
from contextlib import suppress
from typing import NamedTuple

from fairpace.engine.keys import REGISTRY, keys_of
from fairpace.model.errors import UnavailableError
from fairpace.store.server import checks
from fairpace.store.server.connection import Connection

_POOL_KEY = re.compile(rb"fairpace:\{([^}]+)\}:pool")


class Shard(NamedTuple):
    name: str
    key: bytes  # one that would be on it
    answers: bool
    fault: UnavailableError | None = None  # why it would refuse a decision
    evicts: bool = False


async def shards_of(connection: Connection) -> list[Shard]:
    try:
        keys = await connection.key_on_each_shard()
    except UnavailableError as error:
        return [Shard(str(connection.address), REGISTRY, False, error)]
    return await asyncio.gather(*(_examine(connection, name, key) for name, key in keys.items()))


async def reachable_pools(connection: Connection, shards: list[Shard]) -> list[str]:
    """In order, the ids of the pools on shards that answer. One may have no pool behind it."""
    live = {shard.name: shard.key for shard in shards if shard.answers}
    ids: set[bytes] = set()
    with suppress(UnavailableError):
        if connection.shard_of(REGISTRY) in live:
            ids.update(await connection.command("ZRANGE", REGISTRY, 0, -1))
        else:
            for key in live.values():
                ids.update(await _search(connection, key))
    # A pool may have moved to a shard that was not known when these were examined.
    silent = {shard.name for shard in shards if not shard.answers}
    return sorted(each for each in map(bytes.decode, ids) if connection.shard_of(keys_of(each).pool) not in silent)


async def _examine(connection: Connection, name: str, key: bytes) -> Shard:
    info, probe = await asyncio.gather(
        connection.on_shard(key, "INFO", "memory"), connection.probe(key), return_exceptions=True
    )
    fault = probe if isinstance(probe, UnavailableError) else None
    return Shard(name, key, isinstance(info, dict), fault, isinstance(info, dict) and checks.evicts(info))


async def _search(connection: Connection, key: bytes) -> set[bytes]:
    """For when the list of pools is on a shard that is down."""
    ids, cursor = set[bytes](), None
    while cursor != 0:
        cursor, keys = await connection.on_shard(key, "SCAN", cursor or 0, "MATCH", "fairpace:{*}:pool", "COUNT", 1000)
        cursor = next(iter(cursor.values())) if isinstance(cursor, dict) else cursor  # a Cluster client's is by node
        ids.update(found[1] for found in map(_POOL_KEY.fullmatch, keys) if found)
    return ids
