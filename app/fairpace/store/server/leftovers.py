"""Deletes the libraries of other releases, each of which holds the pools that it last served."""

import logging
from time import monotonic
from typing import NamedTuple

from fairpace.store.server.connection import Connection

log = logging.getLogger(__name__)

_FIRST_WAIT = 60.0  # a rolling update is often over by then
_LONGEST_WAIT = 6 * 3_600
_WAIT_GROWTH = 4


class _Turn(NamedTuple):
    since: float
    wait: float


class Leftovers:
    """A replica that still runs loads its library again, so each deletion makes the wait for the next one longer."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._turns: dict[tuple[str, bytes], _Turn] = {}  # by shard and library

    async def delete_due(self, key: bytes) -> None:
        """On this key's shard."""
        shard, now, due = self._connection.shard_of(key), monotonic(), []
        for name in await self._connection.other_libraries(key):
            turn = self._turns.setdefault((shard, name), _Turn(now, _FIRST_WAIT))
            if now >= turn.since + turn.wait:
                self._turns[shard, name] = _Turn(now, min(turn.wait * _WAIT_GROWTH, _LONGEST_WAIT))
                due.append(name)
        if due:
            log.info("deleting other releases' libraries", extra={"shard": shard, "count": len(due)})
            await self._connection.delete_libraries(key, due)
