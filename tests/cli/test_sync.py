"""A table of campaigns, given to `pools sync`, `pools create` and `replay`."""

import json
from functools import partial
from pathlib import Path

import pytest

from fairpace import Client, UnavailableError
from fairpace.cli import syncing
from fairpace.cli.terminal import Stages
from fairpace.client.parts import batches
from fairpace.tables.campaigns.listing import Listed, Listing
from tests.support.pools import counted
from tests.support.servers import fairpace

EXAMPLE = Path(__file__).parents[2] / "examples/line-items.csv"


@pytest.mark.slow
def test_a_sheet_makes_a_pool_and_keeps_it_up_to_date(service, pool_id):
    def sync(text, *flags):
        return fairpace("pools", "sync", pool_id, "-", *flags, "--url", service.url, input=text, check=False)

    def campaigns():
        return {each["id"]: each for each in service.http.get(f"/v1/pools/{pool_id}").json()["campaigns"]}

    fairpace("pools", "create", pool_id, EXAMPLE, "--timezone", "Europe/Berlin", "--url", service.url)
    service.http.patch(f"/v1/pools/{pool_id}/campaigns/7001", json={"paused": True, "labels": {"team": "north"}})
    same = sync(EXAMPLE.read_text())
    assert same.stdout == "0 added, 0 changed, 4 unchanged.\n"
    assert ("'Line item ID' as id" in same.stderr, "stay paused: '7001'" in same.stderr) == (True, True)

    before = campaigns()
    sheet = "ID,Budget,Advertiser,Status,End\n7001,150000,Apex,active,2027-03-14\n7002,,,active,\n7005,9,,,2027-04-01\n"
    assert "7001 budget 120,000 150,000" in " ".join(sync(sheet, "--dry-run").stdout.split())
    refused = sync(sheet + "7006,-4,,,2027-04-01\n07003,5,,,2027-04-01\n7007,5,,,\n")
    for cause in ("row 5, column 'Budget': '-4'", "the pool has '7003'", "row 7, column 'End': the empty cell"):
        assert cause in refused.stderr
    assert "would pause them all" in sync("ID,Budget\n", "--pause-missing").stderr
    assert (refused.returncode, campaigns()) == (2, before)

    done, after = json.loads(sync(sheet, "--pause-missing", "--json").stdout), campaigns()
    assert (done["added"], done["changed"], done["paused"]) == (["7005"], ["7001", "7002"], ["7003", "7004"])
    assert (after["7001"]["paused"], after["7001"]["labels"]) == (True, {"advertiser": "Apex", "team": "north"})
    assert (after["7002"]["budget"], after["7002"]["name"]) == (None, "Boots, by the click")


def test_a_sync_that_is_cut_short_says_how_far_it_got_and_can_be_run_again(service, pool_id, monkeypatch, capsys):
    monkeypatch.setattr(syncing, "batches", partial(batches, size=2))
    service.create(pool_id, counted(a=1))
    listing = Listing({name: Listed(name, {"budget": 5}) for name in "abcde"})
    with Client(service.url) as client:
        plan_now = partial(syncing.plan_for, client, client.get_pool(pool_id), listing, False, Stages())
        plan, edit_campaigns = plan_now(), client.edit_campaigns
        client.patch_campaign(pool_id, "a", {"paused": True})

        def lose_the_second(pool_id, batch):
            if "c" in batch:
                raise UnavailableError("no answer")
            return edit_campaigns(pool_id, batch)

        with monkeypatch.context() as patched, pytest.raises(UnavailableError):
            patched.setattr(client, "edit_campaigns", lose_the_second)
            syncing.send(client, pool_id, plan, Stages())
        assert "2 of 5 campaigns were synced" in capsys.readouterr().err
        assert (plan_now().added, plan_now().still_paused) == (["c", "d", "e"], ["a"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "table", ["id,budget,start,end\na,20,2027-03-01,2027-03-02", "Seller,Daily budget\na,10", "id,budget\na,20"]
)
def test_replay_takes_a_table_for_its_pool(tmp_path, table):
    log = [f"2027-03-0{1 + hour // 24} {hour % 24}:{minute},1" for hour in range(48) for minute in ("00", "59")]
    (tmp_path / "log.csv").write_text("\n".join(["time,a", *log]))
    (tmp_path / "items.csv").write_text(table)
    replayed = fairpace("replay", "log.csv", "--pool", "items.csv", "--json", cwd=tmp_path)
    assert json.loads(replayed.stdout)["campaigns"][0]["reward"] == 20
