"""The dashboard, in real Chromium."""

import json
import re
from urllib.parse import quote

import pytest

from fairpace import Overview
from tests.support.browsers import assert_sound, downloaded, expect, row_of
from tests.support.businesses import create_marketplace, create_publisher
from tests.support.crowds import MARKUP
from tests.support.days import DAY, START, evenly, flat, offers
from tests.support.pools import counted
from tests.support.servers import Service, wait_until

pytestmark = pytest.mark.slow


def send(service, path, count, **rewards):
    service.http.post(f"{path}/allocate/batch", json={"requests": [{"rewards": rewards}] * count}).raise_for_status()


def test_trouble_comes_first_and_updates_live(page, service, pool_id):
    path = service.create(pool_id, counted(4000, **{"fine": 1000, MARKUP: 1000}))
    page.goto(f"{service.url}/#{pool_id}")
    expect(page.locator("#verdict")).to_have_text("No requests yet")
    send(service, path, 1000, fine=1)
    expect(page.locator("#verdict")).to_have_text("1 of 2 campaigns needs attention")
    first_row = page.locator("#campaigns tbody tr").first
    expect(first_row).to_contain_text(MARKUP)
    expect(first_row).to_contain_text("never offered; its plan needs 250")
    wait_until(lambda: service.http.get(f"{path}/history").json()["samples"])
    send(service, path, 500, fine=1)
    expect(page.locator("#fairness-note")).to_contain_text(f"set by {MARKUP}")
    page.reload()
    expect(page.locator("#delivery-chart polyline")).to_have_count(2)
    assert page.evaluate("window.ran") is None

    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    light = page.evaluate("getComputedStyle(document.body).backgroundColor")
    page.emulate_media(color_scheme="dark")
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") != light


def test_a_thousand_campaigns_can_be_sorted_searched_and_paged(page, service, pool_id):
    service.create(pool_id, counted(**{f"c{j}": j for j in range(1000)}))
    page.goto(f"{service.url}/#{pool_id}")
    names = page.locator("#campaigns td.name")
    page.get_by_role("button", name="Budget", exact=True).click()
    expect(names.first).to_have_text("c999")
    page.get_by_role("button", name="Next").click()
    expect(page.locator("#campaigns .range")).to_have_text("26 to 50 of 1,000")
    page.fill("#search", "C123")
    expect(names).to_have_text(["c123"])
    page.fill("#search", "nothing")
    expect(page.locator("#campaigns .range")).to_have_text("No campaign matches.")


def test_a_trial_explains_and_spends_nothing(page, service, pool_id):
    path = service.create(pool_id, counted(a=5, b=0))
    page.goto(f"{service.url}/#{pool_id}/trial")
    for body, shown in (
        ('{"rewards": {"a": 1, "b": 2}, "dry_run": false}', "a would win"),
        ('{"rewards": [-1]}', "rewards[0]"),
        ("{", "not JSON"),
    ):
        page.fill("#trial-body", body)
        page.get_by_role("button", name="Explain").click()
        expect(page.locator("#trial-result")).to_contain_text(shown)
    assert service.http.get(path).json()["requests"] == 0


@pytest.fixture
def booked(service, pool_id):
    campaigns = {
        "..": {"name": MARKUP, "budget": 1000, "daily_cap": 20},
        "x;=1+1;": {"budget": 100, "shared_budget": "acme"},
        "later": {"budget": 100, "starts_at": START + 8 * DAY},
    }
    settings = flat(campaigns, 10, shared_budgets=[{"id": "acme", "budget": 100}], timezone="Asia/Tokyo")
    path = service.create(pool_id, settings)
    requests = offers(evenly(900, 0, 3), **dict.fromkeys(campaigns, 1))
    service.http.post(f"{path}/allocate/batch", json={"requests": requests}).raise_for_status()
    return path


def test_filters_downloads_and_the_other_views(page, service, booked, pool_id):
    page.goto(f"{service.url}/#{pool_id}")
    expect(page.locator("#subtitle")).to_contain_text("now 4 Mar 2027, 08:55 in Asia/Tokyo")
    names = page.locator("#campaigns td.name")
    page.select_option("#status-filter", "scheduled")
    expect(names).to_have_text(["later"])
    page.get_by_role("link", name="Shared budgets").click()
    page.get_by_role("link", name="1 campaign").click()
    expect(names).to_have_text(["x;=1+1;"])
    assert [(row["id"], row["shared_budget"]) for row in downloaded(page)] == [("x;'=1+1;", "acme")]
    page.get_by_role("link", name="Delivery by day").click()
    expect(page.locator("#days-summary")).to_contain_text("on 3 Mar")
    assert {row["day"] for row in downloaded(page)} == {"2027-03-03"}


def test_days_say_what_is_missing_and_show_removed_campaigns_and_charges(page, service, pool_id):
    campaigns = {
        "gone": {"budget": 9, "name": MARKUP, "ends_at": START + 4 * DAY},
        "a": {"budget": 9, "billing": "event"},
    }
    path = service.create(pool_id, flat(campaigns, 10) | {"keep_ended_days": 0, "keep_report_days": 3})
    requests = [{"at": START + day * DAY, "rewards": {"gone": 1}} for day in (3.5, 5.5)]
    service.http.post(f"{path}/allocate/batch", json={"requests": requests}).raise_for_status()
    service.http.post(f"{path}/charge", json={"charge_id": "1", "campaign": "a", "cost": 11}).raise_for_status()
    page.goto(f"{service.url}/#{pool_id}")
    page.get_by_role("link", name="Delivery by day").click()
    expect(page.locator("#days-summary")).to_contain_text("on 5 Mar")
    expect(page.locator("#days-missing")).to_be_hidden()
    page.fill("#first-day", "2027-03-01")
    page.fill("#last-day", "2027-03-06")
    expect(page.locator("#days-missing")).to_contain_text("no days before 3 Mar 2027")
    expect(page.locator("#days td.name")).to_have_text(["a", f"{MARKUP}gone, removed"])
    page.locator("#days").get_by_role("link").click()
    expect(page.get_by_text("2 did not fit its limits")).to_be_visible()


def test_a_campaign_has_its_own_page(page, service, booked, pool_id):
    page.goto(f"{service.url}/#{pool_id}/campaigns/{quote('..')}")
    expect(page.locator("#title")).to_have_text(MARKUP)
    expect(page.locator("#cause")).to_contain_text("Raise its daily cap")
    for selector, count in (("#spend-chart polyline", 3), ("#day-chart rect", 4), ("#hour-chart rect", 168)):
        expect(page.locator(selector)).to_have_count(count)
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_ceiling_that_its_shared_budget_stops_says_so(page, service, pool_id):
    seller = {"deal": "competitive", "budget": 20, "period": "day", "shared_budget": "acme"}
    service.create(pool_id, flat({"hats": seller}, 10, shared_budgets=[{"id": "acme", "budget": 0}]))
    service.http.post(f"/v1/pools/{pool_id}/allocate", json={"at": START, "rewards": {"hats": 1}}).raise_for_status()
    page.goto(f"{service.url}/#{pool_id}")
    expect(row_of(page, "hats")).to_contain_text("its shared budget is used up")


def test_a_publishers_ceilings_are_no_trouble_but_a_missed_share_is(page, service, pool_id):
    path = create_publisher(service, pool_id)
    page.goto(f"{service.url}/#{pool_id}")
    expect(page.locator("#verdict")).to_have_text("No campaign needs attention")
    for campaign, shown in (
        ("brand", "won 25%, bought 25%"),
        ("jobs", "Ceiling reached"),
        ("network", "no limit"),
        ("subscribe", "House ad, weight 3"),
    ):
        expect(row_of(page, campaign)).to_contain_text(shown)
    assert {row["id"]: row["budget"] for row in downloaded(page)}["network"] == ""
    service.http.patch(f"{path}/campaigns/launch", json={"budget": None})
    expect(page.locator("#campaigns tbody tr").first).to_contain_text("Under its share")
    assert_sound(page)

    page.get_by_role("link", name="Try a request").click()
    expect(page.locator("#trial-body")).to_have_value(re.compile('"floor":0'))
    page.fill("#trial-body", json.dumps({"rewards": {"network": 1, "subscribe": 0}, "floor": 2, "at": START + 2 * DAY}))
    page.get_by_role("button", name="Explain").click()
    for shown in ("Nothing would be served: below floor", "the floor of 2", "House ad"):
        expect(page.locator("#trial-result")).to_contain_text(shown)
    assert_sound(page)


def test_a_campaign_with_no_budget_and_no_end_has_a_page(page, service, pool_id):
    create_publisher(service, pool_id)
    page.goto(f"{service.url}/#{pool_id}/campaigns/brand")
    expect(page.locator("#subtitle")).to_contain_text("no end")
    expect(page.locator("#campaign-tiles")).to_contain_text("It bought 25%")
    expect(page.locator("#spend-chart polyline")).to_have_count(1)
    assert_sound(page)


def test_a_marketplace_shows_bid_shares_and_what_a_click_costs(page, service, pool_id):
    create_marketplace(service, pool_id)
    page.goto(f"{service.url}/#{pool_id}")
    expect(page.locator("#subtitle")).to_contain_text("second price auction, reserve 0.05")
    expect(row_of(page, "hoods").locator('[data-title="It bids"]')).to_have_text("100%")
    expect(page.locator("#fairness-chart")).to_be_hidden()
    assert_sound(page)
    page.get_by_role("link", name="Try a request").click()
    expect(page.locator("#trial-body")).to_have_value(re.compile('"bids"'))
    bids = [{"id": MARKUP, "campaign": "gloves", "bid": 0.5}]
    page.fill("#trial-body", json.dumps({"bids": bids, "at": START + 1.5 * DAY}))
    page.get_by_role("button", name="Explain").click()
    for shown in (f"{MARKUP} would win slot 1, and pays 0.05", "Paced bid"):
        expect(page.locator("#trial-result")).to_contain_text(shown)
    assert_sound(page)
    page.goto(f"{service.url}/#{pool_id}/campaigns/hats")
    expect(page.locator("#campaign-tiles")).to_contain_text("Cost per click")
    assert_sound(page)


def test_a_large_pool_is_never_read_whole(page, service, crowd):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{service.url}/#{crowd}")
    names, caption = page.locator("#campaigns td.name a"), page.locator("#campaigns .range")
    expect(page.locator("#count-age")).to_contain_text("ago")
    expect(page.locator("#risks td.name a").first).to_have_text(MARKUP)
    expect(caption).to_have_text("Page 1: 25 of 2,100, in order of id")
    expect(page.locator("#campaigns").get_by_role("button", name="Budget", exact=True)).to_be_disabled()
    for turn, first in (("Next", "s0025"), ("Next", "s0050"), ("Previous", "s0025")):
        page.locator("#campaigns").get_by_role("button", name=turn).click()
        expect(names.first).to_have_text(first)
    page.fill("#search", "ONERROR")
    expect(names).to_have_text([MARKUP])
    page.select_option("#status-filter", "paused")
    expect(caption).to_have_text("No campaign matches.")
    page.fill("#search", "")
    expect(names).to_have_text(["s0000", "s1000", "s2000"])
    assert [row["id"] for row in downloaded(page)] == ["s0000", "s1000", "s2000"]
    page.set_viewport_size({"width": 375, "height": 700})
    wait_until(lambda: page.evaluate("document.documentElement.scrollWidth") <= 375)

    page.get_by_role("link", name="Shared budgets").click()
    expect(page.locator("#shared-budgets .range")).to_have_text("Page 1: 25 of 210, in order of id")
    page.get_by_label("Find a shared budget").fill("shop97")
    expect(page.locator("#shared-budgets td.name")).to_have_text(["shop97", "shop98", "shop99"])
    page.get_by_role("link", name="Delivery by day").click()
    expect(page.locator("#days td.name")).to_have_text(["s0001", "s2098"])
    page.get_by_role("link", name="Try a request").click()
    page.get_by_role("button", name="Explain").click()
    expect(page.locator("#trial-result")).to_contain_text("s0003")
    assert f"{service.url}/v1/pools/{crowd}" not in asked
    assert page.evaluate("window.ran") is None


def test_a_pool_that_has_yet_to_be_counted_says_so(page, service, crowd):
    brief = service.http.get(f"/v1/pools/{crowd}?campaigns=false").json()
    uncounted = brief | {"overview": Overview(age=None).model_dump()}
    page.route(lambda url: url.endswith("?campaigns=false"), lambda route: route.fulfill(json=uncounted))
    page.goto(f"{service.url}/#{crowd}")
    expect(page.locator("#pool-tiles").get_by_text("Being counted")).to_have_count(4)
    expect(page.locator("#verdict")).to_have_text("2,100 campaigns")
    expect(page.locator("#campaigns tbody tr")).to_have_count(25)


def test_a_read_key_is_offered_no_edits(page, tmp_path):
    with Service(tmp_path, "--read-keys", "read-key-0123456789", "--admin-keys", "admin-key-0123456789") as service:
        service.http.headers["Authorization"] = "Bearer admin-key-0123456789"
        service.create("p", counted())
        page.goto(f"{service.url}/#p/campaigns/a")
        page.fill("#key", "read-key-0123456789")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Changes need an admin key")).to_be_visible()
        expect(page.get_by_role("button", name="Pause")).to_be_hidden()
        page.get_by_role("link", name="Campaigns").click()
        expect(page.locator("#campaigns td.name")).to_have_count(2)
        expect(page.locator("#read-only")).to_contain_text("This key can only read")
        assert not (page.locator("#add").is_visible() or page.get_by_role("checkbox").count())


def test_keys_and_the_empty_and_error_states(page, tmp_path):
    with Service(tmp_path, "--read-keys", "read-key-0123456789") as service:
        page.goto(service.url)
        for key, shown in (("wrong", "That key was refused"), ("read-key-0123456789", "No pools yet")):
            page.fill("#key", key)
            page.keyboard.press("Enter")
            expect(page.get_by_text(shown)).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text("the service cannot be reached")


def test_a_service_that_hangs_is_not_live_and_says_so_in_sight(page, service, booked, pool_id):
    page.set_viewport_size({"width": 375, "height": 500})
    page.goto(f"{service.url}/#{pool_id}")
    expect(page.locator("#connection")).to_have_text("Live")
    held = []
    page.route("**/v1/**", lambda route: held.append(route))
    page.locator("#traffic-chart").scroll_into_view_if_needed()
    expect(page.locator("#error")).to_contain_text("not answering")
    expect(page.locator("#error")).to_be_in_viewport()
    expect(page.locator("#connection")).to_have_text("Not updating")
    page.unroute("**/v1/**")
    expect(page.locator("#connection")).to_have_text("Live")


def test_a_view_can_be_reloaded_and_gone_back_to(page, service, pool_id):
    service.create(pool_id, flat({"ab": 1, "ac": 3, "ad": 2, "b": 4}, 9))
    page.goto(f"{service.url}/#{pool_id}")
    names = page.locator("#campaigns td.name")
    page.fill("#search", "a")
    page.locator("#campaigns").get_by_role("button", name="Budget", exact=True).click()
    expect(page).to_have_url(f"{service.url}/#{pool_id}?q=a&sort=-budget")
    page.reload()
    expect(names).to_have_text(["ac", "ad", "ab"])
    page.get_by_role("link", name="Delivery by day").click()
    page.fill("#first-day", "2027-02-03")
    page.reload()
    expect(page.locator("#days-summary")).to_contain_text("from 3 Feb 2027 to 28 Feb 2027")
    page.go_back()
    expect(page.locator("#days-summary")).to_contain_text("on 28 Feb 2027")
    page.go_back()
    expect(names).to_have_text(["ac", "ad", "ab"])
    page.go_back()
    page.go_back()
    expect(names).to_have_count(4)
    expect(page.locator("#search")).to_have_value("")


def test_no_view_can_be_used_under_the_address_of_another(page, service, pool_id):
    service.create(pool_id, counted())
    page.goto(f"{service.url}/#{pool_id}/campaigns/a")
    expect(page.locator("#delete")).to_be_visible()
    page.route("**/v1/**", lambda route: route.abort())
    page.goto(f"{service.url}/#{pool_id}/campaigns/b")
    expect(page.locator("#error")).to_contain_text("cannot be reached")
    expect(page.locator("#delete")).to_be_hidden()
    expect(page.locator("#loading-view")).to_be_visible()
    page.unroute("**/v1/**")
    page.click("#delete")
    expect(page.locator("#form-title")).to_have_text("Delete b?")


def test_a_trial_of_several_slots_agrees_with_its_winners(page, service, pool_id):
    service.create(pool_id, counted(a=500, b=500, c=500))
    page.goto(f"{service.url}/#{pool_id}/trial")
    page.fill("#trial-body", '{"rewards": {"a": 0.8, "b": 1, "c": 0.9}, "slots": [1, 0.5]}')
    page.get_by_role("button", name="Explain").click()
    rows = ["bwon slot 11101", "cwon slot 20.9100.9", "aoutscored0.8100.8"]  # reward, cost, price and score
    expect(page.locator("#trial-result tbody tr")).to_have_text(rows)


def test_a_charts_labels_keep_their_minus_signs(page, service, booked, pool_id):
    samples = [{"now": START + n, "prices": {"later": price}} for n, price in enumerate((0, -0.0000123))]
    page.route("**/history", lambda route: route.fulfill(json={"samples": samples}))
    page.goto(f"{service.url}/#{pool_id}/campaigns/later")
    label = page.locator("#price-chart text").first
    expect(label).to_have_text("\u22120.000015")
    assert label.bounding_box()["x"] >= page.locator("#price-chart svg").bounding_box()["x"]


def test_the_api_explorer_loads_from_the_service_alone(page, service):
    page.goto(f"{service.url}/docs")
    expect(page.get_by_text("Decide one request")).to_be_visible()
