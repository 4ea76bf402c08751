"""Wallets and the ways to sell a page, through the client, the command line, a sheet and a recording."""

import json
import random

import pytest

from fairpace import Client, ConflictError, NotFoundError
from fairpace.client.parts import fits, split
from tests.support.days import START, evenly
from tests.support.servers import Service, fairpace

SELLER = {"deal": "competitive"}


@pytest.mark.slow
def test_a_wallet_is_topped_up_and_shown(service, pool_id):
    wallet, url = "acme/../eu", ("--url", service.url)
    with Client(service.url) as client:
        campaigns, shared = [SELLER | {"id": "a", "shared_budget": wallet}], [{"id": wallet, "budget": 0}]
        client.create_pool(pool_id, {"horizon": {"requests": 100}, "campaigns": campaigns, "shared_budgets": shared})
        assert [client.top_up(pool_id, wallet, 50, top_up_id="p1").balance for _ in range(2)] == [50, 50]
        client.charge(pool_id, "a", 12.5)
        with pytest.raises(ConflictError, match=r"the 37\.5 that is free"):
            client.top_up(pool_id, wallet, -40)
        with pytest.raises(NotFoundError, match="no shared budget 'eu'"):
            client.get_statement(pool_id, "eu")
    fairpace("pools", "top-up", pool_id, wallet, "--amount", -7.5, "--id", "refund", *url)
    rows = [line.split() for line in fairpace("pools", "statement", pool_id, wallet, *url).stdout.strip().splitlines()]
    assert [row[-1] for row in rows[-7:]] == ["0", "50", "-7.5", "-12.5", "0", "30", "30"]


@pytest.mark.slow
def test_a_sheet_and_an_edit_give_lists_roadblocks_and_bidders(service, pool_id):
    path, url = service.create(pool_id, {"horizon": {"requests": 10}, "campaigns": []}), ("--url", service.url)
    sheet = 'ID,Deal,Share,Exclusions,Roadblock,Bidder\na,sponsorship,25%,"auto, finance",yes,7\nb,house,,auto,,\n'
    fairpace("pools", "sync", pool_id, "-", *url, input=sheet)
    assert fairpace("pools", "sync", pool_id, "-", *url, input=sheet).stdout == "0 added, 0 changed, 2 unchanged.\n"
    fairpace("pools", "edit", pool_id, "--campaign", "b", 'exclusion=["x", "y,z"]', *url)
    found = [
        (each["exclusion"], each["whole_page"], each["bidder"]) for each in service.http.get(path).json()["campaigns"]
    ]
    assert found == [(["auto", "finance"], True, "7"), (["x", "y,z"], False, None)]


def test_a_pool_with_a_wallet_for_every_seller_is_sent_in_parts():
    parts = split({"campaigns": [], "shared_budgets": [{"id": str(n), "budget": 1} for n in range(120_000)]})
    assert fits(parts.bare) and all(map(fits, parts.shared_batches))
    assert sum(map(len, parts.shared_batches)) == 120_000


@pytest.mark.slow
@pytest.mark.parametrize("form", ["rewards", "bids"])
def test_a_recording_of_them_all_replays_to_what_was_earned(tmp_path, form):
    draw, campaigns = random.Random(0), {"whole": {"deal": "sponsorship", "share": 0.2, "whole_page": True}}
    campaigns |= {
        "loan": SELLER | {"exclusion": ["auto", "bank"], "bidder": "acme"},
        "car": SELLER | {"exclusion": "auto"},
    }
    campaigns |= {"bank": SELLER | {"exclusion": "bank", "shared_budget": "w", "bidder": "acme"}}
    settings = {"horizon": {"starts_at": START}, "clock": "request", "shared_budgets": [{"id": "w", "budget": 20}]}
    requests = []
    for at in evenly(300, 0, 1):
        offered = {name: round(draw.uniform(0.5, 3), 2) for name in campaigns}
        entries = offered if form == "rewards" else [{"campaign": name, "bid": bid} for name, bid in offered.items()]
        requests.append({"at": at, form: entries, "slots": [1, 0.6, 0.3], "floor": [draw.choice([1, 4]), 0.5, 0.2]})
    with (
        Service(tmp_path, "--record", tmp_path / "recorded", "--deadline", 20) as service,
        Client(service.url) as client,
    ):
        client.create_pool("news", settings | {"campaigns": [{"id": name} | each for name, each in campaigns.items()]})
        client.allocate_batch("news", requests[:150])
        client.top_up("news", "w", 500)
        client.allocate_batch("news", requests[150:])
        live = client.get_pool("news")
    result = json.loads(fairpace("replay", tmp_path / "recorded/news", "--json").stdout)
    earned = result["objective" if form == "rewards" else "revenue"]
    assert earned == pytest.approx(live.revenue, rel=1e-4) and earned <= result["upper_bound"] * (1 + 1e-6)
    assert "logged" in result["baselines"] and result["gain"] == pytest.approx(0, abs=1e-4)
