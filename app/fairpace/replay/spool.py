"""A long list kept on disk, to be read through any number of times."""

import pickle
import tempfile
from collections.abc import Iterator
from typing import Generic, TypeVar

T = TypeVar("T")

_PAGE = 2_048


class Spool(Generic[T]):
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - see `close`
        self._pages = 0
        self._last_page: list[T] = []

    def append(self, item: T) -> None:
        self._last_page.append(item)
        if len(self._last_page) == _PAGE:
            pickle.dump(self._last_page, self._file)
            self._pages, self._last_page = self._pages + 1, []

    def __iter__(self) -> Iterator[T]:
        position = 0  # its own, since runs go through one spool side by side
        for _ in range(self._pages):
            self._file.seek(position)
            page = pickle.load(self._file)
            position = self._file.tell()
            yield from page
        yield from self._last_page

    def close(self) -> None:
        self._file.close()
