"""Revenue: rewards, or what bidders pay, and what the exchange pays."""

from tests.support.days import START, flat
from tests.support.pools import unpaced

BIDS = [{"campaign": "a", "bid": 2, "rate": 0.5}, {"campaign": "b", "bid": 1, "rate": 0.5}]


async def test_the_exchange_pays_for_each_slot_that_no_campaign_wins(create):
    pool = await create(unpaced(a=10))
    await pool.decide(rewards={"a": 4}, floor=1, slots=3, request_id="page")
    await pool.decide_all([{"rewards": {"a": 1}, "floor": 8}, {"rewards": {}, "floor": 16}, {"rewards": {}}])
    await pool.decide(rewards={}, floor=32, dry_run=True)
    state = await pool.state()
    assert (state.reward, state.exchange_revenue, state.revenue, state.sold_to_exchange) == (4, 26, 30, 2)
    await pool.settle("page", 0)
    await pool.charge("a", 1, reward=0.5)
    assert (await pool.state()).revenue == 26.5


async def test_a_bid_earns_what_is_paid_for_it(create):
    pool = await create(unpaced(a=10, b=10))
    await pool.decide(bids=BIDS, request_id="search")
    assert ((state := await pool.state()).reward, state.revenue) == (1, 0.5)
    await pool.settle("search", 0.375)
    await pool.charge("a", -0.125)
    assert (await pool.state()).revenue == 0.25


async def test_a_bid_that_is_billed_by_the_click_earns_when_the_click_is_billed(create):
    pool = await create(flat({name: {"budget": 1.5, "billing": "event", "pacing": "asap"} for name in "ab"}))
    await pool.decide(bids=BIDS, at=START)
    assert (await pool.state()).revenue == 0
    await pool.charge("a", 1, "click")
    await pool.charge("a", 1)
    assert (await pool.state()).revenue == 1.5
    await pool.charge("a", None, reverses="click")
    assert (await pool.state()).revenue == 0.5
