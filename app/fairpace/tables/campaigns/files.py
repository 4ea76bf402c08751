"""Tells a file's form from its content, and reads its campaigns."""

import re
from pathlib import Path

from fairpace.model.errors import invalid_field
from fairpace.tables.binary import parquet_rows, workbook_rows
from fairpace.tables.campaigns.listing import Hints, Listing
from fairpace.tables.campaigns.records import read_records
from fairpace.tables.campaigns.rows import read_rows
from fairpace.tables.delimited import split
from fairpace.tables.names import UNDECODED
from fairpace.tables.text import encoding_of, lines_of, opened
from fairpace.tables.wording import at_line

_JSON = re.compile(r"\s*(\{|\[\s*[{\]])")
# What other code pages look like as Windows-1252: rare signs, bytes that it lacks, or whole words of accents.
_RARE_SIGNS = b"\x83\x86\x87\x88\x89\x8a\x8e\x9a\x9e\x9f\xa6\xa8\xac\xaf\xb3\xb8\xb9\xbe".decode("cp1252")
_NOT_WESTERN = re.compile(f"[{_RARE_SIGNS}\ufffd]|[\u00c0-\u00ff]{{4}}")


def is_json(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(4096)
    return bool(_JSON.match(start.decode(encoding_of(start), errors="replace")))


def read_campaigns(path: Path, hints: Hints) -> Listing:
    """What is wrong with single campaigns is gathered in its `faults`."""
    listing = Listing()
    with opened(path) as stream:
        start = stream.peek(4)
        if start.startswith((b"PAR1", b"PK\x03\x04")):
            rows = parquet_rows(stream) if start.startswith(b"PAR1") else workbook_rows(stream, listing.notes)
            read_rows(rows, hints, True, listing)
            return listing
        lines = _decoded(list(lines_of(stream, hints.encoding)), hints, listing) or [""]
    if not _JSON.match(text := "".join(lines)):
        read_rows(split(iter(lines), 1)[1], hints, False, listing)
    elif hints.columns:
        raise invalid_field("--column", "is for a table, and this is JSON")
    else:
        read_records(text, listing)
    return listing


def _decoded(lines: list[str], hints: Hints, listing: Listing) -> list[str]:
    """Excel saves CSV in a legacy code page. The Western one is presumed, as long as the text looks right in it."""
    undecoded = [index for index, line in enumerate(lines) if UNDECODED.search(line)]
    for index in undecoded:
        lines[index] = lines[index].encode(errors="surrogateescape").decode("cp1252", errors="replace")
        if hints.encoding or _NOT_WESTERN.search(lines[index]):
            tried = hints.encoding or "UTF-8 or Windows-1252"
            raise at_line(index + 1, f"is not {tried}; save the file as UTF-8, or pass --encoding, such as cp1250")
    if undecoded:
        listing.notes.append("read the text as Windows-1252, since it is not UTF-8; --encoding chooses otherwise")
    return lines
