"""The baseline `logged`: what the log says was really served, scored like any policy."""

from collections import Counter, defaultdict

import numpy as np

from fairpace.planning.arrays import Floats
from fairpace.planning.hindsight.objective import Objective, Score, difference
from fairpace.replay.logs.served import Served, Win
from fairpace.replay.recording import Recording
from fairpace.replay.sales import Till
from fairpace.replay.usage import Usage
from fairpace.tables.wording import listed

LOGGED = "logged"

_WORTH_A_CAVEAT = 0.01  # of its wins
_SAME_SIZE = 0.1


class Logged:
    """It is taken as it was, even where the pool would not have allowed it. The caveats then say so."""

    def __init__(self, recording: Recording, served: Served) -> None:
        self.till, self._recording, self._served = Till(recording), recording, served
        self.used = Usage(recording)
        self._reward = self._floors = 0.0  # the floors are those that the exchange did not pay
        self._spent: defaultdict[str, float] = defaultdict(float)  # by owner
        self._utilities: defaultdict[str, float] = defaultdict(float)
        self._beyond: Counter[str] = Counter()  # by campaign: the wins that the pool would have refused
        self._has_agents = bool(recording.pool.regularizer.agent_ids(()))
        for win in served:
            self._add(win)

    def score(self, objective: Objective) -> Score:
        utilities = self._utilities if objective.regularizer.agent_ids(()) is not None else None
        exchange = max(difference(self._recording.all_floors, self._floors), 0)
        return objective.score(self._reward, self._spent, utilities, exchange)

    def earnings(self) -> Floats:
        """By request, beyond what the exchange would have paid."""
        found = np.zeros(self._recording.count)
        for win in self._served:
            found[win.sequence - 1] += (sum(win.costs.values()) if self._recording.has_bids else win.reward) - win.floor
        return found

    @property
    def notes(self) -> list[str]:
        names = [name for name, _ in self._beyond.most_common()]
        what = "logged wins beyond the pool's budgets, flights or campaigns, which still count"
        return [f"{what}: {self._beyond.total():,}, of {listed(names)}"] if names else []

    def caveats(self, own_wins: int) -> list[str]:
        """Why a gain over it may not come from choosing better. `own_wins` are fairpace's."""
        wins, caveats = self._served.count, []
        if self._served.unpriced:
            pricing = self._recording.pool.auction.pricing
            caveats.append(f"What was served is priced by {pricing} where the log has no `pays`, which is an estimate.")
        if (beyond := self._beyond.total() / wins) > _WORTH_A_CAVEAT:
            caveats.append(f"But {beyond:.0%} of the logged wins lie beyond the limits that fairpace had to keep.")
        if abs(own_wins - wins) > _SAME_SIZE * wins and not self._recording.rehearsal:
            caveats.append(f"fairpace had {own_wins:,} wins and the log {wins:,}: check that the budgets are the same.")
        return caveats

    def _add(self, win: Win) -> None:
        cells, time = self.used.cells, (win.time or 0) if self._recording.pool.horizon.dated else 0
        cells.advance(time)
        self._reward, self._floors = self._reward + win.reward, self._floors + win.floor
        total, refused = sum(win.costs.values()), []
        for campaign, cost in win.costs.items():
            cell = cells.of(campaign)
            self._spent[campaign if cell is None else cells.owners[cell]] += cost
            if not self.used.add(time, campaign, cost):
                refused.append(campaign)
            if not (self._has_agents or win.utilities):
                self._utilities[campaign] += win.reward * (cost / total if total else 1 / len(win.costs))
            if self._recording.has_bids:
                self.till.sell(time, win.sequence, campaign, cost, win.clicks)
        self._beyond.update(refused[: not self._recording.rehearsal])  # the pool itself allowed a recording's
        for agent, utility in win.utilities.items():
            self._utilities[agent] += utility
