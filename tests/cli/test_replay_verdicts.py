"""A verdict leads with the gain, and says what may make it a false one."""

import json

import pytest

from tests.cli.test_analysis import EXAMPLE, as_json, write
from tests.cli.test_replay_bids import simulated
from tests.cli.test_replay_deals import sponsored
from tests.support.days import endless, evenly, flat, flight
from tests.support.pools import counted, unpaced
from tests.support.servers import fairpace, library, tool

pytestmark = pytest.mark.slow


def as_served(log, folder):
    """Marks fairpace's own winners in the log, and replays that."""
    fairpace("replay", *log, "--decisions", folder / "out.jsonl")
    bodies, decisions = (map(json.loads, path.read_text().splitlines()) for path in (log[0], folder / "out.jsonl"))
    marked = [
        body
        | {"won": [each.get("option") or each["campaign"] for each in decision["winners"]]}
        | {"pays": [each.get("pays") for each in decision["winners"]]}
        for body, decision in zip(bodies, decisions, strict=True)
    ]
    log[0].write_text("\n".join(map(json.dumps, marked)))
    return as_json("replay", *log)


@pytest.mark.parametrize("kind", ["deals", "bids"])
def test_there_is_no_gain_over_what_fairpace_itself_served(tmp_path, kind):
    log = (
        sponsored(tmp_path, form="options", slots=[1, 0.5])[0]
        if kind == "deals"
        else simulated(tmp_path, "a.jsonl", 300)
    )
    result = as_served(log, tmp_path)
    figures = ("reward", "exchange", "fairness", "guarantees", "objective")
    logged = result["baselines"]["logged"]
    assert [logged[each] or 0 for each in figures] == pytest.approx([result[each] or 0 for each in figures], rel=1e-4)
    assert (result["gain_over"], result["gain"]) == ("logged", pytest.approx(0, abs=1e-4))
    assert "the same as what was served" in result["verdict"].split(". ")[0]
    assert result["caveats"] == []


def test_without_winners_the_gain_is_over_the_highest_bid():
    result = as_json("replay", *EXAMPLE)
    assert result["gain"] == pytest.approx(result["reward"] / result["baselines"]["greedy"]["reward"] - 1)
    assert result["verdict"].startswith(f"fairpace earned {result['gain']:.1%} more than taking the highest bid. It ")


def test_assumed_budgets_are_owned_up_to_wherever_there_is_a_result(tmp_path):
    caveat = "The budgets were assumed"
    assert caveat in fairpace("replay", EXAMPLE[0], "--report", tmp_path / "report.html").stdout.splitlines()[0]
    assert f'class="caveat">{caveat}' in (tmp_path / "report.html").read_text()
    assert fairpace("frontier", EXAMPLE[0], "--weights", 0, cwd=tmp_path).stdout.startswith(caveat)


def test_winners_only_get_no_verdict(tmp_path):
    log = write(tmp_path, unpaced(requests=60, a=20, b=20), [{"rewards": {name: 1}} for name in "ab" * 30])
    result = as_json("replay", *log)
    assert (result["gain"], result["verdict"].startswith("No verdict: each request has one candidate")) == (None, True)


def test_rounding_is_no_regret(tmp_path):
    requests = [{"rewards": {"a": 0.1 * n, "b": 0.01}, "floor": 0.001 * n} for n in range(1, 200)]
    log = write(tmp_path, unpaced(requests=199, a=999, b=999), requests)
    result = as_json("replay", *log, "--min-share", 1)
    assert (result["regret"], result["share_of_bound"], result["exchange"], result["gain"]) == (0, 1, 0, 0)
    assert "0.00000" not in fairpace("replay", *log).stdout


def test_fairness_is_among_all_that_ran_in_both_commands(tmp_path):
    campaigns = {"a": 100, "b": 100, "early": {"budget": 5000} | flight(0, 1), "off": {"budget": 5, "paused": True}}
    requests = [{"at": at, "rewards": {"a": 1, "b": 1, "early": 2, "off": 1}} for at in evenly(600, 0, 3)]
    log = write(tmp_path, flat(campaigns, 3), requests)
    result, swept = as_json("replay", *log), as_json("frontier", *log, "--weights", 0, cwd=tmp_path)
    [point] = swept["points"]
    assert result["fairness"] == point["least_share"] == result["campaigns"][2]["spent"] / 5000 < 0.05
    assert (swept["measure_name"], point["fairness"]) == ("mean least share", point["measure"])
    assert point["measure"] > 0.5


def test_a_budget_that_renews_counts_over_all_its_periods(tmp_path):
    """`late` has no request on the first day, and is offered its whole budget on the second."""
    requests = [
        {"at": at, "rewards": {"a": 1} | {"late": 2} if n >= 200 else {"a": 1}}
        for n, at in enumerate(evenly(400, 0, 2))
    ]
    daily = {"budget": 50, "period": "day", "pacing": "asap"}
    log = write(tmp_path, endless({"a": daily, "late": daily}), requests)
    result = as_json("replay", *log)
    assert (result["fairness"], result["over_periods"]["late"]) == (0.5, {"budget": 100, "spent": 50})
    assert ["late", "100", "50", "50.0%"] in [line.split()[:4] for line in fairpace("replay", *log).stdout.splitlines()]


def test_the_frontier_sweeps_another_regularizer_under_its_own_name(tmp_path):
    flags = *EXAMPLE, "--regularizer", "load_balance", "--weights", "0,0.1"
    swept = as_json("frontier", *flags, "--min-measure", 0.2, cwd=tmp_path)
    assert swept == as_json("frontier", *flags, "--fairness", 0.2, cwd=tmp_path)
    assert (swept["regularizer"], swept["measure_name"]) == ("load_balance", "headroom")
    assert swept["chosen"]["measure"] >= 0.2 > swept["points"][0]["measure"]
    flags = *EXAMPLE, "--regularizer", "quadratic_fairness", "--weights", "0,0.1", "--min-fairness", 0.6
    assert as_json("frontier", *flags, cwd=tmp_path)["chosen"]["least_share"] >= 0.6


@pytest.mark.parametrize("kind", ["deals", "bids"])
def test_the_report_fits_a_phone(tmp_path, kind):
    sync_api = library("playwright.sync_api")
    log = sponsored(tmp_path)[0] if kind == "deals" else simulated(tmp_path, "log.jsonl", 600)
    fairpace("replay", *log, "--report", tmp_path / "report.html")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"), args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": 375, "height": 700})
        page.set_content((tmp_path / "report.html").read_text())
        edges = page.locator("td:visible").evaluate_all("all => all.map(each => each.getBoundingClientRect().right)")
        scales = page.locator("svg:visible").evaluate_all("all => all.map(each => each.getScreenCTM().a)")
        browser.close()
    assert max(edges) <= 375
    assert len(scales) == 2 and min(scales) * 9 >= 11  # the smallest text has 9 units, and gets 11 pixels


def test_a_gate_fails_where_there_was_nothing_to_judge_and_a_gain_needs_what_was_served(tmp_path):
    (log := tmp_path / "log.jsonl").write_text('{"rewards": {"a": 1}, "segments": ["news"]}\n' * 400)
    (pool := tmp_path / "pool.json").write_text(json.dumps(counted(400, a=100)))
    paused = "--patch", '{"campaigns": {"a": {"paused": true}}}'
    idle = fairpace("replay", log, "--pool", pool, *paused, "--min-share", 0.97, check=False)
    assert idle.returncode == 1 and "nothing to judge" in idle.stderr and "not read" not in idle.stderr
    for flags, cause in ((("--min-gain", 0), "what was served"), (("--patch", '{"campaigns": {"b": {}}}'), "no such")):
        refused = fairpace("replay", log, "--pool", pool, *flags, check=False)
        assert refused.returncode == 2 and cause in refused.stderr


def test_a_replay_into_a_running_pool_reports_only_what_the_log_earned(tmp_path, service, pool_id):
    path = service.create(pool_id, unpaced(a=500))
    service.http.post(f"{path}/allocate", json={"rewards": {"a": 1000}}).raise_for_status()
    (log := tmp_path / "log.jsonl").write_text('{"rewards": {"a": 2}}\n' * 30)
    result = json.loads(fairpace("replay", log, "--url", service.url, "--into", pool_id, "--json").stdout)
    assert (result["reward"], result["outcomes"], result["campaigns"][0]["reward"]) == (60, {"served": 30}, 60)
