"""Real Chromium, for the dashboard's tests. They are skipped if it or Playwright is missing."""

import csv
import re

from tests.support.servers import LONGEST_ANSWER, library, tool, wait_until


def expect(*arguments):
    return library("playwright.sync_api").expect(*arguments)


def chromium_page(latency):
    """Fails the test on a script error, or a request to another origin.

    Each answer takes `latency` milliseconds, so a test that forgets to wait fails on a quick machine too.
    """
    sync_api, chromium = library("playwright.sync_api"), tool("chromium")
    sync_api.expect.set_options(timeout=1000 * LONGEST_ANSWER)
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page, faults = browser.new_page(), []
        page.set_default_timeout(1000 * LONGEST_ANSWER)
        page.on("pageerror", faults.append)
        page.on(
            "request",
            lambda request: request.url.startswith(("http://127.0.0.1", "data:")) or faults.append(request.url),
        )
        network = page.context.new_cdp_session(page)
        conditions = {"offline": False, "latency": latency, "downloadThroughput": -1, "uploadThroughput": -1}
        network.send("Network.enable")
        network.send("Network.emulateNetworkConditions", conditions)
        yield page
        browser.close()
    assert not faults


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def row_of(page, campaign):
    return page.locator("#campaigns tbody tr").filter(has=page.locator(f'a[href$="/{campaign}"]'))


def assert_sound(page):
    page.set_viewport_size({"width": 1180, "height": 700})
    fit = "tables => tables.every(table => table.offsetWidth <= table.parentNode.clientWidth)"
    assert page.locator(".listing").evaluate_all(fit)
    page.set_viewport_size({"width": 375, "height": 700})
    wait_until(lambda: page.evaluate("document.documentElement.scrollWidth") <= 375)
    assert not re.search("NaN|null|undefined|Infinity", page.locator("main").inner_html())
    assert page.evaluate("window.ran") is None
