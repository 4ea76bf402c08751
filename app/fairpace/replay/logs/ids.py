"""Request ids with bytes that are not UTF-8."""

from fairpace.tables.names import UNDECODED
from fairpace.tables.wording import shown


class Ids:
    """A damaged id parts a row from its request, or hides a retry. Nothing can tell whose it was, so a note says so."""

    def __init__(self) -> None:
        self._lines, self._first = 0, ""

    @property
    def notes(self) -> list[str]:
        note = (
            f"ids with bytes that are not UTF-8: {self._lines:,}, the first on {self._first}. They were read "
            "as Windows-1252; if one is damaged, it counts as a request of its own. Mend it, or pass --encoding"
        )
        return [note] if self._lines else []

    def read(self, line: int, text: str) -> str:
        """An id is then the same in both encodings, as where files were joined."""
        if text.isascii() or not UNDECODED.search(text):
            return text
        text = UNDECODED.sub(lambda byte: _character(ord(byte[0]) - 0xDC00), text).strip()
        self._lines, self._first = self._lines + 1, self._first or f"line {line}, {shown(text)}"
        return text


def _character(byte: int) -> str:
    return bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
