"""Cards, lines and estimates as arrays. engine/records.py and engine/estimates.py say what each field means."""

from collections.abc import Sequence

import numpy as np

from fairpace.engine import estimates
from fairpace.engine.records import Card, Line, Revision
from fairpace.planning.arrays import Rows

LINE = np.dtype([(name, "<f8") for name in Line._fields])
CARD = np.dtype([(name, "<f8") for name, kind in Card.__annotations__.items() if kind is float])
REVISION = np.dtype([(name, "<f8") for name in Revision._fields])
ESTIMATE = np.dtype([(name, f"<{letter}", (count,) if count > 1 else ()) for name, letter, count in estimates.LAYOUT])
HEAD = np.dtype([("budget", LINE), ("card", CARD)])  # how a stored card begins. It ends with its cap, if it has one

_BLANK_LINE = np.array([tuple(Line())], LINE).tobytes()
_BLANK_HEAD = _BLANK_LINE + np.array([Card()[: len(CARD.names or ())]], CARD).tobytes()
_BLANK_ESTIMATE = estimates.pack(estimates.Estimate())


def cards_of(stored: Sequence[bytes | None]) -> tuple[Rows, Rows, list[bytes | None]]:
    """By account; their lines, by limit; and their texts and slips, which a plan leaves as they are."""
    heads = np.frombuffer(b"".join([each[: HEAD.itemsize] if each else _BLANK_HEAD for each in stored]), HEAD)
    cap_sizes = (LINE.itemsize * (heads["card"]["line_count"] > 1)).tolist()
    caps = [each[-size:] if each and size else _BLANK_LINE for each, size in zip(stored, cap_sizes, strict=True)]
    rests = [each and each[HEAD.itemsize : len(each) - size] for each, size in zip(stored, cap_sizes, strict=True)]
    return heads["card"], np.stack([heads["budget"], np.frombuffer(b"".join(caps), LINE)]), rests


def estimates_of(stored: Sequence[bytes | None]) -> Rows:
    return np.frombuffer(b"".join([(each or _BLANK_ESTIMATE)[: ESTIMATE.itemsize] for each in stored]), ESTIMATE)


def each_packed(rows: Rows) -> list[bytes]:
    packed, size = rows.tobytes(), rows.itemsize
    return [packed[start : start + size] for start in range(0, len(packed), size)]
