"""Tells a log's form from its content, and reads it in the order of its lines."""

import random
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from fairpace.model.errors import InvalidError
from fairpace.model.pools import Pool
from fairpace.replay.logs.hints import Findings, Hints, Piece
from fairpace.replay.logs.json_lines import json_pieces
from fairpace.replay.logs.tables import Table
from fairpace.store import recorded
from fairpace.tables.binary import parquet_rows, workbook_rows
from fairpace.tables.delimited import split
from fairpace.tables.text import lines_of, opened
from fairpace.tables.wording import at_line, listed


def file_pieces(path: Path, pool: Pool | None, hints: Hints, findings: Findings) -> Iterator[Piece]:
    with opened(path) as stream:
        start = stream.peek(4)
        if start.startswith((b"PAR1", b"PK\x03\x04")):
            rows = parquet_rows(stream) if start.startswith(b"PAR1") else workbook_rows(stream, findings.notes)
            yield from Table(rows, pool, hints, "point", findings)
            return
        lines = lines_of(stream, hints.encoding)
        number, first = next(((number, line) for number, line in enumerate(lines, 1) if _has_content(line)), (1, ""))
        if not first:
            raise at_line(1, "the log is empty")
        if re.match(r"\s*\[\s*(\{|$)", first):
            raise at_line(number, "the log is one JSON array; write a request to a line, as `jq -c '.[]'` does")
        if first.lstrip().startswith("{"):
            yield from json_pieces(chain([first], lines), number, pool, hints, findings)
        else:
            delimiter, rows = split(chain([first], lines), number)
            yield from Table(rows, pool, hints, None if delimiter == ";" else "point", findings)


def recorded_folder(path: Path) -> Path:
    """That of one pool, in what `serve --record` wrote."""
    folders = sorted({file.parent for folder in (path, *path.iterdir()) for file, _ in recorded.files_in(folder)})
    if len(folders) != 1:
        pools = (
            f"the pools {listed([each.name for each in folders])}; name one, as in {folders[0]}"
            if folders
            else "no recording"
        )
        raise InvalidError(f"{path} holds {pools}", code="invalid_log")
    return folders[0]


def recorded_pieces(folder: Path, pool: Pool | None, hints: Hints, findings: Findings) -> tuple[Iterator[Piece], float]:
    """With the share of requests that they are. Files with a greater share than others are thinned to match."""
    files, draw = recorded.files_in(folder), random.Random(0)
    least = min(share for _, share in files)

    lines = (line for file, share in files for line in lines_in(file, findings.notes) if draw.random() * share < least)
    return json_pieces(lines, 1, pool, hints, findings), least


def lines_in(file: Path, notes: list[str]) -> Iterator[str]:
    """Of a recording."""
    try:
        with opened(file) as stream:
            yield from (each for each in lines_of(stream, "utf-8") if each.endswith("\n"))
    except (InvalidError, FileNotFoundError):
        notes.append(f"{file.name} is cut short, as when it is being written or removed; the rest was read")


def _has_content(line: str) -> bool:
    return not re.fullmatch(r"\s*|(# |//)[^;\t|]*", line)  # blank, or a comment
