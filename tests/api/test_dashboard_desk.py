"""Ad operations' work in the dashboard: units, labels, invoices, new campaigns, pauses and who changed what."""

import pytest

from tests.support.browsers import assert_sound, downloaded, expect, row_of
from tests.support.crowds import MARKUP
from tests.support.days import DAY, START, endless, evenly, flat, flight
from tests.support.servers import wait_until

pytestmark = pytest.mark.slow

LONG_NAME = "Spring collection 2027, homepage and all sections, second wave"


@pytest.fixture
def desk(service, pool_id):
    acme = {"labels": {"advertiser": MARKUP}}
    campaigns = {
        "views": {"budget": 9000, "unit": "views", "name": LONG_NAME} | flight(0, 9) | acme,
        "daily": {"budget": 20, "unit": "=EUR", "period": "day"} | acme,
        "clicks": {"deal": "competitive", "unit": "=EUR", "billing": "event", "labels": {"advertiser": "Zenith"}},
    }
    path = service.create(pool_id, endless(campaigns))
    requests = [{"at": at, "rewards": {"views": 1, "daily": 9, "clicks": 5}} for at in evenly(600, 0, 0.9)]
    service.http.post(f"{path}/allocate/batch", json={"requests": requests}).raise_for_status()
    for cost in (0.25, 0.75):
        service.http.post(f"{path}/charge", json={"charge_id": str(cost), "campaign": "clicks", "cost": cost})
    return path


def test_units_stay_apart_and_a_renewal_takes_no_chart_down(page, service, desk, pool_id):
    wait_until(lambda: service.http.get(f"{desk}/history").json()["samples"])
    spent = service.http.get(f"{desk}/campaigns/daily").json()["spent"] + 1
    page.goto(f"{service.url}/#{pool_id}")
    expect(page.locator("#pool-tiles > div", has_text="Spent today")).to_contain_text(f"{spent:g} =EUR0 views")
    expect(row_of(page, "clicks").locator('[data-title="Clicks"]')).to_have_text("2")
    expect(row_of(page, "clicks").locator('[data-title="Per click"]')).to_have_text("0.5")
    expect(row_of(page, "views")).to_contain_text("were outbid, mostly by clicks")
    assert row_of(page, "views").locator("td.name").evaluate("cell => cell.scrollWidth <= cell.clientWidth")
    service.http.post(f"{desk}/allocate", json={"at": START + 86_401, "rewards": {}})
    expect(page.locator("#pool-tiles > div", has_text="Spent today")).to_contain_text("0 =EUR0 views")
    points = page.locator("#delivery-chart polyline").first.get_attribute("points").split()
    depths = [float(point.split(",")[1]) for point in points]
    assert (len(depths) > 1, depths) == (True, sorted(depths, reverse=True))
    assert_sound(page)


def test_totals_by_a_label_are_shown_and_downloaded(page, service, desk, pool_id):
    spent = service.http.get(f"{desk}/campaigns/daily").json()["spent"]
    page.goto(f"{service.url}/#{pool_id}/totals")
    expect(page.locator("#totals-title")).to_have_text("By advertiser, 1 Mar to 31 Mar")
    expect(page.locator("#totals td.name")).to_have_text([MARKUP, "Zenith"])
    assert [(row["unit"], float(row["spent"])) for row in downloaded(page)] == [("'=EUR", spent), ("'=EUR", 1)]
    assert_sound(page)
    page.select_option("#totals-month", label="February 2027")
    expect(page.locator("#totals .range")).to_have_text("Nothing was delivered on these days.")


def test_totals_and_days_show_credits_and_what_went_unbilled(page, service, pool_id):
    path = service.create(pool_id, flat({"a": {"budget": 50, "billing": "event"}}, 9))
    for cost in (53, -8):
        service.http.post(f"{path}/charge", json={"charge_id": str(cost), "campaign": "a", "cost": cost})
    service.http.post(f"{path}/allocate", json={"at": START + DAY, "rewards": {}}).raise_for_status()
    page.goto(f"{service.url}/#{pool_id}")
    for link, table in (("Delivery by day", "#days"), ("Totals", "#totals")):
        page.get_by_role("link", name=link).click()
        for title, amount in (("Spent", "42"), ("Credited", "8"), ("Unbilled", "3")):
            expect(page.locator(f"{table} td[data-title={title}]")).to_have_text(amount)
        assert [(row["credited"], row["unbilled"]) for row in downloaded(page)] == [("8", "3")]
        assert_sound(page)


def test_those_that_match_a_filter_are_paused_together_and_the_log_says_so(page, service, desk, pool_id):
    page.goto(f"{service.url}/#{pool_id}")
    page.select_option("#deal-filter", "competitive")
    expect(page.locator("#campaigns td.name")).to_have_text(["clicks"])
    page.goto(f"{service.url}/#{pool_id}/campaigns/daily")
    page.get_by_role("link", name=f"advertiser: {MARKUP}").click()
    page.get_by_label("Select daily").check()
    page.get_by_role("button", name="Select all that match").click()
    page.get_by_role("button", name="Pause").click()
    expect(page.locator("#pausing-title")).to_have_text("Pause 2 campaigns?")
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#campaigns td.status")).to_have_text(["Paused", "Paused"])
    expect(page.locator("#campaigns input:checked")).to_have_count(0)
    assert [each["paused"] for each in service.http.get(desk).json()["campaigns"]] == [True, True, False]

    service.http.patch(f"{desk}/campaigns/daily", json={"budget": 1250.5, "labels": {"advertiser": None}})
    page.get_by_role("link", name="daily", exact=True).click()
    changes = page.locator("#campaign-changes td:last-child")
    expect(changes).to_have_text(["budget: 20 → 1,250.5", f"labels.advertiser: {MARKUP} → none", "Paused"])
    page.get_by_role("link", name="Changes", exact=True).click()
    expect(page.locator("#pool-changes tbody tr")).to_have_count(4)
    assert_sound(page)


def test_a_new_campaign_is_made_and_never_replaces_one(page, service, desk, pool_id):
    page.goto(f"{service.url}/#{pool_id}")
    page.get_by_role("button", name="New campaign").click()
    form = page.locator("#new-form")
    for label, text in (("Id", "daily"), ("Budget", "70"), ("Last day", "2027-03-14"), ("Labels", "team: a:b")):
        form.get_by_label(label).fill(text)
    page.get_by_role("button", name="Create").click()
    expect(page.locator("#new-error")).to_have_text("There is already a campaign with the id daily.")
    form.get_by_label("Id").fill(MARKUP)
    page.get_by_role("button", name="Create").click()
    expect(page.locator("#title")).to_have_text(MARKUP)
    _, daily, _, made = service.http.get(desk).json()["campaigns"]
    assert (daily["budget"], made["budget"], made["labels"]) == (20, 70, {"team": "a:b"})
    assert made["ends_at"] == "2027-03-15T00:00:00Z"
    expect(page.locator("#campaign-changes")).to_contain_text("Added: budget 70")
    assert_sound(page)
