"""Puts each new connection in the URL's database, in the same way on every topology.

redis-py's Cluster client takes no number, and the others report a refusal like that of any later command.
"""

from functools import partial
from typing import Any

from redis.asyncio.connection import AbstractConnection

from fairpace.store.server.checks import UnfitStoreError
from fairpace.store.server.refusals import lasting_refusal, refusal


def database_options(number: int) -> dict[str, Any]:
    return {"redis_connect_func": partial(_connect_to, number)} if number else {}


async def _connect_to(number: int, connection: AbstractConnection) -> None:
    async def send(*words: str | int) -> None:
        await connection.send_command(*words)
        await connection.read_response()

    await connection.on_connect()
    select = partial(send, "SELECT", number)
    if await refusal(select) is None:
        return
    if words := await lasting_refusal(select, partial(send, "PING")):
        raise UnfitStoreError(
            f"the store does not give database {number} ({words}); name one that it has in the URL. "
            "A Cluster has only database 0, unless it is Valkey 9 or later with cluster-databases set"
        )
    await select()  # it was only busy. This raises if it still is, so that no connection stays in database 0
