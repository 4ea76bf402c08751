"""What the planner learns, as pure functions."""

import numpy as np
import pytest

from fairpace.planning import cadence, traffic, tuning
from fairpace.planning.arrays import largest, robust_logs
from fairpace.planning.regularizers import Budgets, Flights, Sums, max_min_fairness
from fairpace.planning.responses import Response
from fairpace.planning.sample import OFFER, REQUEST, Sample
from tests.support.days import DAY, HOUR, SHAPE, START

FLAT = np.ones(168)


def week_after(by_hour, learns=True):
    """From whole hours since a Monday's midnight. Gives requests an hour, and today's factor."""
    counts = traffic.Counts(START, START + len(by_hour) * HOUR, np.append(by_hour, 0.0))
    week, factors = traffic.learned(counts, traffic.Told("UTC", FLAT, learns, {}))
    return week * HOUR, factors[min(factors)]


def sample_of(positions):
    """One offer to a request."""
    requests, offers = np.zeros(len(positions), REQUEST), np.zeros(len(positions), OFFER)
    requests["number"], requests["share"], requests["offers"] = np.arange(len(positions)), 1, 1
    offers["position"], offers["reward"], offers["begins_action"] = positions, np.arange(len(positions)), True
    return Sample(requests, offers, np.zeros((len(positions), 0), "<f4"))


def test_a_few_days_teach_the_hours_of_a_day():
    assert week_after(SHAPE * 3)[0][:24] == pytest.approx(SHAPE, rel=0.05)


def test_weekends_are_learned_apart():
    week, _ = week_after((SHAPE * 5 + [each / 2 for each in SHAPE] * 2) * 2)
    assert week[120:].sum() / 2 == pytest.approx(week[:24].sum() / 2, rel=0.05)


def test_one_wild_hour_hardly_shows_in_the_usual_week():
    by_hour = np.array(SHAPE * 5, float)
    by_hour[60] *= 1000
    assert week_after(by_hour)[0].sum() == pytest.approx(7 * sum(SHAPE), rel=0.05)


def test_a_busy_morning_raises_only_todays_factor():
    week, today = week_after(SHAPE * 4 + [2 * each for each in SHAPE[:12]])
    assert today > 1.4 and week.sum() == pytest.approx(7 * sum(SHAPE), rel=0.12)


def test_without_learning_only_the_level_is_found():
    assert week_after(SHAPE * 3, learns=False)[0] == pytest.approx(np.mean(SHAPE), rel=0.01)


def test_counts_go_into_their_hours_and_old_ones_are_dropped():
    counts = traffic.counted(
        traffic.Counts(START, START, np.zeros(1)), START + np.array([5, 4000.0]), np.array([2, 3]), START + 7300, "UTC"
    )
    assert counts.by_hour.tolist() == [2, 3, 0]
    later = traffic.counted(counts, np.zeros(0), np.zeros(0), START + 40 * DAY, "UTC")
    assert (len(later.by_hour), later.by_hour.sum()) == (28 * 24, 0)


def test_one_wild_reward_moves_neither_a_mean_nor_a_spread():
    values, groups = np.random.default_rng(0).lognormal(0, 0.5, 200), np.zeros(201, int)
    (_, usual, spread), (_, wild, wild_spread) = (robust_logs(groups, np.append(values, each), 1) for each in (1, 1e30))
    assert wild == pytest.approx(usual, abs=0.02) and wild_spread == pytest.approx(spread, rel=0.15)


def test_a_flood_does_not_push_another_campaign_out_of_the_sample():
    thinned = sample_of([1] * 300 + [2] * 100_000).thinned(2_000)
    positions = thinned.offers["position"]
    assert len(positions) < 2_100 and (positions == 1).sum() > 150
    assert np.bincount(positions, 1 / thinned.requests["share"])[1:] == pytest.approx([300, 100_000], rel=0.1)


def test_a_sample_is_stored_in_short_parts_and_comes_back_whole():
    sample = sample_of(np.arange(50_000) % 7)
    parts = sample.parts()
    again = Sample.joined([Sample.unpacked(part) for part in parts])
    assert len(parts) > 1 and (again.offers == sample.offers).all() and (again.requests == sample.requests).all()


@pytest.mark.parametrize("weight", [0.01, 0.05])
def test_fairness_spends_its_whole_weight_on_the_worst_served(weight):
    ones, spend = np.ones(3), np.array([20.0, 25, 95])
    response = Response(0 * ones, spend, slope=5 * spend, stride=10 * ones)
    none = 0 * ones
    budgets = Budgets(
        response, ones > 0, -ones, 100 * ones, none, none, ones, 0.2 * ones, ones, ones, -ones, none, ones, ones
    )
    course = max_min_fairness(budgets, weight)
    assert course.is_held.tolist() == [True, True, False] and course.price[0] < course.price[1]
    assert -0.2 * course.price[:2].sum() == pytest.approx(weight, rel=0.01)


def test_fairness_does_not_count_on_what_the_best_served_has_spent():
    """Of 30 wins to come, two at 40 can have 15 each. The third's 90 cannot be shared out."""
    ones, none, used = np.ones(3), np.zeros(3), np.array([40.0, 40, 90])
    response = Response(none, 10 * ones, slope=50 * ones, stride=ones)
    budgets = Budgets(
        response, ones > 0, -ones, 100 * ones, used, used, ones, 0.2 * ones, ones, ones, -ones, none, ones, ones, 30
    )
    assert max_min_fairness(budgets, 100).aim[:2] == pytest.approx([55, 55], abs=0.01)


@pytest.mark.parametrize(
    ("sampled", "campaigns", "requests"), [(7500, 3, 0), (102_000, 1000, 1000), (9000, 100_000, 24_583)]
)
def test_only_a_large_plan_waits_for_news(sampled, campaigns, requests):
    assert int(cadence.requests_worth_a_plan(sampled, campaigns, offers_a_request=36)) == requests


def test_the_largest_of_a_group_keeps_its_fraction():
    assert largest(np.array([0, 0]), np.array([0.25, 0.5]), 2, 0).tolist() == [0.5, 0]


@pytest.mark.parametrize(("ended_at_share", "level"), [(0.9, 0.69), (0.1, 0.55)])
def test_fairness_pays_nothing_for_days_that_a_worse_served_campaign_has_settled(ended_at_share, level):
    """The second campaign ran for three quarters of the first one's flight."""
    none, ones, is_running = np.zeros(2), np.ones(2), np.array([True, False])
    response = Response(none, 50 * ones, slope=50 * ones, stride=10 * ones)
    flights = Flights(none, np.array([4.0, 3.0]), np.array([np.nan, ended_at_share]))
    budgets = Budgets(
        response, is_running, -ones, 100 * ones, none, none, ones, ones, ones, ones, -ones, none, ones, ones
    )
    budgets.flights = flights
    weight = tuning.DAMPING * np.log(0.69 / 0.5)
    assert max_min_fairness(budgets, weight).aim[0] == pytest.approx(100 * level, abs=1)


def test_prices_are_brought_back_to_the_sums_that_the_weight_allows():
    rho = np.array([0.5, 0.25, 0.25])
    assert Sums(most_subsidy=1).project(np.array([-2.0, -4, 3]), rho) == pytest.approx([-1, -2, 3])
    assert Sums(least_total=2).project(np.array([0.0, 1, 3]), rho) == pytest.approx([1, 2, 4])
    assert Sums(5, 0.5).project(np.array([-2.0, 1, 3]), rho).tolist() == [-2, 1, 3]
