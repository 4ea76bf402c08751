"""Packs records as Lua does, and writes them by name for exports.

A record is its numbers and texts in order, with a count in place of each list. The lists' items follow it.
"""

import struct
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_origin

R = TypeVar("R", bound=tuple[Any, ...])

_NUMBER, _COUNT = struct.Struct("<d"), struct.Struct("<H")


class Field(NamedTuple):
    name: str
    shape: Literal["number", "text", "record", "list", "optional"]
    kind: Any = None  # of the record, or of the list's items


@cache
def fields_of(kind: Any) -> list[Field]:
    """Of a record or a message. Whatever is not made of records counts as a number."""
    return [_field(name, annotation) for name, annotation in kind.__annotations__.items()]


def pack(record: tuple[Any, ...]) -> bytes:
    items: list[tuple[Any, ...]] = []
    return b"".join(_values(record, items)) + b"".join(map(pack, items))


def unpack(kind: type[R], packed: bytes) -> R:
    record: R = from_json(kind, _Reader(packed).record(kind))
    return record


def to_json(record: tuple[Any, ...]) -> dict[str, Any]:
    fields = {}
    for (name, shape, kind), value in zip(fields_of(type(record)), record, strict=True):
        if value is not None:
            fields[name] = list(map(to_json, value)) if shape == "list" else to_json(value) if kind else value
    return fields


def from_json(kind: Any, fields: Mapping[str, Any]) -> Any:
    """A field that is left out has its default, so a record can grow without outdating exports."""
    values = dict(fields)
    for name, shape, part in fields_of(kind):
        if part and values.get(name) is not None:
            value = values[name]
            values[name] = tuple(from_json(part, each) for each in value) if shape == "list" else from_json(part, value)
    return kind(**values)


def _field(name: str, annotation: Any) -> Field:
    choices = get_args(annotation) if get_origin(annotation) not in (list, Sequence) else ()
    for choice in choices or (annotation,):
        if get_origin(choice) in (list, Sequence) and hasattr(get_args(choice)[0], "_fields"):
            return Field(name, "list", get_args(choice)[0])
        if hasattr(choice, "_fields"):
            return Field(name, "optional" if choices else "record", choice)
    return Field(name, "text" if annotation is str else "number")


def _values(record: tuple[Any, ...], items: list[tuple[Any, ...]]) -> Iterator[bytes]:
    for field, value in zip(fields_of(type(record)), record, strict=True):
        match field.shape:
            case "number":
                yield _NUMBER.pack(value)
            case "text":
                yield value.encode() + b"\0"
            case "record":
                yield from _values(value, items)
            case _:
                listed = value if field.shape == "list" else [] if value is None else [value]
                items += listed
                yield _COUNT.pack(len(listed))


class _Reader:
    def __init__(self, packed: bytes) -> None:
        self._packed, self._place = packed, 0

    def record(self, kind: Any) -> dict[str, Any]:
        lists: list[tuple[dict[str, Any], Field]] = []
        fields = self._values(kind, lists)
        for owner, field in lists:
            items = [self.record(field.kind) for _ in range(owner[field.name])]
            owner[field.name] = items if field.shape == "list" else next(iter(items), None)
        return fields

    def _values(self, kind: Any, lists: list[tuple[dict[str, Any], Field]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for field in fields_of(kind):
            match field.shape:
                case "number":
                    fields[field.name] = self._number(_NUMBER)
                case "text":
                    end = self._packed.index(0, self._place)
                    fields[field.name], self._place = self._packed[self._place : end].decode(), end + 1
                case "record":
                    fields[field.name] = self._values(field.kind, lists)
                case _:
                    fields[field.name] = self._number(_COUNT)
                    lists.append((fields, field))
        return fields

    def _number(self, layout: struct.Struct) -> Any:
        self._place += layout.size
        return layout.unpack_from(self._packed, self._place - layout.size)[0]
