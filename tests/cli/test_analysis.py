import csv
import json
from pathlib import Path

import pytest

from tests.support.days import arrivals, dated, evenly, flat, offers
from tests.support.pools import unpaced
from tests.support.servers import fairpace

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"
EXAMPLE = (EXAMPLES / "log.csv", "--pool", EXAMPLES / "pool.json")


def as_json(*arguments, **options):
    return json.loads(fairpace(*arguments, "--json", **options).stdout)


def write(folder, settings, requests):
    (folder / "pool.json").write_text(json.dumps(settings), encoding="utf-16")
    (folder / "log.jsonl").write_text("\n".join(map(json.dumps, requests)))
    return folder / "log.jsonl", "--pool", folder / "pool.json"


@pytest.fixture(scope="module")
def replayed():
    return as_json("replay", *EXAMPLE)


def test_a_replay_stands_between_the_baselines_and_the_bound(replayed):
    assert set(replayed["baselines"]) == {"greedy", "msvv", "fixed_step"}
    assert (
        max(each["objective"] for each in replayed["baselines"].values())
        < replayed["objective"]
        < replayed["upper_bound"]
    )
    assert replayed["regret"] == pytest.approx(replayed["upper_bound"] - replayed["objective"])
    assert as_json("replay", "-", *EXAMPLE[1:], input=EXAMPLE[0].read_text()) == replayed


def test_what_is_replayed_is_what_a_service_would_serve(replayed, service):
    before = service.http.get("/v1/pools", params={"limit": 1000}).json()
    live = as_json("replay", *EXAMPLE, "--url", service.url, "--concurrency", 1, "--rate", 5000)
    assert (live["campaigns"], live["objective"]) == (replayed["campaigns"], replayed["objective"])
    assert 0 < live["latency"]["p50_ms"] <= live["latency"]["p99_ms"]
    assert service.http.get("/v1/pools", params={"limit": 1000}).json() == before


def test_thresholds_set_the_exit_code():
    fairpace("replay", *EXAMPLE, "--min-share", 0.95, "--min-fairness", 0.3)
    missed = fairpace("replay", *EXAMPLE, "--min-fairness", 0.99, check=False)
    assert (missed.returncode, "is below 0.99" in missed.stderr) == (1, True)


def test_names_stay_text_in_the_report_the_table_and_the_terminal(tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", "[/bold] $\\x$"]
    requests = [{"request_id": f"r{index // 2}", "rewards": {names[index // 2 % 3]: 1}} for index in range(60)]
    log = write(tmp_path, unpaced(requests=30, **dict.fromkeys(names, 5)), requests)
    run = fairpace("replay", *log, "--report", tmp_path / "report.html", "--decisions", tmp_path / "decisions.csv")
    assert names[2] in run.stdout and "30 retries were skipped" in run.stderr
    page = (tmp_path / "report.html").read_text()
    assert "<script" not in page and "src=" not in page and page.count("<svg") == 4
    rows = list(csv.DictReader((tmp_path / "decisions.csv").read_text("utf-8-sig").splitlines()))
    assert (len(rows), rows[1]["line"], rows[1]["campaign"]) == (30, "3", "'=1+1")


def test_a_failed_replay_leaves_earlier_output_alone(tmp_path):
    log = write(tmp_path, unpaced(a=5), [{"rewards": {"a": 1}}, {"rewards": {"a": -1}}])
    (tmp_path / "report.html").write_text("earlier")
    failed = fairpace("replay", *log, "--report", tmp_path / "report.html", check=False)
    assert (failed.returncode, failed.stderr) == (2, "error: line 2: rewards.a: must be greater than or equal to 0\n")
    assert (tmp_path / "report.html").read_text() == "earlier"
    assert "named twice" in fairpace("replay", *log, "--decisions", log[0], check=False).stderr
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize("cap", [None, 400])
def test_a_timestamped_log_is_replayed_on_its_own_clock(tmp_path, cap):
    settings = dated(
        {"a": {"budget": 1000, "daily_cap": cap}, "b": 2000},
        2,
        regularizer={"kind": "max_min_fairness", "weight": 0.01},
    )
    log = write(tmp_path, settings | {"clock": "store"}, offers(arrivals(3000, last_hour=48), a=0.02, b=0.02))
    result = as_json("replay", *log, "--report", tmp_path / "report.html")
    assert 0.97 < result["share_of_bound"] <= 1
    assert result["campaigns"][0]["spent"] == pytest.approx(800 if cap else 1000, rel=0.015)
    assert ("fixed_step" in result["baselines"]) == (cap is None)


def test_the_frontier_names_a_weight_that_reaches_the_fairness(tmp_path):
    chosen = as_json("frontier", *EXAMPLE, "--fairness", 0.65, "--plot", tmp_path / "plot.png")["chosen"]
    settings = json.loads(EXAMPLE[2].read_text())
    settings["regularizer"]["weight"] = chosen["weight"]
    (tmp_path / "pool.json").write_text(json.dumps(settings))
    assert 0.65 <= as_json("replay", EXAMPLE[0], "--pool", tmp_path / "pool.json")["fairness"] < 0.68
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    beyond = fairpace("frontier", *EXAMPLE, "--fairness", 0.95, "--weights", "0,1", cwd=tmp_path, check=False)
    assert (beyond.returncode, "no weight reaches 0.95" in beyond.stderr) == (1, True)


def test_simulated_traffic_is_seeded_and_the_same_in_every_format(tmp_path):
    flags, results = ("--requests", 500, "--seed", 3, "--write-pool", tmp_path / "pool.json"), []
    for name in ("log.jsonl", "log.tsv.gz"):
        fairpace("simulate", "-o", tmp_path / name, *flags)
        results.append(as_json("replay", tmp_path / name, "--pool", flags[-1]))
    assert results[0] == results[1]
    assert (
        fairpace("simulate", *flags).stdout
        == (tmp_path / "log.jsonl").read_text()
        != fairpace("simulate", *flags[:2]).stdout
    )


def test_simulated_weeks_are_replayed_alike_from_every_format(tmp_path):
    flags, results = (
        ("--pattern", "weeks", "--days", 12, "--requests", 3000, "--write-pool", tmp_path / "pool.json"),
        [],
    )
    for name in ("log.jsonl", "log.csv"):
        fairpace("simulate", "-o", tmp_path / name, *flags)
        results.append(as_json("replay", tmp_path / name, "--pool", flags[-1]))
    assert results[0] == results[1]
    assert len({each["ends_at"] for each in results[0]["campaigns"]}) > 3
    assert results[0]["baselines"]["msvv"]["objective"] < results[0]["objective"]


@pytest.mark.parametrize(
    "regularizer",
    [
        {"kind": "max_min_fairness", "weight": 0.02},
        {"kind": "above_target", "targets": {"b": {"amount": 500, "reward": 0.1}}},
    ],
)
def test_an_endless_pool_is_replayed_period_by_period(tmp_path, regularizer):
    campaigns = {"a": {"budget": 700, "period": "day", "billing": "event"}, "b": {"budget": 700, "period": "day"}}
    campaigns["b"]["opening_spend"] = 200
    settings = dated(campaigns, regularizer=regularizer, ends_at=None)
    result = as_json("replay", *write(tmp_path, settings, offers(arrivals(1000, last_hour=96), a=0.02, b=0.005)))
    assert 0.97 < result["share_of_bound"] <= 1
    assert result["baselines"]["greedy"]["objective"] < 0.95 * result["objective"]
    assert any("expected costs" in note for note in result["notes"])


def test_the_frontier_sweeps_quadratic_fairness(tmp_path):
    settings = json.loads(EXAMPLE[2].read_text()) | {"regularizer": {"kind": "quadratic_fairness", "weight": 1}}
    (tmp_path / "pool.json").write_text(json.dumps(settings))
    first, *_, last = as_json("frontier", EXAMPLE[0], "--pool", tmp_path / "pool.json", cwd=tmp_path)["points"]
    assert first["fairness"] + 0.02 < last["fairness"] <= 1
    assert first["reward"] > last["reward"]


def test_the_experiment_runs_on_the_built_in_model(tmp_path):
    result = as_json("experiment", "-o", tmp_path, "--trials", 2, "--horizons", "100,200", "--weights", "0,0.01")
    assert len(result["cells"]) == 8
    assert all(regret >= 0 for cell in result["cells"] for regret in cell["regret"])
    assert {path.name for path in tmp_path.iterdir()} == {"regret.png", "frontier.png", "results.json"}


def test_a_public_sample_without_a_header_is_replayed(tmp_path, public_data):
    fairpace("simulate", "--types", public_data / "adx/pub2-types.txt", "--requests", 50, "-o", tmp_path / "pub2.csv")
    assert len((tmp_path / "pub2.csv").read_text().splitlines()[1].split(",")) == 12
    lines = (public_data / "adx/pub3-sample.txt").read_text().splitlines()[:3000]
    _, *pool = write(tmp_path, unpaced(requests=3000, **{f"c{j}": 10**6 for j in range(17)}), [])
    result = as_json("replay", "-", *pool, input="\n".join(lines))
    assert result["reward"] == pytest.approx(sum(max(map(float, line.split(","))) for line in lines))


def test_a_log_without_a_pool_gets_a_draft_that_replays_alike(tmp_path):
    drafted = as_json("replay", EXAMPLE[0], "--slots", "1,0.5", "--write-pool", tmp_path / "pool.json")
    assert "one was assumed" in drafted.pop("notes")[1]
    again = as_json("replay", EXAMPLE[0], "--slots", "1,0.5", "--pool", tmp_path / "pool.json")
    assert again["verdict"] == drafted.pop("verdict").replace(f" {drafted['caveats'][0]}", "")
    assert again == drafted | {"notes": [], "caveats": [], "verdict": again["verdict"]}
    assert sum(each["spent"] for each in again["campaigns"]) > again["outcomes"]["served"]
    assert 0.95 < again["share_of_bound"] <= 1


def test_yesterday_against_a_month_and_its_report(tmp_path):
    campaigns = {"é": 9000, "b": 9000, "off": {"budget": 5, "paused": True}}
    requests = offers(evenly(2000, 18, 19), é=1, b=1)[::-1]
    log = write(tmp_path, flat(campaigns, 30, timezone="Asia/Tokyo"), requests)
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    result = as_json("replay", *log, "--report", tmp_path / "report.html", env=ascii_only)
    assert (result["campaigns"][0]["id"], result["campaigns"][0]["budget"]) == ("é", 300)
    assert result["share_of_bound"] > 0.97
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(each in page for each in ("It reached", "time in Asia/Tokyo", ">paused<", "that part of each"))
    assert as_json("replay", *log, "--whole-budgets")["campaigns"][0]["budget"] == 9000


def test_a_log_too_short_for_its_budgets_gets_no_verdict(tmp_path):
    log = write(tmp_path, flat({"a": 2000}, 14), offers(evenly(300, 1, 1.001), a=0.02))
    done = fairpace("replay", *log)
    assert done.stdout.startswith("Too few wins to compare policies by")
    assert "replay a longer log. The log has no costs" in done.stderr
    assert "fairpace keeps budget for the rest" in fairpace("replay", *log, "--whole-budgets").stderr
