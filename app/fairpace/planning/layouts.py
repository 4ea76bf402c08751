"""Cards, lines and estimates as arrays. engine/records.py and engine/estimates.py say what each field means."""

from collections.abc import Sequence

import numpy as np

from fairpace.engine import estimates
from fairpace.engine.records import Card, Line, Revision
from fairpace.planning.arrays import Rows

LINE = np.dtype([(name, "<f8") for name in Line._fields])
CARD = np.dtype([(name, "<f8") for name, kind in Card.__annotations__.items() if kind is float])
REVISION = np.dtype([*((name, "<f8") for name in Revision._fields), ("lines", LINE, 2)])
ESTIMATE = np.dtype([(name, f"<{letter}", (count,) if count > 1 else ()) for name, letter, count in estimates.LAYOUT])

_BLANK_LINES = np.array([tuple(Line())] * 2, LINE).tobytes()
_BLANK_CARD = np.array([Card()[: len(CARD.names or ())]], CARD).tobytes()
_BLANK_ESTIMATE = estimates.pack(estimates.Estimate())


def cards_of(stored: Sequence[bytes | None]) -> tuple[Rows, Rows]:
    """By account, and their lines by limit. A stored card is its numbers, its texts, and then one line or two."""
    cards = np.frombuffer(b"".join([each[: CARD.itemsize] if each else _BLANK_CARD for each in stored]), CARD)
    tails = b"".join([each[-len(_BLANK_LINES) :] if each else _BLANK_LINES for each in stored])
    lines = np.frombuffer(tails, LINE).reshape(-1, 2).T.copy()
    has_one = cards["line_count"] == 1
    lines[0, has_one] = lines[1, has_one]
    lines[1, has_one] = tuple(Line())
    return cards, lines


def estimates_of(stored: Sequence[bytes | None]) -> Rows:
    return np.frombuffer(b"".join([(each or _BLANK_ESTIMATE)[: ESTIMATE.itemsize] for each in stored]), ESTIMATE).copy()


def each_packed(rows: Rows) -> list[bytes]:
    packed, size = rows.tobytes(), rows.itemsize
    return [packed[start : start + size] for start in range(0, len(packed), size)]
