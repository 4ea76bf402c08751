"""Frees the memory that fairpace's function libraries hold in a shard's Lua. Other libraries are never touched."""

from contextlib import suppress

from redis.exceptions import OutOfMemoryError, ResponseError

from fairpace.engine.scripts import script
from fairpace.store.server.topology import Client, command_on_shard
from fairpace.store.server.trials import COLLECT, TRIAL_LIBRARY, is_missing_function

_PREFIX = b"fairpace_decide_"


class Libraries:
    """On the shard that `key` would be on."""

    def __init__(self, client: Client, key: bytes) -> None:
        self._client, self._key = client, key

    async def of_other_releases(self) -> list[bytes]:
        return [name for name in await self._names() if name.startswith(_PREFIX) and name != script("decide").function]

    async def delete(self, names: list[bytes]) -> None:
        for name in names:
            with suppress(ResponseError):  # another worker came first
                await command_on_shard(self._client, self._key, "FUNCTION DELETE", name)
        if names:
            await self._collect_garbage()

    async def make_room(self) -> None:
        """Frees all that can be read again. A full store allows each step, but a store may bar either."""
        with suppress(ResponseError):
            await self._call(script("decide").forget)
        with suppress(ResponseError):
            await self.delete(await self.of_other_releases())

    async def _collect_garbage(self) -> None:
        """Deleting a library frees nothing by itself, because Lua collects only while functions run."""
        try:
            await self._call(COLLECT)
            return
        except ResponseError as error:
            if not is_missing_function(error):
                raise
        try:
            await command_on_shard(self._client, self._key, "FUNCTION LOAD", "REPLACE", TRIAL_LIBRARY)
            await self._call(COLLECT)
        except OutOfMemoryError:
            # A full store loads nobody's library. With none left to delete, a flush only starts Lua afresh.
            if not await self._names():
                await command_on_shard(self._client, self._key, "FUNCTION FLUSH", "SYNC")

    async def _names(self) -> list[bytes]:
        listed = await command_on_shard(self._client, self._key, "FUNCTION LIST")
        return [fields[fields.index(b"library_name") + 1] for fields in listed]

    async def _call(self, function: str | bytes) -> None:
        await self._client.execute_command("FCALL", function, 1, self._key)
