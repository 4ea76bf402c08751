"""What an account's settings do not tell of its past. Times are on the pool's clock, and dates count from 1970."""

from itertools import pairwise
from typing import NamedTuple, Self

from pydantic import BaseModel, ConfigDict

from fairpace.engine import tuning
from fairpace.engine.messages.terms import ZoneChange
from fairpace.engine.records import NEVER
from fairpace.model.calendars import Period, Span, local_date, midnight

_GAPS_KEPT = 8  # an account that no request has named through more pauses than this is held to the earlier ones' plan
_ZONE_CHANGES_KEPT = 8  # a time before these is read in the earliest zone that they name


class Limits(NamedTuple):
    """The settings that a charge is cut to."""

    budget: float | None
    period: Period | None
    daily_cap: float | None
    shared_budget: str | None
    shared_life: int


class PastLimits(NamedTuple):
    replaced_at: float
    date: int  # the account's, at that time
    limits: Limits


class Deposit(NamedTuple):
    """A top-up, as it is kept."""

    id: str
    amount: int  # in millionths
    at: int  # in real time


class Mark(BaseModel):
    model_config = ConfigDict(frozen=True)

    since: float | None = None  # when it was added, if not with the pool
    life: int = 0  # the revision that added it, which tells it from an earlier account with its id
    requests_before: int = 0  # their settlements are not its own
    corrections_before: int = 0
    is_postponed: bool = False  # it had started, and its start was then put off
    backdated_at: float | None = None  # when it was given an end that had already passed
    shared_life: int = 0  # of a campaign: the `life` of its shared budget
    gaps: tuple[Span, ...] = ()  # when it was paused, or had ended before it was extended
    departed: float = 0  # of a shared budget: the most that members can have spent beyond their present budgets
    past: tuple[PastLimits, ...] = ()  # oldest first
    zone_changes: tuple[ZoneChange, ...] = ()  # the latest first
    top_ups: tuple[Deposit, ...] = ()  # of a wallet, oldest first
    topped_up: int = 0  # with those that it no longer remembers

    def date_at(self, zone: str, time: float) -> int:
        """As lua/books/dates.lua has it."""
        for change in self.zone_changes:
            if time >= change.at:
                return change.date if time < change.held_until else local_date(zone, time)
            zone = change.old_zone
        return local_date(zone, time)

    def paused(self, now: float) -> Self:
        return self._with_gaps([*self.gaps, (now, NEVER)])

    def resumed(self, now: float) -> Self:
        return self._with_gaps([*self.gaps[:-1], (self.gaps[-1][0], now)])

    def extended(self, ended_at: float, now: float) -> Self:
        return self._with_gaps([*self.gaps, (max(ended_at, self.gaps[-1][1]) if self.gaps else ended_at, now)])

    def ending(self, end: float, now: float) -> Self:
        return self.model_copy(update={"backdated_at": now if end <= now else None})

    def with_past(self, replaced: PastLimits) -> Self:
        """Frequent edits crowd out only each other, and not the limits that earlier days ended with."""
        if self.past and self.past[-1].replaced_at >= replaced.replaced_at:  # they held for no time at all
            return self
        past = (*self.past, replaced)
        later = [each for before, each in pairwise(past) if each.date == before.date]
        dropped = later[: -tuning.MOST_LATER_EDITS]
        first_date = sorted({each.date for each in past})[-tuning.MOST_PAST_LIMITS :][0]
        kept = tuple(each for each in past if each.date >= first_date and each not in dropped)
        return self.model_copy(update={"past": kept})

    def moved(self, old_zone: str, zone: str, now: float) -> Self:
        date = self.date_at(old_zone, now)
        due_end = max(midnight(old_zone, date + 1), self.zone_changes[0].held_until if self.zone_changes else 0)
        until = midnight(zone, max(local_date(zone, due_end - 1), date) + 1)
        changes = (ZoneChange(old_zone, now, date, until), *self.zone_changes)[:_ZONE_CHANGES_KEPT]
        return self.model_copy(update={"zone_changes": changes})

    def _with_gaps(self, gaps: list[Span]) -> Self:
        return self.model_copy(
            update={"gaps": tuple((since, until) for since, until in gaps if since < until)[-_GAPS_KEPT:]}
        )
