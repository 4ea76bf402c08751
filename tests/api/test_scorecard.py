"""The scorecard over HTTP, in the metrics, in the terminal and on the dashboard."""

import pytest

from fairpace import Client
from tests.support.browsers import assert_sound, expect
from tests.support.days import counted_offers
from tests.support.pools import counted
from tests.support.servers import fairpace


@pytest.fixture
def path(service, pool_id):
    path = service.create(pool_id, counted(1000, rich=600, poor=600))
    requests = counted_offers(600, rich=1, poor=0.2)
    service.http.post(f"{path}/allocate/batch", json={"requests": requests}).raise_for_status()
    return path


@pytest.mark.slow
def test_it_is_kept_until_the_pool_changes_and_a_scrape_never_makes_one(service, pool_id, path):
    series = f'fairpace_pool_share_of_best{{pool="{pool_id}"}}'
    assert series not in service.http.get("/metrics").text
    with Client(service.url) as client:
        card = client.get_scorecard(pool_id)
        assert card.requests == 600 and f"{series} {card.share_of_best!r}" in service.http.get("/metrics").text
        client.allocate(pool_id, {"rich": 1})
        assert client.get_scorecard(pool_id) == card
        client.patch_campaign(pool_id, "poor", {"budget": 700})
        assert client.get_scorecard(pool_id).requests == 601
    assert service.http.get("/v1/pools/missing/scorecard").status_code == 404


@pytest.mark.slow
def test_the_terminal_shows_it(service, pool_id, path):
    printed = fairpace("pools", "scorecard", pool_id, "--url", service.url).stdout
    assert "of the best in hindsight" in printed and "revenue given up" in printed


@pytest.mark.slow
def test_an_admin_picks_a_point_of_the_frontier(page, service, pool_id, path):
    page.goto(f"{service.url}/#{pool_id}/scorecard")
    expect(page.locator("#frontier-verdict")).to_contain_text("Fairness costs 0.0% of revenue. Raising")
    chosen = service.http.get(f"{path}/scorecard").json()["frontier"][2]["fairness"]
    page.select_option("#frontier-point", str(chosen))
    page.get_by_role("button", name="Apply").click()
    page.click("#form-save")
    expect(page.locator("#subtitle")).to_contain_text(f"a least share of {chosen:.0%}")
    assert service.http.get(path).json()["regularizer"] == {"kind": "max_min_fairness", "least_share": chosen}
    assert_sound(page)
