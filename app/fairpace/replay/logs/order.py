"""Puts requests in order of time, and joins each one's pieces wherever they are. SQLite does it on disk."""

import marshal
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import groupby
from operator import itemgetter

from fairpace.model.calendars import HOUR
from fairpace.model.errors import InvalidError
from fairpace.replay.logs.candidates import twice
from fairpace.replay.logs.hints import Body, Mark, Piece
from fairpace.replay.logs.tables import REQUEST_AMOUNTS, set_once
from fairpace.tables.wording import at_line

_BY_LINE = "SELECT line, time, line, body FROM pieces"
_BY_REQUEST = """
SELECT min(line) OVER whole, min(time) OVER whole, line, body FROM pieces WINDOW whole AS (PARTITION BY request)
"""


class _Survey:
    """What the pieces show of their order, as they pass."""

    def __init__(self) -> None:
        self.rises = self.falls = 0
        self.has_requests = self.lacks_times = False
        self._latest: float | None = None

    def row(self, piece: Piece) -> tuple[int, bytes | None, float | None, bytes]:
        time = piece.body.get("at")
        if time is None:
            self.lacks_times = True
        elif self._latest is not None:
            self.rises, self.falls = self.rises + (time > self._latest), self.falls + (time < self._latest)
        self._latest, self.has_requests = time, piece.request is not None
        request = None if piece.request is None else piece.request.encode()
        return piece.line, request, time, marshal.dumps((piece.body, piece.marks))


def in_order(pieces: Iterable[Piece], notes: list[str]) -> Iterator[Piece]:
    """Each request, with its first line. Unless all have times, they stay in the order of those lines."""
    survey = _Survey()
    try:
        with closing(sqlite3.connect("")) as table:
            table.execute("PRAGMA journal_mode = OFF")
            table.execute("CREATE TABLE pieces (line INTEGER PRIMARY KEY, request BLOB, time REAL, body BLOB)")
            table.executemany("INSERT INTO pieces VALUES (?, ?, ?, ?)", map(survey.row, pieces))
            is_sorted = survey.lacks_times or not survey.falls
            if not is_sorted:
                notes.append("the log was not in order of time, and has been sorted")
            # In a log that is newest first, so are the requests of one second.
            order = "1, 3" if is_sorted else f"2, 1 {'DESC' if survey.falls > 9 * survey.rises else 'ASC'}, 3"
            rows = table.execute(f"{_BY_REQUEST if survey.has_requests else _BY_LINE} ORDER BY {order}")
            for (first_line, time), group in groupby(rows, itemgetter(0, 1)):
                body, marks = _joined(group)
                body["at"] = time
                yield Piece(first_line, body, None, marks)
    except sqlite3.OperationalError as error:
        raise InvalidError(f"the log could not be sorted in the temporary folder ({error}); set TMPDIR") from None


def _joined(rows: Iterator[tuple[int, float, int, bytes]]) -> tuple[Body, list[Mark] | None]:
    body, marks = marshal.loads(next(rows)[3])
    for _, _, line, packed in rows:
        more, more_marks = marshal.loads(packed)
        for place, candidate, pays in more_marks or ():
            _add_mark(marks, (place, candidate + len(body["bids"]) if isinstance(candidate, int) else candidate, pays))
        if body["at"] and more["at"] and abs(more["at"] - body["at"]) > HOUR:
            raise at_line(line, "its request has rows from over an hour apart; each request needs an id of its own")
        for role in REQUEST_AMOUNTS:
            set_once(body, line, role, more.get(role))
        if "bids" in body:
            body["bids"] += more["bids"]
            continue
        if repeated := body["rewards"].keys() & more["rewards"].keys():
            raise at_line(line, twice(min(repeated)))
        body["rewards"] |= more["rewards"]
        body["costs"] = None if more["costs"] is None else body["costs"] | more["costs"]
    return body, marks


def _add_mark(marks: list[Mark], mark: Mark) -> None:
    """Each piece may name the same winner, and only one its price."""
    same = next((index for index, each in enumerate(marks) if each[:2] == mark[:2]), None)
    if same is None:
        marks.append(mark)
    elif mark[2] is not None:
        marks[same] = mark
