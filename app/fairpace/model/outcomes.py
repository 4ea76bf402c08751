"""What can become of an offer."""

from collections import Counter
from typing import NamedTuple

LOSSES = ("outbid", "price", "daily_cap", "shared_budget", "brake", "schedule", "budget", "floor", "turn")
# `displaced` is the part of `outbid` that went to a sponsorship or an urgent guarantee, which no score beats.
OUTCOMES = ("won", "displaced", *LOSSES)
TO_CAMPAIGNS = ("outbid", "displaced")

_BY_LETTER = {chr(ord("a") + place): outcome for place, outcome in enumerate(OUTCOMES)}


class Lately(NamedTuple):
    """A campaign's last sampled offers in its open hours."""

    outcomes: dict[str, int]
    outbidder: str | None = None
    is_main_outbidder: bool = False  # it took most of those that went to other campaigns
    lifted: frozenset[str] = frozenset()  # the losses whose reason has gone since


def outcomes_in(letters: str) -> Counter[str]:
    """From the letters that an estimate keeps."""
    return Counter(map(_BY_LETTER.__getitem__, letters))
