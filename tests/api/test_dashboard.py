"""The dashboard, in real Chromium."""

import pytest

from tests.support.pools import counted
from tests.support.servers import Service, tool, wait_until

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
    expect(first_row).to_contain_text("it has won nothing")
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
    page.get_by_role("button", name="Budget").click()
    expect(names.first).to_have_text("c999")
    page.get_by_role("button", name="Next").click()
    expect(page.locator("#page-range")).to_have_text("26 to 50 of 1,000")
    page.fill("#search", "C123")
    expect(names).to_have_text(["c123"])
    page.fill("#search", "nothing")
    expect(page.locator("#page-range")).to_have_text("No campaign matches.")


def test_a_trial_explains_and_spends_nothing(page, service, pool_id):
    path = service.create(pool_id, counted(a=5, b=0))
    page.goto(f"{service.url}/#{pool_id}")
    for body, shown in (
        ('{"rewards": {"a": 1, "b": 2}, "dry_run": false}', "a would win"),
        ('{"rewards": [-1]}', "rewards[0]"),
        ("{", "not JSON"),
    ):
        page.fill("#trial-body", body)
        page.get_by_role("button", name="Explain").click()
        expect(page.locator("#trial-result")).to_contain_text(shown)
    assert service.http.get(path).json()["requests"] == 0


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
