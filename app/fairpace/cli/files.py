"""The files that commands read and write."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from pydantic import ValidationError

from fairpace.cli import sheets
from fairpace.model.errors import InvalidError
from fairpace.model.pools import Pool
from fairpace.model.validation import explain
from fairpace.tables.campaigns.files import is_json
from fairpace.tables.campaigns.listing import Hints
from fairpace.tables.campaigns.pools import pool_to_replay
from fairpace.tables.text import read_text


def read_pool(path: Path) -> Pool:
    """From its settings as JSON, or from a table of its campaigns."""
    if is_settings(path):
        return read_settings(path)
    try:
        with sheets.reading(path, Hints()) as listing:
            return pool_to_replay(listing)
    except InvalidError as error:
        flags = r"pass --(column|decimal|date-order|encoding).*"  # here, those are the log's
        plainly = "write the table in UTF-8, with the fields' names, and values such as 1200.5 and 2027-03-01"
        raise InvalidError(re.sub(flags, plainly, error.detail), code=error.code) from None


def is_settings(path: Path) -> bool:
    """A pipe can be read only once, so it is taken for JSON."""
    return path.suffix.lower() == ".json" or not path.is_file() or is_json(path)


def read_settings(path: Path) -> Pool:
    """A file may hold more than the body of a request."""
    try:
        return Pool.model_validate_json(read_text(path))
    except ValidationError as error:
        raise InvalidError(f"{path}: {explain(error).detail}") from None


def refuse_overwriting(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken and str(path) != "-":
            raise InvalidError(f"{path} is named twice; writing it would destroy the other")
        taken.add(path.resolve())


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """The file appears only once it is whole. `-` is standard output."""
    if str(path) == "-":
        yield sys.stdout.buffer
        return
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        file = partial.open("wb")
    except OSError as error:
        raise InvalidError(f"cannot write {path}: {error.strerror}") from None
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
