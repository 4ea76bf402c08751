"""In Lua a card and a line are flat lists, read by name: `line.price` in the source runs as `line[1]`.

A request reads dozens of cards, and as tables with named fields they would take twice as long. No other record is worth
this. A variable holds one if it is named `card` or `line`, alone or after an underscore, and `make lint` refuses any
other way to reach their fields. A card's first two items are its lines: `budget`, and `cap` if it has one.
"""

import json
import re
from typing import Any

from fairpace.engine.records import Card, Line

_COMMENT_OR_STRING = r"""(?:--)?\[(?P<level>=*)\[.*?\](?P=level)\]|--[^\n]*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
_FIELD = r"(?<!\w)(?<![^.]\.)(?P<variable>(?:\w+_)?(?P<kind>card|line))\.(?P<field>[A-Za-z_]\w*)"
_TOKEN = re.compile(f"{_COMMENT_OR_STRING}|{_FIELD}", re.DOTALL)
_PLACES = {
    "card": {name: place for place, name in enumerate(("budget", "cap", *Card._fields), 1)},
    "line": {name: place for place, name in enumerate(Line._fields, 1)},
}


def expand(source: str) -> str:
    def index(found: re.Match[str]) -> str:
        if not found["variable"]:
            return found[0]
        if found["field"] not in _PLACES[found["kind"]]:
            raise ValueError(f"{found[0]}: there is no such field")
        return f"{found['variable']}[{_PLACES[found['kind']][found['field']]}]"

    return _TOKEN.sub(index, source)


def card_module() -> str:
    """`struct.unpack` also returns the place after what it read, which is where the next line begins.

    `glance` gives a packed card's price, `sampled_share` and position; or false, unless it has just one limit to pay.
    """
    assert Card._fields[:4] == ("wakes_at", "sampled_share", "line_count", "position")
    assert Line._fields[:4] == ("price", "at", "fall", "lowest")
    shared_at = 8 * Card._fields.index("shared") + 1
    last, after_line = len(_PLACES["card"]), len(Line._fields) + 1
    return f"""local read, write, byte = struct.unpack, struct.pack, string.byte
local CARD, LINE = {_layout(Card)}, {_layout(Line)}
return {{
  new = function() return {{ false, false, {_blanks(Card)} }} end,
  unpack = function(packed)
    local card = {{ false, false, read(CARD, packed) }}
    card[1] = {{ read(LINE, packed, card[{last + 1}]) }}
    card[2] = card[1][{after_line}] < #packed and {{ read(LINE, packed, card[1][{after_line}]) }}
    return card
  end,
  glance = function(packed, now)
    local wakes_at, sampled_share, line_count, position = read("<dddd", packed)
    if now >= wakes_at or line_count > 1 or byte(packed, {shared_at}) > 0 then return false end
    local price, at, fall, lowest = read("<dddd", packed, #packed - {8 * len(Line._fields) - 1})
    price = price - fall * (now - at)
    return price > lowest and price or lowest, sampled_share, position
  end,
  pack = function(card)
    local cap = card[2] and write(LINE, unpack(card[2])) or ""
    return write(CARD, unpack(card, 3)) .. write(LINE, unpack(card[1])) .. cap
  end,
}}"""


def line_module() -> str:
    length = len(Line._fields)
    return f"""return {{
  LENGTH = {length},
  new = function() return {{ {_blanks(Line)} }} end,
  unpack = function(packed, from)
    local line = {{ struct.unpack({_layout(Line)}, packed, from) }}
    return line, line[{length + 1}]
  end,
}}"""


def _layout(kind: Any) -> str:
    return json.dumps("<" + "".join("s" if each is str else "d" for each in kind.__annotations__.values()))


def _blanks(kind: Any) -> str:
    return ", ".join(map(json.dumps, kind()))
