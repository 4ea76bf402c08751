import asyncio

import pytest

from fairpace.engine import wallets
from fairpace.engine.marks import Mark
from fairpace.model.errors import FairpaceError
from tests.support.days import DAY, START

SELLER = {"id": "a", "deal": "competitive", "shared_budget": "w"}


def shop(budget=100, **seller):
    shared = [{"id": "w", "budget": budget}, {"id": "monthly", "budget": 5, "period": "month"}]
    return {
        "horizon": {"starts_at": START},
        "clock": "request",
        "campaigns": [SELLER | seller],
        "shared_budgets": shared,
    }


async def refusal(call):
    with pytest.raises(FairpaceError) as caught:
        await call
    return caught.value


async def test_each_top_up_counts_once_and_is_logged(create):
    pool = await create(shop())
    await asyncio.gather(*(pool.top_up("w", 0.1, str(n % 20)) for n in range(40)))
    assert (await pool.statement("w")).balance == 102
    assert (await pool.changes())[:2] == [
        ("w", "budget", 101.9, 102),
        ("w", "top_up", None, {"top_up_id": "19", "amount": 0.1}),
    ]
    error = await refusal(pool.top_up("w", 5, "3"))
    assert (error.status, error.detail) == (409, "top_up_id: was already used, for 0.1")


async def test_an_empty_wallet_serves_again_from_the_next_request(create):
    pool, request = await create(shop(1)), {"at": START, "rewards": {"a": 1}}
    assert [each.get("reason") for each in await pool.decide_all([request] * 2)] == [None, "shared_budget_exhausted"]
    await pool.top_up("w", 1)
    assert [each.get("reason") for each in await pool.decide_all([request] * 2)] == [None, "shared_budget_exhausted"]


async def test_a_statement_adds_up_through_credits_reversals_and_edits(create):
    pool = await create(shop())
    await pool.decide(at=START, rewards={"a": 1}, costs={"a": 30})
    await pool.top_up("w", 50, "first")
    await pool.top_up("w", -20, "refund")
    for charge_id, cost in (("click", 8), ("goodwill", -5), ("mistake", -7)):
        await pool.charge("a", cost, charge_id)
    await pool.charge("a", None, reverses="mistake")
    await pool.bulk(shared_budgets={"w": {"budget": 140}})
    found = await pool.statement("w")
    assert (found.opening, found.topped_up, found.spent, found.credited, found.balance) == (110, 30, 38, 5, 107)
    assert [(each.top_up_id, each.amount) for each in found.top_ups] == [("refund", -20), ("first", 50)]


@pytest.mark.parametrize("billing", ["decision", "event"])
async def test_what_is_spent_or_pending_cannot_be_taken_back(create, billing):
    pool = await create(shop(billing=billing))
    await pool.decide(at=START, rewards={"a": 1}, costs={"a": 30})
    error = await refusal(pool.top_up("w", -70.01, "refund"))
    assert (error.status, error.detail) == (409, "amount: takes back more than the 70 that is free")
    assert (await refusal(pool.top_up("w", -500))).code == "above_free"
    await pool.top_up("w", -70, "refund")  # a refusal does not use up its id
    await pool.top_up("w", -70, "refund")
    assert (await pool.statement("w")).free == 0


@pytest.mark.parametrize(
    ("wallet", "amount", "status"), [("nobody", 1, 404), ("monthly", 1, 422), ("w", 0, 422), ("w", 9e9, 422)]
)
async def test_a_top_up_that_cannot_be_made_changes_nothing(create, wallet, amount, status):
    pool = await create(shop())
    assert (await refusal(pool.top_up(wallet, amount))).status == status
    assert await pool.changes() == []


def test_an_id_is_remembered_for_90_days_or_1000_top_ups():
    mark = wallets.with_top_up(Mark(), "first", 1, 0)
    assert wallets.is_repeat(wallets.with_top_up(mark, "next", 1, 90 * DAY), "first", 1)
    assert not wallets.is_repeat(wallets.with_top_up(mark, "next", 1, 91 * DAY), "first", 1)
    for n in range(1000):
        assert wallets.is_repeat(mark, "first", 1)
        mark = wallets.with_top_up(mark, str(n), 1, 0)
    assert (len(mark.top_ups), mark.topped_up) == (1000, 1001e6)
