"""What a regularizer makes of standard campaigns' budgets: the prices that it allows, and the spend that each aims at.

docs/algorithm.md has the table that these follow. All arrays are by account.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairpace.planning import tuning
from fairpace.planning.arrays import TINY, Flags, Floats, ratio
from fairpace.planning.responses import Response

UNBOUNDED = 1e300
_HALVINGS = 14
_ALIKE = 0.05


class Flights(NamedTuple):
    """A stretch is scored by its most extreme campaign. If that one has ended, no other can change the score."""

    starts_at: Floats
    ends_at: Floats
    final_shares: Floats  # of standard campaigns that have ended; NaN for any other

    def open_part(self, is_extreme: Flags) -> Floats:
        """By account, the share of its flight that comes after those of all these."""
        settled_until = self.ends_at[is_extreme].max(initial=-np.inf)
        return ratio(self.ends_at - np.maximum(self.starts_at, settled_until), self.ends_at - self.starts_at).clip(1e-3)


@dataclass
class Budgets:
    response: Response
    is_counted: Flags  # standard, running and offered
    plain_price: Floats  # at which it spends all that it has left. It may be below 0, and is at most 0 unless paced
    amount: Floats
    used: Floats
    planned: Floats  # by now
    lean: Floats
    rho: Floats  # its amount for each request of its flight
    win_cost: Floats
    rival_yield: Floats
    target: Floats  # below 0 if it has none
    target_reward: Floats
    supply: Floats  # what it would spend from now on, if it won every offer
    outbidding: Floats  # the subsidy at which it wins nearly every offer from rivals that have none
    most_spend: float = np.inf  # of all together, from now on
    flights: Flights | None = None  # if any has ended

    @property
    def is_alike(self) -> Flags:
        """Among rewards that are all alike, the least change decides who wins. So the wins must find the price."""
        return self.response.stride < _ALIKE * self.rival_yield

    def toward(self, aim: Floats) -> Floats:
        """The next price on the way to ending with `aim` spent."""
        return self.response.toward((aim - self.used) * self.lean)


class Sums(NamedTuple):
    """What the weight allows of standard campaigns together."""

    most_subsidy: float = np.inf  # of the sum of rho * subsidy
    least_total: float = 0  # of the sum of rho * price

    def project(self, price: Floats, rho: Floats) -> Floats:
        """Wins move each price on its own. This brings them back, in place of the paper's projection."""
        excess = max(np.maximum(-price, 0) @ rho / (self.most_subsidy + TINY), 1)
        lack = max(self.least_total - np.maximum(price, 0) @ rho, 0) / (rho.sum() + TINY)
        return np.where(price < 0, price / excess, price + lack)


class Course(NamedTuple):
    """For those that the regularizer holds. The others aim at their whole budgets, at a price of at least `least`."""

    is_held: Flags
    price: Floats
    aim: Floats
    lowest: Floats | float
    highest: Floats | float
    least: Floats | float = 0
    sums: Sums = Sums()


def with_margin(amount: Floats, win_cost: Floats, margin: float = tuning.TARGET_MARGIN) -> Floats:
    return np.asarray(amount * (1 + margin) + 2 * np.minimum(win_cost, amount))


def bisected(is_too_high: Callable[[float], bool], low: float, high: float) -> float:
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if is_too_high(middle) else (middle, high)
    return (low + high) / 2


def max_min_fairness(budgets: Budgets, weight: float) -> Course:
    """The level is the share of their budgets to which the weight can lift the worst served."""
    rho = budgets.rho * budgets.is_counted
    weight = min(weight, tuning.MOST_SUBSIDY * float((budgets.rival_yield * rho) @ (budgets.plain_price <= 0)))

    def is_too_dear(level: float) -> bool:
        part = flights.open_part(flights.final_shares < level) if (flights := budgets.flights) else 1
        return bool(-np.minimum(budgets.toward(level * budgets.amount), 0) @ (rho / part) > weight)

    def is_beyond_reach(level: float) -> bool:
        """Each alone could rise further, but only by taking from the others. What is spent stays spent."""
        return bool(np.maximum(level * budgets.amount - budgets.used, 0) @ budgets.is_counted > budgets.most_spend)

    most = bisected(is_beyond_reach, 0, 1) if is_beyond_reach(1) else 1
    level = bisected(is_too_dear, 0, most) if is_too_dear(most) else most
    price = budgets.toward(level * budgets.amount)
    lowest = -2 * weight / np.maximum(budgets.rho, TINY)
    is_held = (price < 0) | budgets.is_alike & (budgets.used < level * budgets.planned) & (level < 1)
    highest = UNBOUNDED if level == 1 else 0
    aim, sums = level * budgets.amount, Sums(most_subsidy=weight)
    return Course(is_held, np.minimum(price, 0), aim, np.minimum(lowest, price), highest, sums=sums)


def least_share(budgets: Budgets, level: float) -> Course:
    """Each aims at that share of its budget, with as little subsidy as that takes.

    One whose offers are too few gets only enough to outbid those without a subsidy, so the others come first. Where
    several want more than there is, the one that is further short gets the deeper subsidy, so they share the lack.
    """
    response, outbidding = budgets.response, np.maximum(budgets.outbidding, TINY)
    to_come = np.maximum(1 - budgets.planned / np.maximum(budgets.amount, TINY), TINY)
    winnable = tuning.MOST_WON * budgets.supply
    is_hopeless = np.maximum(winnable / to_come, budgets.used + winnable) < level * budgets.amount

    def is_too_high(share: float) -> bool:
        needs = np.clip(share * budgets.amount - budgets.used, 0, budgets.supply)
        return bool(needs @ (budgets.is_counted & ~is_hopeless) > budgets.most_spend)

    most = bisected(is_too_high, 0, level) if is_too_high(level) else 1
    aim = with_margin(level * budgets.amount, budgets.win_cost, tuning.LEVEL_MARGIN)
    aim = np.minimum(aim, np.where(is_hopeless, 1, most) * budgets.amount)
    win_cost = np.maximum(budgets.win_cost, TINY)
    depth = np.maximum((outbidding * win_cost)[budgets.is_counted].mean() / win_cost, outbidding / 2)
    wanted, for_each_unit = budgets.toward(aim), 8 * depth / np.maximum(aim, TINY)
    lack = np.maximum(aim - budgets.used - response.spend, 0)
    gap = -2 * depth - for_each_unit * lack - response.price
    deepest = np.where(is_hopeless, -outbidding, response.price + gap / (1 + for_each_unit * response.slope))
    price = np.maximum(wanted, deepest)
    expected = budgets.used + response.spend * response.growth(price - response.price)
    is_held = (price < 0) & (budgets.used < aim) | budgets.is_alike & (budgets.used < level * budgets.planned)
    aim = np.where((wanted < deepest) & ~is_hopeless, np.minimum(expected, aim), aim)
    lowest = np.where(is_hopeless, -outbidding, -10 * depth)
    return Course(is_held, np.clip(price, lowest, 0), aim, lowest, np.where(aim >= budgets.amount, UNBOUNDED, 0))


def load_balance(budgets: Budgets, weight: float) -> Course:
    """The level is the share of their budgets to which the weight can hold the best served."""
    rho = budgets.rho * budgets.is_counted

    def is_too_cheap(level: float) -> bool:
        part = flights.open_part(flights.final_shares > level) if (flights := budgets.flights) else 1
        return bool(np.maximum(budgets.toward(level * budgets.amount), 0) @ (rho / part) < weight)

    level = bisected(is_too_cheap, 0, 1) if is_too_cheap(1) else 1
    price, is_held = np.maximum(budgets.toward(level * budgets.amount), 0), budgets.is_counted & (level < 1)
    sums = Sums(least_total=min(float(price @ (rho * is_held)), weight))  # less where stretches are settled
    return Course(is_held, price, level * budgets.amount, 0, UNBOUNDED, sums=sums)


def quadratic_fairness(budgets: Budgets, weight: float) -> Course:
    """A price of -weight * x is right for a campaign that will end x short."""
    response, amount = budgets.response, np.maximum(budgets.amount, TINY)
    weight = min(
        weight, tuning.MOST_QUADRATIC_WEIGHT * float((budgets.rival_yield * budgets.is_counted).max(initial=0))
    )
    short = 1 - (budgets.used + response.spend) / amount

    def moved(relief: float) -> tuple[Floats, Floats]:
        gap = relief - weight * short - response.price
        price = response.moved(tuning.DAMPING * gap / (1 + weight * response.slope / amount))
        return price, response.spend * response.growth(price - response.price)

    def has_room(relief: float) -> bool:
        return bool(moved(relief)[1] @ budgets.is_counted <= budgets.most_spend)

    # Once they have every slot, more subsidy for all would win them nothing, and only add noise.
    relief = 0 if has_room(0) else bisected(has_room, 0, weight)
    price, spend = moved(relief)
    aim = np.minimum(budgets.used + spend, amount)
    aim = np.where(budgets.is_alike, amount * (1 + (price - relief) / max(weight, TINY)), aim)
    lowest = -weight * np.maximum(1 - budgets.used / amount, 0)
    return Course(price < 0, np.maximum(price, lowest), aim, lowest, 0)


def above_target(budgets: Budgets, _weight: float) -> Course:
    """A price may fall to minus what a delivered unit is worth, to reach the target."""
    aim, lowest = with_margin(budgets.target, budgets.win_cost), -budgets.target_reward
    price = np.maximum(budgets.toward(aim), lowest)
    is_short = (budgets.used < budgets.target) & (price < 0)
    return Course(is_short, price, aim, lowest, np.where(aim >= budgets.amount, UNBOUNDED, 0))


def below_target(budgets: Budgets, _weight: float) -> Course:
    """A campaign aims at its target until its price passes what an unspent unit is worth."""
    kink = budgets.target_reward * (budgets.target >= 0)
    lowest = kink * (budgets.used >= budgets.target)
    price = np.clip(budgets.toward(budgets.target), lowest, kink)
    return Course((budgets.target >= 0) & (budgets.plain_price <= kink), price, budgets.target, lowest, kink, kink)


COURSES: dict[str, Callable[[Budgets, float], Course]] = {
    each.__name__: each for each in (max_min_fairness, load_balance, quadratic_fairness, above_target, below_target)
}
