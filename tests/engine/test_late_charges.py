"""A charge that comes late is held to the limits of its own time, through cuts and raises."""

import pytest

from fairpace.engine import tuning
from tests.engine.test_books import ASAP, billed, shared_spent, wait_until, win
from tests.support.days import flat

LIMITS = ["budget", "daily budget", "cap", "shared budget", "shared cap"]


class Limited:
    """A pool in which one limit binds campaign `a`."""

    def __init__(self, kind):
        self.is_shared, self.field = "shared" in kind, "daily_cap" if "cap" in kind else "budget"
        self.others = {"budget": 10**6} | ({"period": "day"} if "daily" in kind else {})

    async def create(self, create, amount):
        limited, roomy = self.others | {self.field: amount}, {"budget": 10**6}
        campaign, shared = (roomy, limited) if self.is_shared else (limited, roomy)
        campaigns = {"a": ASAP | campaign | {"shared_budget": "s"}}
        self.pool = await create(flat(campaigns, 30, shared_budgets=[shared | {"id": "s"}]))
        return self.pool

    async def set(self, day, amount):
        await wait_until(self.pool, day)
        if self.is_shared:
            await self.pool.patch(shared_budgets=[self.others | {"id": "s", self.field: amount}])
        else:
            await self.pool.patch_campaign("a", **{self.field: amount})


@pytest.fixture(params=LIMITS)
def limit(request):
    return Limited(request.param)


@pytest.mark.parametrize("arrives_on", [0.6, 3])
async def test_a_cut_voids_no_earlier_click(create, limit, arrives_on):
    pool = await limit.create(create, 100)
    await win(pool, 0.1, 30)
    await limit.set(0.4, 1)
    await wait_until(pool, arrives_on)
    clicks = [await billed(pool, cost, day) for cost, day in ((10, 0.3), (10, 0.4), (70, 0.2))]
    assert clicks == [(10, 0), (0, 10), (60, 10)]


@pytest.mark.parametrize("arrives_on", [0.6, 3])
async def test_a_raise_makes_room_only_for_what_came_after_it(create, limit, arrives_on):
    pool = await limit.create(create, 50)
    await win(pool, 0.1, 30)
    await limit.set(0.4, 200)
    await win(pool, 0.5, 100)
    await wait_until(pool, arrives_on)
    clicks = [await billed(pool, cost, day) for cost, day in ((15, 0.3), (15, 0.2), (60, 0.45))]
    assert clicks == [(15, 0), (5, 10), (50, 10)]


async def test_room_from_before_a_raise_is_not_spent_twice(create, limit):
    pool = await limit.create(create, 50)
    await limit.set(0.4, 100)
    await win(pool, 0.5, 95)
    assert await billed(pool, 20, 0.3) == (5, 15)


async def test_a_refund_and_a_reversal_give_room_back_to_their_own_time(create, limit):
    pool = await limit.create(create, 50)
    await win(pool, 0.1, 30, request_id="before")
    await billed(pool, 20, charge_id="fraud")
    await limit.set(0.4, 500)
    await win(pool, 0.5, 90, request_id="after")
    await pool.settle("after", 80)
    await pool.settle("before", 25)
    await billed(pool, None, reverses="fraud")
    assert await billed(pool, 40, 0.2) == (25, 15)


async def test_a_cap_holds_only_between_when_it_was_set_and_when_it_was_lifted(create):
    pool = await create(flat({"a": ASAP | {"budget": 999}}, 30))
    for day, cap in ((0.2, 5), (0.4, None)):
        await wait_until(pool, day)
        await pool.patch_campaign("a", daily_cap=cap)
    assert [await billed(pool, 10, day) for day in (0.4, 0.3, 0.1)] == [(10, 0), (5, 5), (10, 0)]


async def test_the_shared_budget_of_its_own_time_pays(create):
    shared = [{"id": name, "budget": 99} for name in "st"]
    pool = await create(flat({"a": ASAP | {"budget": 99, "shared_budget": "s"}}, 30, shared_budgets=shared))
    await wait_until(pool, 0.4)
    await pool.patch_campaign("a", shared_budget="t")
    await billed(pool, 3, 0.3)
    await billed(pool, 4)
    assert await shared_spent(pool) == [3, 4]


async def test_many_edits_in_a_day_do_not_crowd_out_the_limits_of_earlier_days(create):
    pool = await create(flat({"a": ASAP | {"budget": 5, "period": "day"}}, 30))
    for edit in range(tuning.MOST_PAST_LIMITS + tuning.MOST_LATER_EDITS + 1):
        await wait_until(pool, 1 + edit / 1000)
        await pool.patch_campaign("a", budget=100 + edit)
    assert await billed(pool, 50, 0.5) == (5, 45)
