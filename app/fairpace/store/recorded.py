"""Recordings on disk: a folder for each pool, of gzipped JSON Lines. A file's name tells what it holds.

TIME-ID-shareS.jsonl.gz   that share of the requests, each with its answer
TIME-ID-events.jsonl.gz   edits, charges and settlements
TIME-ID-start.jsonl.gz    an export, from which a replay can start
"""

import fcntl
import gzip
import json
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import IO, NamedTuple

SETTINGS_FILE = "pool.json"
EVENTS, START = "events", "start"

_NAME = re.compile(r"\d{8}T\d{6}Z-\w+-(?P<kind>share[\d.e-]+|events|start)\.jsonl\.gz")
_PARTS = 50  # of the cap: a file holds one, and room is made each time that one has been written
_LONGEST_FILE_SECONDS = 3_600


class Origin(NamedTuple):
    """The moment of a starting state."""

    created_at: float  # tells the pool from an earlier one with its id
    revision: int
    requests: int
    corrections: int


def files_in(folder: Path) -> list[tuple[Path, float]]:
    """Those of requests, oldest first, each with its share."""
    return [(file, float(kind.removeprefix("share"))) for file, kind in _kinds(folder) if kind not in (EVENTS, START)]


def files_of(folder: Path, wanted: str) -> list[Path]:
    return [file for file, kind in _kinds(folder) if kind == wanted]


def starts_in(folder: Path) -> dict[Path, Origin]:
    """In the order of the pool's life. One that is being removed, or is damaged, is left out."""
    found = {}
    for file in files_of(folder, START):
        with suppress(OSError, EOFError, ValueError, KeyError), gzip.open(file) as lines:
            head = json.loads(lines.readline())
            settings, tally = head["settings"], head["tally"]
            found[file] = Origin(
                tally["created_at"], settings["revision"], int(tally["requests"]), int(tally["corrections"])
            )
    return dict(sorted(found.items(), key=lambda each: each[1][1:]))


class Shelf:
    """One worker's writes. Workers never share a file, and each removes the oldest of anyone's to keep the cap."""

    def __init__(self, root: Path, share: float, most_bytes: int) -> None:
        self.root, self.most_bytes, self.part = root, most_bytes, max(most_bytes // _PARTS, 1)
        self.written = 0  # bytes of requests and events, in its life
        self._requests = f"share{share:g}"
        self._open: dict[tuple[str, str], tuple[Path, float]] = {}  # by pool and kind: its file, and when that began
        self._unchecked = self.part

    def append(self, pool_id: str, lines: list[bytes], are_events: bool = False) -> None:
        """As a gzip member of their own, so that the file is whole after each write. Raises OSError."""
        member, key = gzip.compress(b"".join(lines), 1), (pool_id, EVENTS if are_events else self._requests)
        if self._unchecked + len(member) >= self.part:
            self._make_room(len(member))
        if key not in self._open or time.time() > self._open[key][1] + _LONGEST_FILE_SECONDS:
            self._open[key] = self.root / pool_id / _new_name(key[1]), time.time()
        (self.root / pool_id).mkdir(parents=True, exist_ok=True)
        with self._open[key][0].open("ab", buffering=0) as file:
            size = file.tell()
            try:
                if file.write(member) != len(member):
                    raise OSError("the disk is full")
            except OSError:
                file.truncate(size)
                raise
        self._unchecked, self.written = self._unchecked + len(member), self.written + len(member)
        if size + len(member) >= self.part:
            del self._open[key]

    def put_settings(self, pool_id: str, content: str) -> None:
        with self._whole(self.root / pool_id / SETTINGS_FILE) as file:
            file.write(content.encode())

    @contextmanager
    def turn_to_start(self, pool_id: str) -> Iterator[None]:
        """Raises BlockingIOError while another worker has it."""
        self.root.mkdir(parents=True, exist_ok=True)
        with (self.root / f".{pool_id}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield

    @contextmanager
    def new_start(self, pool_id: str) -> Iterator[gzip.GzipFile]:
        with self._whole(self.root / pool_id / _new_name(START)) as file, gzip.GzipFile("", "wb", 1, file) as packed:
            yield packed
        self._unchecked = self.part

    def set_aside(self, pool_id: str) -> None:
        """The recording of a pool that has been deleted, and made anew."""
        (self.root / pool_id).rename(self.root / f"{pool_id}~{_new_stem()}")

    @contextmanager
    def _whole(self, path: Path) -> Iterator[IO[bytes]]:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{os.getpid()}.{path.name}.partial")
        try:
            with partial.open("wb") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def _make_room(self, needed: int) -> None:
        """It leaves a fifth of the cap free, for what the workers write before they next look.

        A pool's last starting state, and what follows it, go only if nothing else is left.
        """
        files = []
        for folder in self.root.iterdir() if self.root.exists() else ():
            found = []
            for file, kind in _kinds(folder):
                with suppress(FileNotFoundError):
                    found.append((file.stat(), file, kind))
            last_start = max((_begun(file) for _, file, kind in found if kind == START), default=float("inf"))
            is_kept = {file: stat.st_mtime >= last_start and "~" not in folder.name for stat, file, _ in found}
            files += [(is_kept[file], stat.st_mtime, stat.st_size, file) for stat, file, _ in found]
        excess = sum(each[2] for each in files) + needed - self.most_bytes * 0.8
        for *_, size, file in sorted(files):
            if excess > 0:
                file.unlink(missing_ok=True)
                excess -= size
        self._unchecked = 0


def _kinds(folder: Path) -> Iterator[tuple[Path, str]]:
    matches = ((file, _NAME.fullmatch(file.name)) for file in sorted(folder.glob("*.jsonl.gz")))
    return ((file, found["kind"]) for file, found in matches if found)


def _new_stem() -> str:
    return f"{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}-{os.urandom(4).hex()}"


def _new_name(kind: str) -> str:
    return f"{_new_stem()}-{kind}.jsonl.gz"


def _begun(file: Path) -> float:
    return datetime.fromisoformat(file.name.partition("-")[0]).timestamp()
