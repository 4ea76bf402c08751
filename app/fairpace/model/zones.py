"""Reads time zones from the newer of two sets of zone tables: the system's, and the tzdata package's.

`ZoneInfo(name)` prefers the system's however old they are, and its search path belongs to the whole process.
"""

import re
import zoneinfo
from contextlib import suppress
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any, NamedTuple

_VERSION = re.compile(rb"\d{4}[a-z]+")
_VERSION_FILES = ("tzdata.zi", "+VERSION")  # on Linux, and on macOS


class ZoneTables(NamedTuple):
    version: str  # such as 2026b, so the later of two sorts last; "" if they do not tell
    folder: Traversable


class _Zone(zoneinfo.ZoneInfo):
    def __reduce__(self) -> tuple[Any, ...]:
        """A zone that was read from a file cannot otherwise be copied or pickled."""
        return zone_named, (self.key,)


def zone_tables() -> ZoneTables:
    """Those in use. They are chosen once, when the process first needs them."""
    return _newest_first()[0]


@cache
def zone_names() -> frozenset[str]:
    return frozenset(zoneinfo.available_timezones() - {"localtime"})


@cache
def zone_named(name: str) -> zoneinfo.ZoneInfo:
    """Some systems leave out old names such as US/Pacific. Those come from the next newest tables."""
    if name == "UTC" or name in zone_names():
        for tables in _newest_first():
            with suppress(FileNotFoundError), tables.folder.joinpath(name).open("rb") as file:
                return _Zone.from_file(file, key=name)
    raise zoneinfo.ZoneInfoNotFoundError(f"no time zone is named {name}")


@cache
def _newest_first() -> list[ZoneTables]:
    folders = [files("tzdata") / "zoneinfo", *map(Path, zoneinfo.TZPATH)]
    found = [ZoneTables(_version_in(folder), folder) for folder in folders]
    return sorted(found, key=lambda tables: tables.version, reverse=True)


def _version_in(folder: Traversable) -> str:
    for name in _VERSION_FILES:
        with suppress(OSError), folder.joinpath(name).open("rb") as file:
            if found := _VERSION.search(file.readline()):
                return found[0].decode()
    return ""
