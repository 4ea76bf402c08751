"""Reads accounts and agents, a slice at a time, so that neither the store nor the event loop is held for long."""

from collections.abc import AsyncIterator, Sequence
from typing import Generic, NamedTuple

import msgpack

from fairpace.engine.keys import SHARED, keys_of
from fairpace.engine.messages.readings import AgentReading, Reading
from fairpace.engine.profiles import ProfileT, SharedProfile
from fairpace.store.pools.profiles import batches
from fairpace.store.server.connection import Connection

SLICE = 50  # about as many as one call has time for


class Found(NamedTuple, Generic[ProfileT]):
    id: str
    reading: Reading
    packed_profile: bytes
    kind: type[ProfileT]

    @property
    def profile(self) -> ProfileT:
        return self.kind.model_validate_json(self.packed_profile)


class Readings:
    """What has been deleted since its id was listed is left out."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def accounts(
        self, pool_id: str, kind: type[ProfileT], ids: Sequence[str]
    ) -> AsyncIterator[list[Found[ProfileT]]]:
        prefix, done = SHARED if kind is SharedProfile else "", 0
        while part := ids[done : done + SLICE]:
            rows, profiles = await self._connection.run("read", keys_of(pool_id), *(prefix + name for name in part))
            each_account = zip(part, msgpack.unpackb(rows), profiles, strict=False)
            yield [Found(name, Reading(*row), profile, kind) for name, row, profile in each_account if row]
            done += len(profiles)

    async def agents(self, pool_id: str, ids: Sequence[str]) -> dict[str, AgentReading]:
        found: dict[str, AgentReading] = {}
        for part in batches(ids, 4 * SLICE):
            rows = msgpack.unpackb(await self._connection.run("read_agents", keys_of(pool_id), *part))
            found |= {name: AgentReading(*row) for name, row in zip(part, rows, strict=True) if row}
        return found
