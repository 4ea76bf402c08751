"""What a worker hands to the solver. Times are Unix seconds, and amounts are in each budget's own unit."""

import math
from typing import NamedTuple

from fairpace.engine.tuning import FIRST_DAY
from fairpace.model.audiences import Clauses
from fairpace.model.calendars import Period, Span
from fairpace.model.schedules import Window


class Hours(NamedTuple):
    """A schedule."""

    windows: tuple[Window, ...]
    zone: str


class Reach(NamedTuple):
    """Which requests name a campaign: those of its audience, or else those like the ones that have named it."""

    audience: Clauses | None
    position: int = 0  # this and the next are only for one without an audience
    named_in: Hours | None = None


class Limits(NamedTuple):
    budget: float
    used: float  # of its present period
    period: Period | None
    daily_cap: float
    used_today: float


class Booking(NamedTuple):
    """A sponsorship, a guarantee, or the guarantee that is proposed."""

    id: str
    position: int
    reach: Reach
    flight: Span
    hours: Hours | None
    limits: Limits = Limits(math.inf, 0, None, math.inf, 0)
    share: float = 0  # a sponsorship's
    shared_budget: str | None = None
    win_cost: float = 1
    is_cost_guessed: bool = False
    takes_whole_page: bool = False
    pays_by_slot: bool = False  # it takes whole pages, and its `win_cost` is only that of one slot

    def is_awaited(self, now: float) -> bool:
        """Whether it is a guarantee that has yet to show, by a day of its own, what it can get."""
        return not self.share and now < self.flight[0] + FIRST_DAY


class Problem(NamedTuple):
    zone: str
    now: float
    bookings: list[Booking]
    shared_budgets: dict[str, Limits]
    proposal: Booking | None  # None asks for an outlook
    typed_traffic: list[float]  # these three are as planning/traffic.py is told them
    learns: bool
    day_factors: dict[int, float]
