"""What can become of an offer."""

from typing import NamedTuple

LOSSES = ("outbid", "price", "daily_cap", "shared_budget", "brake", "schedule", "budget", "floor", "turn")
# `displaced` is the part of `outbid` that went to a sponsorship or an urgent guarantee, which no score beats.
OUTCOMES = ("won", "displaced", *LOSSES)
TO_CAMPAIGNS = ("outbid", "displaced")


class Lately(NamedTuple):
    """A campaign's last sampled offers in its open hours."""

    outcomes: dict[str, int]
    outbidder: str | None = None
    is_main_outbidder: bool = False  # it took most of those that went to other campaigns
    lifted: frozenset[str] = frozenset()  # the losses whose reason has gone since
