"""Bytes to lines of text: compression, byte-order marks and encodings."""

import codecs
import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from fairpace.model.errors import InvalidError, invalid_field
from fairpace.model.limits import MAX_BODY_BYTES
from fairpace.tables.wording import at_line

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip file: unzip it",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook: save it as xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: pipe it through `zstd -dc`",
    b"\xfd7zXZ": "compressed with xz: pipe it through `xz -dc`",
    b"BZh9": "compressed with bzip2: pipe it through `bzip2 -dc`",
}


def encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > len(start[:200]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def opened(path: Path) -> io.BufferedReader:
    """`-` is standard input."""
    return open(sys.stdin.fileno(), "rb", closefd=False) if str(path) == "-" else path.open("rb")


def lines_of(stream: io.BufferedReader, encoding: str | None) -> Iterator[str]:
    """Bytes that are not UTF-8 come through as surrogates, for names.py to match against the pool."""
    line = 0
    try:
        source: IO[bytes] = stream
        start = stream.peek(200)
        if start.startswith(b"\x1f\x8b"):
            unzipped = gzip.GzipFile(fileobj=stream)
            source, start = unzipped, unzipped.peek(200)  # type: ignore[assignment]
        for magic, kind in _OTHER_FORMATS.items():
            if start.startswith(magic):
                raise InvalidError(f"the file is {kind}", code="invalid_log")
        text = io.TextIOWrapper(source, encoding or encoding_of(start), errors="surrogateescape")
        while content := text.readline(MAX_BODY_BYTES):
            line += 1
            if len(content) == MAX_BODY_BYTES or "\0" in content:
                raise at_line(line, "is not text, or is too long")
            yield content.lstrip("\ufeff").rstrip("\x1a")  # joined files bring their marks along
    except LookupError:
        raise invalid_field("--encoding", "unknown encoding") from None
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise at_line(line + 1, "the gzip data is cut short or damaged") from None
    except UnicodeError:
        raise at_line(line + 1, "the text is cut short or in another encoding; pass --encoding") from None


def read_text(path: Path) -> str:
    """A small file, such as a pool's settings."""
    content = path.read_bytes()
    try:
        return content.decode(encoding_of(content))
    except UnicodeError:
        raise InvalidError(f"{path}: is not UTF-8 or UTF-16 text; save it as UTF-8") from None
