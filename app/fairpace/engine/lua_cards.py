"""In Lua a card and a line are flat lists, read by name: `line.price` in the source runs as `line[1]`.

A request reads dozens of cards, and as tables with named fields they would take twice as long. No other record is worth
this. A variable holds one if it is named `card` or `line`, alone or after an underscore, and `make lint` refuses any
other way to reach their fields. A card's first two items are its lines: `budget`, and `cap` if it has one. Its
last is its `slips`, packed. It is stored as its budget's line, its own fields, its slips, and its cap's line.
"""

import json
import re
from typing import Any

from fairpace.engine.records import Card, Line

_COMMENT_OR_STRING = r"""(?:--)?\[(?P<level>=*)\[.*?\](?P=level)\]|--[^\n]*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
_FIELD = r"(?<!\w)(?<![^.]\.)(?P<variable>(?:\w+_)?(?P<kind>card|line))\.(?P<field>[A-Za-z_]\w*)"
_TOKEN = re.compile(f"{_COMMENT_OR_STRING}|{_FIELD}", re.DOTALL)
_PLACES = {
    "card": {name: place for place, name in enumerate(("budget", "cap", *Card._fields, "slips"), 1)},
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
    """`glance` gives a packed card's own price, `sampled_share`, position and any `shared`, unless it has a cap."""
    assert Line._fields[-4:] == ("lowest", "price", "at", "fall")
    assert Card._fields[:5] == ("wakes_at", "sampled_share", "position", "has_one_price", "line_count")
    numbers = 8 * Card._fields.index("shared")  # the bytes before the first of its texts
    size, count, slips = 8 * len(Line._fields), _PLACES["card"]["line_count"], _PLACES["card"]["slips"]
    budget_fields = ", ".join(f"line[{place}]" for place in _PLACES["line"].values())
    return f"""local read, write, sub = struct.unpack, struct.pack, string.sub
local CARD, LINE = {_layout(Card)}, {_layout(Line)}
local ALL_BUT_CAP = LINE .. CARD .. "c0"
return {{
  new = function() return {{ false, false, {_blanks(Card)}, "" }} end,
  unpack = function(packed)
    local card = {{ {{ read(LINE, packed) }}, false, read(CARD, packed, {size + 1}) }}
    card[2] = card[{count}] > 1 and {{ read(LINE, packed, #packed - {size - 1}) }}
    card[{slips}] = sub(packed, card[{slips}], card[2] and -{size + 1} or -1) -- `read` left their place there
    return card
  end,
  glance = function(packed, now)
    local lowest, price, at, fall, wakes_at, share, position, has_one_price = read("<dddddddd", packed, {size - 31})
    price = price - fall * (now - at)
    price = now < wakes_at and (price > lowest and price or lowest)
    if has_one_price == 1 then return price, share, position end
    return read("<d", packed, {size + 33}) == 1 and price, share, position, (read("s", packed, {size + numbers + 1}))
  end,
  pack = function(card)
    local line = card[1]
    local packed = write(ALL_BUT_CAP, {budget_fields}, unpack(card, 3, {slips}))
    return card[2] and packed .. write(LINE, unpack(card[2])) or packed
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
