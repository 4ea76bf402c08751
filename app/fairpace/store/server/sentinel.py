"""One sentinel: what it says when asked, what it announces, and which of those fail."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from redis.asyncio import Redis
from redis.exceptions import RedisError

from fairpace.store.server.address import Host
from fairpace.store.server.tasks import stop

_BEGINNINGS = ("+try-failover", "+elected-leader")
_ENDINGS = ("+promoted-slave", "+switch-master")
_SECONDS_OF_SILENCE = 5  # after which a subscription is tested
_SECONDS_BETWEEN_ATTEMPTS = 0.5
_ASK, _SEARCH, _LISTEN = "ask for the primary", "ask for the other sentinels", "subscribe"


class View(NamedTuple):
    epoch: int
    primary: Host
    is_switching: bool


class Sentinel:
    """`on_event` is told whether the event begins a failover."""

    def __init__(self, host: Host, service: str, options: dict[str, Any], on_event: Callable[[bool], None]) -> None:
        self.name = "{}:{}".format(*host)
        self.faults: dict[str, Exception] = {}  # by what failed when it was last tried
        self._service, self._on_event = service, on_event
        self._client = Redis(host=host[0], port=host[1], decode_responses=True, **options)
        self._listener = asyncio.create_task(self._keep_listening())

    @property
    def answers_but_does_not_announce(self) -> bool:
        return _LISTEN in self.faults and _ASK not in self.faults

    async def view(self) -> View:
        together = self._client.pipeline(transaction=False)
        together.sentinel_master(self._service)
        together.sentinel_get_master_addr_by_name(self._service, return_responses=True)
        with self._noting(_ASK):
            state, (host, port) = await together.execute()
        flags = state["flags"].split(",")
        is_leading = "failover_in_progress" in flags and (
            state.get("failover-state") != "wait_start" or "force_failover" in flags
        )
        # The leader gives the new address as soon as a replica is promoted, and changes its state only later.
        has_promoted = (host, port) != (state["ip"], state["port"])
        return View(int(state["config-epoch"]), (host, port), is_leading and not has_promoted)

    async def others(self) -> list[Host]:
        with self._noting(_SEARCH):
            others: Any = await self._client.sentinel_sentinels(self._service)
        return [(each["ip"], each["port"]) for each in others]

    async def close(self) -> None:
        await stop(self._listener)
        await self._client.aclose()

    async def _keep_listening(self) -> None:
        while True:
            with suppress(RedisError, OSError), self._noting(_LISTEN):
                await self._listen()
            await asyncio.sleep(_SECONDS_BETWEEN_ATTEMPTS)

    async def _listen(self) -> None:
        """Subscribing again tests a silent connection as a ping would, and needs no further right."""
        async with self._client.pubsub() as events:
            while True:
                await events.subscribe(*_BEGINNINGS, *_ENDINGS)
                event = await events.get_message(timeout=_SECONDS_OF_SILENCE)
                if event is None:
                    raise TimeoutError("the subscription was not confirmed")
                self.faults.pop(_LISTEN, None)
                while event:
                    if event["type"] == "message" and self._service in event["data"].split():
                        self._on_event(event["channel"] in _BEGINNINGS)
                    event = await events.get_message(timeout=_SECONDS_OF_SILENCE)

    @contextmanager
    def _noting(self, action: str) -> Iterator[None]:
        try:
            yield
        except (RedisError, OSError) as error:
            self.faults[action] = error
            raise
        self.faults.pop(action, None)
