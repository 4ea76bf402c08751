"""What `serve --record` wrote, from any number of workers, in the store's order. SQLite sorts it on disk."""

import json
import random
import re
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fairpace.replay.logs.forms import lines_in
from fairpace.store import recorded
from fairpace.store.pools.events import Event
from fairpace.store.recorded import Origin

_SEQUENCE = re.compile(r',"sequence":(\d+),"won":\[')  # no string holds a bare quote
_FEW_MISSING = 0.01
_TOO_MANY_MISSING = 0.05  # for the pool's own budgets to fit what is left


class _Part(NamedTuple):
    """What the recording has from one starting state on."""

    file: Path
    origin: Origin
    requests: int
    share: float  # the least that was to be recorded
    missing: float  # the share of those that it lacks, beyond chance
    missing_edits: int


class Recorded:
    def __init__(self, folder: Path) -> None:
        """The folder has a starting state."""
        self.notes: list[str] = []
        self._table = sqlite3.connect("")
        self._table.executescript("""
            PRAGMA journal_mode = OFF;
            CREATE TABLE requests (sequence INTEGER PRIMARY KEY, share REAL, line TEXT);
            CREATE TABLE events (
                requests, corrections, revision, kind, body, PRIMARY KEY (requests, corrections, revision, kind)
            );
        """)
        self._earlier = 0  # lines of an earlier release
        self._table.executemany("INSERT OR IGNORE INTO requests VALUES (?, ?, ?)", self._request_rows(folder))
        self._table.executemany("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?)", self._event_rows(folder))
        parts = [self._part(*each) for each in recorded.starts_in(folder).items()]
        part = min(parts, key=lambda each: (not each.requests, each.missing_edits > 0, max(each.missing, _FEW_MISSING)))
        self.start_file, self._origin, self._least = part.file, part.origin, part.share
        self.has_requests, self.missing = part.requests > 0, part.missing
        self.share = part.share * (1 - part.missing if part.missing > _TOO_MANY_MISSING else 1)
        self._note_gaps(part)

    def close(self) -> None:
        self._table.close()

    def requests(self) -> Iterator[tuple[int, str]]:
        """Each with its sequence. Files with a greater share than others are thinned to match."""
        draw = random.Random(0)
        rows = self._table.execute("SELECT * FROM requests WHERE sequence > ? ORDER BY 1", [self._origin.requests])
        return ((sequence, line) for sequence, share, line in rows if draw.random() * share < self._least)

    def events(self, *kinds: str) -> Iterator[Event]:
        origin = self._origin
        query = f"""
            SELECT kind, requests, corrections, body, revision FROM events WHERE kind IN ({", ".join("?" * len(kinds))})
            AND CASE kind WHEN 'edit' THEN revision > ? WHEN 'dropped' THEN requests > ? ELSE corrections > ? END
            ORDER BY requests, corrections, revision
        """
        rows = self._table.execute(query, [*kinds, origin.revision, origin.requests, origin.corrections])
        return (
            Event(kind, requests, corrections, json.loads(body), revision)
            for kind, requests, corrections, body, revision in rows
        )

    def _request_rows(self, folder: Path) -> Iterator[tuple[int, float, str]]:
        for file, share in recorded.files_in(folder):
            for line in lines_in(file, self.notes):
                if found := _SEQUENCE.search(line):
                    yield int(found[1]), share, line
                else:
                    self._earlier += 1

    def _event_rows(self, folder: Path) -> Iterator[tuple[int, int, int, str, str]]:
        for file in recorded.files_of(folder, recorded.EVENTS):
            for event in (Event(**json.loads(line)) for line in lines_in(file, self.notes)):
                yield event.requests, event.corrections, event.revision, event.kind, json.dumps(event.body)

    def _part(self, file: Path, origin: Origin) -> _Part:
        query = "SELECT count(*), min(share), total(1 / share), max(sequence) FROM requests WHERE sequence > ?"
        count, share, stood_for, last = self._table.execute(query, [origin.requests]).fetchone()
        if not count:
            return _Part(file, origin, 0, 1, 0, 0)
        missing, chance = 1 - stood_for / (last - origin.requests), 3 * ((1 - share) / count) ** 0.5
        query = "SELECT count(*), max(revision) FROM events WHERE revision > ?"
        edits, revision = self._table.execute(query, [origin.revision]).fetchone()
        return _Part(
            file, origin, count, share, missing * (missing > chance), revision - origin.revision - edits if edits else 0
        )

    def _note_gaps(self, part: _Part) -> None:
        [(before,)] = self._table.execute("SELECT count(*) FROM requests WHERE sequence <= ?", [part.origin.requests])
        dropped = sum(each.body["count"] for each in self.events("dropped"))
        counts = {
            "requests that were left out, since no state that leads on from them was recorded": before + self._earlier,
            "requests that were dropped while recording, for a full or slow disk": dropped,
            "edits that the recording lacks": part.missing_edits,
        }
        self.notes += [f"{what}: {count:,}" for what, count in counts.items() if count]
        if part.missing:
            advice = "With several replicas, put all their files in one folder"
            self.notes.append(f"the recording lacks {part.missing:.1%} of its requests. {advice}")
