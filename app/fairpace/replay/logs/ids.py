"""Request ids that look damaged."""

from fairpace.tables.names import UNDECODED
from fairpace.tables.wording import shown


class Ids:
    """A damaged id parts a row from its request, or hides a retry. Nothing can tell whose it was, so a note says so."""

    def __init__(self) -> None:
        self._count, self._first = 0, ""

    @property
    def notes(self) -> list[str]:
        note = (
            f"ids with control characters, or bytes that are not UTF-8: {self._count:,}, the first on {self._first}. "
            "A damaged id counts as a request of its own; mend it, or pass --encoding"
        )
        return [note] if self._count else []

    def read(self, line: int, text: str) -> str:
        """Such bytes are read as Windows-1252, so that an id is the same in both, as where files were joined."""
        if text.isprintable():
            return text
        text = UNDECODED.sub(lambda byte: _character(ord(byte[0]) - 0xDC00), text).strip()
        self._count, self._first = self._count + 1, self._first or f"line {line}, {shown(text)}"
        return text


def _character(byte: int) -> str:
    return bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
