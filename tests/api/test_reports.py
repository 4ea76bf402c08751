"""Delivery by day, through the API, the client and the command line."""

import csv
import io
import json
from datetime import date, datetime

import pytest

from fairpace import AsyncClient, Client
from tests.support.days import DAY, START, flat
from tests.support.servers import fairpace

ODD = "x;=1+1;"


@pytest.fixture
def path(service, pool_id):
    asap = {"budget": 9, "pacing": "asap"}
    path = service.create(pool_id, flat({ODD: asap | {"name": "@home"}, "b": asap | {"daily_cap": 5}}, 9))
    requests = [{"at": START + day * DAY, "rewards": {ODD: 0.5, "b": 0.25}, "slots": 2} for day in (0, 1, 1, 2)]
    service.http.post(f"{path}/allocate/batch", json={"requests": requests}).raise_for_status()
    return path


def test_every_form_agrees(service, path, pool_id):
    query = {"from": "2027-03-02", "to": "2027-03-02"}
    row = {"day": "2027-03-02", "campaign": "b", "spent": 2, "wins": 2, "reward": 0.5, "offers": 2, "name": None}
    row |= {"charges": 0, "timezone": "UTC", "unit": None, "credited": 0, "unbilled": 0}
    assert service.http.get(f"{path}/delivery", params=query | {"campaign": "b"}).json() == {
        "rows": [row],
        "next": None,
        "kept_from": "2026-01-27",
    }
    text = service.http.get(f"{path}/delivery", params=query | {"limit": 1}, headers={"Accept": "text/csv"}).text
    assert list(csv.reader(io.StringIO(text)))[1:] == [
        ["2027-03-02", "b", "2", "2", "0.5", "2", "", "0", "UTC", "", "0", "0"],
        ["2027-03-02", "x;'=1+1;", "2", "2", "1", "2", "'@home", "0", "UTC", "", "0", "0"],
    ]
    with Client(service.url) as client:
        assert [each.spent for each in client.get_delivery(pool_id, date(2027, 3, 2), campaign="b")] == [2, 1]
    report = "pools", "report", pool_id, "--url", service.url, "--from", "yesterday", "--to", "yesterday"
    assert json.loads(fairpace(*report, "--json").stdout)[0] == row
    assert fairpace(*report, "--csv").stdout.splitlines() == text.splitlines()
    assert fairpace(*report).stdout.split()[-4:] == ["all", "4", "4", "1.5"]


def test_charges_are_dated_and_reversed_from_the_client_and_the_terminal(service, path, pool_id):
    def charge(*flags, **options):
        return fairpace("pools", "charge", pool_id, "b", *flags, "--url", service.url, **options)

    with Client(service.url) as client:
        assert client.charge(pool_id, "b", 9, charge_id="late", at=datetime(2027, 3, 2, 12)).billed == 3
        assert charge("--cost", 0.5, "--at", "2027-03-01T12:00", "--id", "x").stdout == "billed 0.5, unbilled 0\n"
        assert [(row.spent, row.charges) for row in client.get_delivery(pool_id, campaign="b")][:2] == [
            (1.5, 1),
            (5, 1),
        ]
        assert charge("--reverses", "late").stdout == "billed -3, unbilled -6\n"
        assert client.reverse_charge(pool_id, "b", "x").billed == -0.5
        assert (client.get_campaign(pool_id, "b").spent, client.get_campaign(pool_id, "b").charges) == (4, 0)
    assert "either --cost" in charge("--reverses", "x", "--cost", 1, check=False).stderr


def test_credits_and_what_went_unbilled_are_in_every_form(service, path, pool_id):
    with Client(service.url) as client:
        for cost in (7, -1.5):
            client.charge(pool_id, "b", cost)
        for row in (client.get_delivery(pool_id, campaign="b")[-1], client.get_totals(pool_id).rows[0]):
            assert (row.credited, row.unbilled) == (1.5, 3)
    for command, route in (("report", "delivery"), ("totals", "delivery/totals")):
        text = service.http.get(f"{path}/{route}?from=2027-03-03", headers={"Accept": "text/csv"}).text
        row = next(csv.DictReader(io.StringIO(text)))
        assert (row["spent"], row["credited"], row["unbilled"]) == ("3.5", "1.5", "3")
        table = fairpace("pools", command, pool_id, "--url", service.url).stdout.strip().splitlines()
        assert ("credited" in table[0], table[-1].split()[:4]) == (True, ["all", "10.5", "1.5", "3"])


def test_a_report_says_when_it_lacks_days(service, path, pool_id):
    def warning(*flags):
        return fairpace("pools", "report", pool_id, *flags, "--url", service.url).stderr

    assert warning() == ""
    service.http.patch(path, json={"keep_report_days": 1}).raise_for_status()
    assert ("no days before 2027-03-02" in warning(), warning("--from", "yesterday")) == (True, "")
    assert (
        service.http.get(f"{path}/delivery", headers={"Accept": "text/csv"}).headers["Fairpace-Kept-From"]
        == "2027-03-02"
    )


@pytest.mark.parametrize(
    ("query", "status", "named"),
    [
        ("from=monday", 422, "from: must be a day"),
        ("from=2027-03-02&to=2027-03-01", 422, "to"),
        ("campaign=c", 404, "'c'"),
    ],
)
def test_a_bad_query_is_named(service, path, query, status, named):
    response = service.http.get(f"{path}/delivery?{query}", headers={"Accept": "text/csv"})
    assert (response.status_code, named in response.json()["detail"]) == (status, True)


@pytest.mark.slow
def test_the_terminal_pauses_resumes_and_says_what_it_reset(service, path, pool_id):
    def pools(command, *arguments):
        return fairpace("pools", command, pool_id, *arguments, "--url", service.url).stdout

    assert pools("pause", "b", ODD) == f"b is paused\n{ODD} is paused\n"
    assert pools("resume", ODD) == f"{ODD} is active\n"
    assert all(each in pools("show", "--campaign", "b") for each in ("2027-03-10", "1 / 5", "offered 4 times, won 4"))
    resets = [line for line in pools("put-campaign", "b", "budget=9", "pacing=asap").splitlines() if "reset" in line]
    assert resets == ["reset daily_cap from 5.0 to null", "reset paused from true to false"]


@pytest.mark.slow
async def test_totals_agree_in_every_form_and_keep_text_as_text(service, path, pool_id):
    def pools(command, *arguments):
        return fairpace("pools", command, pool_id, *arguments, "--url", service.url, check=False)

    pools("edit", "--campaign", ODD, "labels.advertiser==cmd|x", "labels.order=7", "unit=@views")
    pools("edit", "--campaign", "b", "labels.advertiser==cmd|x", "unit=EUR")
    rows = [["'=cmd|x", "'@views", "4", "4", "0", "", "0", "0"], ["'=cmd|x", "EUR", "4", "4", "0", "", "0", "0"]]
    served = service.http.get(f"{path}/delivery/totals?by=advertiser", headers={"Accept": "text/csv"}).text
    for text in (served, pools("totals", "--by", "advertiser", "--month", "2027-03", "--csv").stdout):
        assert list(csv.reader(io.StringIO(text)))[1:] == rows
    sums = [line.split() for line in pools("totals", "--from", "2027-03-02").stdout.splitlines() if line[:3] == "all"]
    assert sums == [["all", "EUR", "3", "3", "0"], ["all", "@views", "3", "3", "0"]]
    assert {row["campaign"] for row in json.loads(pools("report", "--label", "order:7", "--json").stdout)} == {ODD}
    assert "has a label named 'Advertiser'" in pools("totals", "--by", "Advertiser").stderr
    assert "--label: must be NAME:VALUE" in pools("show", "--label", "Acme").stderr
    with Client(service.url) as client:
        found = client.get_totals(pool_id, "2027-03-03", by="order", labels={"order": ["7", "8"]})
        assert [(row.group, row.spent) for row in found.rows] == [("7", 1)]
        async with AsyncClient(service.url) as other:
            assert await other.get_totals(pool_id, "2027-03-03", by="order", labels={"order": 7}) == found
            assert [each.id async for each in other.iter_campaigns(pool_id, labels={"order": None})] == ["b"]


def test_a_flight_without_an_end_has_none_in_its_insight(service, pool_id):
    path = service.create(pool_id, flat({"a": {"deal": "house"}}, ends_at=None))
    assert service.http.get(f"{path}/insight?campaign=a").json()["ends_at"] is None


@pytest.mark.parametrize("count", [0, 450])
def test_totals_of_no_rows_and_of_several_parts_are_whole(service, pool_id, count):
    names = [f"c{j:03}" for j in range(count)]
    path = service.create(pool_id, flat({name: {"deal": "competitive"} for name in [*names, "idle"]}))
    requests = [{"at": START, "rewards": {name: 1}} for name in [*names, "unknown"]]
    service.http.post(f"{path}/allocate/batch", json={"requests": requests}).raise_for_status()
    with Client(service.url) as client:
        assert [row.group for row in client.get_totals(pool_id).rows] == names
