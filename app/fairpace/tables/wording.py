"""How a message names a line, and quotes what a file holds."""

from collections.abc import Sequence

from fairpace.model.errors import InvalidError

_MOST_LISTED = 12


def at_line(line: int, cause: object) -> InvalidError:
    return InvalidError(f"line {line}: {cause}", code="invalid_log")


def shown(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")


def listed(texts: Sequence[str]) -> str:
    return ", ".join(map(shown, texts[:_MOST_LISTED])) + (", ..." if len(texts) > _MOST_LISTED else "")


def more_or_less(amount: float, other: float) -> str:
    """Such as "4.2% more than". The name of the other follows it."""
    if abs(amount - other) <= 0.0005 * abs(other):
        return "the same as"
    size = f"{abs(amount / other - 1):.1%} " if other else ""
    return f"{size}{'more' if amount > other else 'less'} than"
