"""Follows the primary of a Sentinel deployment, and holds calls back while the sentinels switch it.

After a planned failover the old primary takes writes for some seconds, and then discards them. A client that asks the
sentinels only when it connects, as redis-py's does, would go on writing there.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, NamedTuple

from redis.asyncio import Redis
from redis.asyncio.sentinel import MasterNotFoundError
from redis.exceptions import AuthenticationError, RedisError

log = logging.getLogger(__name__)

Host = tuple[str, int]

_BEGINNINGS = ("+try-failover", "+elected-leader")
_ENDINGS = ("+promoted-slave", "+switch-master")
# Events only make it ask sooner, so one that is missed costs no more than this.
_SECONDS_BETWEEN_ROUNDS, _SECONDS_WHILE_SWITCHING = 0.5, 0.05
_SECONDS_BETWEEN_SEARCHES = 10
_SECONDS_TO_HEAR = 30  # for all sentinels, of a switch. One with an earlier epoch after that has been set up afresh


class _View(NamedTuple):
    epoch: int
    primary: Host
    is_switching: bool


class Sentinels:
    """redis-py's connection pool takes it for a `Sentinel`."""

    def __init__(self, hosts: list[Host], service: str, options: dict[str, Any]) -> None:
        self.is_settled = asyncio.Event()
        self.on_switch: Callable[[], Awaitable[None]] | None = None
        self._service, self._options = service, options
        self._given = hosts
        self._clients: dict[Host, Redis] = {}
        self._listeners: dict[Host, asyncio.Task[None]] = {}
        self._primary: Host | None = None
        self._latest: _View | None = None
        self._latest_at = 0.0
        self._has_news = asyncio.Event()
        self._watcher: asyncio.Task[None] | None = None

    async def start(self) -> None:
        await self._follow(self._given)
        await self._ask()
        self._watcher = asyncio.create_task(self._watch())

    async def discover_master(self, _service: str) -> Host:
        if self._primary is None:
            raise MasterNotFoundError(f"no sentinel knows {self._service!r}")
        return self._primary

    async def close(self) -> None:
        if self._watcher:
            await _stop(self._watcher)
        await self._follow([])

    async def _follow(self, hosts: list[Host]) -> None:
        for host in self._clients.keys() - set(hosts):
            await _stop(self._listeners[host])
            del self._listeners[host]
            await self._clients.pop(host).aclose()
        for host in set(hosts) - self._clients.keys():
            client = self._clients[host] = Redis(host=host[0], port=host[1], decode_responses=True, **self._options)
            self._listeners[host] = asyncio.create_task(self._listen(client))

    async def _watch(self) -> None:
        loop, searched_at = asyncio.get_running_loop(), -float("inf")
        while True:
            if self.is_settled.is_set() and loop.time() > searched_at + _SECONDS_BETWEEN_SEARCHES:
                searched_at = loop.time()
                await self._find_others()
            with suppress(TimeoutError):
                async with asyncio.timeout(
                    _SECONDS_BETWEEN_ROUNDS if self.is_settled.is_set() else _SECONDS_WHILE_SWITCHING
                ):
                    await self._has_news.wait()
            with suppress(RedisError, OSError):
                await self._ask()

    async def _find_others(self) -> None:
        """Only the sentinel that leads a failover tells of it early, and the URL may not name that one."""
        asking = (each.sentinel_sentinels(self._service) for each in self._clients.values())
        if lists := [each for each in await asyncio.gather(*asking, return_exceptions=True) if isinstance(each, list)]:
            await self._follow([*self._given, *((other["ip"], other["port"]) for each in lists for other in each)])

    async def _ask(self) -> None:
        """The view of the latest epoch counts, since a sentinel may not have heard of a switch yet."""
        self._has_news.clear()
        answers = await asyncio.gather(*map(self._view, self._clients.values()), return_exceptions=True)
        views = [each for each in answers if isinstance(each, _View)]
        if not views:
            self.is_settled.set()  # the primary may well be there without them
            refusals = (each for each in answers if isinstance(each, AuthenticationError))
            raise next(refusals, MasterNotFoundError(f"no sentinel that answers knows {self._service!r}"))
        latest, now = max(views), asyncio.get_running_loop().time()
        if self._latest and latest.epoch < self._latest.epoch and now < self._latest_at + _SECONDS_TO_HEAR:
            latest = self._latest  # the sentinel that knew of it has missed this round
        else:
            self._latest, self._latest_at = latest, now
        before, self._primary = self._primary, latest.primary
        if before not in (None, latest.primary) and self.on_switch:
            log.warning("the store has a new primary", extra={"primary": "{}:{}".format(*latest.primary)})
            self.is_settled.clear()
            await self.on_switch()
        if any(view.is_switching and view.epoch == latest.epoch for view in views):
            self.is_settled.clear()
        elif not self._has_news.is_set():
            self.is_settled.set()

    async def _view(self, sentinel: Redis) -> _View:
        together = sentinel.pipeline(transaction=False)
        together.sentinel_master(self._service)
        together.sentinel_get_master_addr_by_name(self._service, return_responses=True)
        state, (host, port) = await together.execute()
        flags = state["flags"].split(",")
        is_leading = "failover_in_progress" in flags and (
            state.get("failover-state") != "wait_start" or "force_failover" in flags
        )
        # The leader gives the new address as soon as a replica is promoted, and changes its state only later.
        has_promoted = (host, port) != (state["ip"], state["port"])
        return _View(int(state["config-epoch"]), (host, port), is_leading and not has_promoted)

    async def _listen(self, sentinel: Redis) -> None:
        while True:
            with suppress(RedisError, OSError):
                async with sentinel.pubsub() as events:
                    await events.subscribe(*_BEGINNINGS, *_ENDINGS)
                    while True:
                        event = await events.get_message(ignore_subscribe_messages=True, timeout=60)
                        if event is None:
                            await events.ping()
                        elif self._service in event["data"].split():
                            self._has_news.set()
                            if event["channel"] in _BEGINNINGS:
                                self.is_settled.clear()
            await asyncio.sleep(_SECONDS_BETWEEN_ROUNDS)


async def _stop(task: "asyncio.Task[None]") -> None:
    """A cancellation that meets one of redis-py's own timeouts can be swallowed, so it may take more than one."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=0.1)
