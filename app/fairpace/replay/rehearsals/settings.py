"""A pool's settings, as one edit after another changes them."""

from collections.abc import Iterable
from typing import TypeVar

from fairpace.model import patching
from fairpace.model.campaigns import Campaign, SharedBudget
from fairpace.model.errors import FairpaceError
from fairpace.model.patching import Edit, Item
from fairpace.model.pools import Pool
from fairpace.model.validation import parse

T = TypeVar("T", Campaign, SharedBudget)


class Changing:
    def __init__(self, pool: Pool, edits: Iterable[tuple[int, Edit]] = ()) -> None:
        """Each edit comes with the count of requests before it."""
        self.settings = pool.settings()
        self.campaigns = {each.id: each for each in pool.campaigns}  # in the pool's order
        self.shared_budgets = {each.id: each for each in pool.shared_budgets}
        self.last_campaigns, self.last_shared = dict(self.campaigns), dict(self.shared_budgets)  # with deleted ones
        self.unpaused = {each.id for each in pool.campaigns if not each.paused}  # at any time
        self._waiting = list(edits)[::-1]

    def advance(self, sequence: float) -> None:
        """Up to just before that request. An edit that no longer fits is passed over, as the engine will."""
        while self._waiting and self._waiting[-1][0] < sequence:
            try:
                self.apply(self._waiting.pop()[1])
            except FairpaceError:
                continue

    def apply(self, edit: Edit) -> None:
        unlisted = dict.fromkeys(self.shared_budgets if edit.lists_shared_budgets else (), Item(None))
        campaigns = {
            name: patching.edited(Campaign, name, self.campaigns.get(name), item)
            for name, item in edit.campaigns.items()
        }
        shared = {
            name: patching.edited(SharedBudget, name, self.shared_budgets.get(name), item)
            for name, item in (unlisted | dict(edit.shared_budgets)).items()
        }
        settings = edit.settings(self.settings) if edit.settings else self.settings
        self.settings = patching.without_campaigns(settings, [name for name, each in campaigns.items() if not each])
        _put(campaigns, self.campaigns, self.last_campaigns)
        _put(shared, self.shared_budgets, self.last_shared)
        self.unpaused |= {name for name, each in campaigns.items() if each and not each.paused}

    def is_idle(self, name: str) -> bool:
        return name not in self.campaigns or self.campaigns[name].paused

    def pool(self) -> Pool:
        accounts = {"campaigns": list(self.campaigns.values()), "shared_budgets": list(self.shared_budgets.values())}
        return parse(Pool, dict(self.settings) | accounts)


def _put(changed: dict[str, T | None], present: dict[str, T], last: dict[str, T]) -> None:
    for name, each in changed.items():
        if each:
            present[name] = last[name] = each
        else:
            present.pop(name, None)
