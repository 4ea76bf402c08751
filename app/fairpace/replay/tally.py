"""What a run's decisions show, and its pool's state does not."""

from array import array
from collections import Counter, defaultdict

from fairpace.model.answers import DecisionData
from fairpace.model.canonical import floor_of
from fairpace.model.states import PoolState
from fairpace.planning.hindsight.objective import difference
from fairpace.replay.periods import PeriodSpend, costs_of
from fairpace.replay.recording import Entry, Recording
from fairpace.replay.sales import Till
from fairpace.replay.usage import Usage


class Tally:
    def __init__(self, recording: Recording, has_a_past: bool = False, by_request: bool = False) -> None:
        """A pool that `has_a_past` has more in its state than this log earned."""
        self.has_a_past = has_a_past
        self.by_period = PeriodSpend(recording.pool) if recording.renews or has_a_past else None
        self.used = Usage(recording) if has_a_past else None
        self.earnings = array("d") if by_request else None  # beyond what the exchange would have paid
        self.reward, self.rewards, self.outcomes = 0.0, defaultdict[str, float](float), Counter({"served": 0})
        self.sponsors: dict[int, list[str]] = {}  # by line: the sponsorships that won, or their options, from the top
        self._sponsorships = {each.id for each in recording.pool.campaigns if each.deal == "sponsorship"}
        self._all_floors, self._floors_given_up = recording.all_floors, 0.0
        self.till, self._has_bids = Till(recording), recording.has_bids
        self.wins = 0  # counted only if it `is_needed`. Otherwise each request that was served is one
        self.is_needed = bool(
            self.by_period or by_request or self._sponsorships or self._all_floors or recording.has_pages
        )

    @property
    def exchange(self) -> float:
        """The floors of the slots that nobody won."""
        return max(difference(self._all_floors, self._floors_given_up), 0)

    def add(self, entry: Entry, decision: DecisionData) -> None:
        if self.by_period:
            self.by_period.add(entry.time, decision)
        if self._has_bids:
            self.till.add(entry, decision)
        self.reward += decision["reward"]
        self.outcomes[decision.get("reason") or "served"] += 1
        earned, name = 0.0, "option" if entry.has_options else "campaign"
        for winner in decision.get("winners", [decision]):
            if winner.get(name) is None:
                continue
            self.wins += 1
            self._floors_given_up += (floor := floor_of(entry.floor, winner.get("slot", 0)))
            earned += winner["cost" if self._has_bids else "reward"] - floor
            if self.used:
                self._add_spend(self.used, entry.time, winner)
            if not self._sponsorships.isdisjoint(costs_of(winner)):
                self.sponsors.setdefault(entry.line, []).append(winner[name])
        if self.earnings is not None:
            self.earnings.append(earned)

    def own_part(self, state: PoolState, before: PoolState) -> PoolState:
        """With the log's own requests and rewards. Budgets and spend stay those of the whole flight."""
        utilities = {each.id: each.utility for each in before.agents}
        own = {"reward": self.reward, "outcomes": dict(self.outcomes), "served": self.outcomes["served"]}
        own["requests"] = self.outcomes.total()
        own["campaigns"] = [each.model_copy(update={"reward": self.rewards[each.id]}) for each in state.campaigns]
        own["agents"] = [
            each.model_copy(update={"utility": each.utility - utilities.get(each.id, 0)}) for each in state.agents
        ]
        return state.model_copy(update=own)

    def _add_spend(self, used: Usage, time: float, winner: DecisionData) -> None:
        costs = costs_of(winner)
        for name, cost in costs.items():
            used.add(time, name, cost)
            self.rewards[name] += winner["reward"] * (cost / winner["cost"] if winner["cost"] else 1 / len(costs))
