"""Generates the Lua modules that name what Python defines: records, messages, keys and constants.

Lua sees each record and message as a table with named fields, except for a card and a line: see lua_cards.py.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from types import ModuleType
from typing import Any

from fairpace.engine import keys, lua_cards, records, tuning
from fairpace.engine.messages import items, plans, readings, receipts, slips, terms
from fairpace.engine.packing import Field, fields_of
from fairpace.model.canonical import CanonicalOption, CanonicalRequest

_RECORDS = {kind.__name__: kind for kind in records.RECORDS}
_FLAT = {"Card": lua_cards.card_module, "Line": lua_cards.line_module}
MESSAGES: tuple[Any, ...] = (
    *(
        kind
        for module in (items, plans, readings, receipts, slips, terms)
        for kind in vars(module).values()
        if hasattr(kind, "_fields")
    ),
    *(CanonicalRequest, CanonicalOption, records.Day, records.SharedPart, records.Bill, records.Subtotal),
)
_MESSAGES = {kind.__name__: kind for kind in MESSAGES}
_LETTERS = {"number": "d", "text": "s", "list": "H", "optional": "H"}  # of Redis's `struct`
_EACH = (
    "local function each(list, convert) local converted = { unpack(list) } "
    "for i = 1, #list do converted[i] = convert(list[i]) end return converted end "
    "local function each_into(lists, messages, rewrite) for i = #lists, #messages + 1, -1 do lists[i] = nil end "
    "for i = 1, #messages do lists[i] = rewrite(lists[i] or {}, messages[i]) end return lists end "
)


def generated(module: str) -> str | None:
    """The source of `records/NAME`, `messages/NAME`, `keys`, `tuning` or `constants`; None for any other module."""
    folder, _, name = module.rpartition("/")
    if folder == "records":
        return _FLAT[name]() if name in _FLAT else _record(_RECORDS[name])
    if folder == "messages":
        return _message(_MESSAGES[name])
    make: dict[str, Callable[[], str]] = {
        "keys": _keys,
        "tuning": lambda: _table(_constants(tuning)),
        "constants": lambda: _table(_constants(records) | _constants(keys)),
    }
    return f"return {make[module]()}" if module in make else None


def _record(kind: Any) -> str:
    """`new` makes a blank one. `unpack` also returns the place after it."""
    leaves = dict(_leaves(kind))
    layout = "<" + "".join(_LETTERS[field.shape] for field in leaves.values())
    local = {path: path.replace(".", "__") for path in leaves}
    blank, read, written, read_items, write_items = {}, {}, [], "", ""
    for path, field in leaves.items():
        value, part = f"record.{path}", field.kind and field.kind.__name__
        if field.shape == "list":
            blank[path] = read[path] = "{}"
            written.append(f"#{value}")
            read_items += f"for i = 1, {local[path]} do {value}[i], place = {part}.unpack(packed, place) end "
            write_items += f"for i = 1, #{value} do packed = packed .. {part}.pack({value}[i]) end "
        elif field.shape == "optional":
            blank[path] = read[path] = "false"
            written.append(f"{value} and 1 or 0")
            read_items += f"if {local[path]} > 0 then {value}, place = {part}.unpack(packed, place) end "
            write_items += f"if {value} then packed = packed .. {part}.pack({value}) end "
        else:
            blank[path], read[path] = json.dumps(reduce(getattr, path.split("."), kind())), local[path]
            written.append(value)
    functions = {
        "new": f"function() return {_nested(kind, blank)} end",
        "unpack": f"function(packed, from) local {', '.join(local.values())}, place = "
        f'struct.unpack("{layout}", packed, from) '
        f"local record = {_nested(kind, read)} {read_items}return record, place end",
        "pack": f'function(record) local packed = struct.pack("{layout}", {", ".join(written)}) '
        f"{write_items}return packed end",
    }
    return _requires("records", leaves.values()) + f"return {_table(functions)}"


def _message(kind: Any) -> str:
    """`read` names a list's values, and `write` lists a table's. Both reach into lists of other messages.

    The others leave less garbage. `fill` is as `read`, but takes the values one by one, into a table that exists.
    `rewrite` is as `write`, but into a list that exists. `pack` gives msgpack by way of one such list.
    """
    fields = fields_of(kind)
    required = len(fields) - len(kind._field_defaults)

    def converted(field: Field, source: str, function: str) -> str:
        return f"{source} and each({source}, {field.kind.__name__}.{function})" if field.shape == "list" else source

    def listed(count: int) -> str:
        return _list(f"{converted(field, f'fields.{field.name}', 'write')} or false" for field in fields[:count])

    read = {field.name: converted(field, f"list[{index}]", "read") for index, field in enumerate(fields, 1)}
    parameters = ", ".join(f"new_{field.name}" for field in fields)
    filled = (f"fields.{field.name} = {converted(field, f'new_{field.name}', 'read')} or false" for field in fields)
    # One `return` for each length, longest first, so that what has nothing to say is left off.
    returns = (
        f"if fields.{fields[count - 1].name} then return {listed(count)} end"
        for count in range(len(fields), required, -1)
    )
    members = {
        "LENGTH": str(len(fields)),
        "PLACES": _table({field.name: str(index) for index, field in enumerate(fields, 1)}),
        "read": f"function(list) return {_table(read)} end",
        "fill": f"function(fields, {parameters}) {' '.join(filled)} return fields end",
        "write": f"function(fields) {' '.join(returns)} return {listed(required)} end",
        "rewrite": "rewrite",
        "pack": "function(fields) return cmsgpack.pack(rewrite(spare, fields)) end",
    }
    rewrite = f"local spare = {{}} local function rewrite(list, fields) {_rewriting(fields, required)} return list end "
    return _requires("messages", fields) + _EACH + rewrite + f"return {_table(members)}"


def _rewriting(fields: list[Field], required: int) -> str:
    """From the last field to the first. A blank is nil, and so left off, until some field has had a value."""
    steps = ["local blank, value"]
    for index, field in reversed(list(enumerate(fields, 1))):
        value = f"fields.{field.name}"
        if field.shape == "list":
            value += f" and each_into(list[{index}] or {{}}, {value}, {field.kind.__name__}.rewrite)"
        if index <= required:
            steps.append(f"list[{index}] = {value} or false")
        else:
            steps.append(f"value = {value} if value then blank = false end list[{index}] = value or blank")
    return " ".join(steps)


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


def _leaves(kind: Any, prefix: str = "") -> Iterator[tuple[str, Field]]:
    for field in fields_of(kind):
        if field.shape == "record":
            yield from _leaves(field.kind, f"{prefix}{field.name}.")
        else:
            yield prefix + field.name, field


def _nested(kind: Any, leaves: dict[str, str], prefix: str = "") -> str:
    return _table(
        {
            name: _nested(part, leaves, f"{prefix}{name}.") if shape == "record" else leaves[prefix + name]
            for name, shape, part in fields_of(kind)
        }
    )


def _requires(folder: str, fields: Iterable[Field]) -> str:
    names = sorted({field.kind.__name__ for field in fields if field.kind})
    return "".join(f'local {name} = require("{folder}/{name}") ' for name in names)


def _list(values: Iterable[str]) -> str:
    return "{ " + ", ".join(values) + " }"


def _table(fields: dict[str, str]) -> str:
    return _list(f"{name} = {value}" for name, value in fields.items())
