"""Tells a log's form from its content, and streams its requests."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from pydantic import ValidationError

from fairpace.model.errors import InvalidError
from fairpace.model.pools import Pool
from fairpace.model.requests import Request
from fairpace.model.validation import explain, parse_json
from fairpace.replay.logs.delimited import split
from fairpace.replay.logs.hints import Hints, at_line
from fairpace.replay.logs.names import UNDECODED, Names
from fairpace.replay.logs.parquet import parquet_rows
from fairpace.replay.logs.tables import Table
from fairpace.replay.logs.text import lines_of, opened

_JSON_STRING = re.compile(r'"((?:[^"\\]|\\.)*)"(\s*:)?')


class Log:
    """Iterates over (line, request). `-` is standard input."""

    def __init__(self, path: Path, pool: Pool, hints: Hints | None = None) -> None:
        self._path = path
        self._pool = pool
        self._hints = hints or Hints()
        self.notes: list[str] = []

    def __iter__(self) -> Iterator[tuple[int, Request]]:
        with opened(self._path) as stream:
            if stream.peek(4).startswith(b"PAR1"):
                yield from self._table(Table(parquet_rows(stream), self._pool, self._hints, "point"))
                return
            lines = lines_of(stream, self._hints.encoding)
            number, first = next(
                ((number, line) for number, line in enumerate(lines, 1) if _has_content(line)), (1, "")
            )
            if not first:
                raise at_line(1, "the log is empty")
            if re.match(r"\s*\[\s*(\{|$)", first):
                raise at_line(number, "the log is one JSON array; write a request to a line, as `jq -c '.[]'` does")
            if first.lstrip().startswith("{"):
                yield from self._json_lines(chain([first], lines), number)
            else:
                delimiter, rows = split(chain([first], lines), number)
                yield from self._table(Table(rows, self._pool, self._hints, None if delimiter == ";" else "point"))

    def _table(self, table: Table) -> Iterator[tuple[int, Request]]:
        self.notes = table.notes
        for line, body in table:
            try:
                yield line, Request.model_validate(body)
            except ValidationError as error:
                raise at_line(line, explain(error).detail) from None

    def _json_lines(self, lines: Iterator[str], first_line: int) -> Iterator[tuple[int, Request]]:
        names = Names(self._pool.campaign_ids())
        for number, line in enumerate(lines, first_line):
            try:
                if line.strip():
                    text = line if line.isascii() else _JSON_STRING.sub(lambda match: _recoded(match, names), line)
                    yield number, parse_json(Request, text.strip().encode())
            except (InvalidError, ValueError) as error:
                raise at_line(number, str(error).replace("at line 1 column", "at column")) from None


def _has_content(line: str) -> bool:
    return not re.fullmatch(r"\s*|(# |//)[^;\t|]*", line)  # blank, or a comment


def _recoded(string: re.Match[str], names: Names) -> str:
    if not UNDECODED.search(string[1]):
        return string[0]
    if string[2]:  # a key, so a campaign
        return '"{}":'.format(names.resolve(string[1]).replace("\\", "\\\\").replace('"', '\\"'))
    return string[0].encode(errors="surrogateescape").decode("latin-1")  # an id, which need only stay distinct
