"""What a caller can say about a log, and how a log is refused."""

from dataclasses import dataclass
from typing import Literal

from fairpace.model.errors import InvalidError


@dataclass(frozen=True)
class Hints:
    """Each is worked out from the file when left as None."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    header: bool | None = None
    zeros_eligible: bool = False  # in a wide table, where 0 otherwise means not eligible


def at_line(line: int, cause: object) -> InvalidError:
    return InvalidError(f"line {line}: {cause}", code="invalid_log")


def shown(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")
