"""What waits on a card reaches its books whole, and on its own date."""

from datetime import date

import pytest

from tests.support.days import DAY, HOUR, START, endless

CLICKS = {"billing": "event", "period": "day", "pacing": "asap", "event_delay": 1_000}


async def win(pool, at, name="a", cost=1):
    return (await pool.decide(at=START + at, rewards={name: 2}, costs={name: cost}))["campaign"]


async def test_wins_of_days_on_which_an_account_was_never_opened_keep_their_dates(create):
    pool = await create(endless({"a": {"budget": 3, "period": "day", "pacing": "asap"}, "b": CLICKS | {"budget": 99}}))
    counts = [3, 0, 1, 2, *[1] * 12]
    for day, count in enumerate(counts):
        for n in range(count):
            assert [await win(pool, day * DAY + n * HOUR, name) for name in "ab"] == ["a", "b"]
    rows = [row for row in (await pool.delivery()).rows if row.wins]
    found = {(row.campaign, (row.day - date(2027, 3, 1)).days): (row.spent, row.wins) for row in rows}
    assert found == {
        (name, day): (count * (name == "a"), count) for name in "ab" for day, count in enumerate(counts) if count
    }


async def test_a_credit_counts_the_spend_that_waits_on_slips(create):
    pool = await create(endless({"a": {"budget": 9, "period": "day", "pacing": "asap"}}))
    for day in range(3):
        await win(pool, day * DAY, cost=2)
    assert (await pool.charge("a", -6))["billed"] == -6


async def test_a_daily_budget_renews_on_a_card_that_a_plan_made(create):
    pool = await create(
        endless({"a": {"budget": 99, "period": "day"}, "late": {"budget": 2, "period": "day", "pacing": "asap"}})
    )
    for hour in range(6):
        await win(pool, hour * HOUR)
    won = [await win(pool, day * DAY + 12 * HOUR + n, "late") for day in range(2) for n in range(3)]
    assert won == ["late", "late", None] * 2


@pytest.mark.parametrize("is_shared", [False, True])
async def test_wins_that_are_held_together_lapse_as_each_would(create, is_shared):
    campaign = CLICKS | {"budget": 999} | ({"shared_budget": "s"} if is_shared else {})
    pool = await create(
        endless({"a": campaign, "b": {"budget": 999, "period": "day"}}, shared_budgets=[{"id": "s", "budget": 999}])
    )
    times = [0, 100, 200, 300, 400, 700]
    for at in times:
        await win(pool, at)
    await win(pool, 900, "b")
    state = await pool.state()
    left = sum(1 - (900 - at) / 1_000 for at in times)
    assert [state.campaigns[0].pending, state.shared_budgets[0].pending] == pytest.approx(
        [left, left * is_shared], 1e-4
    )
