"""Generates the Lua modules that name what Python defines: records, messages, keys and constants."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from types import ModuleType
from typing import Any

from fairpace.engine import keys, messages, records, tuning
from fairpace.model.causes import LOSSES

_MESSAGES = {each.__name__: each for each in messages.MESSAGES}

# What every request touches stays a list in Lua, which is smaller than a table of names and quicker to make. A variable
# with one of these names, alone or after an underscore, holds such a list. Its fields are still written by name.
_LISTS: dict[str, Any] = {"quote": records.Quote, "option": _MESSAGES["OfferedOption"]} | {
    name.lower(): _MESSAGES[name] for name in ("Head", "Offer", "Debit", "Answer", "Winner")
}
_FIELD = re.compile(rf"(?<![\w.])((?:\w+_)?({'|'.join(_LISTS)}))\.(\w+)")
_LITERAL = re.compile(r"\b([A-Z]\w+)\.list\(\{(.*?)\}\)", re.DOTALL)
_NAMED_VALUE = re.compile(r"\b(\w+) = ")


def generated(module: str) -> str | None:
    """The source of `records`, `keys`, `tuning`, `constants` or `messages/NAME`; None for any other module."""
    if module.startswith("messages/"):
        return _message(_MESSAGES[module.removeprefix("messages/")])
    make: dict[str, Callable[[], str]] = {
        "records": lambda: _table(
            {kind.__name__: _record(kind) for kind in records.RECORDS} | {"Quote": _listed_record(records.Quote)}
        ),
        "keys": _keys,
        "tuning": lambda: _table(_constants(tuning)),
        "constants": lambda: _table(_constants(records) | _constants(keys) | {"LOSSES": _strings(LOSSES)}),
    }
    return f"return {make[module]()}" if module in make else None


def expand(source: str) -> str:
    """Turns `quote.price` into `quote[3]`, and `Answer.list({ sequence = n })` into `{ n }`."""

    def index(found: re.Match[str]) -> str:
        fields = _LISTS[found[2]]._fields
        return f"{found[1]}[{fields.index(found[3]) + 1}]" if found[3] in fields else found[0]

    def literal(found: re.Match[str]) -> str:
        parts = _NAMED_VALUE.split(found[2])
        values, fields = dict(zip(parts[1::2], parts[2::2], strict=True)), _MESSAGES[found[1]]._fields
        listed = fields[: max(map(fields.index, values)) + 1]
        return "{ " + ", ".join(values.get(name, "false").strip(", \n") for name in listed) + " }"

    return _FIELD.sub(index, _LITERAL.sub(literal, source))


def _listed_record(kind: Any) -> str:
    blank = ", ".join('""' if annotation is str else "0" for _, annotation in _leaves(kind))
    return _table(
        {
            "new": f"function() return {{ {blank} }} end",
            "unpack": f'function(packed) return {{ struct.unpack("{_format(kind)}", packed) }} end',
            "pack": f'function(list) return struct.pack("{_format(kind)}", unpack(list)) end',
        }
    )


def _record(kind: Any) -> str:
    names, layout = ", ".join(path.replace(".", "__") for path, _ in _leaves(kind)), _format(kind)
    read = _nested(kind, lambda path: path.replace(".", "__"))
    parts = "".join(f"local {part} = r.{part} " for part in records.parts_of(kind))
    values = ", ".join(path if "." in path else f"r.{path}" for path, _ in _leaves(kind))
    unpacked, packed = "", f'struct.pack("{layout}", {values})'
    for name in set(kind._fields) - set(_required(kind)):
        part = f'require("records").{records.parts_of(kind)[name].__name__}'
        unpacked = f"if rest <= #packed then r.{name} = {part}.unpack(string.sub(packed, rest)) end"
        packed = f"{name} and {packed} .. {part}.pack({name}) or {packed}"
    blank = kind()
    return _table(
        {
            "new": f"function() return {_nested(kind, lambda path: json.dumps(_field(blank, path)))} end",
            "unpack": f'function(packed) local {names}, rest = struct.unpack("{layout}", packed) '
            f"local r = {read} {unpacked} return r end",
            "pack": f"function(r) {parts}return {packed} end",
        }
    )


def _required(kind: Any) -> list[str]:
    return [name for name in kind._fields if kind._field_defaults.get(name, 0) is not None]


def _message(kind: Any) -> str:
    """`read` names a list's values, and `write` lists a table's."""
    read = _table({name: f"list[{index}]" for index, name in enumerate(kind._fields, 1)})
    required = [name for name in kind._fields if name not in kind._field_defaults]
    optional = kind._fields[len(required) :]
    # One `return` for each length, longest first, so that a list is made at its final size.
    returns = [
        f"if fields.{name} then return {_listed([*required, *optional[: index + 1]])} end"
        for index, name in reversed(list(enumerate(optional)))
    ]
    write = f"function(fields) {' '.join(returns)} return {_listed(required)} end"
    return f"return {_table({'read': f'function(list) return {read} end', 'write': write})}"


def _keys() -> str:
    """`of` names the nth set of keys that a script was given. `beside` works out a pool's others from its first."""
    names, count = keys.Keys._fields, len(keys.Keys._fields)
    given = _table({name: f"KEYS[first + {index}]" for index, name in enumerate(names)})
    derived = _table({name: f'stem .. "{name}"' for name in names})
    return _table(
        {
            "count": str(count),
            "of": f"function(KEYS, n) local first = (n - 1) * {count} + 1 return {given} end",
            "beside": f"function(key) local stem = string.sub(key, 1, -{len(names[0]) + 1}) return {derived} end",
        }
    )


def _constants(module: ModuleType) -> dict[str, str]:
    values = vars(module).items()
    return {name: json.dumps(value) for name, value in values if name.isupper() and type(value) in (int, float, str)}


def _leaves(kind: Any, prefix: str = "") -> Iterator[tuple[str, type]]:
    parts = records.parts_of(kind)
    for name in _required(kind):
        yield from (
            _leaves(parts[name], f"{prefix}{name}.") if name in parts else [(prefix + name, kind.__annotations__[name])]
        )


def _nested(kind: Any, leaf: Callable[[str], str], prefix: str = "") -> str:
    parts = records.parts_of(kind)
    return _table(
        {
            name: _nested(parts[name], leaf, f"{prefix}{name}.") if name in parts else leaf(prefix + name)
            for name in _required(kind)
        }
    )


def _field(record: Any, path: str) -> Any:
    for name in path.split("."):
        record = getattr(record, name)
    return record


def _format(kind: Any) -> str:
    return "<" + "".join("s" if annotation is str else "d" for _, annotation in _leaves(kind))


def _strings(texts: Sequence[str]) -> str:
    return "{ " + ", ".join(map(json.dumps, texts)) + " }"


def _listed(names: list[str]) -> str:
    return "{ " + ", ".join(f"fields.{name} or false" for name in names) + " }"


def _table(fields: dict[str, str]) -> str:
    return "{ " + ", ".join(f"{name} = {value}" for name, value in fields.items()) + " }"
