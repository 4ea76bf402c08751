"""A log's possible actions as sparse arrays, for the hindsight bound and the baselines.

An action draws on cells. A cell is a campaign, one day of a campaign with a daily cap, or a named agent.
A limit is a budget, a shared budget or one day's cap, and covers some cells.
"""

import math
from datetime import datetime
from zoneinfo import ZoneInfo

from fairpace.model.offers import Offer, OfferedOption
from fairpace.model.pools import Pool
from fairpace.model.schedules import is_open, windows_of
from fairpace.replay.hindsight.blocks import BLOCK_ACTIONS, Block, BlockRows, Floats


class Actions:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._campaigns = {campaign.id: campaign for campaign in pool.campaigns}
        self._flights = {each.id: pool.flight(each) for each in pool.campaigns if pool.horizon.dated}
        self._windows = {each.id: windows_of(each.schedule) for each in pool.campaigns if each.schedule}
        self._plain_cells: dict[str, int] = {}
        self._day_cells: dict[tuple[str, int], int] = {}
        self.unknown: set[str] = set()

        self.limits = [each.budget for each in pool.campaigns] + [each.budget for each in pool.shared_budgets]
        self.cell_owners: list[str] = []
        self.cell_limits: list[list[int]] = []
        shared = {each.id: index for index, each in enumerate(pool.shared_budgets, len(pool.campaigns))}
        self._own_limits = {
            each.id: [index, *([shared[each.shared_budget]] if each.shared_budget else [])]
            for index, each in enumerate(pool.campaigns)
        }
        self._own_cells = {name: self._new_cell(name, limits) for name, limits in self._own_limits.items()}
        if not pool.horizon.dated:
            self._plain_cells = {
                name: cell for name, cell in self._own_cells.items() if not self._campaigns[name].paused
            }
        named_agents = pool.regularizer.agent_ids(())
        self.counts_utility = named_agents is not None
        self._reward_is_utility = self.counts_utility and not named_agents
        self._agent_cells = {agent: self._new_cell(agent, []) for agent in named_agents or ()} or self._own_cells

        self._now = 0.0
        self._filling = BlockRows()
        self._filled: list[BlockRows] = []
        self.blocks: list[Block] = []

    def add(self, offer: Offer) -> None:
        self._now = max(self._now, offer.at or 0)  # like the engine's, this clock never steps back
        rows, first = self._filling, len(self._filling.rewards)
        if offer.options is None:
            self._add_candidates(offer)
        for option in offer.options or ():
            self._add_option(option)
        if len(rows.rewards) > first:
            rows.starts.append(first)
        if len(rows.rewards) >= BLOCK_ACTIONS:
            self._filled.append(rows.compact())
            self._filling = BlockRows()

    def finish(self) -> None:
        filled = [*self._filled, self._filling.compact()]
        self.blocks = [rows.block(len(self.cell_owners), self.counts_utility) for rows in filled if len(rows.starts)]
        self._filled = []

    def by_owner(self, amounts: Floats) -> dict[str, float]:
        """Sums amounts by cell into amounts by campaign or agent."""
        totals = dict.fromkeys(self.cell_owners, 0.0)
        for owner, amount in zip(self.cell_owners, amounts.tolist(), strict=True):
            totals[owner] += amount
        return totals

    def _add_candidates(self, offer: Offer) -> None:
        cells = [
            cell if (cell := self._plain_cells.get(name)) is not None else self._cell(name) for name in offer.campaigns
        ]
        rewards, costs = offer.rewards, offer.costs or [1.0] * len(cells)
        if None in cells:
            kept = [index for index, cell in enumerate(cells) if cell is not None]
            cells, rewards, costs = [cells[i] for i in kept], [rewards[i] for i in kept], [costs[i] for i in kept]
        self._filling.rewards.extend(rewards)
        self._filling.costs.add_single(cells, costs)  # type: ignore[arg-type]
        if self._reward_is_utility:
            self._filling.utilities.add_single(cells, rewards)  # type: ignore[arg-type]
        elif self.counts_utility:
            self._filling.utilities.sizes.extend([0] * len(cells))

    def _add_option(self, option: OfferedOption) -> None:
        cells = [cell for cell in map(self._cell, option.campaigns) if cell is not None]
        if len(cells) < len(option.campaigns):
            return
        self._filling.rewards.append(option.reward)
        self._filling.costs.add_row(cells, option.costs)
        if self._reward_is_utility and not option.agents:
            total = sum(option.costs)
            shares = [cost / total if total else 1 / len(cells) for cost in option.costs]
            self._filling.utilities.add_row(cells, [option.reward * share for share in shares])
        elif self.counts_utility:
            given = dict(zip(option.agents, option.utilities, strict=True))
            self.unknown |= given.keys() - self._agent_cells.keys()
            known = [agent for agent in given if agent in self._agent_cells]
            self._filling.utilities.add_row(
                [self._agent_cells[each] for each in known], [given[each] for each in known]
            )

    def _cell(self, name: str) -> int | None:
        """None if the campaign cannot win now."""
        campaign = self._campaigns.get(name)
        if campaign is None:
            self.unknown.add(name)
            return None
        start, end = self._flights.get(name, (0, math.inf))
        if campaign.paused or not start <= self._now < end:
            return None
        if name in self._windows and not is_open(self._windows[name], self._pool.zone(campaign), self._now):
            return None
        if campaign.daily_cap is None:
            return self._own_cells[name]
        day = datetime.fromtimestamp(self._now, ZoneInfo(self._pool.zone(campaign))).toordinal()
        if (name, day) not in self._day_cells:
            self.limits.append(campaign.daily_cap)
            self._day_cells[name, day] = self._new_cell(name, [*self._own_limits[name], len(self.limits) - 1])
        return self._day_cells[name, day]

    def _new_cell(self, owner: str, limits: list[int]) -> int:
        self.cell_owners.append(owner)
        self.cell_limits.append(limits)
        return len(self.cell_owners) - 1
