"""`serve --record`, and replaying what it wrote."""

import gzip
import json
import os

import httpx
import pytest

from fairpace.store.recorded import files_in
from tests.support.days import START, evenly, flat, offers
from tests.support.pools import counted
from tests.support.servers import Service, fairpace, wait_until

pytestmark = pytest.mark.slow


def lines_in(folder):
    return [
        json.loads(line) for file, _ in files_in(folder) for line in gzip.decompress(file.read_bytes()).splitlines()
    ]


def test_several_workers_record_a_share_that_replays_with_that_share_of_the_budgets(tmp_path):
    folder, requests = tmp_path / "recorded", offers(evenly(4000, 0, 2), a=1, b=1)
    with Service(tmp_path, "--workers", 2, "--record", folder, "--record-share", 0.25, "--deadline", 20) as service:
        path = service.create("news", flat({"a": 1200, "b": {"budget": 800, "daily_cap": 600}}, 2))
        for first in range(0, 4000, 200):
            batch = [each | {"request_id": str(each["at"])} for each in requests[first : first + 200]]
            for _ in range(2 if first == 0 else 1):  # each on a new connection, and one of them twice
                httpx.post(
                    f"{service.url}{path}/allocate/batch", json={"requests": batch}, verify=False
                ).raise_for_status()
        service.http.post(f"{path}/allocate", json={"at": START, "rewards": {"dry": 1}, "dry_run": True})
    assert 900 < len(lines_in(folder / "news")) < 1200
    result = json.loads(fairpace("replay", folder, "--json").stdout)
    assert [(each["budget"], each["daily_cap"]) for each in result["campaigns"]] == [(300, None), (200, 150)]
    assert result["requests"] == len({line["request_id"] for line in lines_in(folder / "news")})
    assert result["share_of_bound"] > 0.95

    [(file, _), *_] = files_in(folder / "news")
    file.write_bytes(file.read_bytes()[:-9])
    assert "is cut short" in fairpace("replay", folder / "news").stderr


def test_floors_bids_and_reserves_are_kept(tmp_path):
    bids = [{"id": "hat", "campaign": "a", "bid": 0.5, "rate": 0.04}, {"campaign": "a", "bid": 0}]
    requests = [{"rewards": {"a": 1}, "floor": 0.25}, {"bids": bids, "reserve": 0, "floor": 0.001, "slots": 2}]
    with Service(tmp_path, "--record", tmp_path / "recorded", "--deadline", 20) as service:
        path = service.create("news", counted())
        for request in requests:
            service.http.post(f"{path}/allocate", json=request).raise_for_status()
    lines = lines_in(tmp_path / "recorded/news")
    assert [{name: value for name, value in line.items() if name != "at"} for line in lines] == requests


def test_the_cap_holds_and_a_failing_disk_only_drops_lines(tmp_path):
    folder = tmp_path / "recorded"
    with Service(tmp_path, "--record", folder, "--record-max-mb", 0.05, "--deadline", 20) as service:
        paths = [service.create(name, counted(10**6)) for name in ("news", "blocked")]
        (folder / "blocked").write_text("a file, where its folder would go")
        for path in paths * 6:
            batch = [{"request_id": os.urandom(16).hex(), "rewards": {"a": 1}} for _ in range(1000)]
            service.http.post(f"{path}/allocate/batch", json={"requests": batch}).raise_for_status()
        counts = "fairpace_recorded_requests_total 6000.0", "fairpace_dropped_records_total 6000.0"
        wait_until(lambda: all(count in service.http.get("/metrics").text for count in counts))
    assert 25_000 < sum(file.stat().st_size for file, _ in files_in(folder / "news")) <= 50_000
    assert all(line["at"] > 1.7e9 for line in lines_in(folder / "news"))
