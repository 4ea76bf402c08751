"""A log's possible actions as sparse arrays, for the hindsight bound and the baselines.

An action draws on cells; see cells.py.

Sponsorships win in turns, whatever the rewards, so their wins are not a choice. They are given, and the actions are
those for the slots and limits that they leave.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fairpace.model.canonical import CanonicalOption, CanonicalRequest, floors_of
from fairpace.model.pools import Pool
from fairpace.planning.hindsight.blocks import BLOCK_ACTIONS, Block, BlockRows, Takings
from fairpace.planning.hindsight.cells import Cells
from fairpace.planning.hindsight.deals import as_option, has_deals, lead_of, without
from fairpace.planning.hindsight.objective import Objective, Score, difference
from fairpace.planning.hindsight.pages import Floats


class Actions:
    def __init__(self, pool: Pool) -> None:
        self.cells = Cells(pool)
        self._campaigns = {campaign.id: campaign for campaign in pool.campaigns}
        self._shapes: dict[tuple[float, ...], tuple[float, ...]] = {}  # so that equal weights are kept once
        named_agents = pool.regularizer.agent_ids(())
        self.counts_utility = named_agents is not None
        self._reward_is_utility = self.counts_utility and not named_agents
        self._agent_cells = {agent: self.cells.add_agent(agent) for agent in named_agents or ()}
        if self._reward_is_utility:
            self._agent_cells = {name: self.cells.add_agent(name) for name in self._campaigns}

        self._filling = BlockRows()
        self._filled: list[BlockRows] = []
        self.blocks: list[Block] = []
        self.has_deals = has_deals(pool)
        self.all_floors = 0.0  # what the exchange would pay for every slot that is not sponsored
        self._sponsored_rows = [BlockRows()]
        self.sponsored = Takings(0)
        self.room: list[float] = []  # by limit: what the sponsorships leave of it

    def add(self, request: CanonicalRequest, sponsors: Sequence[str] = ()) -> None:
        """`sponsors` are the sponsorships, or their options, that took its top slots."""
        self.cells.advance(request.at)
        if self.has_deals:
            request = self._after_sponsors(request, sponsors)
            if request.slots == []:
                return
        rows, first = self._filling, len(self._filling.rewards)
        if request.floor:
            self.all_floors += sum(floors_of(request))
        if request.options is None:
            cells = self._add_candidates(request)
            draws = ([cell] for cell in cells)
        else:
            added = [self._add_option(rows, option, bool(request.slots)) for option in request.options]
            draws = (each for each in added if each is not None)
        if len(rows.rewards) > first:
            if request.slots:
                rows.weights[len(rows.starts)] = self._shapes.setdefault(tuple(request.slots), tuple(request.slots))
            if request.slots and self.cells.exclusions:
                rows.add_seats(first, self._seats(draws))
            if isinstance(request.floor, list):
                rows.slot_floors[len(rows.starts)] = request.floor
            elif request.floor:
                rows.floors.extend([0.0] * (first - len(rows.floors)) + [request.floor] * (len(rows.rewards) - first))
            rows.starts.append(first)
        if len(rows.rewards) >= BLOCK_ACTIONS:
            self._filled.append(rows.compact())
            self._filling = BlockRows()

    def finish(self) -> None:
        filled = [*self._filled, self._filling.compact()]
        self.blocks = [rows.block(len(self.cells), self.counts_utility) for rows in filled if len(rows.starts)]
        self._filled = []
        self._count_sponsored()

    def count_room(self) -> None:
        """Call it again if the limits change."""
        self.room = [limit.amount for limit in self.cells.limits]
        for cell in np.flatnonzero(self.sponsored.spent):
            for limit in self.cells.limits_of[cell]:
                self.room[limit] = max(self.room[limit] - float(self.sponsored.spent[cell]), 0)

    def score(self, objective: Objective, takings: Takings) -> Score:
        """Of an allocation that takes this, beside the sponsorships' wins."""
        given = self.sponsored
        utilities = self.by_owner(takings.utilities + given.utilities) if self.counts_utility else None
        spent, exchange = (
            self.by_owner(takings.spent + given.spent),
            max(difference(self.all_floors, takings.floors), 0),
        )
        return objective.score(takings.reward + given.reward, spent, utilities, exchange)

    def guarantees(self) -> dict[str, int]:
        """The limit that is each one's budget, by owner."""
        return {
            self.cells.owners[cell]: self.cells.budgets[cell]
            for cell, campaign in self.cells.campaigns.items()
            if campaign.deal == "guaranteed"
        }

    def by_owner(self, amounts: Floats) -> dict[str, float]:
        """Sums amounts by cell into amounts by campaign or agent."""
        totals = dict.fromkeys(self.cells.owners, 0.0)
        for owner, amount in zip(self.cells.owners, amounts.tolist(), strict=True):
            totals[owner] += amount
        return totals

    def _after_sponsors(self, request: CanonicalRequest, sponsors: Sequence[str]) -> CanonicalRequest:
        """Books their wins, and returns the request with the slots and the actions that are left."""
        weights = request.slots or [1.0]
        shown: dict[str, str] = {}  # by exclusion
        for sponsor, weight in zip(sponsors, weights, strict=False):
            option = as_option(request, sponsor, weight)
            if len(self._sponsored_rows[-1].rewards) >= BLOCK_ACTIONS:
                self._sponsored_rows.append(BlockRows())
            cells = self._add_option(self._sponsored_rows[-1], option, False) or []
            shown.update(self.cells.exclusions_of(cells))
        if isinstance(request.floor, list):
            left = request.floor[len(sponsors) :]
            request = request._replace(floor=left if len(left) > 1 else sum(left))

        def is_out(names: Sequence[str]) -> bool:
            campaigns = [self._campaigns[name] for name in names if name in self._campaigns]
            deal = lead_of(campaigns).deal if campaigns else None
            has_rival = any(shown.get(word, each.id) != each.id for each in campaigns for word in each.exclusion_words)
            return deal == "sponsorship" or (deal == "house" and all(floors_of(request))) or has_rival

        request = without(request, is_out)
        return request._replace(slots=weights[len(sponsors) :]) if sponsors else request

    def _count_sponsored(self) -> None:
        self.sponsored = Takings(len(self.cells))
        for rows in self._sponsored_rows:
            if count := len(rows.rewards):
                block = rows.compact().block(len(self.cells), self.counts_utility)
                self.sponsored.add(block, np.ones(count), np.ones(count))
        self._sponsored_rows = []
        self.count_room()

    def _seats(self, draws: Iterable[list[int]]) -> Iterator[list[int]]:
        """By action. A page has one campaign of an exclusion, so the nth actions of its campaigns share a seat.

        Where a campaign has several actions this allows a little too much, and the bound still holds.
        """
        counts: Counter[str] = Counter()
        numbers: dict[tuple[str, int], int] = {}
        for cells in draws:
            words = next((self.cells.exclusions[cell] for cell in cells if cell in self.cells.exclusions), {})
            counts.update(set(words.values()))
            yield [numbers.setdefault((word, counts[campaign]), len(numbers)) for word, campaign in words.items()]

    def _add_candidates(self, request: CanonicalRequest) -> list[int]:
        cells = list(map(self.cells.of, request.campaigns))
        rewards, costs = request.rewards, request.costs or [1.0] * len(cells)
        if None in cells:
            kept = [index for index, cell in enumerate(cells) if cell is not None]
            cells, rewards, costs = [cells[i] for i in kept], [rewards[i] for i in kept], [costs[i] for i in kept]
        self._filling.rewards.extend(rewards)
        self._filling.costs.add_single(cells, costs)  # type: ignore[arg-type]
        if self._reward_is_utility:
            self._filling.utilities.add_single(cells, rewards)  # type: ignore[arg-type]
        elif self.counts_utility:
            self._filling.utilities.sizes.extend([0] * len(cells))
        return cells  # type: ignore[return-value]

    def _add_option(self, rows: BlockRows, option: CanonicalOption, is_on_page: bool) -> list[int] | None:
        """Returns its cells, unless it could never win."""
        cells = [cell for cell in map(self.cells.of, option.campaigns) if cell is not None]
        exclusions = [word for word, _ in self.cells.exclusions_of(cells)] if is_on_page else []
        if len(cells) < len(option.campaigns) or len(set(exclusions)) < len(exclusions):
            return None
        rows.rewards.append(option.reward)
        rows.costs.add_row(cells, option.costs)
        if self._reward_is_utility and not option.agents:
            total = sum(option.costs)
            shares = [cost / total if total else 1 / len(cells) for cost in option.costs]
            rows.utilities.add_row(cells, [option.reward * share for share in shares])
        elif self.counts_utility:
            given = dict(zip(option.agents, option.utilities, strict=True))
            self.cells.unknown |= given.keys() - self._agent_cells.keys()
            known = [agent for agent in given if agent in self._agent_cells]
            rows.utilities.add_row([self._agent_cells[each] for each in known], [given[each] for each in known])
        return cells
