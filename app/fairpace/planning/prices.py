"""Finds the prices at which the rest of each limit's days spends what it aims at, if the sample comes again."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from fairpace.engine.messages.terms import Rules
from fairpace.planning import regularizers, tuning
from fairpace.planning.accounts import BUDGET, Accounts
from fairpace.planning.agents import Agents
from fairpace.planning.arrays import TINY, Flags, Floats, ratio
from fairpace.planning.limits import Limits
from fairpace.planning.market import Market, Wins
from fairpace.planning.pacing import Pacing, Tier
from fairpace.planning.regularizers import COURSES, UNBOUNDED, Budgets, Flights, Sums
from fairpace.planning.responses import Response

_LEAST_SPREAD = 0.2  # a price is not taken to be far off just because its rewards are all alike


class Prices:
    """Arrays are by limit, unless they say otherwise."""

    def __init__(
        self, accounts: Accounts, limits: Limits, pacing: Pacing, market: Market, rules: Rules, calibration: Floats
    ) -> None:
        """`calibration` is by account: what its charges come to, for each unit of cost that requests predict."""
        self._accounts, self._limits, self._pacing, self._market, self._rules = accounts, limits, pacing, market, rules
        self._calibration, self.typical_reward = calibration, market.typical_reward
        self.is_offered: Flags = self._by_owner(np.ones(accounts.count)) > 0  # these five are by account
        self.win_cost: Floats = self._by_owner(market.usual_cost * calibration)
        self.is_bidder: Flags = self._by_owner(1.0 * market.is_bidder) > 0.5
        self._spread = np.clip(self._by_owner(market.spread), 1e-3, 1.5)
        self._own_yield = self._by_owner(market.own_yield)
        self.rho: Floats = limits.amount[BUDGET] / np.maximum(pacing.whole_requests[BUDGET], 1)
        self.aim: Floats = limits.amount.copy()
        self.lowest: Floats = np.zeros(limits.amount.shape)
        self.highest: Floats = np.where(pacing.is_paced, UNBOUNDED, 0)
        self.spend: Floats = np.zeros(limits.amount.shape)  # that is expected until it ends
        self.member_spend: Floats = np.zeros(accounts.count)  # by account: its part in that of its shared budget
        self.chance: Floats = np.zeros(len(market.campaign))  # by offer, that it wins
        self.sampled = np.zeros((2, accounts.count))  # by account: its spend and its reward, in the sample
        self.sampled_wins: Floats = np.zeros(accounts.count)  # by account
        self.level = rules.least_share  # the share of their budgets that standard campaigns are lifted to
        self._supply = np.zeros(accounts.count)  # by account: what it would spend by winning every offer
        self._excess = np.zeros(limits.amount.shape)  # the share of its spend, in the last turn, that was too much
        self._most_spend = np.inf  # of all standard campaigns together
        self._flights = _flights_of(accounts, limits) if rules.is_dated else None
        self.sums = Sums()

        self._rival_yield = np.maximum(market.rival_yield, tuning.LEAST_GUARANTEE_YIELD * accounts.is_guaranteed)
        self._rival_yield[self.is_bidder] = 1
        deepest = tuning.MOST_GUARANTEE_SUBSIDY * self._rival_yield
        top = np.where(self.is_bidder, 1 - tuning.LEAST_BID_SHARE, self._by_owner(market.top_yield))
        subsidy = np.clip(-limits.price[BUDGET], 0, np.where(accounts.is_guaranteed, 1, 64) * deepest)
        # A price that one wild reward has raised would take many turns to come down.
        ceiling = (
            np.where(accounts.is_guaranteed, 0, top)
            + [[0], [1]] * subsidy
            + self._by_owner(subsidy) * ~accounts.is_campaign
        )
        self.price: Floats = np.where(self.is_offered, np.clip(limits.price, -subsidy, ceiling), limits.price)

    def __copy__(self) -> "Prices":
        """One that can be searched apart from this."""
        twin = object.__new__(Prices)
        vars(twin).update(
            {name: copy(each) if isinstance(each, np.ndarray) else each for name, each in vars(self).items()}
        )
        return twin

    def rescale(self, factors: Floats) -> None:
        """Starts the search where rewards that have changed by these factors call for. A bidder's price is a share."""
        self.price = np.where(self.is_bidder, self.price, self.price * np.maximum(factors, 1))

    def search(self, repeats: Sequence[Floats], is_recent: Flags, has_started: Flags, agents: Agents | None) -> None:
        """`repeats` has, for each tier, how often each offer comes again before that limit ends."""
        market, tiers = self._market, self._pacing.tiers
        goals = self._limits.left * self._pacing.lean
        for tier in tiers:
            goals[tier.row] *= self._pacing.share_for_now(tier, has_started) if tier.is_shared else 1
        turns = tuning.MOST_OFFERS_SEARCHED // max(len(market.campaign), 1)
        turns = min(max(turns, tuning.FEWEST_TURNS), tuning.MOST_TURNS)
        spread, last_way = np.array([self._spread] * 2), np.zeros(self.price.shape)
        for turn in range(1, turns + 1):
            factor, before = self._factors(agents), self.price.copy()
            wins = market.wins(self.total() * factor, agents.prices if agents else None)
            if turn == 1:
                repeats = market.with_new_rivals(repeats, wins, is_recent)
                self._supply = market.sum(market.cost * repeats[-1]) * self._calibration
                self._most_spend = market.most_spend(
                    repeats[-1] * self._calibration[market.campaign], self._accounts.is_standard
                )
            moved, strides = np.zeros(self._accounts.count), self.strides(spread)
            for tier, its_repeats in zip(tiers, repeats, strict=True):
                spend, slope = (market.sum(each * its_repeats) * self._calibration for each in (wins.spend, wins.slope))
                response = Response(self.price[tier.row].copy(), spend, slope * factor, strides[tier.row])
                growth = response.growth(moved)  # for what the tiers before it have done in this turn
                response.spend, response.slope = spend * growth, response.slope * growth
                moved[tier.payers] += self._move(tier, response, goals[tier.row])[tier.owners]
            is_far = (np.abs(self.price - before) > 0.9 * strides) & self.is_offered & (strides > 0)
            way = np.sign(self.price - before) * is_far
            spread, last_way = np.where(way * last_way < 0, spread / 2, spread), way  # it has overshot
            agents_are_far = agents is not None and agents.move(market, wins)
            if turn == turns or (turn >= tuning.FEWEST_TURNS and not (is_far.any() or agents_are_far)):
                self._keep_last_turn(wins, before)
                return
            del wins  # or two turns' would be in memory at once

    def _keep_last_turn(self, wins: Wins, price: Floats) -> None:
        market = self._market
        if self._rules.give_up:  # they take as much memory as the market
            self._last_turn = wins, price
        self.chance = np.minimum(ratio(wins.spend, market.cost), 1)
        self.sampled = np.array([market.sum(wins.spend), market.sum(market.rewards(wins))])
        self.sampled_wins = self._by_owner(market.sum(self.chance))

    def revenue(self, weight: Floats) -> tuple[float, float]:
        """Of the sample after a search, and how fast a higher level lowers it. `weight` is by request.

        A search stops short, so what each limit still spends too much is taken off at its price.
        """
        (wins, price), market = self._last_turn, self._market
        spend = market.sum(wins.spend * weight[market.request])
        owed = self.total(np.where(self.is_bidder & (price > 0), 1, price) * self._excess)
        per_level = ratio(self._limits.amount[BUDGET] * self._pacing.lean[BUDGET], self.spend[BUDGET])
        is_lifted = self._accounts.is_standard & (self.price[BUDGET] < 0) & (self.price[BUDGET] > self.lowest[BUDGET])
        revenue = market.revenue(wins, self.total(price), weight) - owed @ spend
        return float(revenue), float(-(self.price[BUDGET] * per_level * spend) @ is_lifted)

    def unpriced_wins(self, agents: Agents | None) -> Wins:
        """What each campaign would win if it alone had no price. It keeps any subsidy."""
        prices = self.total() * self._factors(agents)
        return self._market.wins(prices, agents.prices if agents else None, np.minimum(prices, 0))

    def total(self, price: Floats | None = None) -> Floats:
        """By account: what a campaign pays for a unit of cost, over all its limits."""
        own, shared = (self.price if price is None else price).sum(0), self._accounts.shared
        return np.asarray(own + own[shared] * (shared >= 0))

    def scales(self, price: Floats) -> Floats:
        """The yield that each price has to match. It sets how far that moves, in the search and with each win."""
        subsidy = np.maximum(-price[BUDGET], 0)
        is_subsidised = (self.lowest[BUDGET] < 0) | (subsidy > 0) | (self._own_yield == 0)
        own = np.where(is_subsidised & self._accounts.is_campaign, self._rival_yield, self._own_yield)
        # Another limit's price must be able to offset a subsidy.
        return np.asarray(
            np.maximum(
                own + [[0], [1]] * subsidy + self._by_owner(subsidy) * ~self._accounts.is_campaign, np.abs(price) / 8
            )
        )

    def bid_shares(self, price: Floats) -> Floats:
        """By account: what is left of its bids."""
        return np.asarray(np.maximum(1 - self.total(price), tuning.LEAST_BID_SHARE))

    def strides(self, spread: Floats | None = None) -> Floats:
        size = np.where(
            self.is_bidder, self.bid_shares(self.price), np.maximum(self.scales(self.price), np.abs(self.price))
        )
        return np.asarray(
            tuning.STRIDE * (np.maximum(self._spread, _LEAST_SPREAD) if spread is None else spread) * size
        )

    def _move(self, tier: Tier, response: Response, goal: Floats) -> Floats:
        """Returns the change in price, by account."""
        row, count = tier.row, self._accounts.count
        is_moved = np.zeros(count, bool)
        is_moved[tier.owners] = self.is_offered[tier.owners]
        if tier.is_shared:
            if row == BUDGET or not self._limits.has_plan[BUDGET, tier.owners].any():
                self.member_spend = response.spend
            parts = response.spend[tier.payers], response.slope[tier.payers]
            response.spend, response.slope = (np.bincount(tier.owners, each, count) for each in parts)
        plain = response.toward(goal)
        plain = np.where(self._pacing.is_paced[row], plain, np.minimum(plain, 0))
        price = np.maximum(plain, 0) if tier.is_shared or row != BUDGET else self._own_price(response, plain, is_moved)
        change = np.where(is_moved, price - response.price, 0)
        self.price[row] += change
        wanted = goal * ratio(self.aim[row] - self._limits.used[row], self._limits.left[row], 1)
        is_steered = is_moved & (price != 0) & (price > self.lowest[row])
        excess = (1 - ratio(wanted, response.spend, 1)).clip(-1, 1) * is_steered
        self._excess[row] = np.where(is_moved, excess, self._excess[row])
        spend, is_subsidised = response.spend * response.growth(change), is_moved & (price < 0)
        if is_subsidised.sum() > 1:  # they mostly take from each other, so together they gain no more than they had
            spend[is_subsidised] *= min(response.spend[is_subsidised].sum() / (spend[is_subsidised].sum() + TINY), 1)
        self.spend[row] = np.where(is_moved, spend, self.spend[row])
        return change

    def _own_price(self, response: Response, plain: Floats, is_moved: Flags) -> Floats:
        """Of campaigns' own budgets, which alone are subsidised. Sets their aims and bounds."""
        accounts, limits, rules = self._accounts, self._limits, self._rules
        budgets = Budgets(
            response, is_moved & accounts.is_standard, plain, limits.amount[BUDGET], limits.used[BUDGET],
            limits.planned[BUDGET], self._pacing.lean[BUDGET], self.rho, self.win_cost, self._rival_yield,
            accounts.target, accounts.target_reward, self._supply, self._rival_yield * self._market.rival_reach,
            self._most_spend, self._flights,
        )  # fmt: skip
        price, aim, lowest = np.maximum(plain, 0), limits.amount[BUDGET], np.zeros(accounts.count)
        highest = np.where(self._pacing.is_paced[BUDGET], UNBOUNDED, 0)
        steer = regularizers.least_share if rules.least_share or rules.give_up else COURSES.get(rules.regularizer)
        if steer and budgets.is_counted.any():
            course = steer(budgets, rules.weight or self.level)
            is_held = course.is_held & budgets.is_counted
            least = course.least * budgets.is_counted
            price, aim = np.where(is_held, course.price, np.maximum(price, least)), np.where(is_held, course.aim, aim)
            lowest = np.where(is_held, course.lowest, least)
            is_free = (course.highest == UNBOUNDED) & (course.aim >= budgets.amount)  # so only its pacing bounds it
            highest = np.maximum(np.where(is_held & ~is_free, course.highest, highest), least)
            self.sums = course.sums
        if (is_guaranteed := accounts.is_guaranteed & is_moved).any():
            aim = np.where(is_guaranteed, regularizers.with_margin(budgets.amount, self.win_cost), aim)
            lowest = np.where(is_guaranteed, -tuning.MOST_GUARANTEE_SUBSIDY * self._rival_yield, lowest)
            price = np.where(is_guaranteed, np.clip(budgets.toward(aim), lowest, 0), price)
        self.aim[BUDGET], self.lowest[BUDGET], self.highest[BUDGET] = aim, lowest, highest
        return np.minimum(price, highest)

    def _factors(self, agents: Agents | None) -> Floats | float:
        """Where utility is reward, a campaign's price is multiplied as its rewards are."""
        if agents is None or self._rules.agents != "campaigns":
            return 1.0
        return np.asarray(1 + agents.prices.take(self._accounts.position, mode="clip"))

    def _by_owner(self, values: Floats) -> Floats:
        """A campaign's own value, if it has offers. A shared budget has the mean of its members', by offers."""
        accounts, offers = self._accounts, self._market.count
        members = np.flatnonzero(accounts.shared >= 0)
        if len(members):
            offers = offers * np.where(accounts.is_house, TINY, 1)
            sums = (
                np.bincount(accounts.shared[members], each[members], accounts.count)
                for each in (values * offers, offers)
            )
            return np.where(accounts.is_campaign, values * (offers > 0), ratio(next(sums), next(sums)))
        return np.asarray(values * (offers > 0))


def _flights_of(accounts: Accounts, limits: Limits) -> Flights | None:
    is_final = limits.has_ended & accounts.is_standard & (accounts.period[BUDGET] == 0) & (limits.amount[BUDGET] > 0)
    shares = np.where(is_final, ratio(limits.used[BUDGET], limits.amount[BUDGET]), np.nan)
    return Flights(limits.starts_at[BUDGET], limits.ends_at[BUDGET], shares) if is_final.any() else None
