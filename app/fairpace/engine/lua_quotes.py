"""In Lua a quote is one flat list, read by name: `quote.shared` in the source runs as `quote[5]`.

A request reads dozens of quotes, and as nested tables they would make it half as slow again. No other record is worth
this. A variable holds a quote if it is named `quote`, alone or after an underscore, and `make lint` refuses any other
way to reach a quote's fields. Only lua/accounts/lines.lua knows where its lines are.
"""

import json
import re
from typing import Any

from fairpace.engine.records import Line, Quote

_COMMENT_OR_STRING = r"""(?:--)?\[(?P<level>=*)\[.*?\](?P=level)\]|--[^\n]*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
_FIELD = r"(?<!\w)(?<![^.]\.)(?P<variable>(?:\w+_)?quote|LINE)\.(?P<field>[A-Za-z_]\w*)"
_TOKEN = re.compile(f"{_COMMENT_OR_STRING}|{_FIELD}", re.DOTALL)
_MOST_LINES = 2
_INDEXES = {name: index for index, name in enumerate(Quote._fields, 1)}
_LINE = {name: offset for offset, name in enumerate(Line._fields, 1)} | {
    "FIRST": len(_INDEXES),
    "SIZE": len(Line._fields),
}


def expand(source: str) -> str:
    def index(found: re.Match[str]) -> str:
        variable, field = found["variable"], found["field"]
        if not variable:
            return found[0]
        if field not in (_LINE if variable == "LINE" else _INDEXES):
            raise ValueError(f"{found[0]}: there is no such field")
        return str(_LINE[field]) if variable == "LINE" else f"{variable}[{_INDEXES[field]}]"

    return _TOKEN.sub(index, source)


def module() -> str:
    """The source of `records/Quote`."""
    layouts = ", ".join(  # by the place of the last line
        f'[{len(Quote._fields) + count * len(Line._fields)}] = "<{_letters(Quote)}{_letters(Line) * (count + 1)}"'
        for count in range(_MOST_LINES)
    )
    return f"""local LAYOUTS = {{ {layouts} }}
return {{
  new = function() return {{ {", ".join(map(json.dumps, (*Quote(), *Line() * _MOST_LINES)))} }} end,
  unpack = function(packed) return {{ struct.unpack(LAYOUTS[struct.unpack("<d", packed)], packed) }} end,
  pack = function(quote) return struct.pack(LAYOUTS[quote[1]], unpack(quote)) end,
}}"""


def _letters(kind: Any) -> str:
    return "".join("s" if annotation is str else "d" for annotation in kind.__annotations__.values())
