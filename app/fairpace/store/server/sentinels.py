"""Follows the primary of a Sentinel deployment, and holds calls back while the sentinels switch it.

After a planned failover the old primary takes writes for some seconds, and then discards them. A client that asks the
sentinels only when it connects, as redis-py's does, would go on writing there.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from redis.asyncio.sentinel import MasterNotFoundError
from redis.exceptions import RedisError

from fairpace.store.server.address import Host
from fairpace.store.server.failures import unfitness
from fairpace.store.server.sentinel import Sentinel, View
from fairpace.store.server.tasks import stop

log = logging.getLogger(__name__)

# Events only make it ask sooner, so one that is missed costs no more than this.
_SECONDS_BETWEEN_ROUNDS, _SECONDS_BETWEEN_QUICK_ROUNDS = 0.5, 0.05
_SECONDS_BETWEEN_SEARCHES = 10
_SECONDS_TO_HEAR = 30  # for all sentinels, of a switch. One with an earlier epoch after that has been set up afresh


class Sentinels:
    """redis-py's connection pool takes it for a `Sentinel`."""

    def __init__(self, hosts: list[Host], service: str, options: dict[str, Any]) -> None:
        self.is_settled = asyncio.Event()
        self.on_switch: Callable[[], Awaitable[None]] | None = None
        self._service, self._options = service, options
        self._given = hosts
        self._sentinels: dict[Host, Sentinel] = {}
        self._logged: set[tuple[str, str]] = set()  # faults that go on, by sentinel and action
        self._primary: Host | None = None
        self._latest: View | None = None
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

    def health(self) -> dict[str, bool]:
        """By name, whether each sentinel would tell of a failover in time."""
        return {each.name: not each.faults for each in self._sentinels.values()}

    async def close(self) -> None:
        if self._watcher:
            await stop(self._watcher)
        await self._follow([])

    async def _follow(self, hosts: list[Host]) -> None:
        for host in self._sentinels.keys() - set(hosts):
            await self._sentinels[host].close()
            del self._sentinels[host]
        for host in set(hosts) - self._sentinels.keys():
            self._sentinels[host] = Sentinel(host, self._service, self._options, self._hear)

    def _hear(self, is_beginning: bool) -> None:
        self._has_news.set()
        if is_beginning:
            self.is_settled.clear()

    async def _watch(self) -> None:
        loop, searched_at = asyncio.get_running_loop(), -float("inf")
        while True:
            if self.is_settled.is_set() and loop.time() > searched_at + _SECONDS_BETWEEN_SEARCHES:
                searched_at = loop.time()
                await self._find_others()
            with suppress(TimeoutError):
                async with asyncio.timeout(self._seconds_to_next_round()):
                    await self._has_news.wait()
            with suppress(RedisError, OSError):
                await self._ask()
            self._log_faults()

    def _seconds_to_next_round(self) -> float:
        may_miss_events = any(each.answers_but_does_not_announce for each in self._sentinels.values())
        if may_miss_events or not self.is_settled.is_set():
            return _SECONDS_BETWEEN_QUICK_ROUNDS
        return _SECONDS_BETWEEN_ROUNDS

    def _log_faults(self) -> None:
        """Each once, for as long as it lasts."""
        faults = {(each.name, action): why for each in self._sentinels.values() for action, why in each.faults.items()}
        for name, action in sorted(faults.keys() - self._logged):
            log.warning(
                f"cannot {action} at a sentinel, so a planned failover may lose answers",
                extra={"sentinel": name, "cause": str(faults[name, action])[:200]},
            )
        self._logged = set(faults)

    async def _find_others(self) -> None:
        """Only the sentinel that leads a failover tells of it early, and the URL may not name that one."""
        asking = (each.others() for each in self._sentinels.values())
        if lists := [each for each in await asyncio.gather(*asking, return_exceptions=True) if isinstance(each, list)]:
            await self._follow([*self._given, *(other for each in lists for other in each)])

    async def _ask(self) -> None:
        """The view of the latest epoch counts, since a sentinel may not have heard of a switch yet."""
        self._has_news.clear()
        answers = await asyncio.gather(*(each.view() for each in self._sentinels.values()), return_exceptions=True)
        views = [each for each in answers if isinstance(each, View)]
        if not views:
            self.is_settled.set()  # the primary may well be there without them
            refusals = (each for each in answers if isinstance(each, RedisError) and unfitness(each))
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
