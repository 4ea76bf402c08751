"""`keep_ended_days` counts from the edit that puts an end in the past, so that a mistake can be put right."""

import time

import pytest

from tests.engine.test_books import ASAP, wait_until, win
from tests.support.days import DAY, START, endless, flat, flight


async def present(pool):
    return [each.id for each in (await pool.state()).campaigns]


@pytest.mark.parametrize("kept", [0, 30])
@pytest.mark.parametrize("of_pool", [False, True])
async def test_a_mistyped_end_can_be_put_right(create, kept, of_pool):
    pool = await create(flat({"a": ASAP | {"budget": 100}}, 65) | {"keep_ended_days": kept})
    await win(pool, 45, 60)
    for day in (4, 65):
        end = {"ends_at": START + day * DAY}
        await (pool.patch(horizon=end) if of_pool else pool.patch_campaign("a", **end))
        assert (await pool.campaign("a")).spent == 60
    assert [await win(pool, 46, cost) for cost in (41, 40)] == [False, True]
    await wait_until(pool, 64 + kept)
    assert await present(pool) == ["a"]
    await wait_until(pool, 65 + kept)
    assert await present(pool) == []


@pytest.mark.parametrize(("kept", "gone_on"), [(0, 46), (30, 75)])
async def test_a_campaign_that_is_added_ended_stays_for_its_days_and_other_edits_do_not_prolong_them(
    create, kept, gone_on
):
    pool = await create(endless({}) | {"keep_ended_days": kept})
    await wait_until(pool, 45)
    await pool.put_campaign("a", budget=5, **flight(0, 4))
    await wait_until(pool, gone_on - 0.5)
    await pool.patch_campaign("a", budget=6)
    assert await present(pool) == ["a"]
    await wait_until(pool, gone_on)
    assert await present(pool) == []


async def test_a_campaign_that_had_ended_before_its_pool_was_made_stays_too(create):
    start = round(time.time()) - 90 * DAY
    campaigns = {"a": {"budget": 5, "ends_at": start + DAY}}
    pool = await create(endless(campaigns, start=start) | {"clock": "store", "keep_ended_days": 7})
    assert await present(pool) == ["a"]
