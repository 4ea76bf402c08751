"""`serve --record`, and replaying what it wrote."""

import gzip
import json
import os
import re

import httpx
import pytest

from fairpace.store.recorded import files_in, files_of, starts_in
from tests.support.days import DAY, START, counted_offers, evenly, flat, offers
from tests.support.pools import counted
from tests.support.servers import Service, fairpace, wait_until

pytestmark = pytest.mark.slow

ASAP = json.dumps({"campaigns": {"a": {"pacing": "asap"}}})


def lines_in(folder):
    return [
        json.loads(line) for file, _ in files_in(folder) for line in gzip.decompress(file.read_bytes()).splitlines()
    ]


def recording(tmp_path, *flags):
    return Service(tmp_path, "--record", tmp_path / "recorded", "--deadline", 20, *flags)


def call(service, method, path, **body):
    """On a new connection, so that any worker may take it."""
    return httpx.request(method, service.url + path, json=body, verify=False, timeout=60).raise_for_status().json()


def earned(service, path, requests):
    parts = (requests[first : first + 200] for first in range(0, len(requests), 200))
    answers = (call(service, "POST", f"{path}/allocate/batch", requests=part)["decisions"] for part in parts)
    return sum(each["reward"] for decisions in answers for each in decisions)


def replayed(*arguments):
    return json.loads(fairpace("replay", *arguments, "--json").stdout)


def test_replay_follows_all_that_happened_through_several_workers_and_a_restart(tmp_path):
    def requests(first_day, end_day, **typical):
        found = offers(evenly(500 * (end_day - first_day), first_day, end_day), first_day, **typical)
        return [each | {"request_id": str(each["at"]), "segments": ["news"]} for each in found]

    campaigns = {"a": 500, "b": 400, "clicks": {"budget": 300, "billing": "event"}, "gone": 300}
    with recording(tmp_path, "--workers", 2) as service:
        path = service.create("news", flat(campaigns, 6))
        live = earned(service, path, first := requests(0, 2, a=1, b=1, clicks=1, gone=1))
        for request in first[-100:]:
            call(service, "POST", f"{path}/settle", request_id=request["request_id"], cost=0)
        for charge_id, campaign in (("1", "b"), ("1", "b"), ("2", "clicks")):
            call(service, "POST", f"{path}/charge", charge_id=charge_id, campaign=campaign, cost=80)
        call(service, "POST", f"{path}/campaigns", merge={"b": {"budget": 900}}, delete=["gone"])
        schedule = [{"from": "08:00", "to": "20:00"}]
        call(service, "PUT", f"{path}/campaigns/new", budget=300, schedule=schedule, ends_at="2027-03-06")
        live += earned(service, path, requests(2, 4, a=1, b=1, clicks=1, gone=1, new=1))
    with recording(tmp_path) as service:
        fairness = {"kind": "max_min_fairness", "least_share": 0.5}
        call(service, "PATCH", path, regularizer=fairness, campaigns={"a": {"paused": True}})
        lists = [
            each | {"rewards": list(each["rewards"].values())} for each in requests(4, 6, a=1, b=1, clicks=1, new=1)
        ]
        live += earned(service, path, lists)
        spent = {each["id"]: each["spent"] for each in service.http.get(path).json()["campaigns"]}

    result = replayed(tmp_path / "recorded", "--min-gain", -0.001, "--report", tmp_path / "report.html")
    assert result["reward"] == pytest.approx(live) == result["baselines"]["logged"]["reward"]
    assert {each["id"]: each["spent"] for each in result["campaigns"]} == spent
    assert (result["requests"], result["gain_over"], result["caveats"]) == (3000, "logged", [])
    assert 0.8 < result["share_of_bound"] <= 1 and not re.search("not read|did not fit|lacks", str(result["notes"]))
    worse = fairpace(
        "replay", tmp_path / "recorded", "--patch", ASAP.replace('"a"', '"b"'), "--min-gain", -0.01, check=False
    )
    assert worse.returncode == 1 and "failed: gain -0." in worse.stderr


def test_a_recording_or_an_export_starts_in_mid_flight_and_spending_early_is_no_gain(tmp_path):
    later = offers(evenly(1000, 3, 5), 1, a=1)
    with Service(tmp_path, "--deadline", 20) as service:
        earned(service, path := service.create("news", flat({"a": 1200}, 10)), offers(evenly(500, 0, 1), a=1))
        fairpace("export", "news", "--data-dir", service.data_dir, "-o", tmp_path / "news.jsonl")
    with recording(tmp_path) as service:
        live = earned(service, path, later)
    (tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, later)))
    for arguments in ([tmp_path / "recorded"], [tmp_path / "log.jsonl", "--pool", tmp_path / "news.jsonl"]):
        result = replayed(*arguments)
        assert (result["reward"], result["requests"]) == (pytest.approx(live), 1000)
        assert 0.9 < result["share_of_bound"] <= 1

    hasty = fairpace("replay", tmp_path / "recorded", "--patch", ASAP, "--min-gain", 0.1, check=False)
    assert hasty.returncode == 1 and "which later days will lack" in hasty.stdout and "its uncertainty" in hasty.stderr
    (tmp_path / "log.jsonl").write_text(json.dumps({"at": START - DAY, "rewards": {"a": 1}}))
    refused = fairpace("replay", tmp_path / "log.jsonl", "--pool", tmp_path / "news.jsonl", check=False)
    assert refused.returncode == 2 and "before the export's 2027-03-01" in refused.stderr


def test_a_pool_on_the_stores_clock_replays_on_the_recorded_times(tmp_path):
    with recording(tmp_path) as service:
        campaigns = [{"id": name, "budget": 300, "period": "month", "pacing": "asap"} for name in "ab"]
        path = service.create("news", {"horizon": {"starts_at": "2020-01-01"}, "campaigns": campaigns})
        live = earned(service, path, counted_offers(400, a=1, b=1))
    assert replayed(tmp_path / "recorded")["reward"] == pytest.approx(live)


def test_a_pool_that_is_made_anew_begins_a_new_recording(tmp_path):
    with recording(tmp_path) as service:
        for count in (300, 200):
            service.http.delete("/v1/pools/news")
            live = earned(service, service.create("news", counted(count, a=50)), counted_offers(count, a=1))
    result = replayed(tmp_path / "recorded/news")
    assert (result["requests"], result["reward"]) == (200, pytest.approx(live))
    assert [len(lines_in(folder)) for folder in (tmp_path / "recorded").glob("news~*")] == [300]


def test_several_workers_record_a_share_that_replays_with_that_share_of_the_budgets(tmp_path):
    folder, requests = tmp_path / "recorded", offers(evenly(4000, 0, 2), a=1, b=1)
    with recording(tmp_path, "--workers", 2, "--record-share", 0.25) as service:
        path = service.create("news", flat({"a": 1200, "b": {"budget": 800, "daily_cap": 600}}, 2))
        requests = [each | {"request_id": str(each["at"])} for each in requests]
        earned(service, path, requests[:200] + requests)
        service.http.post(f"{path}/allocate", json={"at": START, "rewards": {"dry": 1}, "dry_run": True})
    assert 900 < len(lines_in(folder / "news")) < 1200
    result = replayed(folder)
    assert [(each["budget"], each["daily_cap"]) for each in result["campaigns"]] == [(300, None), (200, 150)]
    assert result["requests"] == len({line["request_id"] for line in lines_in(folder / "news")})
    assert result["share_of_bound"] > 0.95 and 0.005 < result["uncertainty"] < 0.05
    assert "only 25% of the requests were recorded" in result["verdict"]

    [(file, _), *_] = files_in(folder / "news")
    file.write_bytes(file.read_bytes()[:-9])
    inside = fairpace("replay", folder / "news", "--min-gain", result["gain"] - 0.003, check=False)
    assert inside.returncode == 1 and "is cut short" in inside.stderr


def test_a_line_is_the_request_with_its_answer(tmp_path):
    bids = [{"id": "hat", "campaign": "a", "bid": 0.5, "rate": 0.04}, {"campaign": "a", "bid": 0}]
    requests = [{"rewards": {"a": 1}, "floor": 0.25}, {"bids": bids, "reserve": 0, "floor": 0.001, "slots": 2}]
    with recording(tmp_path) as service:
        path = service.create("news", counted())
        for request in requests:
            service.http.post(f"{path}/allocate", content=json.dumps(request, indent=2) + "\r\n").raise_for_status()
    lines = lines_in(tmp_path / "recorded/news")
    answers = {"sequence": 1, "won": ["a"]}, {"sequence": 2, "won": ["hat"], "pays": [0.025]}
    assert [{name: value for name, value in line.items() if name != "at"} for line in lines] == [
        request | answer for request, answer in zip(requests, answers, strict=True)
    ]


def test_old_files_go_only_with_a_newer_start_and_dropped_lines_are_told(tmp_path):
    folder = tmp_path / "recorded"

    def send(path, count):
        earned(service, path, [{"request_id": os.urandom(64).hex(), "rewards": {"a": 1}} for _ in range(count)])

    def wait_for(name, count):
        wait_until(lambda: f"fairpace_{name}_total {count}.0" in service.http.get("/metrics").text)

    with recording(tmp_path, "--record-max-mb", 0.3) as service:
        paths = [service.create(name, counted(10**6)) for name in ("news", "blocked")]
        for count in range(1000, 7000, 1000):
            send(paths[0], 1000)
            wait_for("recorded_requests", count)
        (folder / "blocked").rename(tmp_path / "away")
        (folder / "blocked").write_text("a file, where its folder would go")
        send(paths[1], 10)
        wait_for("dropped_records", 10)
        (folder / "blocked").unlink()
        (tmp_path / "away").rename(folder / "blocked")
        send(paths[1], 500)
    assert 150_000 < sum(file.stat().st_size for file in folder.glob("*/*.gz")) <= 300_000
    assert all(line["at"] > 1.7e9 for line in lines_in(folder / "news"))
    assert min(each.requests for each in starts_in(folder / "news").values()) > 0
    assert replayed(folder / "news")["requests"] >= 1000
    assert files_of(folder / "blocked", "events")
    assert "dropped while recording, for a full or slow disk: 10" in str(replayed(folder / "blocked")["notes"])
