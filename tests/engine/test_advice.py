"""A campaign is judged by its recent offers, and advised as its deal and its pool allow."""

import pytest

from tests.support.days import evenly, flat, offers
from tests.support.pools import counted

NETWORK = {"deal": "competitive"}
FAIR = {"kind": "quadratic_fairness", "weight": 0.2}


def against(requests, **rivals):
    return [each | {"rewards": each["rewards"] | rivals} for each in requests]


async def test_a_seller_that_is_always_outbid_is_told_to_bid_more_and_by_whom(create):
    pool = await create(flat({"small": {"budget": 200, "period": "day"}, "big": NETWORK}, 9))
    bids = [{"campaign": "small", "bid": 0.2, "rate": 0.02}, {"campaign": "big", "bid": 0.9, "rate": 0.02}]
    await pool.decide_all([{"at": at, "bids": bids} for at in evenly(516, 0, 0.5)])
    small = await pool.campaign("small")
    assert (small.recent_outcomes, small.outbidder) == ({"outbid": 185}, "big")
    assert small.cause.model_dump() == {
        "code": "outbid",
        "evidence": "100% of its recent offers were outbid, mostly by big",
        "remedy": "Raise its bids.",
    }


async def test_a_subsidised_campaign_is_not_blamed_for_the_price_that_it_once_had(create):
    pool = await create(flat({"a": 1000, "rival": NETWORK}, 10, regularizer=FAIR))
    await pool.decide_all(offers(evenly(4000, 0, 4), a=1) + against(offers(evenly(1500, 4, 5.5), a=1), rival=50))
    campaign = await pool.campaign("a")
    assert (campaign.price < 0, campaign.losses["price"] > campaign.losses["outbid"]) == (True, True)
    assert (campaign.cause.code, campaign.outbidder) == ("outbid", "rival")
    assert campaign.cause.remedy == "Raise its rewards, raise the fairness weight, or sell it as a guarantee."


async def test_a_cap_that_has_been_lifted_is_no_longer_blamed(create):
    pool = await create(flat({"a": {"budget": 1000, "daily_cap": 10}}, 10))
    await pool.decide_all(offers(evenly(3000, 0, 5), a=1))
    await pool.patch_campaign("a", daily_cap=None)
    campaign = await pool.campaign("a")
    assert (campaign.cause, campaign.projected) == (None, 1000)


async def test_a_new_rival_takes_the_old_ones_place_and_none_is_named_once_it_wins(create):
    pool = await create(flat({"a": {"budget": 10**6}, "old": NETWORK, "new": NETWORK}, 10))
    named = []
    for day, rivals in enumerate(({"old": 99}, {"new": 99}, {})):
        await pool.decide_all(against(offers(evenly(900, day, day + 1), a=1), **rivals))
        named.append((await pool.campaign("a")).outbidder)
    assert named == ["old", "new", None]


async def test_one_of_many_rivals_is_only_an_example(create):
    pool = await create(flat({"a": 300} | dict.fromkeys("bcdefg", NETWORK), 2))
    requests = offers(evenly(900, 0, 1), **dict.fromkeys("bcdefg", 50))
    await pool.decide_all(against(requests, a=0.1))
    assert "were outbid; one went to" in (await pool.campaign("a")).cause.evidence


async def test_no_higher_reward_is_advised_against_a_sponsorship(create):
    pool = await create(flat({"a": 300, "brand": {"deal": "sponsorship", "share": 1}}, 2))
    await pool.decide_all(against(offers(evenly(600, 0, 1), a=1), brand=0))
    campaign = await pool.campaign("a")
    assert (campaign.cause.code, list(campaign.losses)) == ("outbid", ["outbid"])
    assert campaign.cause.evidence.endswith("went to sponsorships and guarantees, mostly to brand")
    assert "rewards" not in campaign.cause.remedy


async def test_the_rival_on_a_page_is_the_winner_that_excludes_it(create):
    cars = {"exclusion": "cars"}
    pool = await create(flat({"a": {"budget": 300} | cars, "sedan": NETWORK | cars, "filler": NETWORK}, 2))
    rewards = {"sedan": 9, "a": 5, "filler": 1}
    await pool.decide_all([{"at": at, "rewards": rewards, "slots": [1, 1]} for at in evenly(300, 0, 1)])
    assert (await pool.campaign("a")).outbidder == "sedan"


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        (flat({"a": 900}, 2), "Widen its targeting, extend its flight, or lower its budget."),
        (flat({"a": {"budget": 9000, "period": "week"}}, 9), "Widen its targeting, or lower its budget."),
        (counted(100, a=900), "Widen its targeting, or lower its budget."),
    ],
)
async def test_only_a_flight_that_would_help_is_to_be_extended(create, settings, remedy):
    pool = await create(settings)
    times = evenly(50, 0, 1) if "clock" in settings else [None] * 50
    await pool.decide_all([{"at": at, "rewards": {"a": 1}} for at in times])
    assert (await pool.campaign("a")).cause.remedy == remedy


async def test_one_that_is_outbid_on_too_few_offers_is_told_both(create):
    pool = await create(counted(100, policy={"kind": "fixed_step"}, a=900, b=900))
    await pool.decide_all([{"rewards": {"a": 1, "b": 50}}] * 50)
    remedy = (await pool.campaign("a")).cause.remedy
    assert remedy.startswith("Raise its rewards. It also needs more offers")


async def test_recent_outcomes_do_not_depend_on_batches(create):
    settings = flat({"a": 200, "b": 200, "c": NETWORK}, 2)
    requests, found = offers(evenly(400, 0, 1), a=1, b=1, c=1), []
    for batch in (7, 400):
        pool = await create(settings)
        await pool.decide_all(requests, batch)
        found.append([(each.recent_outcomes, each.outbidder) for each in (await pool.state()).campaigns])
    assert found[0] == found[1]
