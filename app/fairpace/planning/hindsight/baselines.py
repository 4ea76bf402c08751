"""Two rules without prices, to compare with. Both keep every limit, flight, schedule, exclusion and floor.

Neither paces, and to both a guarantee is a campaign like any other.
"""

import math
from collections.abc import Iterator

from fairpace.planning.hindsight.actions import Actions
from fairpace.planning.hindsight.ledger import Ledger, Offers, Opening, allocate
from fairpace.planning.hindsight.objective import Objective, Score


def greedy(actions: Actions, objective: Objective) -> Score:
    """The highest reward that can be paid for."""
    return allocate(actions, objective, Ledger(actions), _best_first)


def msvv(actions: Actions, objective: Objective) -> Score:
    """Mehta, Saberi, Vazirani and Vazirani: a reward counts for less as its budget runs out."""
    ledger = Ledger(actions, lambda spent_share: 1 - math.exp(spent_share - 1))
    return allocate(actions, objective, ledger, _best_first)


def _best_first(offers: Offers, request: Opening) -> Iterator[int | None]:
    waiting = request.actions
    for slot in range(len(request.weights)):
        if (winner := offers.best(waiting, slot, request)) is not None:
            waiting.remove(winner)
        yield winner
