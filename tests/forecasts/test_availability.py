"""Forecasts against arithmetic. Each day has 960 requests, evenly spread, and every second one is sports."""

import pytest

from fairpace.forecasts.availability import forecast
from fairpace.forecasts.forecaster import Forecaster
from fairpace.forecasts.sample import Sample
from fairpace.model.errors import InvalidError, NotFoundError
from fairpace.model.forecasts import Proposal
from fairpace.model.validation import parse
from tests.support.days import DAY, HOUR, START, endless, evenly, flight

WEEK = flight(7, 14)
SOLD = {"deal": "guaranteed", "audience": ["sports"]} | WEEK
SPONSOR = {"deal": "sponsorship", "audience": ["sports"]} | WEEK
MORNINGS = [{"from": "06:00", "to": "12:00"}]


def site(first_day=0, end_day=7, named=(), **more):
    """Two thirds are mobile. Those that are `named` are named by sports."""
    return [
        {"at": at, "segments": ["news" if n % 2 else "sports", "mobile" if n % 3 else "desktop"]}
        | {"rewards": dict.fromkeys([] if n % 2 else named, 1)}
        | more
        for n, at in enumerate(evenly(round(960 * (end_day - first_day)), first_day, end_day))
    ]


async def ask(pool, **proposal):
    """As the forecaster does, but in this process, which spares each test a second."""
    proposal = parse(Proposal, WEEK | ({} if "like" in proposal else {"audience": ["sports"]}) | proposal)
    forecaster, booked = Forecaster(pool.store), await pool.store.bookings.booked(pool.id)
    problem = await forecaster.problem(pool.id, booked, await forecaster.proposed(pool.id, booked, proposal))
    stored = [each async for page in pool.store.bookings.request_sample(pool.id) for each in page.values()]
    return forecast(problem, problem.proposal, Sample(stored, problem))


async def figures(pool, **proposal):
    answer = await ask(pool, **proposal)
    assert sum(each.available for each in answer.days) == answer.available
    assert all(0 <= each.available <= each.matched for each in answer.days)
    return pytest.approx((answer.matched, answer.available), abs=12)


async def test_every_kind_of_booking_leaves_what_it_should(create):
    pool = await create(
        endless({}, shared_budgets=[{"id": "s", "budget": 600}, {"id": "capped", "budget": 9000, "daily_cap": 100}])
    )
    await pool.decide_all(site())
    cases = {
        "nothing": ({}, 3360),
        "a guarantee": ({"a": SOLD | {"budget": 1000}}, 2360),
        "an oversold one": ({"a": SOLD | {"budget": 9000}}, 0),
        "a paused one": ({"a": SOLD | {"budget": 1000, "paused": True}}, 3360),
        "other deals": ({"a": {"budget": 1000, "audience": []} | WEEK, "b": {"deal": "house", "audience": []}}, 3360),
        "one that can use news": ({"a": SOLD | {"budget": 4000, "audience": []}}, 2720),
        "any of two": ({"a": SOLD | {"budget": 2000, "audience": ["desktop", ["news", "sports"]]}}, 2480),
        "one pushed in": (
            {"a": SOLD | {"budget": 2500, "audience": ["mobile"]}, "b": SOLD | {"budget": 3000, "audience": ["news"]}},
            1220,
        ),
        "a daily cap": ({"a": SOLD | {"budget": 3000, "daily_cap": 100}}, 2660),
        "a daily budget": ({"a": SOLD | {"budget": 200, "period": "day"}}, 1960),
        "a weekly one without an end": ({"a": SOLD | {"budget": 500, "period": "week", "ends_at": None}}, 2860),
        "opening spend": ({"a": SOLD | {"budget": 1000, "opening_spend": 400}}, 2760),
        "a schedule": ({"a": SOLD | {"budget": 3000, "schedule": MORNINGS}}, 2520),
        "six hours": ({"a": SOLD | {"budget": 3000} | flight(8.25, 8.5)}, 3240),
        "a later flight": ({"a": SOLD | {"budget": 3000} | flight(14, 21)}, 3360),
        "a longer flight": ({"a": SOLD | {"budget": 4000} | flight(7, 21)}, 2720),
        "a longer one with a cap": ({"a": SOLD | {"budget": 4000, "daily_cap": 300} | flight(7, 21)}, 1460),
        "a shared budget": ({name: SOLD | {"budget": 1000, "shared_budget": "s"} for name in "ab"}, 2760),
        "a shared cap": ({name: SOLD | {"budget": 1000, "shared_budget": "capped"} for name in "ab"}, 2660),
        "a share of voice": ({"a": SPONSOR | {"share": 0.25}}, 2520),
        "oversold shares": ({name: SPONSOR | {"share": 0.7} for name in "ab"}, 0),
        "a sponsor's ceiling": ({"a": SPONSOR | {"share": 0.5, "budget": 500}}, 2860),
    }
    for name, (campaigns, available) in cases.items():
        await pool.bulk(merge=campaigns)
        assert (name, (3360, available)) == (name, await figures(pool))
        await pool.bulk(delete=list(campaigns))


async def test_a_proposal_has_its_own_hours_and_days(create):
    pool = await create(endless({"a": SOLD | {"budget": 700, "schedule": MORNINGS}}, timezone="Asia/Kolkata"))
    await pool.decide_all(site())
    assert await figures(pool, schedule=MORNINGS) == (840, 140)
    assert await figures(pool, schedule=[{"days": ["sat"], "from": "12:00", "to": "18:00"}]) == (120, 120)
    assert await figures(pool, audience=[], **flight(0, 14)) == (6720, 6020)  # the past is left out
    [day] = (await ask(pool, starts_at="2027-03-10T00:00", ends_at="2027-03-11T00:00")).days
    assert (str(day.day), day.matched) == ("2027-03-10", 480)


async def test_it_says_what_is_free_without_moving_anyone(create):
    pool = await create(endless({"long": SOLD | {"budget": 4000} | flight(7, 21), "brand": SPONSOR | {"share": 0.1}}))
    await pool.decide_all(site())
    answer = await ask(pool)
    assert (answer.available, answer.available_evenly) == pytest.approx((2384, 1130), abs=120)
    assert [(each.campaign, each.requests) for each in answer.contending] == [("long", 2000), ("brand", 336)]
    assert [f"Only {answer.available_evenly:,} are free" in note for note in answer.notes] == [True]


async def test_a_page_has_a_slot_for_each_but_only_one(create):
    pool = await create(endless({"a": SOLD | {"budget": 9000}}))
    await pool.decide_all(site(slots=2))
    assert await figures(pool) == (3360, 3360)
    await pool.bulk(merge={"b": SOLD | {"budget": 1000}, "c": SPONSOR | {"share": 0.25}})
    assert await figures(pool) == (3360, 1520)


async def test_a_budget_in_money_buys_what_its_offers_cost(create):
    pool = await create(endless({"a": SOLD | {"budget": 4}, "new": SOLD | {"budget": 2}}))
    await pool.decide_all(site(named=["a"], costs={"a": 0.004}))
    assert await figures(pool) == (3360, 1860)
    assert "taken to cost them 0.004, as it does others: 'new'" in (await ask(pool)).notes[0]
    await pool.patch_campaign("new", budget=300, unit="impressions")
    assert (await figures(pool), (await ask(pool)).notes) == ((3360, 2060), [])


async def test_without_an_audience_it_goes_by_the_requests_that_named_a_campaign(create):
    """`late` has been named for one day, and only in its hours."""
    without = SOLD | {"audience": None}
    late = without | {"budget": 9000, "schedule": MORNINGS}
    pool = await create(endless({"late": late, "never": without | {"budget": 9}, "plain": {"budget": 1} | WEEK}))
    await pool.decide_all(site(0, 6.25, ["plain"]) + site(6.25, 6.5, ["plain", "late"]) + site(6.5, 7, ["plain"]))
    assert await figures(pool) == (3360, 2520)
    assert await figures(pool, like="plain") == (3360, 2520)
    answer = await ask(pool, like="never")
    assert (answer.matched, answer.unknown) == (0, ["never"])
    assert "No sampled request names 'never'" in answer.notes[0]


async def test_what_has_been_delivered_is_not_owed_again(create):
    pool = await create(endless({"a": SOLD | {"budget": 2800} | flight(0, 14)}))
    await pool.decide_all(site(named=["a"]))
    assert await figures(pool) == (3360, 3360 - (await pool.campaign("a")).remaining)


@pytest.mark.parametrize(
    ("days", "audience", "matched", "words"),
    [
        (0, ["sports"], 0, "no requests in the last four weeks"),
        (0.25, ["sports"], 3360, "under a week of traffic: less than a day"),
        (2, ["sports", "desktop"], 1120, "The sample is thin: only 320"),
        (2, ["Sprots"], 0, "'Sprots' is unknown: no sampled request has it. Did you mean 'sports'?"),
    ],
)
async def test_it_says_when_it_is_not_sure(create, days, audience, matched, words):
    pool = await create(endless({}))
    await pool.decide_all(site(0, days))
    answer = await ask(pool, audience=audience)
    assert (answer.matched, len(answer.days)) == (pytest.approx(matched, rel=0.02), 7)
    assert words in " ".join(answer.notes)


async def test_weekends_and_a_trial_before_the_launch(create):
    pool = await create(endless({}))
    await pool.decide_all([{"at": START + HOUR, "rewards": {}}, *site(7, 12), *site(12, 14)[::3], *site(14, 14.01)])
    days = (await ask(pool, **flight(21, 28))).days
    assert [each.matched for each in days] == pytest.approx([480] * 5 + [160] * 2, abs=3)


@pytest.mark.parametrize(
    ("proposal", "message"),
    [
        ({"audience": None}, "give audience or like"),
        ({"like": "a", "audience": []}, "give audience or like"),
        ({"audience": [[]]}, r"audience\[0\]"),
        ({"ends_at": START + 7 * DAY}, "ends_at: must be after starts_at"),
        (flight(0, 1), "ends_at: has passed"),
        (flight(7, 400), "at most 366 days"),
        ({"like": "nobody"}, "like: the pool has no campaign 'nobody'"),
    ],
)
async def test_a_wrong_proposal_gets_a_clear_error(create, proposal, message):
    pool = await create(endless({}))
    await pool.decide(at=START + 2 * DAY, rewards={})
    with pytest.raises((InvalidError, NotFoundError), match=message):
        await ask(pool, **proposal)


async def test_a_roadblock_leaves_no_slot_of_its_pages(create):
    pool = await create(endless({}))
    await pool.decide_all(site(slots=3))
    cases = [({}, 3360), ({"whole_page": True}, 2520), ({"whole_page": True, "budget": 900}, 3060)]
    for more, available in cases:
        await pool.put_campaign("a", **SPONSOR | {"share": 0.25} | more)
        assert await figures(pool) == (3360, available)
