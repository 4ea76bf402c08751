"""Times in their common spellings. Whether 03/01 is day first is settled by evidence, never by a default."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from dateutil import parser

from fairpace.model.calendars import DAY
from fairpace.replay.logs.hints import shown

_DAY_AND_MONTH = re.compile(r"(?<![\d:./-])(\d{1,2})([./-])(\d{1,2})\2(?:\d{4}|\d{2})(?!\d)")
_NUMBER = re.compile(r"\d+([.,]\d+)?")
_COMPACT_DATE = re.compile(r"(19|20|21)\d{6}(\d{6})?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


class Times:
    def __init__(self, order: str | None, sample: Iterable[str], span: tuple[float, float]) -> None:
        self._span = span
        self._order = order or next(filter(None, map(_order_shown_by, sample)), None)
        self.read = lru_cache(maxsize=64)(self._read)

    def _read(self, cell: str) -> datetime:
        text = cell.strip()
        try:
            readings = self._readings(text)
        except (ValueError, OverflowError, OSError):
            raise ValueError(f"{shown(cell)} is not a time; write it like 2027-03-01 09:30:00+01:00") from None
        if not readings:
            raise ValueError(f"{shown(cell)} has day and month the other way round from the other times")
        if len(readings) > 1:
            readings = {each for each in readings if self._span[0] - DAY < each.timestamp() < self._span[1] + DAY}
        if len(readings) != 1:
            raise ValueError(f"{shown(cell)} may have the day or the month first; pass --date-order dmy or mdy")
        return readings.pop()

    def _readings(self, text: str) -> set[datetime]:
        if _NUMBER.fullmatch(text) and not _COMPACT_DATE.fullmatch(text):
            return {_from_number(float(text.replace(",", ".")))}
        with suppress(ValueError):
            return {datetime.fromisoformat(text)}
        if not _DAY_AND_MONTH.search(text):
            return {_parse(text, day_first=False)}
        own_order = _order_shown_by(text)
        self._order = self._order or own_order
        if self._order is None:
            return {_parse(text, day_first) for day_first in (True, False)}
        return {_parse(text, day_first=self._order == "dmy")} if own_order in (None, self._order) else set()


def _order_shown_by(text: str) -> str | None:
    parts = _DAY_AND_MONTH.search(text)
    if not parts:
        return None
    return "mdy" if int(parts[3]) > 12 else "dmy" if int(parts[1]) > 12 or parts[2] == "." else None


def _from_number(number: float) -> datetime:
    if 25_000 < number < 110_000:  # a spreadsheet's days
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * DAY))
    while number > 1e11:  # milli-, micro- or nanoseconds
        number /= 1000
    return datetime.fromtimestamp(number, UTC)


def _parse(text: str, day_first: bool) -> datetime:
    # dateutil follows POSIX in reading GMT+1 as an hour west.
    text = re.sub(r"(?:GMT|UTC) ?(?=[+-]\d)", "", text)
    first, second = (
        parser.parse(text, dayfirst=day_first, default=default, tzinfos=_offset)
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
    )
    if first != second:
        raise ValueError("part of the date is missing")
    return first


def _offset(name: str | None, seconds: int | None) -> int | None:
    if name and seconds is None:
        raise ValueError("an abbreviation such as IST names several zones")
    return seconds
