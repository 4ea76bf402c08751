"""The candidates on the rows of a long table."""

from collections.abc import Sequence
from functools import lru_cache

from fairpace.replay.logs.hints import Body
from fairpace.tables.delimited import Row
from fairpace.tables.names import Names
from fairpace.tables.numbers import Numbers
from fairpace.tables.wording import at_line, shown

_ONLY_CAMPAIGN = "all"


class Candidates:
    """A group is some rows of one request."""

    def __init__(self, roles: dict[str, int], names: Names, numbers: Numbers) -> None:
        self._roles, self._names, self._numbers = roles, names, numbers
        self._campaign = lru_cache(maxsize=50_000)(names.resolve)

    def rewards(self, group: list[Row]) -> tuple[Body, Sequence[str | int]]:
        """With the candidate on each row."""
        roles, read, campaigns = self._roles, self._numbers.read, self.campaigns_in(group)
        reward_column, cost_column = roles["reward"], roles.get("cost")
        rewards: dict[str, float | None] = {}
        costs: dict[str, float | None] = {}
        for campaign, (line, cells) in zip(campaigns, group, strict=True):
            try:
                reward = read(cells[reward_column])
                if campaign in rewards:
                    raise ValueError(twice(campaign))
                if campaign:
                    rewards[campaign] = reward
                    if cost_column is not None:
                        costs[campaign] = read(cells[cost_column])
                elif reward is not None:
                    raise ValueError("has a reward but no campaign")
            except ValueError as error:
                raise at_line(line, error) from None
        return {"rewards": rewards, "costs": None if cost_column is None else costs}, campaigns

    def bids(self, group: list[Row]) -> tuple[Body, Sequence[str | int]]:
        """With the candidate on each row: the index of its bid, or its campaign if it has none."""
        bids: list[Body] = []
        candidates: list[str | int] = []
        for campaign, (line, cells) in zip(self.campaigns_in(group), group, strict=True):
            try:
                bid = self._bid(campaign, cells)
            except ValueError as error:
                raise at_line(line, error) from None
            candidates.append(len(bids) if bid else campaign)
            bids += [bid] if bid else []
        return {"bids": bids}, candidates

    def campaigns_in(self, group: list[Row]) -> list[str]:
        column, campaigns = self._roles.get("campaign"), []
        if column is None:
            return [(*self._names.campaigns[:1], _ONLY_CAMPAIGN)[0]] * len(group)
        for line, cells in group:
            try:
                campaigns.append(self._campaign(cells[column]))
            except ValueError as error:
                raise at_line(line, error) from None
        return campaigns

    def _bid(self, campaign: str, cells: list[str]) -> Body | None:
        roles = self._roles
        if (bid := self._numbers.read(cells[roles["bid"]])) is None:
            return None
        rate = self._numbers.read(cells[roles["rate"]]) if "rate" in roles else 1.0
        if not campaign or rate is None:
            raise ValueError(f"has a bid but no {'rate' if campaign else 'campaign'}")
        if bid < 0:
            raise ValueError(f"has a negative bid, {bid:g}")
        if not 0 <= rate <= 1:
            raise ValueError(f"has a rate of {rate:g}, which must be from 0 to 1; write a percentage as 4% or 0.04")
        return {"campaign": campaign, "bid": bid, "rate": rate}


def twice(campaign: str) -> str:
    return f"campaign {shown(campaign)} is in this request twice; if a column was mistaken, pass --column"
