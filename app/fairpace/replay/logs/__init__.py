"""Reads traffic logs as people save them. Whatever is ambiguous is refused, with its line and cause."""

from fairpace.replay.logs.hints import Hints
from fairpace.replay.logs.reader import Log

__all__ = ["Hints", "Log"]
