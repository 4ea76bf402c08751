"""A log gets its part of each budget."""

import json

import pytest

from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from fairpace.replay.fitting import fitted
from fairpace.replay.logs import Log
from tests.support.days import DAY, HOUR, START, endless, evenly, flat, flight
from tests.support.pools import counted


@pytest.fixture
def fit(tmp_path):
    def fit(settings, times):
        (tmp_path / "log").write_text("\n".join(json.dumps({"at": at, "rewards": {"a": 1}}) for at in times))
        pool = parse(Pool, settings)
        with Log(tmp_path / "log", pool) as log:
            return fitted(pool, log)[0]

    return fit


def test_one_day_of_a_month(fit):
    weekdays = [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "09:00", "to": "17:00"}]
    campaigns = {
        "a": {"budget": 2800, "daily_cap": 150, "shared_budget": "s"},
        "short": {"budget": 400, "shared_budget": "s"} | flight(17, 21),
        "over": {"budget": 400} | flight(0, 9),
        "office": {"budget": 2000, "schedule": weekdays},
        "moved": {"budget": 2800, "opening_spend": 2300},
        "weekly": {"budget": 700, "period": "week"},
        "daily": {"budget": 90, "period": "day"},
    }
    targets = {"kind": "above_target", "targets": {"a": {"amount": 1400, "reward": 1}}}
    settings = flat(campaigns, 28, regularizer=targets, shared_budgets=[{"id": "s", "budget": 1600}])
    pool = fit(settings, [START + 3 * DAY, *evenly(2000, 18, 19)])  # with one stray row
    assert list(pool.budgets().values()) == [100, 100, 0, 100, 50, 100, 90]
    assert (pool.campaigns[0].daily_cap, pool.shared_budgets[0].budget) == (150, 100)
    assert (pool.regularizer.targets["a"].amount, pool.campaigns[-1].period) == (50, "day")
    assert pool.flight(pool.campaigns[0]) == pytest.approx((START + 18 * DAY, START + 19 * DAY), abs=2)


def test_some_hours_get_their_part_of_a_cap(fit):
    pool = fit(endless({"a": {"budget": 31_000, "period": "month", "daily_cap": 800}}), evenly(500, 4.25, 4.5))
    assert (pool.campaigns[0].budget, pool.campaigns[0].daily_cap) == (250, 200)


def test_so_do_hours_on_both_sides_of_a_midnight(fit):
    pool = fit(flat({"a": {"budget": 10**5, "daily_cap": 1200}}, 30), evenly(2000, 1 - 1 / 24, 1 + 1 / 24))
    assert pool.campaigns[0].daily_cap == 50


def test_a_gap_does_not_hide_where_the_log_ends(fit):
    assert fit(flat({"a": 3000}, 30), evenly(999, 0, 1) + evenly(999, 17, 18)).campaigns[0].budget == pytest.approx(
        1800, abs=1
    )


def test_a_typed_curve_says_what_part_that_is(fit):
    settings = flat({"a": 1000})
    settings["horizon"]["traffic"] = [1] * 12 + [3] * 12
    assert fit(settings, evenly(500, 0.5, 1)).campaigns[0].budget == 750


def test_a_log_of_the_whole_flight_changes_nothing_though_its_nights_are_silent(fit):
    settings = flat({"a": 1000, "b": {"budget": 10, "period": "day"}}, 3)
    times = [at for at in evenly(3000, 0, 3) if 7 * HOUR < at % DAY < 22 * HOUR]
    assert fit(settings, times) == parse(Pool, settings)


def test_a_part_of_a_horizon_of_requests(fit):
    pool = fit(counted(1000, a=500), evenly(100, 0, 1))
    assert (pool.horizon.requests, pool.campaigns[0].budget) == (100, 50)


def test_deals_without_a_budget_or_an_end(fit):
    campaigns = {
        "a": {"deal": "guaranteed", "budget": 1000, "shared_budget": "s"} | flight(0, 10),
        "sponsor": {"deal": "sponsorship", "share": 0.2, "shared_budget": "s"} | flight(0, 10),
        "seller": {"deal": "competitive", "budget": 70},
        "own": {"deal": "house"},
    }
    pool = fit(endless(campaigns, shared_budgets=[{"id": "s", "budget": 2000}]), evenly(500, 3, 4))
    assert [each.budget for each in (*pool.campaigns, *pool.shared_budgets)] == [100, None, 70, None, 200]
    assert (pool.campaigns[1].share, pool.campaigns[2].is_paced) == (0.2, False)
