"""A floor for each slot, several exclusions, whole pages, and campaigns with one bidder."""

import random
from collections import Counter
from itertools import permutations

import numpy as np
import pytest

from fairpace.model.canonical import to_canonical
from fairpace.model.errors import InvalidError
from fairpace.model.pools import Pool
from fairpace.model.requests import Request
from fairpace.model.validation import parse
from fairpace.planner.scoring import scorecard_of
from fairpace.planning.hindsight.actions import Actions
from fairpace.planning.hindsight.choices import choose
from tests.support.days import DAY, START

SELLER = {"deal": "competitive"}
ROADBLOCK = {"deal": "sponsorship", "share": 0.25, "whole_page": True}


def selling(**campaigns):
    return {"horizon": {"requests": 1000}, "campaigns": [{"id": name} | each for name, each in campaigns.items()]}


def on_the_clock(days, **campaigns):
    return selling(**campaigns) | {"horizon": {"starts_at": START, "ends_at": START + days * DAY}, "clock": "request"}


def shown(decision):
    return {each["slot"]: each["campaign"] for each in decision["winners"]}


def outcomes(decision):
    return {each["campaign"]: each["outcome"] for each in decision["candidates"]}


def bids(**amounts):
    return [{"campaign": name, "bid": bid} for name, bid in amounts.items()]


def most_revenue(request, words):
    weights, floors, rewards = request["slots"], request["floor"], request["rewards"]
    best = 0
    for page in set(permutations([*rewards, *[None] * len(weights)], len(weights))):
        if max(Counter(word for name in page if name for word in words[name]).values(), default=0) <= 1:
            slots = zip(page, weights, floors, strict=True)
            best = max(best, sum(weight * rewards[name] if name else floor for name, weight, floor in slots))
    return best


@pytest.mark.parametrize("seed", range(4))
async def test_the_engine_and_the_bound_find_the_page_with_the_most_revenue(create, seed):
    draw = random.Random(seed)
    words = {name: draw.sample("wxyz", draw.choice([0, 1, 1, 2, 3])) for name in "abcdefg"}
    settings = selling(**{name: SELLER | {"exclusion": each or None} for name, each in words.items()})
    requests = [
        {
            "rewards": {name: draw.uniform(0, 4) for name in draw.sample(sorted(words), draw.randint(1, 7))},
            "slots": draw.choice([[1, 1, 1], [1, 0.6, 0.3]]),
            "floor": draw.choice([[0] * 3, [draw.choice([0, 0.5, 1, 3]) for _ in range(3)]]),
        }
        for _ in range(150)
    ]
    pool, best = await create(settings), [most_revenue(each, words) for each in requests]
    for request, decision, most in zip(requests, await pool.decide_all(requests), best, strict=True):
        exchange = sum(floor for slot, floor in enumerate(request["floor"]) if slot not in shown(decision))
        assert decision["reward"] + exchange == pytest.approx(most)
    assert (await pool.state()).revenue == pytest.approx(sum(best))

    actions = Actions(parse(Pool, settings))
    for request in requests:
        actions.add(to_canonical(parse(Request, request), None))
    actions.finish()
    free = np.zeros(len(actions.cells))
    assert choose(actions.blocks[0], free, free, 1).best + actions.all_floors == pytest.approx(sum(best))
    assert (await scorecard_of(pool.store, pool.id)).share_of_best in (None, pytest.approx(1, abs=0.002))


@pytest.mark.parametrize(("slots", "floor"), [(3, [1, 2]), (None, [1, 2]), ([1, 0.5], [])])
def test_a_list_of_floors_has_one_for_each_slot(slots, floor):
    with pytest.raises(InvalidError, match="floor: needs one entry for each slot"):
        parse(Request, {"rewards": {}, "slots": slots, "floor": floor})


async def test_a_slot_below_the_exchanges_is_explained_settled_and_retried_by_its_own_number(create):
    pool = await create(selling(a=SELLER, b=SELLER, c=SELLER))
    request = {"request_id": "r", "rewards": {"a": 3, "b": 2, "c": 0.4}, "slots": 3, "floor": [5, 0.5, 2.5]}
    decision = await pool.decide(**request, explain=True)
    assert (shown(decision), decision["campaign"]) == ({1: "a"}, "a")
    assert outcomes(decision) == {"a": "won", "b": "outscored", "c": "below_floor"}
    assert shown(await pool.decide(**request)) == {1: "a"}
    assert [(await pool.settle("r", 0, slot=slot))["refunded"] for slot in (0, 1)] == [0, 1]
    assert (await pool.decide(rewards={"c": 0.4}, slots=2, floor=[1, 2]))["reason"] == "below_floor"


async def test_deals_keep_their_order_under_unlike_floors(create):
    pool = await create(selling(s={"deal": "sponsorship", "share": 1}, a=SELLER, own={"deal": "house"}))
    decision = await pool.decide(rewards={"s": 0, "a": 3, "own": 0}, slots=[1, 1, 0.5, 0.1], floor=[9, 5, 1, 0])
    assert shown(decision) == {0: "s", 2: "a", 3: "own"}
    assert shown(await pool.decide(rewards={"own": 0}, slots=3, floor=[1, 0, 1])) == {1: "own"}


async def test_a_bid_takes_the_slot_in_which_it_gains_most_and_pays_that_floor(create):
    pool = await create(selling(a=SELLER, b=SELLER))
    decision = await pool.decide(bids=bids(a=3, b=0.5), slots=[1, 0.5, 0.5], floor=[2.9, 0.4, 0.3])
    assert [(each["slot"], each["campaign"], each["pays"]) for each in decision["winners"]] == [(2, "a", 0.6)]


async def test_a_guarantee_is_delivered_from_the_slots_that_the_exchange_wants_least(create):
    draw, pool = random.Random(0), await create(on_the_clock(2, sold={"deal": "guaranteed", "budget": 1000}))
    floors = [[draw.lognormvariate(0, 0.8) * each for each in (3, 1, 2)] for _ in range(4000)]
    requests = [
        {"at": START + n * DAY / 2000, "rewards": {"sold": 0}, "slots": 3, "floor": each}
        for n, each in enumerate(floors)
    ]
    await pool.decide_all(requests)
    state = await pool.state()
    assert state.spent >= 995
    assert sum(map(sum, floors)) - state.exchange_revenue < 1.15 * sum(sorted(map(min, floors))[:1000])
    assert Counter(state.campaigns[0].losses).most_common(1)[0][0] == "floor"
    assert 0.99 < (await scorecard_of(pool.store, pool.id)).share_of_best <= 1


async def test_a_string_with_a_comma_is_still_one_word_and_says_so(create):
    pool = await create(selling(a=SELLER | {"exclusion": "auto,finance"}, b=SELLER | {"exclusion": "auto"}))
    assert shown(await pool.decide(rewards={"a": 2, "b": 1}, slots=2)) == {0: "a", 1: "b"}
    assert [each.field for each in (await pool.campaign("a")).notices] == ["exclusion"]
    await pool.patch_campaign("a", exclusion=["finance", "auto"])
    assert outcomes(await pool.decide(rewards={"a": 2, "b": 1}, slots=2, explain=True)) == {"a": "won", "b": "excluded"}


async def test_a_roadblock_has_its_share_of_pages_and_leaves_other_sponsors_theirs(create):
    pool = await create(selling(whole=ROADBLOCK, part={"deal": "sponsorship", "share": 0.7}, a=SELLER))
    decisions = await pool.decide_all([{"rewards": {"whole": 0, "part": 0, "a": 1}, "slots": 3}] * 400)
    pages = Counter(tuple(shown(each).values()) for each in decisions)
    assert pages == pytest.approx({("whole",) * 3: 100, ("part", "a"): 280, ("a",): 20}, abs=2)
    assert (await pool.campaign("whole")).spent == 3 * pages[("whole",) * 3]


async def test_a_roadblock_that_cannot_pay_for_every_slot_takes_none(create):
    pool = await create(selling(whole=ROADBLOCK | {"share": 1, "budget": 5}, a=SELLER))
    request = {"rewards": {"whole": 0, "a": 1}, "explain": True}
    first, second, third = await pool.decide_all([request | {"slots": each} for each in (3, 3, 2)])
    assert [list(shown(each).values()) for each in (first, second, third)] == [["whole"] * 3, ["a"], ["whole"] * 2]
    assert outcomes(second)["whole"] == "budget_exhausted"


@pytest.mark.parametrize(("whole_page", "spend"), [(True, 1500), (False, 500)])
async def test_a_sponsorship_is_projected_by_its_share_and_the_slots_that_it_pays_for(create, whole_page, spend):
    pool = await create(on_the_clock(4, whole=ROADBLOCK | {"budget": 1e5, "whole_page": whole_page}, a=SELLER))
    requests = [{"at": START + n * DAY / 500, "rewards": {"whole": 0, "a": 1}, "slots": 3} for n in range(1000)]
    await pool.decide_all(requests)
    assert (await pool.campaign("whole")).projected == pytest.approx(spend, rel=0.05)


async def test_only_a_sponsorship_takes_whole_pages(create):
    with pytest.raises(InvalidError, match="whole_page: is only for a sponsorship"):
        await create(selling(a=SELLER | {"whole_page": True}))
    pool = await create(selling(a=ROADBLOCK))
    await pool.patch_campaign("a", deal="house")
    assert not (await pool.campaign("a")).whole_page


async def test_campaigns_of_one_bidder_pay_what_each_would_alone(create):
    acme = SELLER | {"bidder": "acme"}
    pool = await create(selling(a=acme, b=acme, c=SELLER, acme=SELLER))
    for offered, paid in ((bids(a=3, b=2, c=1), [1, 1]), (bids(a=3, acme=2.5, b=2), [2.5, 2])):
        assert [each["pays"] for each in (await pool.decide(bids=offered, slots=2))["winners"]] == paid


async def test_the_planner_knows_that_a_bidder_does_not_set_its_own_price(create):
    """Its budget covers every click at the outside rival's price, but only half of them at its other campaign's."""
    acme = SELLER | {"bidder": "acme"}
    pool = await create(on_the_clock(4, a=acme | {"budget": 2400}, b=acme, c=SELLER))
    await pool.decide_all([{"at": START + n * DAY / 500, "bids": bids(a=3, b=2, c=1)} for n in range(1000)])
    campaign = await pool.campaign("a")
    assert campaign.wins > 980 and campaign.projected == pytest.approx(2000, rel=0.05)
