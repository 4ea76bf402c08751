"""What a plan is made from, and what it gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fairpace.engine.messages.terms import Rules
from fairpace.engine.records import Agent, Planning, Tally
from fairpace.planning.accounts import Accounts
from fairpace.planning.arrays import Flags, Floats, Rows
from fairpace.planning.sample import Sample
from fairpace.planning.traffic import Counts, Told


@dataclass
class Standing:
    """A pool, without its sample."""

    rules: Rules
    tally: Tally
    accounts: Accounts
    cards: Rows  # these four are by account, and the lines by limit
    card_rests: Sequence[bytes | None]  # None for an account without a card
    lines: Rows
    estimates: Rows
    counts: Counts | None  # as the last study left them
    fresh_count: float  # of all requests since then
    told: Told


@dataclass
class Situation(Standing):
    sample: Sample  # as the last study left it
    fresh: Sequence[bytes]  # each a `KeptRequest`
    named_agents: Sequence[str]
    agents: Mapping[str, Agent]


@dataclass
class Plan:
    revisions: Rows  # these four are by account, and the lines by limit
    lines: Rows
    estimates: Rows
    is_revised: Flags
    planning: Planning


@dataclass
class Study(Plan):
    """A plan that has learned from the sample."""

    agents: list[tuple[str, float, float]]
    sample: Sample
    added: Sample | None  # its newest part, unless the rest has changed too
    counts: Counts | None
    week: Floats | None  # the pool's requests a second, by hour of the week
