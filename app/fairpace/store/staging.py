"""Builds large values under temporary keys, in short calls, for a script to adopt at once. See lua/staging.lua."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, Self

from fairpace.model.errors import UnavailableError
from fairpace.store.connection import Connection
from fairpace.store.keys import Keys

_VALUES_PER_CALL = 2_000


class Staging:
    def __init__(self, connection: Connection, keys: Keys, seconds: int = 60) -> None:
        self._connection = connection
        self._seconds = seconds
        self.staged = keys.staged(secrets.token_hex(8))
        self._lengths: dict[str, int] = {}
        self.keys = (*keys, *self.staged)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if not isinstance(error, UnavailableError):  # then they expire instead
            with suppress(UnavailableError):
                await self._connection.command("UNLINK", *self.staged)

    @property
    def lengths(self) -> list[int | bool]:
        return [self._lengths.get(name, False) for name in Keys._fields]

    async def set(self, name: str, value: bytes) -> None:
        await self._connection.command("SET", getattr(self.staged, name), value, "EX", self._seconds)
        self._lengths[name] = len(value)

    async def add_fields(self, name: str, fields: Mapping[Any, Any]) -> None:
        await self._add(name, "HSET", chain.from_iterable(fields.items()), len(fields))

    async def add_items(self, name: str, items: Sequence[Any]) -> None:
        await self._add(name, "RPUSH", items, len(items))

    async def _add(self, name: str, command: str, values: Iterable[Any], count: int) -> None:
        key, flat = getattr(self.staged, name), list(values)
        for first in range(0, len(flat), _VALUES_PER_CALL):
            await self._connection.run("stage", [key], self._seconds, command, *flat[first : first + _VALUES_PER_CALL])
        self._lengths[name] = self._lengths.get(name, 0) + count
