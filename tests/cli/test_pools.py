import json
import re
from pathlib import Path

import pytest

from fairpace import Client, ConflictError, InvalidError
from fairpace.cli import creation, paging, terminal
from fairpace.client import parts
from fairpace.model.pools import Pool
from fairpace.model.validation import parse
from tests.support.businesses import create_marketplace, create_publisher
from tests.support.pools import counted
from tests.support.servers import fairpace

SETTINGS = Path(__file__).parents[2] / "examples/pool.json"


@pytest.mark.slow
def test_a_pool_is_managed_from_the_terminal(service, pool_id):
    def pools(*arguments, **options):
        return fairpace("pools", *arguments, env={"FAIRPACE_URL": service.url}, **options)

    assert "shoes" in pools("create", pool_id, SETTINGS).stdout
    assert pool_id in pools("list").stdout
    pools("edit", pool_id, "regularizer.weight=0.5", "request_id_window=60")
    pools("edit", pool_id, "--campaign", "shoes", "budget=9", "pacing=asap")
    pools("put-campaign", pool_id, "hats", "budget=3")
    pools("delete", pool_id, "--campaign", "books", "--yes")
    state = json.loads(pools("show", pool_id, "--json").stdout)
    assert (state["regularizer"]["weight"], state["request_id_window"]) == (0.5, 60)
    assert [(each["id"], each["budget"]) for each in state["campaigns"]][::4] == [("shoes", 9), ("hats", 3)]
    refused = pools("edit", pool_id, "--campaign", "shoes", "budgit=1", check=False)
    assert (refused.returncode, refused.stderr) == (2, "error: budgit: unknown field\n")
    assert pools("delete", pool_id, input="n\n", check=False).returncode
    assert service.http.get(f"/v1/pools/{pool_id}").status_code == 200


def test_deals_are_shown_edited_and_created(service, pool_id):
    def pools(command, *arguments):
        return re.sub(" +", " ", fairpace("pools", command, pool_id, *arguments, "--url", service.url).stdout)

    create_publisher(service, pool_id)
    shown = pools("show")
    assert re.search(r"^brand .* sponsorship active \S+ 225 225 25% / 25% ", shown, re.MULTILINE)
    assert "subscribe house x3 active" in shown
    assert ("no budget at risk" in shown, "short" in shown, "None" in shown) == (True, False, False)
    assert "- / 12.5%" in pools("put-campaign", "expo", "deal=sponsorship", "share=0.125")
    edited = pools("edit", "--campaign", "launch", "deal=house", "weight=2", "budget=null")
    assert ("launch house x2 active" in edited, "budget" in edited.splitlines()[0]) == (True, False)


def test_an_auction_is_shown_and_edited(service, pool_id):
    create_marketplace(service, pool_id)
    shown = fairpace("pools", "edit", pool_id, "auction.pricing=first_price", "--url", service.url).stdout
    assert ("auction first_price, reserve 0.05" in shown, "fairness" in shown) == (True, False)
    assert re.search(r"bid share +per event", shown)
    assert re.search(r"^hoods .* 100% +0\.2", shown, re.MULTILINE)


def test_an_id_cannot_steer_the_terminal(service, pool_id):
    service.create(pool_id, counted(**{"a\x9b31m": 5}))
    runs = [["show", pool_id], ["show", pool_id, "--json"], ["edit", pool_id, "campaigns.\x1b[2J.budget=1"]]
    for arguments in runs:
        done = fairpace("pools", *arguments, "--url", service.url, check=False)
        assert re.search(r"\\(x9b|u009b|x1b)", done.stdout + done.stderr)
        assert not {"\x9b", "\x1b"} & set(done.stdout + done.stderr)


@pytest.mark.slow
def test_a_large_pool_is_shown_in_pages(service, crowd):
    def pools(command, *arguments):
        return fairpace("pools", command, crowd, *arguments, "--url", service.url)

    def ids(done):
        return re.findall(r"^(s\d+) ", done.stdout, re.MULTILINE)

    first = pools("show")
    assert (ids(first)[0], ids(first)[-1], len(ids(first))) == ("s2099", "s0049", 60)
    assert "2,050 more follow. Add --after=s0049" in first.stderr
    assert ids(pools("show", "--after=s0049", "--limit", 2)) == ["s0050", "s0051"]
    assert ids(pools("show", "--status", "paused", "--search", "S2")) == ["s2000"]
    page = json.loads(pools("show", "--limit", 3, "--json").stdout)
    assert (len(page["campaigns"]), page["next"], page["campaign_count"]) == (3, "s0002", 2100)
    assert len(json.loads(pools("show", "--json").stdout)["campaigns"]) == 2100
    edited = pools("edit", "request_id_window=61")
    assert ("It has 2,100 campaigns" in edited.stdout, ids(edited)) == (True, [])
    report = pools("report", "--from", "yesterday", "--to", "yesterday", "--limit", 1)
    assert (ids(report), "--after=s0001" in report.stderr) == (["s0001"], True)
    assert ids(pools("report", "--from", "yesterday", "--to", "yesterday", "--after=s0001")) == ["s2098"]


def test_a_pool_too_large_for_whole_json_says_that_it_is_a_page(service, crowd, monkeypatch, capsys):
    monkeypatch.setattr(paging, "_MOST_IN_WHOLE_JSON", 2000)
    with Client(service.url) as client:
        paging.show_pool(client, client.get_pool(crowd, campaigns=False), paging.Selection(), as_json=True)
    printed = capsys.readouterr()
    assert (json.loads(printed.out)["next"], "--all" in printed.err) == ("s0049", True)


def test_a_very_long_table_is_still_aligned(capsys):
    terminal.print_table(("campaign", "spent"), [("a\x1b", str(number)) for number in range(4000)])
    assert capsys.readouterr().out.splitlines()[:2] == ["campaign  spent", "a\\x1b         0"]


def test_a_file_too_large_for_a_request_is_sent_in_parts_and_can_be_resumed(service, pool_id, monkeypatch, capsys):
    monkeypatch.setattr(parts, "MAX_BODY_VALUES", 200)
    regularizer = {"kind": "above_target", "targets": {"c1": {"amount": 1, "reward": 1}}}
    pool = parse(Pool, counted(regularizer=regularizer, **{f"c{number}": 5 for number in range(99, 0, -1)}))
    with Client(service.url) as client:
        edit_campaigns = client.edit_campaigns

        def refuse_the_last(pool_id, batch):
            return edit_campaigns(pool_id, batch, delete=["unknown"] * ("c1" in batch))

        with monkeypatch.context() as patched, pytest.raises(InvalidError):
            patched.setattr(client, "edit_campaigns", refuse_the_last)
            creation.create(client, pool_id, pool, None, resume=False)
        partial = creation.find(client, pool_id)
        assert (
            f"the first {partial.campaign_count} of the file's 99 campaigns, and without its targets"
            in capsys.readouterr().err
        )
        client.patch_campaign(pool_id, "c99", {"budget": 7})
        with pytest.raises(ConflictError, match="--resume"):
            creation.create(client, pool_id, pool, partial, resume=False)
        creation.create(client, pool_id, pool, partial, resume=True)
        state = client.get_pool(pool_id)
    assert [each.id for each in state.campaigns] == pool.campaign_ids()
    assert (state.campaigns[0].budget, state.regularizer) == (7, pool.regularizer)
