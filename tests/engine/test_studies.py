"""A plan studies the sample when there is news, and otherwise only paces."""

import numpy as np
import pytest

from fairpace.planner import driver
from tests.support.days import DAY, HOUR, START, arrivals, dated, expected_share, offers, spend

SETTLED = 49  # hours. By then no campaign is young
RIVALS = dict.fromkeys("uvwxy", 500)


@pytest.fixture
def studies(monkeypatch):
    """The hours at which they were made."""
    hours, make = [], driver.make

    def noted(situation):
        hours.append(int(situation.tally.now - START) // HOUR)
        return make(situation)

    monkeypatch.setattr(driver, "make", noted)
    return hours


def requests_at(times):
    return offers(times, a=1, **dict.fromkeys(RIVALS, 0.5))


async def settled_pool(create, **more):
    pool = await create(dated({"a": {"budget": 10**6, "daily_cap": 400}} | RIVALS | more, days=5))
    await pool.decide_all(requests_at(arrivals(2_000, 0, SETTLED)))
    return pool


async def test_a_day_with_few_studies_still_follows_its_hours(create, studies):
    pool, times = await settled_pool(create), arrivals(2_000, SETTLED, 96)
    decisions = await pool.decide_all(requests_at(times))
    last_day = np.searchsorted(times, START + 3 * DAY)
    gaps = spend(decisions[last_day:], "a") / 400 - expected_share(times[last_day:], 72, 96)
    assert np.abs(gaps).max() < 0.05
    assert 3 <= sum(hour >= 72 for hour in studies) <= 10


async def test_each_midnight_and_each_start_has_a_study(create, studies):
    pool = await settled_pool(create, b={"budget": 100, "starts_at": START + 51 * HOUR})
    await pool.decide_all(requests_at(arrivals(2_000, SETTLED, 73)))
    assert {24, 48, 51, 72} <= set(studies)


async def test_an_edit_has_a_study_even_if_a_plan_was_due_already(create, studies):
    pools = [await settled_pool(create) for _ in range(2)]
    await pools[1].patch(regularizer={"kind": "max_min_fairness", "weight": 0.1})
    for pool, expected in zip(pools, ([], [SETTLED + 3]), strict=True):
        studies.clear()
        await pool.decide(at=START + (SETTLED + 3) * HOUR, rewards={"a": 1})
        assert studies == expected


async def test_offers_between_two_studies_are_all_counted(create):
    pool = await create(dated({"a": {"budget": 10**6, "daily_cap": 400}}, days=5))
    times = arrivals(2_000, 0, 73)
    await pool.decide_all(offers(times, a=1))
    by_day = np.bincount(((np.array(times) - START) // DAY).astype(int))
    assert [row.offers for row in (await pool.delivery()).rows[:3]] == pytest.approx(by_day[:3], rel=0.01)
