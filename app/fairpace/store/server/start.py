"""Looks an outside store over before a service starts on it."""

from dataclasses import replace

from fairpace.engine.keys import REGISTRY
from fairpace.model.errors import UnavailableError
from fairpace.store.server.checks import UnfitStoreError
from fairpace.store.server.connection import Connection
from fairpace.store.server.shards import shards_of


async def inspect_store(connection: Connection) -> list[str]:
    """Refuses a store that can never serve, and returns warnings. One that is only down gets 503s until it is back."""
    faults = [shard.fault for shard in await shards_of(connection) if shard.fault]
    for fault in faults:
        if isinstance(fault, UnfitStoreError):
            raise fault
    warnings = list(connection.warnings)
    if faults:
        warnings.insert(0, "starting without the store, or a part of it: answering 503 for that until it is back")
    elif await _has_pools_only_in_database_0(connection):
        warnings.append(
            f"database {connection.address.db} of the Cluster has no pools, but database 0 has. Earlier releases "
            "kept them there whatever the URL said: if they are this service's, end the URL with /0"
        )
    return warnings


async def _has_pools_only_in_database_0(connection: Connection) -> bool:
    if not (connection.address.db and connection.is_cluster):
        return False
    first = Connection(replace(connection.address, db=0), timeout=connection.timeout)
    try:
        return not await connection.command("EXISTS", REGISTRY) and bool(await first.command("EXISTS", REGISTRY))
    except UnavailableError:
        return False
    finally:
        await first.close()
