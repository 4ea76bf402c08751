"""Tells of settings that have no effect."""

from collections.abc import Iterable

from fairpace.cli.terminal import print_notes
from fairpace.model.notices import Notice

_MOST_SHOWN = 10


def print_notices(notices: Iterable[Notice]) -> None:
    lines = list(map(str, notices))
    print_notes(lines[:_MOST_SHOWN])
    if len(lines) > _MOST_SHOWN:
        print_notes([f"{len(lines) - _MOST_SHOWN:,} more settings have no effect"])
