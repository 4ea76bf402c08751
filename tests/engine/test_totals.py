"""Labels and units, and delivery added up by them."""

from datetime import date

import pytest

from fairpace.model.errors import InvalidError
from fairpace.model.labels import CampaignFilter
from fairpace.store.pools import ledgers
from fairpace.store.pools.listings import Search
from tests.support.days import DAY, HOUR, START, flat, flight

ASAP = {"budget": 1000, "pacing": "asap"}


def sold(advertiser, unit=None, **more):
    return ASAP | {"labels": {"advertiser": advertiser}, "unit": unit} | more


def win(name, day, cost=1):
    return {"at": START + day * DAY + HOUR, "rewards": {name: 1000}, "costs": {name: cost}}


async def totals(pool, by, days=(None, None), deal=None, labels=()):
    found = await pool.store.reports.totals(pool.id, days, by, CampaignFilter.parse(deal, labels))
    return [(row.group, row.unit, row.spent, row.wins, row.charges) for row in found.rows]


async def test_each_group_has_a_row_for_each_unit(create):
    campaigns = {"a": sold("Acme", "EUR"), "b": sold("Acme", "EUR"), "c": sold("Acme", "views"), "d": ASAP}
    pool = await create(flat(campaigns | {"idle": sold("Zenith")}, 9))
    await pool.decide_all([win("a", 0, 0.1), win("b", 1, 0.2), win("c", 1), win("d", 1), win("a", 2, 7)])
    await pool.charge("b", 0.4, at=START + DAY)
    await pool.charge("a", -2)
    assert await totals(pool, "advertiser", (None, date(2027, 3, 2))) == [
        ("Acme", "EUR", 0.7, 2, 1),
        ("Acme", "views", 1, 1, 0),
        (None, None, 1, 1, 0),
    ]
    assert await totals(pool, "campaign", (date(2027, 3, 3), None)) == [("a", "EUR", 5, 1, 0)]


async def test_spend_stays_with_the_shared_budget_that_paid_it(create):
    shared = [{"id": name, "budget": 100} for name in "st"]
    pool = await create(flat({"a": ASAP}, 9, shared_budgets=shared))
    await pool.decide(**win("a", 0, 1))
    for day, name, cost in ((1, "s", 2), (2, "s", 4), (2, "t", 8)):
        await pool.patch_campaign("a", shared_budget=name)
        await pool.decide(**win("a", day, cost))
    assert await totals(pool, "shared_budget") == [("s", None, 6, 2, 0), ("t", None, 8, 1, 0), (None, None, 1, 1, 0)]
    assert [each.spent for each in (await pool.state()).shared_budgets] == [6, 8]


async def test_a_removed_campaign_keeps_its_labels_though_its_id_is_used_again(create):
    first = sold("Acme", "EUR", shared_budget="s", deal="competitive", name="Spring") | flight(0, 0.25)
    pool = await create(flat({"a": first}, 9, shared_budgets=[{"id": "s", "budget": 99}]) | {"keep_ended_days": 0})
    await pool.decide_all([win("a", 0, 3), win("a", 0.5)])
    await pool.put_campaign("a", **sold("Zenith", "views"))
    await pool.decide(**win("a", 0.6))
    assert await totals(pool, "advertiser") == [("Acme", "EUR", 3, 1, 0), ("Zenith", "views", 1, 1, 0)]
    assert await totals(pool, "shared_budget", deal="competitive") == [("s", "EUR", 3, 1, 0)]
    assert [(row.name, row.unit, row.spent) for row in (await pool.delivery()).rows] == [
        ("Spring", "EUR", 3),
        (None, "views", 1),
    ]
    assert await totals(pool, "campaign", labels=["advertiser:Acme"]) == [("a", "EUR", 3, 1, 0)]


@pytest.mark.parametrize(
    ("deal", "labels", "found"),
    [
        (None, ["advertiser:Acme"], "ab"),
        (None, ["advertiser:Acme", "advertiser:x:y"], "abc"),
        (None, ["advertiser:Acme", "campaign:spring"], "b"),
        (None, ["advertiser:"], "d"),
        (None, ["advertiser:acme"], ""),
        ("competitive", [], "c"),
    ],
)
async def test_lists_and_reports_take_the_same_filter(create, monkeypatch, deal, labels, found):
    monkeypatch.setattr(ledgers, "IDS_A_CALL", 2)
    both = ASAP | {"labels": {"advertiser": "Acme", "campaign": "spring"}}
    pool = await create(flat({"a": sold("Acme"), "b": both, "c": sold("x:y", deal="competitive"), "d": ASAP}, 9))
    await pool.decide_all([win(name, 0) for name in "abcd"])
    wanted = CampaignFilter.parse(deal, labels)
    listed = await pool.store.listings.campaigns(pool.id, "", 9, Search(wanted=wanted))
    assert [each.id for each in listed.campaigns] == list(found)
    assert [row.campaign for row in (await pool.delivery(wanted=wanted)).rows] == list(found)
    assert [row[0] for row in await totals(pool, "campaign", deal=deal, labels=labels)] == list(found)
    assert await totals(pool, "label:campaign") == [("spring", None, 1, 1, 0), (None, None, 3, 3, 0)]


async def test_a_patch_keeps_the_labels_that_it_does_not_name(create):
    pool = await create(flat({"a": ASAP | {"labels": {"x": "1", "y": "2"}}}, 9))
    await pool.patch_campaign("a", labels={"x": None, "z": "3"})
    assert (await pool.campaign("a")).labels == {"y": "2", "z": "3"}
    for labels, cause in (({"a:b": "c"}, "colon"), ({f"n{j}": "v" for j in range(19)}, "at most 20"), ({"a": ""}, "1")):
        with pytest.raises(InvalidError, match=f"campaigns.a.labels.*{cause}"):
            await pool.patch_campaign("a", labels=labels)
    await pool.patch_campaign("a", labels=None)
    assert (await pool.campaign("a")).labels == {}


async def test_the_overview_keeps_units_apart(create):
    odd = {f"c{j}": {"budget": 1, "unit": f"u{j}"} for j in range(30)}
    euros = {name: {"budget": 100, "unit": "EUR"} for name in "abc"}
    pool = await create(flat(odd | euros | {"d": 1000, "e": 3000}, 10))
    await pool.decide_all([{"at": START, "rewards": {}}, win("a", 5 - 1 / 24, 20)])
    overview = (await pool.state()).overview
    assert [(each.unit, each.running, each.budget, each.planned, each.delivered) for each in overview.units[:2]] == [
        ("EUR", 3, 300, pytest.approx(153.75, abs=0.01), 20),
        (None, 2, 4000, pytest.approx(2050, abs=0.1), 0),  # an even plan leans forward a little
    ]
    assert (len(overview.units), overview.running, overview.budget) == (20, 35, 300)
    assert (overview.units[0].campaigns, overview.units[0].lifetime_spent, overview.units[0].spent_today) == (3, 20, 20)
    assert 200 <= overview.units[0].at_risk <= 280


async def test_a_large_amount_of_one_unit_does_not_crowd_another_out_of_the_risks(create):
    views = {f"v{j}": {"budget": 10**6, "unit": "views"} for j in range(25)}
    euros = {"large": {"budget": 900, "unit": "EUR"}, "small": {"budget": 100, "unit": "EUR"}}
    pool = await create(flat(views | euros, 10))
    await pool.decide_all([{"at": START + day * DAY, "rewards": {}} for day in (0, 5)])
    assert (await pool.state()).overview.most_at_risk[0] == "large"


async def test_a_shared_budget_takes_only_one_unit(create):
    def settings(**units):
        campaigns = {name: ASAP | {"unit": unit, "shared_budget": "s"} for name, unit in units.items()}
        return flat(campaigns, shared_budgets=[{"id": "s", "budget": 9}])

    with pytest.raises(InvalidError, match="unlike units: 'EUR' of 'a' and 'views' of 'b'"):
        await create(settings(a="EUR", b="views"))
    pool = await create(settings(a="EUR", b=None))
    with pytest.raises(InvalidError, match="unlike units"):
        await pool.patch_campaign("b", unit="views")
    await pool.bulk(merge={name: {"unit": "views"} for name in "ab"})
    assert {each.unit for each in (await pool.state()).campaigns} == {"views"}


async def spent_by_payer(pool):
    return {row[0]: row[2] for row in await totals(pool, "shared_budget") if row[2]}


@pytest.mark.parametrize(("credit", "is_moved_first"), [(4, True), (4, False), (10, True), (10, False)])
async def test_a_credit_shows_under_the_shared_budget_that_it_went_back_to(create, credit, is_moved_first):
    shared = [{"id": name, "budget": 100} for name in "st"]
    pool = await create(flat({"a": ASAP | {"shared_budget": "s"}}, 9, shared_budgets=shared))
    await pool.decide_all([win("a", 0, 10), {"at": START + DAY, "rewards": {}}])
    steps = [lambda: pool.charge("a", -credit), lambda: pool.patch_campaign("a", shared_budget="t")]
    for step in reversed(steps) if is_moved_first else steps:
        await step()
    await pool.decide(**win("a", 1, 1))
    ledgers = {each.id: each.spent for each in (await pool.state()).shared_budgets if each.spent}
    assert await spent_by_payer(pool) == ledgers == ({"s": 6, "t": 1} if credit == 4 else {"t": 1})
    assert await totals(pool, "shared_budget", (None, date(2027, 3, 1))) == [("s", None, 10, 1, 0)]


async def test_wins_that_have_cost_nothing_yet_stay_with_the_shared_budget_of_their_time(create):
    campaign = ASAP | {"shared_budget": "s", "billing": "event"}
    pool = await create(flat({"a": campaign}, 9, shared_budgets=[{"id": "s", "budget": 100}]))
    await pool.decide(**win("a", 0))
    await pool.patch_campaign("a", shared_budget=None)
    assert await totals(pool, "shared_budget") == [("s", None, 0, 1, 0)]


async def test_an_invoice_shows_credits_and_what_went_unbilled_until_they_are_reversed(create):
    campaign = sold("Acme", budget=50, shared_budget="s")
    pool = await create(flat({"a": campaign}, 9, shared_budgets=[{"id": "s", "budget": 100}]))

    def amounts(rows):
        return [(row.spent, row.credited, row.unbilled) for row in rows]

    await pool.decide(at=START, rewards={})
    await pool.charge("a", 53, "clicks")
    await pool.decide(at=START + DAY, rewards={})
    await pool.charge("a", -8, "fraud")
    assert amounts((await pool.delivery()).rows) == [(50, 0, 3), (-8, 8, 0)]
    for by in ("campaign", "shared_budget", "advertiser"):
        assert amounts(await pool.totals(by=by)) == [(42, 8, 3)]
    await pool.charge("a", 6)
    await pool.charge("a", None, reverses="fraud")
    assert amounts((await pool.delivery()).rows) == [(50, 0, 3), (0, 0, 6)]
    await pool.charge("a", None, reverses="clicks")
    assert amounts(await pool.totals(by="shared_budget")) == [(6, 0, 6)]
