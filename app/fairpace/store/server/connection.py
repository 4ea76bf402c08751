"""The one place that talks to Redis. Every call has a time limit, and every failure becomes a fairpace error."""

import asyncio
import logging
import re
from collections.abc import AsyncIterator, Callable, Sequence
from time import monotonic
from typing import Any

from redis import exceptions as redis_errors

from fairpace.engine.answers import OlderFormatError, pool_refusal
from fairpace.engine.messages import Refusal
from fairpace.engine.scripts import script
from fairpace.model.errors import FairpaceError, UnavailableError
from fairpace.store.server import topology
from fairpace.store.server.address import parse_address
from fairpace.store.server.checks import UnfitStoreError, check_server
from fairpace.store.server.replicas import run_replicated
from fairpace.store.server.sentinels import Sentinels
from fairpace.store.server.topology import Client

log = logging.getLogger(__name__)

_FAILURES = (redis_errors.RedisError, redis_errors.RedisClusterException, OSError, UnavailableError)
_CONCURRENT_CALLS = 256
_SECONDS_TO_RECOVER = 6  # without a failure. Some calls may succeed all along, on a full store or another shard
_FUNCTIONS_BARRED = re.compile(r"(unknown command|no permissions to run the) .(fcall|function)", re.IGNORECASE)


class Connection:
    def __init__(
        self, url: str, *, timeout: float, wait_replicas: int = 0, on_failure: Callable[[str], None] | None = None
    ) -> None:
        self.address = parse_address(url)
        self.timeout = timeout
        self.warnings: list[str] = []
        self.has_one_shard = False  # then any pools may share a call. Not known until the store has answered
        self._wait_replicas = wait_replicas
        self._on_failure = on_failure
        self._allows_functions = True
        self._client: Client | None = None
        self._opening = asyncio.Lock()
        self._slots = asyncio.Semaphore(_CONCURRENT_CALLS)
        self._sentinels: Sentinels | None = None
        self._failed_at: dict[str, float] = {}  # by code, while failures go on

    async def command(self, *words: Any) -> Any:
        return await self._call(lambda client: client.execute_command(*words))

    async def on_shard(self, key: bytes, *words: Any) -> Any:
        return await self._call(lambda client: topology.command_on_shard(client, key, *words))

    async def key_on_each_shard(self) -> dict[str, bytes]:
        keys: dict[str, bytes] = await self._call(topology.key_on_each_shard)
        return {self.shard_of(key): key for key in keys.values()}

    def shard_of(self, key: bytes) -> str:
        return (self._client and topology.shard_of(self._client, key)) or str(self.address)

    async def confirm(self, key: bytes) -> None:
        """Wait until the replicas that answers wait for have all that was written so far on this key's shard."""
        if self._wait_replicas:
            await self.run("confirm", [b"fairpace:confirm:" + key], replicated=True)

    async def run(
        self,
        name: str,
        keys: Sequence[bytes],
        *arguments: Any,
        replicated: bool = False,
        as_function: bool = False,
        even_if_full: bool = False,
    ) -> Any:
        """Run a script once. If this raises UnavailableError, it may or may not have run.

        As a function it is loaded once rather than on every call. Where those are barred, it runs all the same.
        """
        code = script(name, even_if_full)

        async def send(client: Client, *verb: str | bytes) -> Any:
            command: tuple[Any, ...] = (*verb, len(keys), *keys, *arguments)
            if replicated and self._wait_replicas:
                return await run_replicated(client, keys[0], command, self._wait_replicas, self.timeout / 2)
            return await client.execute_command(*command)

        async def evaluate(client: Client) -> Any:
            if as_function and self._allows_functions:
                try:
                    return await send(client, "FCALL", code.function)
                except redis_errors.ResponseError as error:
                    await self._load_function(client, keys[0], code.library, error)
            try:
                return await send(client, "EVALSHA", code.sha)
            except redis_errors.NoScriptError:
                return await send(client, "EVAL", code.source)

        return await self._call(evaluate)

    async def _load_function(self, client: Client, key: bytes, library: bytes, failure: Exception) -> None:
        """Raises `failure` again unless it shows that the function did not begin to run."""
        if "Function not found" in str(failure):
            try:
                await topology.command_on_shard(client, key, "FUNCTION LOAD", "REPLACE", library)
                return
            except redis_errors.ResponseError as error:
                failure = error
        if not _FUNCTIONS_BARRED.search(str(failure)):
            raise failure
        self._allows_functions = False
        log.warning("the store allows no functions, so decisions are slower", extra={"cause": str(failure)[:200]})

    async def scan(self, *keys: bytes) -> AsyncIterator[dict[str, bytes]]:
        """Pages of these hashes' fields. Each field comes once, though HSCAN may repeat some."""
        seen: set[bytes] = set()
        for key in keys:
            cursor = None
            while cursor != 0:
                cursor, page = await self.command("HSCAN", key, cursor or 0, "COUNT", 1000)
                yield {field.decode(): value for field, value in page.items() if field not in seen}
                seen.update(page)

    async def close(self) -> None:
        if self._client:
            await topology.close_client(self._client)
            self._client = None

    async def _call(self, action: Callable[[Client], Any]) -> Any:
        try:
            async with asyncio.timeout(self.timeout), self._slots:
                client = self._client or await self._open()
                while self._sentinels and not self._sentinels.is_settled.is_set():
                    await self._sentinels.is_settled.wait()
                reply = await action(client)
        except _FAILURES as failure:
            error = self._translate(failure)
            if isinstance(error, UnavailableError) and not isinstance(error, OlderFormatError):
                await self._note_failure(error, failure)
            raise error from None
        if self._failed_at and monotonic() - max(self._failed_at.values()) > _SECONDS_TO_RECOVER:
            self._failed_at.clear()
            log.info("the store answers again")
        return reply

    async def _open(self) -> Client:
        async with self._opening:
            if self._client is None:
                client = await topology.open_client(self.address, self.timeout)
                try:
                    servers = await topology.primaries_info(client)
                    self.warnings = sorted({warning for info in servers for warning in check_server(info)})
                except BaseException:
                    await topology.close_client(client)
                    raise
                self._client, self.has_one_shard = client, not topology.is_cluster(client)
                self._sentinels = topology.sentinels_of(client)
            return self._client

    async def _note_failure(self, error: UnavailableError, failure: Exception) -> None:
        if self._on_failure:
            self._on_failure(error.code)
        is_new, self._failed_at[error.code] = error.code not in self._failed_at, monotonic()
        if is_new:
            log.error(error.detail, extra={"store": str(self.address), "cause": self._redact(repr(failure))})
        if isinstance(failure, redis_errors.ClusterCrossSlotError):  # shards behind a proxy look like one server
            self.has_one_shard = False
        pool = getattr(self._client, "connection_pool", None)
        if pool and isinstance(failure, redis_errors.ReadOnlyError):
            # The host name may lead to a new primary by now, but only for new connections.
            await pool.disconnect(inuse_connections=False)

    def _redact(self, text: str) -> str:
        for login in (self.address.login, self.address.sentinel_login):
            if "password" in login:
                text = text.replace(login["password"], "***")
        return text

    def _translate(self, failure: Exception) -> FairpaceError:
        text = str(failure)
        match failure:
            case FairpaceError():
                return failure
            case redis_errors.ResponseError() if refused := re.match(r"REFUSED (\w+) (\d+)", text):
                return pool_refusal(Refusal(refused[1], int(refused[2])))
            case redis_errors.AuthenticationError():
                return UnfitStoreError("the store refused the user name or password")
            case redis_errors.NoPermissionError():
                return UnfitStoreError("the store's user lacks a permission; docs/operations.md has the ACL")
            case redis_errors.OutOfMemoryError():
                return UnavailableError("the store is out of memory", code="store_full")
            case redis_errors.ReadOnlyError():
                return UnavailableError("the store is read-only", code="store_read_only")
            case TimeoutError() if self._sentinels and not self._sentinels.is_settled.is_set():
                return UnavailableError("the store is failing over")
            case TimeoutError() | redis_errors.TimeoutError():
                return UnavailableError("the store did not answer in time", code="store_timeout")
            case redis_errors.ResponseError():
                return UnavailableError("the store refused the command; the service's log has its reason")
            case _ if "CERTIFICATE_VERIFY_FAILED" in text:
                return UnfitStoreError("the store's TLS certificate is not trusted; add ?ssl_ca_certs=FILE to its URL")
        return UnavailableError("the store cannot be reached")
