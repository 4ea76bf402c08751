"""A log's times, in Unix seconds."""

import re
from collections.abc import Iterable
from functools import lru_cache

from fairpace.model.calendars import localize
from fairpace.model.pools import Pool
from fairpace.tables.times import TimeReader
from fairpace.tables.wording import at_line

_UNIX_SECONDS = re.compile(r"1\d{9}(\.\d{1,6})?")  # the usual case in a long log, which needs no calendar


class Times:
    def __init__(self, order: str | None, sample: Iterable[str], pool: Pool | None, notes: list[str]) -> None:
        self._is_needed = bool(pool and pool.horizon.dated)
        zone = pool.horizon.timezone if pool else "UTC"
        reader = TimeReader(order, sample, pool.span() if pool and self._is_needed else None)
        self._notes, self._has_failed = notes, False
        self._seconds = lru_cache(maxsize=64)(lambda cell: localize("", reader.read(cell), zone).timestamp())

    def read(self, line: int, cell: str) -> float | None:
        """In Unix seconds. Where the pool needs no times, the first that is unclear ends the reading of them."""
        if _UNIX_SECONDS.fullmatch(cell) and not self._has_failed:
            return float(cell)
        try:
            return None if self._has_failed else self._seconds(cell)
        except ValueError as error:
            if self._is_needed:
                raise at_line(line, error) from None
            self._notes.append(f"times were not read, so requests are in the order of the file: line {line}: {error}")
            self._has_failed = True
            return None
