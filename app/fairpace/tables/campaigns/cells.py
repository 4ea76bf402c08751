"""Reads a cell as the value of a field. What is unclear raises ValueError."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, time, timedelta
from functools import cache, partial
from typing import Any

from fairpace.tables.campaigns.headings import LABEL, RENEWING, STATUS, word_of
from fairpace.tables.campaigns.listing import Hints
from fairpace.tables.numbers import Numbers
from fairpace.tables.times import TimeReader, has_time_of_day
from fairpace.tables.wording import shown

AMOUNTS = ("budget", "daily_cap", "opening_spend", "share", "weight", "event_delay", *RENEWING)
TIMES = ("starts_at", "ends_at")

_TEXTS = ("name", "timezone", "shared_budget", "bidder", "unit")
_NO_TEXT = ("", "NULL", "\\N")
# Not #N/A or NaN: a formula that failed must not lift a limit.
_NO_VALUE = {"", "-", "\u2013", "\u2014", "null", "\\n", "none", "na", "n/a", "unlimited", "no limit", "no end"}
_MISTAKES = re.compile(r"#(N/A|NV|REF!|BEZUG!|VALUE!|WERT!|NAME\?|DIV/0!|NUM!|NULL!|#+)")
_GUARDED_FORMULA = re.compile(r"(^|[;|])'(?=[-=+@])")  # as fairpace's own downloads write it
_YES, _NO = "yes y t x 1 ja wahr", "no n f 0 nein falsch"
# By field and value, the words that mean it.
_CHOICES: dict[str, dict[Any, str]] = {
    "deal": {
        "sponsorship": "sponsor",
        "guaranteed": "guarantee",
        "standard": "",
        "competitive": "pricepriority remnant network bulk",
        "house": "housead",
    },
    "pacing": {"even": "evenly", "frontloaded": "", "asap": "asfastaspossible accelerated"},
    "period": {"day": "daily", "week": "weekly", "month": "monthly", None: "lifetime total"},
    "billing": {"decision": "cpm impression", "event": "cpc cpa click conversion"},
    "paused": {True: f"{_YES} paused", False: _NO},
    "whole_page": {True: _YES, False: _NO},
    STATUS: {
        "paused": "inactive disabled stopped onhold suspended archived canceled cancelled draft pausiert",
        "active": "enabled live running delivering ready scheduled capped exhausted ended completed aktiv",
    },
}


class Cells:
    def __init__(self, hints: Hints, amounts: Iterable[str], times: Iterable[str], is_typed: bool) -> None:
        """`is_typed` is for a workbook or Parquet, whose numbers have a point and whose dates come as midnights."""
        self._numbers = Numbers(hints.decimal, amounts, "point" if is_typed else None)
        self._is_typed = is_typed
        self.times = TimeReader(hints.date_order, times)
        self.has_last_days = self.has_midnight_ends = False

    def reader(self, name: str, heading: str) -> Callable[[str], Any]:
        """None restores the field's default. A column repeats its values, so each is read once."""
        if name == "id":
            return _id
        if name == "exclusion":
            return _words
        if name in _TEXTS or name.startswith(LABEL):
            return _text
        read: Callable[[str], Any] = _json
        if name in _CHOICES:
            read = partial(_choice, _CHOICES[name])
        elif name in TIMES:
            read = self._end if name == "ends_at" else self.times.read
        elif name in AMOUNTS:
            read = partial(self._share, "%" in heading) if name == "share" else self._amount
        return cache(lambda cell: None if cell.strip().lower() in _NO_VALUE else read(cell.strip()))

    def _amount(self, cell: str) -> float:
        if "%" in cell:
            raise ValueError(f"{shown(cell)} is a percentage, and not an amount")
        return self._number(cell)

    def _share(self, is_percentage: bool, cell: str) -> float:
        share = self._number(f"{cell}%" if is_percentage and "%" not in cell else cell)
        if share > 1:
            raise ValueError(f"{shown(cell)} is more than all; write a quarter as 25% or 0.25")
        return share

    def _number(self, cell: str) -> float:
        if (number := self._numbers.read(cell)) is None:
            raise ValueError(f"{shown(cell)} is not a number")
        return number

    def _end(self, cell: str) -> datetime:
        end = self.times.read(cell)
        is_midnight = end.time() == time.min and end.tzinfo is None
        if is_midnight and (self._is_typed or not has_time_of_day(cell)):
            self.has_last_days = True
            return end + timedelta(1) if end.year < datetime.max.year else end
        self.has_midnight_ends |= is_midnight
        return end


def _text(cell: str) -> str | None:
    text = " ".join(cell.strip().replace("\t", " ").splitlines())
    if _MISTAKES.fullmatch(text):
        raise ValueError(f"{shown(text)} is a spreadsheet's error")
    return None if text in _NO_TEXT else _GUARDED_FORMULA.sub(r"\1", text)


def _words(cell: str) -> Any:
    """A JSON list keeps a word that has one of the separators in it."""
    if (text := _text(cell)) is None:
        return None
    words = _json(text) if text.startswith('["') else [each.strip() for each in re.split("[,;|]", text) if each.strip()]
    return words[0] if len(words) == 1 else words or None


def _id(cell: str) -> str:
    """A spreadsheet takes an id of digits for a number, and may then write it as one."""
    if (text := _text(cell)) is None:
        raise ValueError("a campaign needs an id")
    if re.fullmatch(r"\d([.,]\d+)?[Ee]\+\d+", text):
        raise ValueError(f"{shown(text)} is an id that a spreadsheet has rounded; format that column as text")
    kept_as_text = re.fullmatch(r'\'(\d+)|="(\d+)"', text)
    return kept_as_text[1] or kept_as_text[2] if kept_as_text else text


def _choice(choices: Mapping[Any, str], cell: str) -> Any:
    word = word_of(cell)
    for value, words in choices.items():
        if word in (str(value).lower(), *words.split()):
            return value
    raise ValueError(f"{shown(cell)} is none of {', '.join(str(value).lower() for value in choices)}")


def _json(cell: str) -> Any:
    try:
        return json.loads(cell)
    except (ValueError, RecursionError):
        raise ValueError(f"{shown(cell)} is not JSON, as the API takes it") from None
