"""Strict priority, as most ad servers have it.

After the sponsorships come guarantees that are behind an even pace, then the best reward above the floor, then house
ads. The pace is even over a guarantee's offers, as if the server had a perfect forecast.
"""

from collections import Counter
from collections.abc import Iterator

from fairpace.model.campaigns import Campaign
from fairpace.planning.hindsight.actions import Actions
from fairpace.planning.hindsight.deals import lead_of
from fairpace.planning.hindsight.ledger import Ledger, Offers, Opening, allocate
from fairpace.planning.hindsight.objective import Objective, Score


def priority(actions: Actions, objective: Objective) -> Score:
    ledger = Ledger(actions)
    return allocate(actions, objective, ledger, _Priority(actions, ledger).winners)


class _Priority:
    def __init__(self, actions: Actions, ledger: Ledger) -> None:
        self._ledger, self._campaigns = ledger, actions.cells.campaigns
        self._budgets = {  # of guarantees, by cell
            cell: budget for cell, budget in actions.cells.budgets.items() if self._campaigns[cell].deal == "guaranteed"
        }
        self._house_wins: Counter[str] = Counter()
        self._offered: Counter[int] = Counter()  # by budget: what its offers so far would cost
        self._offered_in_all: Counter[int] = Counter()
        for block in actions.blocks if self._budgets else ():
            offers = Offers(block, ledger)
            for request in offers:
                self._offered_in_all.update(_supplies(offers, self._by_guarantee(offers, request)))

    def winners(self, offers: Offers, request: Opening) -> Iterator[int | None]:
        by_guarantee = self._by_guarantee(offers, request)
        self._offered.update(_supplies(offers, by_guarantee))
        paying, by_house_ad = self._others(offers, request)
        won: list[int] = []

        def best_of(actions: list[int]) -> list[int]:
            """One action, if there is a slot and any fits."""
            has_slot = len(won) < len(request.weights)
            return next(([each] for each in actions if has_slot and each not in won and offers.fits(each)), [])

        for budget in sorted(by_guarantee, key=self._pace):
            for action in best_of(by_guarantee[budget]) if self._pace(budget) < 1 else ():
                won.append(action)
                yield action
        house_ads = sorted(by_house_ad.values(), key=lambda each: self._turn(each[0]))
        for slot in range(len(won), len(request.weights)):
            if (winner := offers.best(paying, slot, request)) is not None:
                paying.remove(winner)
            while winner is None and house_ads and not request.floors[slot]:
                campaign, actions = house_ads.pop(0)
                winner = next(filter(offers.fits, actions), None)
                self._house_wins[campaign.id] += winner is not None
            yield winner

    def _by_guarantee(self, offers: Offers, request: Opening) -> dict[int, list[int]]:
        """The actions that draw on each one's budget."""
        found: dict[int, list[int]] = {}
        for action in request.actions:
            for cell in offers.draws(action)[0]:
                if cell in self._budgets:
                    found.setdefault(self._budgets[cell], []).append(action)
        return found

    def _others(self, offers: Offers, request: Opening) -> tuple[list[int], dict[str, tuple[Campaign, list[int]]]]:
        """The actions that go by reward, and those of each house ad."""
        paying: list[int] = []
        by_house_ad: dict[str, tuple[Campaign, list[int]]] = {}
        for action in request.actions:
            cells = offers.draws(action)[0]
            lead = lead_of(self._campaigns[cell] for cell in cells) if cells else None
            if lead and lead.deal == "house":
                by_house_ad.setdefault(lead.id, (lead, []))[1].append(action)
            elif not lead or lead.deal != "guaranteed":
                paying.append(action)
        return paying, by_house_ad

    def _pace(self, budget: int) -> float:
        """Below 1 if it is behind."""
        return self._ledger.pace(budget, self._offered[budget], self._offered_in_all[budget])

    def _turn(self, house_ad: Campaign) -> float:
        return (self._house_wins[house_ad.id] + 0.5) / (house_ad.weight or 1)


def _supplies(offers: Offers, by_guarantee: dict[int, list[int]]) -> dict[int, int]:
    """What a request has for each: the cost of its best action."""
    return {budget: max(sum(offers.draws(actions[0])[1]), 1) for budget, actions in by_guarantee.items()}
