"""A setting with no effect is accepted, and the answer says so."""

import json

import pytest

from tests.support.browsers import assert_sound, expect
from tests.support.days import flat
from tests.support.pools import counted
from tests.support.servers import fairpace

FAIR = {"kind": "max_min_fairness", "weight": 1}
SELLER = {"deal": "competitive", "budget": 5}


def fields(answer):
    assert answer.is_success, answer.text
    return [each["field"] for each in answer.json().get("notices", ())]


@pytest.mark.parametrize(
    ("deal", "regularizer", "noticed"),
    [
        *(
            (deal, FAIR | {"kind": kind}, noticed)
            for kind in ("max_min_fairness", "quadratic_fairness", "load_balance", "max_min_utility")
            for deal, noticed in (("competitive", ["regularizer"]), ("guaranteed", ["regularizer"]), ("standard", []))
        ),
        ("competitive", {"kind": "none"}, []),
        ("competitive", {"kind": "max_min_utility", "weight": 1, "agents": ["x", "y"]}, []),
        ("competitive", {"kind": "above_target", "targets": {}}, ["regularizer"]),
        ("standard", FAIR | {"weight": 0}, ["regularizer.weight"]),
        ("standard", {"kind": "above_target", "targets": {}}, ["regularizer.targets"]),
        ("standard", {"kind": "below_target", "targets": {"a": {"amount": 1, "reward": 0}}}, ["regularizer.targets"]),
        ("standard", {"kind": "below_target", "targets": {"a": {"amount": 1, "reward": 1}}}, []),
    ],
)
def test_a_regularizer(service, pool_id, deal, regularizer, noticed):
    path, pool = f"/v1/pools/{pool_id}", flat({"a": SELLER | {"deal": deal}}, 5) | {"regularizer": regularizer}
    assert fields(service.http.put(path, json=pool)) == noticed
    assert fields(service.http.get(f"{path}?campaigns=false")) == noticed


def test_a_notice_comes_and_goes_with_edits(service, pool_id):
    path = service.create(pool_id, flat({"a": SELLER}, 5))
    assert fields(service.http.patch(path, json={"regularizer": FAIR})) == ["regularizer"]
    assert fields(service.http.post(f"{path}/campaigns", json={"merge": {"b": {"budget": 1}}})) == []
    assert fields(service.http.post(f"{path}/campaigns", json={"delete": ["b"], "dry_run": True})) == ["regularizer"]
    assert fields(service.http.get(path)) == []


def test_a_zone_without_days(service, pool_id):
    pool = counted() | {"horizon": {"requests": 9, "timezone": "Asia/Tokyo"}}
    assert fields(service.http.put(f"/v1/pools/{pool_id}", json=pool)) == ["horizon.timezone"]


@pytest.mark.parametrize(
    ("campaign", "noticed"),
    [
        (SELLER | {"event_delay": 60}, ["event_delay"]),
        (SELLER | {"event_delay": 60, "billing": "event", "pacing": "asap", "daily_cap": 5}, []),
        (SELLER | {"daily_cap": 6}, ["daily_cap"]),
        ({"deal": "house", "pacing": "asap", "daily_cap": 6}, ["pacing"]),
    ],
)
def test_a_campaigns_settings(service, pool_id, campaign, noticed):
    path = service.create(pool_id, flat({}, 5))
    assert fields(service.http.put(f"{path}/campaigns/a", json=campaign)) == noticed
    many = {"merge": {str(number): campaign for number in range(30)}}
    assert fields(service.http.post(f"{path}/campaigns", json=many)) == [
        f"merge.{number}.{field}" for number in range(20) for field in noticed
    ]


IDLE = flat({"a": SELLER | {"event_delay": 60}, "b": SELLER}, 5) | {"regularizer": FAIR}
ON_POOL = "regularizer has no effect, since max_min_fairness counts only standard campaigns, and the pool has none"
ON_CAMPAIGN = "event_delay has no effect, since the campaign is billed by decision, and not by event"


@pytest.mark.slow
def test_the_terminal_has_them(service, pool_id, tmp_path):
    def notes(command, *arguments):
        told = fairpace("pools", command, pool_id, *arguments, "--url", service.url, cwd=tmp_path).stderr
        return [line.removeprefix("note: ") for line in told.splitlines() if "no effect" in line]

    (tmp_path / "pool.json").write_text(json.dumps(IDLE))
    (tmp_path / "sheet.csv").write_text("id,budget\na,7\n")
    both = [ON_POOL, f"a.{ON_CAMPAIGN}"]
    assert notes("create", "pool.json") == notes("show") == notes("sync", "sheet.csv", "--dry-run") == both
    assert notes("edit", "--campaign", "a", "budget=6") == both[1:]
    synced = fairpace("pools", "sync", pool_id, tmp_path / "sheet.csv", "--json", "--url", service.url).stdout
    assert [each["field"] for each in json.loads(synced)["notices"]] == ["regularizer", "a.event_delay"]


@pytest.mark.slow
def test_the_dashboard_has_them(page, service, pool_id):
    path = service.create(pool_id, IDLE)
    for view, notice in (("/campaigns/a", ON_CAMPAIGN), ("", ON_POOL)):
        page.goto(f"{service.url}/#{pool_id}{view}")
        expect(page.locator("#notices")).to_have_text(f"{notice}.")
        assert_sound(page)
    service.http.patch(f"{path}/campaigns/b", json={"deal": "standard"})
    expect(page.locator("#notices")).to_be_hidden()
