"""What a run has taken from each limit."""

from collections import defaultdict

from fairpace.planning.hindsight.cells import Cells, Limit
from fairpace.replay.recording import Recording

_ROUNDING = 1e-6  # of a limit


class Usage:
    def __init__(self, recording: Recording) -> None:
        self.cells, self._by_limit = Cells(recording.pool), defaultdict[tuple[object, ...], float](float)
        self.cells.advance(recording.window[0])  # an opening spend is of the period in which the log begins

    def add(self, time: float, campaign: str, cost: float) -> bool:
        """Returns whether the pool would have allowed it."""
        self.cells.advance(time)
        if (cell := self.cells.of(campaign)) is None:
            return False
        limits = [self.cells.limits[number] for number in self.cells.limits_of[cell]]
        for limit in limits:
            self._by_limit[limit.name, limit.ends_at] += cost
        return all(self.of(limit) <= (1 + _ROUNDING) * limit.amount for limit in limits)

    def of(self, limit: Limit) -> float:
        return self._by_limit[limit.name, limit.ends_at]
