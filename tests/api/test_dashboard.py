"""The dashboard, in real Chromium."""

import csv
from urllib.parse import quote

import pytest

from tests.support.days import DAY, START, evenly, flat, offers
from tests.support.pools import counted
from tests.support.servers import Service, tool, wait_until

pytestmark = pytest.mark.slow

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
expect.set_options(timeout=20_000)

MARKUP = '<img src=x onerror="window.ran=1">'


@pytest.fixture
def page():
    """Fails the test on a script error, or a request to another origin."""
    chromium = tool("chromium")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page, faults = browser.new_page(), []
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda request: request.url.startswith(("http://127.0.0.1", "data:")) or faults.append(request.url),
        )
        yield page
        browser.close()
    assert not faults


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
    expect(page.locator("#price-chart polyline")).to_have_count(2)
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
    names = page.locator("#campaigns tbody td:first-child")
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


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_filters_downloads_and_the_other_views(page, service, booked, pool_id):
    page.goto(f"{service.url}/#{pool_id}")
    expect(page.locator("#subtitle")).to_contain_text("now 4 Mar, 08:55 in Asia/Tokyo")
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
    expect(page.locator("#days-missing")).to_contain_text("no days before 2027-03-03")
    expect(page.locator("#days td.name")).to_have_text(["a", f"{MARKUP}gone, removed"])
    page.locator("#days").get_by_role("link").click()
    expect(page.get_by_text("2 did not fit its limits")).to_be_visible()


def test_a_campaign_has_its_own_page_and_is_edited_there_by_keyboard(page, service, booked, pool_id):
    def state():
        return service.http.get(booked).json()["campaigns"][0]

    page.goto(f"{service.url}/#{pool_id}/campaigns/{quote('..')}")
    expect(page.locator("#title")).to_have_text(MARKUP)
    expect(page.locator("#cause")).to_contain_text("Raise its daily cap")
    for selector, count in (("#spend-chart polyline", 3), ("#day-chart rect", 4), ("#hour-chart rect", 168)):
        expect(page.locator(selector)).to_have_count(count)
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    page.get_by_role("button", name="Change budget").press("Enter")
    page.fill("#edit-value", "150")
    expect(page.locator("#edit-meaning")).to_contain_text("From 1,000 to 150")
    assert state()["budget"] == 1000
    page.keyboard.press("Enter")
    expect(page.locator("#campaign-tiles")).to_contain_text("of 150")

    page.get_by_role("button", name="Change end").click()
    page.fill("#edit-value", "2027-03-20T00:00")
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#subtitle")).to_contain_text("19 Mar")
    assert state()["ends_at"] == "2027-03-20T00:00:00+09:00"

    page.get_by_role("button", name="Pause").click()
    service.http.patch(booked, json={"request_id_window": 5})
    page.get_by_role("button", name="Confirm").click()
    expect(page.locator("#edit-error")).to_contain_text("nothing was changed")
    assert (state()["paused"], page.evaluate("window.ran")) == (False, None)
    page.reload()
    page.get_by_role("button", name="Pause").click()
    page.get_by_role("button", name="Confirm").click()
    expect(page.get_by_role("button", name="Resume")).to_be_visible()


def test_a_read_key_is_offered_no_edits(page, tmp_path):
    with Service(tmp_path, "--read-keys", "read-key-0123456789", "--admin-keys", "admin-key-0123456789") as service:
        service.http.headers["Authorization"] = "Bearer admin-key-0123456789"
        service.create("p", counted())
        page.goto(f"{service.url}/#p/campaigns/a")
        page.fill("#key", "read-key-0123456789")
        page.keyboard.press("Enter")
        expect(page.get_by_text("Changes need an admin key")).to_be_visible()
        expect(page.get_by_role("button", name="Pause")).to_be_hidden()


def test_keys_and_the_empty_and_error_states(page, tmp_path):
    with Service(tmp_path, "--read-keys", "read-key-0123456789") as service:
        page.goto(service.url)
        for key, shown in (("wrong", "That key was refused"), ("read-key-0123456789", "No pools yet")):
            page.fill("#key", key)
            page.keyboard.press("Enter")
            expect(page.get_by_text(shown)).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text("the service cannot be reached")


def test_the_api_explorer_loads_from_the_service_alone(page, service):
    page.goto(f"{service.url}/docs")
    expect(page.get_by_text("Decide one request")).to_be_visible()
