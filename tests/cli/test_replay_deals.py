"""A publisher's order book through `replay` and `frontier`."""

import csv
import json

import pytest

from tests.cli.test_analysis import as_json, write
from tests.replay.books import COMPETITIVE, GUARANTEED, HOUSE, book, traffic
from tests.support.days import endless, evenly, flat
from tests.support.servers import fairpace

pytestmark = pytest.mark.slow


def sponsored(folder, count=600, **form):
    settings = book(count)
    settings["campaigns"].append({"id": "sponsor", "deal": "sponsorship", "share": 0.2, "exclusion": "cars"})
    requests = traffic(settings, count, **form)
    return write(folder, settings, requests), requests


@pytest.mark.parametrize("form", [{}, {"form": "options", "slots": [1, 0.5]}])
def test_a_publisher_sees_the_gain_over_strict_priority(tmp_path, form):
    log, requests = sponsored(tmp_path, 1200, **form)
    result = as_json("replay", *log, "--decisions", tmp_path / "out.jsonl", "--report", tmp_path / "report.html")
    assert list(result["baselines"]) == ["priority", "dynamic", "greedy", "msvv"]
    rival, greedy = result["baselines"]["priority"], result["baselines"]["greedy"]
    dynamic = result["baselines"]["dynamic"]
    assert rival["objective"] < dynamic["objective"] and dynamic["guarantees"] > 0.98
    assert rival["objective"] < result["objective"] < result["upper_bound"]
    assert (result["guarantees"], result["bound_guarantees"]) == pytest.approx((1, 1), abs=0.01)
    assert greedy["guarantees"] < 0.2 < 0.8 < rival["guarantees"]
    assert {"plain", "daily", "capped"} <= set(greedy["short_of"])

    decisions = [json.loads(line) for line in (tmp_path / "out.jsonl").read_text().splitlines()]
    assert [each.get("floor") for each in decisions] == [each.get("floor") for each in requests]
    empty = [2 - len(each["winners"]) if form else each["campaign"] is None for each in decisions]
    exchange = sum(slots * each.get("floor", 0) for slots, each in zip(empty, decisions, strict=True))
    assert (result["exchange"], result["objective"]) == pytest.approx((exchange, exchange + result["reward"]))
    assert "more than strict priority" in (tmp_path / "report.html").read_text()


def test_a_live_replay_sends_the_floors(tmp_path, service):
    log, requests = sponsored(tmp_path, 180)
    live = as_json("replay", *log, "--url", service.url, "--concurrency", 1, "--decisions", tmp_path / "out.csv")
    assert live | {"latency": None} == as_json("replay", *log)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["floor"] or 0) for row in csv.DictReader(file)] == [each.get("floor", 0) for each in requests]


def test_a_run_above_the_bound_is_told_why(tmp_path):
    """All requests come in the first and last hours, and only the first ones offer the guarantee."""
    early = [{"at": at, "rewards": {"sold": 0, "rest": 1}, "floor": 5} for at in evenly(100, 0, 0.04)]
    late = [{"at": at, "rewards": {"rest": 1}} for at in evenly(100, 0.96, 1)]
    log = write(tmp_path, flat({"sold": GUARANTEED | {"budget": 100}, "rest": COMPETITIVE}), early + late)
    shown = fairpace("replay", *log)
    assert "But it left guarantees 96 short" in shown.stdout
    assert "* 96 short" in shown.stdout and "580.0" not in shown.stdout
    assert "flatters its share: 'sold'" in shown.stderr


def test_a_pool_with_no_budget_and_no_end(tmp_path):
    requests = [{"at": at, "rewards": {"rest": n % 3, "own": 0}} for n, at in enumerate(evenly(90, 0, 1))]
    log = write(tmp_path, endless({"rest": COMPETITIVE, "own": HOUSE}), requests)
    shown = fairpace("replay", *log, "--report", tmp_path / "report.html").stdout
    assert "fairpace earned the same as strict priority. It reached 100.0%" in shown
    refused = fairpace("frontier", *log, "--plot", tmp_path / "plot.png", check=False)
    assert (refused.returncode, "this pool has none" in refused.stderr) == (2, True)


def test_the_frontier_counts_the_exchange(tmp_path):
    log, _ = sponsored(tmp_path)
    first, last = as_json("frontier", *log, "--weights", "0,5", "--plot", tmp_path / "plot.png")["points"]
    revenues = [each["reward"] + each["exchange"] for each in (first, last)]
    assert first["exchange"] > 0
    assert last["reward_given_up"] == pytest.approx(1 - revenues[1] / revenues[0])
