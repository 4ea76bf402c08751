"""`projected`, before a flight starts."""

import pytest

from fairpace.forecasts.forecaster import Forecaster
from tests.forecasts.test_availability import SOLD, SPONSOR, WEEK, site
from tests.support.days import DAY, START, endless


async def test_offers_before_a_flight_show_what_it_will_get(create):
    campaigns = {name: {"budget": budget} | WEEK for name, budget in (("short", 9000), ("fine", 3000), ("tried", 9000))}
    pool = await create(endless(campaigns))
    await pool.decide_all([*site(0, 0.01, ["tried"]), *site(0.01, 6.9, ["short", "fine"])])
    state = await pool.state()
    assert [each.projected for each in state.campaigns] == [pytest.approx(3360, rel=0.06), 3000, 9000]
    assert (state.overview.most_at_risk, state.overview.running) == (["short"], 0)
    assert state.campaigns[0].cause.code == "too_few_offers"


async def test_guarantees_that_were_never_named_share_what_their_audience_has(create, store):
    campaigns = {"a": SOLD | {"budget": 4000}, "b": SOLD | {"budget": 1040}, "brand": SPONSOR | {"share": 0.25}}
    pool = await create(endless(campaigns | {"fine": SOLD | {"budget": 3000, "audience": ["news"]}}))
    await pool.decide_all(site(0, 2))
    await Forecaster(store).renew_outlook(pool.id, is_awaited=True)
    assert not await store.bookings.begin_outlook(pool.id)
    a, b, _, fine = (await pool.state()).campaigns
    assert (a.shortfall, b.shortfall, fine.shortfall) == pytest.approx((0.5, 0.5, 0), abs=0.045)
    assert a.cause.code == "oversold"
    await pool.patch_campaign("b", budget=400)
    assert (await pool.campaign("b")).projected == 400
    await pool.decide(at=START + 8.1 * DAY, rewards={})
    assert (await pool.campaign("a")).cause.code == "too_few_offers"
