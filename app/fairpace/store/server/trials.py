"""Finds out what a shard allows by trying it. No trial reads or writes a pool."""

from contextlib import suppress
from enum import Enum
from functools import partial
from typing import Any

from redis.exceptions import NoScriptError, ResponseError

from fairpace.engine.scripts import script
from fairpace.store.server.checks import UnfitStoreError
from fairpace.store.server.refusals import lasting_refusal
from fairpace.store.server.topology import Client, command_on_shard, is_cluster

# Uses what the engine needs of Lua. ARGV has keys that were not declared, as a call for several pools does.
_BODY = """\
redis.call("TIME")
for _, key in ipairs(ARGV) do redis.call("EXISTS", key) end
return cmsgpack.pack(struct.pack("d", 1))"""
_SCRIPT = f"#!lua flags=no-writes\n{_BODY}"
_FUNCTION = "fairpace_trial"
COLLECT = "fairpace_collect"  # for libraries.py. It rides along, because a store that has filled up loads nothing
TRIAL_LIBRARY = f"""\
#!lua name={_FUNCTION}
redis.register_function({{function_name = "{_FUNCTION}", flags = {{"no-writes"}}, callback = function(KEYS, ARGV)
{_BODY}
end}})
redis.register_function({{function_name = "{COLLECT}", flags = {{"no-writes"}}, callback = function()
return collectgarbage("collect")
end}})"""
# So many that shards behind a proxy do not hold them all together by chance.
_SCATTERED_KEYS = [f"fairpace:{{trial {number}}}:declared" for number in range(16)]
_UNDECLARED_KEYS = [key.replace("declared", "other") for key in _SCATTERED_KEYS]


class Shortcut(Enum):
    """What fairpace can do without. Each value is the warning that it then logs."""

    FUNCTIONS = "the store allows no functions, so decisions are slower"
    SCRIPT_CACHE = "the store's script cache cannot be used, so each call carries its script and is slower"
    SHARED_CALLS = "the store allows no call for several pools, so each pool makes its own"


def is_missing_function(error: ResponseError) -> bool:
    """Redis has no code for this. Functions are used only where a trial has seen these words."""
    return "Function not found" in str(error)


class Trials:
    """On the shard that `key` would be on."""

    def __init__(self, client: Client, key: bytes) -> None:
        self._client, self._key = client, key

    async def require_essentials(self, waits_for_replicas: bool) -> None:
        if words := await lasting_refusal(self._read_in_script, partial(self._send, "EXISTS", self._key)):
            raise UnfitStoreError(
                f"the store does not run fairpace's Lua scripts ({words}); docs/operations.md has what they need"
            )
        wait = partial(command_on_shard, self._client, self._key, "WAIT", 0, 1)
        if waits_for_replicas and (words := await lasting_refusal(wait, self._write_in_script)):
            raise UnfitStoreError(f"the store bars WAIT ({words}); allow it, or do without --wait-replicas")

    async def barred_shortcuts(self) -> dict[Shortcut, str]:
        """With the store's words for each. One that the store is in no state to show counts as allowed."""
        found = {
            Shortcut.SCRIPT_CACHE: await lasting_refusal(self._miss_script, self._read_in_script),
            Shortcut.FUNCTIONS: await lasting_refusal(self._miss_function, self._read_in_script)
            or await lasting_refusal(self._load_and_call, self._write_in_script),
        }
        if not is_cluster(self._client):
            verb = ("EVAL", _SCRIPT) if found[Shortcut.FUNCTIONS] else ("FCALL", _FUNCTION)
            shared = partial(self._send, *verb, len(_SCATTERED_KEYS), *_SCATTERED_KEYS, *_UNDECLARED_KEYS)
            found[Shortcut.SHARED_CALLS] = await lasting_refusal(shared, partial(self._send, *verb, 1, self._key))
        return {shortcut: words for shortcut, words in found.items() if words is not None}

    async def _read_in_script(self) -> None:
        await self._send("EVAL", _SCRIPT, 1, self._key)

    async def _write_in_script(self) -> None:
        await self._send("EVAL", script("probe").source, 1, self._key)

    async def _miss_script(self) -> None:
        """A call is sent again only if it surely did not run, so the store must say that in the usual way."""
        with suppress(NoScriptError):
            await self._send("EVALSHA", "0" * 40, 1, self._key)

    async def _miss_function(self) -> None:
        try:
            await self._send("FCALL", "fairpace_missing", 1, self._key)
        except ResponseError as error:
            if not is_missing_function(error):
                raise

    async def _load_and_call(self) -> None:
        await command_on_shard(self._client, self._key, "FUNCTION LOAD", "REPLACE", TRIAL_LIBRARY)
        await self._send("FCALL", _FUNCTION, 1, self._key)

    async def _send(self, *words: Any) -> None:
        await self._client.execute_command(*words)
