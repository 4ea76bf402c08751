"""What a run's decisions show, and its pool's state does not."""

from fairpace.model.answers import DecisionData
from fairpace.planning.hindsight.objective import difference
from fairpace.replay.periods import PeriodSpend, costs_of
from fairpace.replay.recording import Entry, Recording
from fairpace.replay.sales import Till


class Tally:
    def __init__(self, recording: Recording) -> None:
        self.by_period = PeriodSpend(recording.pool) if recording.renews else None
        self.sponsors: dict[int, list[str]] = {}  # by line: the sponsorships that won, or their options, from the top
        self._sponsorships = {each.id for each in recording.pool.campaigns if each.deal == "sponsorship"}
        self._all_floors, self._floors_given_up = recording.all_floors, 0.0
        self.till, self._has_bids = Till(recording), recording.has_bids
        self.wins = 0  # counted only if it `is_needed`. Otherwise each request that was served is one
        self.is_needed = bool(self.by_period or self._sponsorships or self._all_floors or recording.has_pages)

    @property
    def exchange(self) -> float:
        """The floors of the slots that nobody won."""
        return max(difference(self._all_floors, self._floors_given_up), 0)

    def add(self, entry: Entry, decision: DecisionData) -> None:
        if self.by_period:
            self.by_period.add(entry.time, decision)
        if self._has_bids:
            self.till.add(entry, decision)
        name = "option" if entry.has_options else "campaign"
        for winner in decision.get("winners", [decision]):
            if winner.get(name) is None:
                continue
            self.wins += 1
            self._floors_given_up += entry.floor or 0
            if not self._sponsorships.isdisjoint(costs_of(winner)):
                self.sponsors.setdefault(entry.line, []).append(winner[name])
