"""What a caller can say about a log, what its readers give back, and how one is refused."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from fairpace.model.errors import InvalidError

_MOST_LISTED = 12

Body = dict[str, Any]  # as `allocate` takes it, with `at` in Unix seconds


@dataclass(frozen=True)
class Hints:
    """Each is worked out from the file when left as None."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    header: bool | None = None
    zeros_eligible: bool = False  # in a wide table, where 0 otherwise means not eligible
    columns: dict[str, str] = field(default_factory=dict)  # by role: a column's name, or its number from 1
    slots: int | list[float] | None = None  # for each request that has none


class Piece(NamedTuple):
    """A request's body, or the part of it that some neighbouring rows of a long table give."""

    line: int
    body: Body
    request: str | None = None  # what its other pieces are known by


def at_line(line: int, cause: object) -> InvalidError:
    return InvalidError(f"line {line}: {cause}", code="invalid_log")


def shown(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")


def listed(texts: Sequence[str]) -> str:
    return ", ".join(map(shown, texts[:_MOST_LISTED])) + (", ..." if len(texts) > _MOST_LISTED else "")
