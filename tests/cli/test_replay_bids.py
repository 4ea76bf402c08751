"""A marketplace's log through `simulate` and `replay`."""

import csv

import pytest

from tests.cli.test_analysis import as_json
from tests.support.servers import fairpace

pytestmark = pytest.mark.slow


def simulated(folder, name, searches):
    log, pool = folder / name, folder / "pool.json"
    size = "--requests", searches, "--campaigns", 25, "--days", 3
    fairpace("simulate", "--pattern", "searches", *size, "-o", log, "--write-pool", pool)
    return log, "--pool", pool


def test_a_marketplace_sees_the_gain_over_throttling(tmp_path):
    log, outputs = simulated(tmp_path, "log.csv", 3000), ("--report", tmp_path / "report.html")
    result = as_json("replay", *log, "--slots", "1,0.6,0.3", "--decisions", tmp_path / "out.csv", *outputs)
    sales = result["sales"]
    assert list(sales) == ["second_price", "first_price", "full_bid", "throttling", "no_pacing"]
    assert sales["second_price"]["tight"]["clicks"] > 1.15 * sales["throttling"]["tight"]["clicks"]
    assert sales["no_pacing"]["run_out_hour"] + 3 < sales["second_price"]["run_out_hour"]
    assert sales["second_price"]["revenue"] < sales["full_bid"]["revenue"] < result["upper_bound"]
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["campaign"]]
    assert sum(float(row["cost"]) for row in rows) == pytest.approx(sales["second_price"]["revenue"])
    clicks = sum(float(row["cost"]) / float(row["pays"]) for row in rows)
    assert clicks == pytest.approx(sales["second_price"]["clicks"], rel=1e-4)
    assert "full_bid" in (tmp_path / "report.html").read_text() and "in full" not in result["verdict"]


def test_a_live_replay_sends_the_bids(tmp_path, service):
    log = simulated(tmp_path, "log.jsonl", 200)
    live = as_json("replay", *log, "--url", service.url, "--concurrency", 1)
    assert live | {"latency": None} == as_json("replay", *log)


def test_without_a_pool_sellers_get_daily_budgets(tmp_path):
    result = as_json("replay", simulated(tmp_path, "log.jsonl", 300)[0])
    assert {(each["deal"], each["period"]) for each in result["campaigns"]} == {("competitive", "day")}
