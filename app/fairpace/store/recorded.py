"""Recorded requests on disk: a folder for each pool, of gzipped JSON Lines whose names tell the share recorded."""

import gzip
import os
import re
import time
from contextlib import suppress
from pathlib import Path

SETTINGS_FILE = "pool.json"

_NAME = re.compile(r"\d{8}T\d{6}Z-\w+-share(?P<share>[\d.e-]+)\.jsonl\.gz")
_PARTS = 50  # of the cap: a file holds one, and room is made each time that one has been written
_LONGEST_FILE_SECONDS = 3_600


def files_in(folder: Path) -> list[tuple[Path, float]]:
    """Oldest first, each with its share."""
    matches = ((file, _NAME.fullmatch(file.name)) for file in sorted(folder.glob("*.jsonl.gz")))
    return [(file, float(found["share"])) for file, found in matches if found]


class Shelf:
    """One worker's writes. Workers never share a file, and each removes the oldest of anyone's to keep the cap."""

    def __init__(self, root: Path, share: float, most_bytes: int) -> None:
        self.part = max(most_bytes // _PARTS, 1)
        self._root, self._share, self._most_bytes = root, share, most_bytes
        self._open: dict[str, tuple[Path, float]] = {}  # by pool: its file, and when that was begun
        self._unchecked = self.part

    def append(self, pool_id: str, lines: list[bytes]) -> None:
        """As a gzip member of their own, so that the file is whole after each write. Raises OSError."""
        member = gzip.compress(b"".join(lines), 4)
        if self._unchecked + len(member) >= self.part:
            self._make_room(len(member))
        with self._file_for(pool_id).open("ab", buffering=0) as file:
            size = file.tell()
            try:
                if file.write(member) != len(member):
                    raise OSError("the disk is full")
            except OSError:
                file.truncate(size)
                raise
        self._unchecked += len(member)
        if size + len(member) >= self.part:
            del self._open[pool_id]

    def put_settings(self, pool_id: str, content: str) -> None:
        partial = self._root / pool_id / f".{os.getpid()}.partial"
        try:
            partial.write_text(content, encoding="utf-8")
            partial.replace(partial.with_name(SETTINGS_FILE))
        finally:
            partial.unlink(missing_ok=True)

    def _file_for(self, pool_id: str) -> Path:
        if pool_id not in self._open or time.time() > self._open[pool_id][1] + _LONGEST_FILE_SECONDS:
            name = (
                f"{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}-{os.urandom(4).hex()}-share{self._share:g}.jsonl.gz"
            )
            self._open[pool_id] = self._root / pool_id / name, time.time()
        (self._root / pool_id).mkdir(parents=True, exist_ok=True)
        return self._open[pool_id][0]

    def _make_room(self, needed: int) -> None:
        """It leaves a fifth of the cap free, for what the workers write before they next look."""
        files = []
        for file, _ in (each for folder in self._root.iterdir() for each in files_in(folder)):
            with suppress(FileNotFoundError):
                files.append((file.stat().st_mtime, file.stat().st_size, file))
        excess = sum(size for _, size, _ in files) + needed - self._most_bytes * 0.8
        for _, size, file in sorted(files):
            if excess > 0:
                file.unlink(missing_ok=True)
                excess -= size
        self._unchecked = 0
