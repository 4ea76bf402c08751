"""A study: from a pool as it stands, and its sample, to a new line and a new estimate for each account.

1. Take in the requests that were sampled since the last plan, and judge what became of their offers.
2. Learn the pool's traffic, and each campaign's supply.
3. Find the prices at which each limit would spend what it has left, if the sample came again.
4. Pace each limit over the hours in which it can win, and blend its line's price with the one that was found.
"""

import numpy as np

from fairpace.engine.records import NEVER, Planning
from fairpace.model.amounts import MILLION
from fairpace.model.calendars import DAY, HOUR, local_date
from fairpace.planning import cadence, changes, intake, layouts, levels, lines, losses, projections, traffic, tuning
from fairpace.planning.accounts import BUDGET
from fairpace.planning.agents import Agents
from fairpace.planning.arrays import TINY, Flags, Floats, Rows, largest
from fairpace.planning.calendar import Calendar, Clock
from fairpace.planning.limits import Limits
from fairpace.planning.market import Market
from fairpace.planning.pacing import Pacing
from fairpace.planning.prices import Prices
from fairpace.planning.sample import Sample, most_offers
from fairpace.planning.situation import Situation, Study
from fairpace.planning.supply import Supply
from fairpace.planning.traffic import Counts

_ROOM_TO_GROW = 1.25  # a sample is thinned, and so stored anew, only when it is this much too large
_BUSIEST_HOUR = 10_000  # times the mean. An estimate keeps hours in 16 bits


def make(pool: Situation) -> Study:
    """The same situation always gives the same plan."""
    with np.errstate(over="ignore", under="ignore"):
        return _Planner(pool).plan()


class _Planner:
    def __init__(self, pool: Situation) -> None:
        self.pool, self.rules, self.accounts, self.now = pool, pool.rules, pool.accounts, pool.tally.now
        self.estimates = pool.estimates
        self.limits = Limits(self.accounts, pool.lines, self.now, pool.tally.first_time)
        self.is_unended = (self.now < self.accounts.ends_at) | (not self.rules.is_dated)
        self.is_live = self.is_unended & ~self.accounts.is_paused
        self.is_running = self.is_live & (self.accounts.starts_at <= self.now)
        self.day = DAY if self.rules.is_dated else self.rules.ends_at / 10  # long enough to show every kind of request
        self.inherited = np.clip((self.estimates["inherited_at"] - self.now) / tuning.MEMORY + 1, 0, 1)
        self.most_offers = most_offers(int((self.is_live & self.accounts.is_campaign).sum()))

    def plan(self) -> Study:
        pool, accounts = self.pool, self.accounts
        revisions = np.zeros(accounts.count, layouts.REVISION)
        fresh = intake.take_in(pool.fresh, accounts, self.rules.agents == "campaigns")
        sample, added, factors = self._sample(fresh.sample)
        counts, week, calendar = self._traffic(fresh.sample)
        self._count_offers(revisions, fresh, calendar)
        del fresh

        supply = self._supply(sample, calendar)
        pacing = Pacing(accounts, self.limits, calendar, self.now)
        pacing.catch_up(pool.tally.planning.holds_until, supply.hours)

        agents = self._agents()
        prices, hours = self._find_prices(sample, supply, pacing, calendar, agents, factors)

        planning, revisions["sampled_share"] = self._next_plan(sample, supply, calendar, prices)
        time_left = pacing.time_left(hours, planning.due_at)
        del supply, hours
        planned = np.where(self.limits.is_new[BUDGET], self.limits.amount[BUDGET], self.limits.planned[BUDGET])
        revisions["planned"] = planned * MILLION * accounts.is_limited[BUDGET]
        drawn = self._draw_lines(prices, pacing, time_left, factors != 1)
        self.estimates["version"] = revisions["version"] = accounts.version
        return Study(
            revisions=revisions,
            lines=drawn,
            estimates=self.estimates,
            is_revised=self.is_live | (pool.cards["sampled_share"] > 0),  # one that has ended has its last offers
            agents=agents.revisions() if agents else [],
            sample=sample,
            added=added,
            counts=counts,
            week=week,
            planning=planning._replace(rate=1 if week is None else float(week.mean())),
        )

    def _sample(self, fresh: Sample) -> tuple[Sample, Sample | None, Floats]:
        """The whole; its new part, if the rest is as it was stored; and by account, the new scale of rewards."""
        sample = Sample.joined([self.pool.sample, fresh])
        factors = changes.rescale(sample, self.accounts, len(fresh.requests), self.now - self.day)
        age = (self.now - sample.requests["time"]) * self.rules.is_dated / (tuning.HOURS_KEPT * HOUR)
        if len(sample.offers) <= _ROOM_TO_GROW * self.most_offers and age.max(initial=0) <= _ROOM_TO_GROW:
            return sample, None if (factors != 1).any() else fresh, factors
        sample = sample.only(age < 1)
        if len(sample.offers) > self.most_offers:
            sample = sample.thinned(self.most_offers)
        return sample, None, factors

    def _traffic(self, fresh: Sample) -> tuple[Counts | None, Floats | None, Calendar]:
        rules = self.rules
        if not rules.is_dated:
            return None, None, Calendar()
        # The sample tells when they came, and the tally how many.
        times, weights = fresh.requests["time"], 1 / fresh.requests["share"].astype(float)
        if not len(times):
            times, weights = np.array([self.pool.counts.until if self.pool.counts else self.now]), np.ones(1)
        weights *= self.pool.fresh_count / weights.sum()
        earlier = self.pool.counts or Counts(times[0], times[0], np.zeros(1))
        counts = traffic.counted(earlier, times, weights, self.now, rules.zone)
        counts = traffic.since_launch(counts, self.accounts.starts_at.min(initial=NEVER), self.pool.told)
        expected = traffic.learned(counts, self.pool.told)
        return counts, expected.week, Clock(self.accounts, rules.zone, self.now, expected)

    def _count_offers(self, revisions: Rows, fresh: intake.Fresh, calendar: Calendar) -> None:
        """Those since the last plan: for each campaign's day in its ledger, and for its losses."""
        accounts, estimates, sample, since = self.accounts, self.estimates, fresh.sample, self.now
        if len(fresh.action):
            outcomes = losses.judge(fresh, accounts, self.pool.lines, calendar, self.pool.tally.planning.typical_reward)
            losses.note(estimates, outcomes)
            revisions["offers"] = np.bincount(outcomes.campaign, outcomes.weight, accounts.count)
            since = sample.requests["time"][0]
        if self.rules.is_dated:
            dates = np.array([local_date(zone, since) for zone in accounts.zones])
            revisions["date"] = np.maximum(dates[accounts.zone], accounts.least_date)
        # Losses are held against the plan of one period.
        began = self.limits.starts_at[BUDGET]
        has_renewed = (began > since) | (estimates["ends_at"] > 0) & (estimates["ends_at"] <= began)
        estimates["losses"][has_renewed & (accounts.period[BUDGET] > 0)] = 0

        campaign = accounts.at(sample.offers["position"])
        is_priced = (campaign >= 0) & (sample.offers["cost"] > 0) & ~sample.requests["has_bids"][sample.request_of]
        least = -largest(campaign[is_priced], -sample.offers["cost"][is_priced], accounts.count, -NEVER)
        revisions["least_cost"] = np.where(least < NEVER, np.floor(least * MILLION * (1 - 1e-6)), NEVER)

    def _supply(self, sample: Sample, calendar: Calendar) -> Supply:
        times, rules = sample.requests["time"], self.rules
        cell = traffic.cells_of(times, rules.zone) if rules.is_dated else np.zeros(len(times), int)
        weight = np.exp((times - self.now) / tuning.MEMORY * rules.is_dated) / sample.requests["share"]
        supply = Supply(sample, self.accounts, self.is_unended, cell, weight, calendar.cells, rules.learns)
        supply.inherit(self.estimates["hours"], self.inherited)
        return supply

    def _find_prices(
        self, sample: Sample, supply: Supply, pacing: Pacing, calendar: Calendar, agents: Agents | None, factors: Floats
    ) -> tuple[Prices, Floats]:
        """With the hours in which each campaign can win at them. It notes what each is then expected to spend."""
        accounts, limits, now, competes = self.accounts, self.limits, self.now, self._competes()
        market = Market(sample, accounts, self._is_served(sample, supply, competes), self.rules)
        calibration = np.where(self.pool.cards["calibration"] > 0, self.pool.cards["calibration"], 1)
        prices = Prices(accounts, limits, pacing, market, self.rules, calibration)
        prices.level = self.pool.tally.planning.level if self.rules.give_up else prices.level
        repeats = [supply.repeats(market.campaign, market.request, each.payers, each.requests) for each in pacing.tiers]
        cell, weight = supply.cell[market.request], supply.weight[market.request]
        served = market.sum(market.cost * repeats[-1]) * calibration
        reach = projections.Reach(*np.ones((3, accounts.count)))
        if len(market.campaign):
            if agents:
                agents.repeats = self._action_repeats(market, supply, calendar)
            is_recent = sample.requests["time"].take(market.request) >= now - self.day
            prices.rescale(factors)

            def search(searched: Prices) -> None:
                searched.search(repeats, is_recent, self.is_running, agents)

            if self.rules.give_up:
                levels.search_within(self.rules.give_up, prices, search, supply.weight)
            else:
                search(prices)
            repeats.clear()
            reach = projections.reach_of(market, prices, prices.unpriced_wins(agents), weight, is_recent)
        projections.note(
            self.estimates, accounts, limits, pacing, prices, supply, served, reach, competes, now, self.day
        )
        projections.note_sellers(self.estimates, accounts, limits, calendar, prices, supply, reach, calibration)
        hours = supply.winnable_hours(market.campaign, cell, weight, prices.chance)
        if self.rules.learns:
            np.minimum(hours, _BUSIEST_HOUR, out=self.estimates["hours"], where=self.inherited[:, None] == 0)
        return prices, hours

    def _action_repeats(self, market: Market, supply: Supply, calendar: Calendar) -> Floats:
        """Agents are compared at the last end, as if every running campaign went on until then."""
        running, last_end = np.flatnonzero(self.is_running), self.accounts.ends_at[self.is_live].max()
        since, until = np.full(len(running), self.now), np.full(len(running), last_end)
        repeats = supply.repeats(market.campaign, market.request, running, calendar.requests(since, until, running))
        to_come = calendar.all_requests(np.array([self.now]), np.array([last_end]))
        return market.action_repeats(repeats, supply.weight * to_come / supply.weight.sum())

    def _next_plan(self, sample: Sample, supply: Supply, calendar: Calendar, prices: Prices) -> tuple[Planning, Floats]:
        """When it is due; and by account, the share of its requests to sample until then."""
        accounts, now, tally = self.accounts, self.now, self.pool.tally
        has_bids = bool(prices.is_bidder.any())
        due_at, not_before, rests_until = cadence.next_time(self.pool, self.limits, calendar, supply.hours, has_bids)
        is_live = self.is_live & accounts.is_campaign
        born = np.searchsorted(
            sample.requests["time"], np.where(supply.count > 0, supply.first_named, accounts.starts_at)
        )
        first_numbers = np.append(sample.requests["number"], tally.requests)[born]
        is_running = self.is_running & accounts.is_campaign
        due_requests = cadence.next_requests(self.pool, self.limits, first_numbers, supply.count, is_running)
        worth_a_plan = cadence.requests_worth_a_plan(len(sample.offers), is_live.sum(), supply.rate.sum())
        wait = min(worth_a_plan, due_requests - tally.requests)  # a young campaign has no price yet, and cannot wait
        not_before = max(not_before, min(now + wait / max(calendar.rate_now, TINY), due_at))
        soon = max(due_requests - tally.requests, calendar.rate_now * (not_before - now))
        soon = min(soon, calendar.rate_now * (due_at - now))
        room = max(tuning.FRESH_PART * self.most_offers, (self.most_offers - len(sample.offers)) / 4)
        planning = Planning(
            due_at=due_at,
            due_requests=due_requests,
            not_before=not_before,
            rests_until=rests_until,
            holds_until=due_at,
            least_sampled=min(tuning.FEWEST_SAMPLED / max(soon, 1), 1),
            most_sampled=room,
            typical_reward=prices.typical_reward or tally.planning.typical_reward,
            level=prices.level,
        )
        return planning, cadence.sampled_shares(supply.rate, supply.count, is_live, soon, room)

    def _draw_lines(self, prices: Prices, pacing: Pacing, time_left: Floats, is_rescaled: Flags) -> Rows:
        accounts, limits = self.accounts, self.limits
        drawn = lines.paced(limits, pacing.is_paced, time_left, self.now)
        is_outdated = is_rescaled | (self.estimates["version"] != accounts.version)
        # After an upgrade, the sample takes a day to know as much as the prices do.
        trust = np.clip((self.now - self.estimates["inherited_at"]) / self.day, 0, 1) ** 2
        trust *= self.pool.tally.requests >= tuning.FEWEST_PRICED
        lines.set_prices(drawn, accounts, limits, prices, is_outdated, trust, self.rules.is_dated)
        drawn[:, accounts.is_paused] = self.pool.lines[:, accounts.is_paused]
        return drawn

    def _competes(self) -> Flags:
        """By account: whether it can win by its score from now on."""
        accounts, limits = self.accounts, self.limits
        least = np.minimum(limits.lines["win_cost"] / 2, self.pool.cards["least_cost"].clip(1) * 2)
        has_room = (limits.left * MILLION > least).all(0)
        has_room &= has_room[accounts.shared] | (accounts.shared < 0)
        return np.asarray(self.is_running & has_room & ~accounts.is_sponsor)

    def _is_served(self, sample: Sample, supply: Supply, competes: Flags) -> Flags:
        """By offer."""
        accounts, limits, competes = self.accounts, self.limits, np.append(competes, False)
        campaign, row = accounts.at(sample.offers["position"]), sample.request_of
        is_served = competes[campaign] & (sample.requests["slots"] > 0)[row]
        if not is_served.any():
            return np.asarray(is_served)
        is_affordable = (sample.offers["cost"] <= limits.amount[BUDGET][campaign]) | sample.requests["has_bids"][row]
        return np.asarray(is_served & is_affordable & supply.counts(campaign, sample.requests["time"][row]))

    def _agents(self) -> Agents | None:
        accounts, pool = self.accounts, self.pool
        if self.rules.agents == "named":
            return Agents(pool.named_agents, np.arange(1, len(pool.named_agents) + 1), pool.agents, self.rules.weight)
        counted = np.flatnonzero(self.is_running & accounts.is_standard & (accounts.amount[BUDGET] > 0))
        if self.rules.agents and len(counted):
            return Agents(
                [accounts.ids[each] for each in counted], accounts.position[counted], pool.agents, self.rules.weight
            )
        return None
