import asyncio
import inspect
import json
import subprocess
import sys
import time
from contextlib import closing, nullcontext, suppress
from decimal import Decimal

import httpx
import numpy as np
import pytest

import fairpace
from fairpace import AsyncClient, Client
from fairpace.client import calls
from fairpace.client.attempts import Attempts
from tests.faults.proxy import LossyProxy
from tests.support.crowds import SELLERS
from tests.support.pools import unpaced
from tests.support.servers import Service, free_port


def test_importing_it_loads_neither_the_server_nor_scipy():
    heavy = "{'scipy', 'numpy', 'fastapi', 'redis', 'uvicorn', 'matplotlib'}"
    subprocess.run([sys.executable, "-c", f"import sys, fairpace; assert not {heavy} & set(sys.modules)"], check=True)


def test_serving_loads_no_analysis_library():
    modules = "fairpace.cli.main, fairpace.cli.demo, fairpace.api.server"
    subprocess.run(
        [sys.executable, "-c", f"import sys, {modules}; assert not {{'numpy', 'matplotlib'}} & set(sys.modules)"],
        check=True,
    )


async def test_the_async_client_does_all_that_the_other_does(service, pool_id):
    def public(kind):
        return {name for name in vars(kind) if not name.startswith("_")}

    assert public(Client) ^ public(AsyncClient) == {"close", "aclose"}
    async with AsyncClient(service.url) as client:
        await client.create_pool(pool_id, unpaced(a=5))
        await client.put_campaign(pool_id, "..", {"budget": 5})
        await client.patch_campaign(pool_id, "..", {"paused": True})
        decision = await client.allocate(pool_id, np.array([0.5, 1]), explain=True)
        assert (decision.campaign, decision.candidates[0].outcome) == ("a", "paused")
        assert (await client.settle(pool_id, decision.request_id, 0)).refunded == 1
        await client.delete_campaign(pool_id, "..")
        state = await client.patch_pool(pool_id, {"regularizer": {"kind": "max_min_fairness", "weight": 2}})
        assert (state.regularizer.weight, len(state.campaigns)) == (2, 1)
        assert pool_id in [each.id for each in await client.list_pools()]
        await client.delete_pool(pool_id, if_match=state.etag)


def test_what_a_later_service_adds_is_accepted(service, pool_id):
    state = service.http.get(service.create(pool_id, unpaced(a=5))).json()
    state["horizon"] |= {"novel": 1, "timezone": "Mars/Olympus"}
    state |= {"regularizer": {"kind": "novel", "x": 1}, "policy": {"kind": "novel"}, "clock": "novel", "novel": 1}
    state["campaigns"][0] |= {"status": "novel", "pacing": "novel", "schedule": [{"days": ["holidays"]}]}
    read = calls.get_pool(pool_id).read(json.dumps(state).encode())
    assert {read.campaigns[0].status, read.campaigns[0].pacing, read.regularizer.kind, read.policy.kind} == {"novel"}
    assert (read.horizon.requests, read.horizon.timezone, read.clock) == (1000, "Mars/Olympus", "novel")


async def test_bids_floors_and_reserves_take_decimals_and_numbered_ids(service, pool_id):
    sellers = [{"id": number, "deal": "competitive"} for number in (7, 8)]
    bids = [
        {"id": 70, "campaign": np.int64(7), "bid": Decimal("0.50"), "rate": Decimal("0.1")},
        {"id": Decimal(80), "campaign": Decimal(8), "bid": Decimal("0.20"), "rate": np.float64(0.1)},
    ]
    with Client(service.url) as client:
        client.create_pool(
            pool_id, {"horizon": {"requests": 99}, "campaigns": sellers, "auction": {"reserve": Decimal("0.3")}}
        )
        [winner] = client.allocate(pool_id, bids=bids).winners
        assert (winner.campaign, winner.option, winner.pays) == ("7", "70", 0.3)
        assert client.allocate(pool_id, bids=bids, reserve=Decimal(0)).winners[0].pays == 0.2
        requests = [{"bids": bids, "reserve": Decimal("0.6")}, {"rewards": {7: 1}, "floor": Decimal(2)}]
        assert [each.reason for each in client.allocate_batch(pool_id, requests)] == ["below_reserve", "below_floor"]
        assert (client.get_campaign(pool_id, 7).budget, bids[0]["id"]) == (None, 70)
    async with AsyncClient(service.url) as client:
        decision = await client.allocate(pool_id, bids=bids, reserve=Decimal("0.1"), floor=Decimal("0.04"))
        assert decision.winners[0].pays == 0.4


def test_campaigns_may_have_numbers(service, pool_id):
    with Client(service.url) as client:
        client.create_pool(pool_id, {"horizon": {"requests": 9}, "campaigns": [{"id": 7, "budget": 5}]})
        client.put_campaign(pool_id, np.int64(8), {"budget": 5})
        assert client.allocate(pool_id, {7: 1, 8: 2}).campaign == client.charge(pool_id, 8, 1).campaign == "8"
        assert client.get_campaign(pool_id, 8).spent == 2
        with pytest.raises(fairpace.InvalidError, match="text or a whole number"):
            client.get_campaign(pool_id, 1.5)


@pytest.mark.parametrize("start", [b"HTTP/1.1 200 OK\r\nSlow: ", b"HTTP/1.1 200 OK\r\nContent-Length: 600\r\n\r\n"])
async def test_the_deadline_holds_against_an_answer_that_trickles(start):
    """Each byte comes well within the deadline, and the last of them only after a minute."""
    sent = []

    async def trickle(_, writer):
        with closing(writer), suppress(ConnectionError):
            for part in [start, *[b" "] * 600]:
                writer.write(part)
                sent.append(part)
                await writer.drain()
                await asyncio.sleep(0.1)

    server = await asyncio.start_server(trickle, "127.0.0.1", 0)
    url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
    with closing(server), Client(url, deadline=0.5) as client:
        async with AsyncClient(url, deadline=0.5) as async_client:
            for call in (async_client.delete_pool("x"), asyncio.to_thread(client.delete_pool, "x")):
                with pytest.raises(fairpace.UnavailableError, match="timed out"):
                    await call
    assert len(sent) < 60


def test_errors_come_from_one_tree(service, pool_id):
    with Client(service.url) as client:
        with pytest.raises(fairpace.NotFoundError):
            client.get_pool(pool_id)
        client.create_pool(pool_id, unpaced(a=5))
        with pytest.raises(fairpace.InvalidError) as caught:
            client.allocate(pool_id, {"a": float("nan")})
        assert caught.value.errors[0].field == "rewards.a"
        with pytest.raises(fairpace.ConflictError):
            client.create_pool(pool_id, unpaced(a=6))
    started = time.monotonic()
    with Client(f"http://127.0.0.1:{free_port()}", deadline=0.3) as client, pytest.raises(fairpace.UnavailableError):
        client.allocate(pool_id, {"a": 1})
    assert time.monotonic() - started < 3


def test_a_decision_is_retried_with_its_id_and_an_edit_is_not(redis_server, tmp_path, pool_id, monkeypatch):
    with (
        closing(LossyProxy(redis_server.port)) as proxy,
        Service(tmp_path, "--redis-url", proxy.url) as service,
        Client(service.url) as client,
    ):
        client.create_pool(pool_id, unpaced(a=5))
        client.allocate(pool_id, {"a": 1})
        pauses = []

        def pause(seconds):
            pauses.append(seconds)
            proxy.loses_replies = len(pauses) < 3

        with monkeypatch.context() as patched:
            patched.setattr(time, "sleep", pause)
            proxy.loses_replies = True
            with pytest.raises(fairpace.UnavailableError):
                client.patch_campaign(pool_id, "a", {"budget": 9})
            with pytest.raises(fairpace.UnavailableError):
                client.edit_campaigns(pool_id, {"a": {"budget": 9}})
            assert not pauses
            assert client.allocate(pool_id, {"a": 1}).sequence == 2
        assert (len(pauses), client.get_pool(pool_id).spent) == (3, 2)


def test_campaigns_are_edited_in_bulk_and_each_by_its_own_etag(service, pool_id):
    with Client(service.url) as client:
        created = client.create_pool(pool_id, unpaced(a=5, b=5), campaigns=False)
        assert (created.campaigns, created.campaign_count) == ([], 2)
        a = client.get_campaign(pool_id, "a")
        merge, shared = {np.int64(7): {"budget": 1, "shared_budget": "s"}}, {"s": {"budget": 1}}
        for dry_run in (True, False):
            edited = client.edit_campaigns(
                pool_id, merge, delete={"b"}, shared_budgets=shared, dry_run=dry_run, if_match=created.etag
            )
            assert (edited.created, edited.changed, edited.deleted) == (["7"], [], ["b"])
        client.patch_campaign(pool_id, "a", {"budget": 6}, if_match=a.etag)
        with pytest.raises(fairpace.ConflictError):
            client.delete_campaign(pool_id, "a", if_match=a.etag)
        with pytest.raises(fairpace.InvalidError, match="list of ids"):
            client.edit_campaigns(pool_id, delete="a7")
        assert client.patch_pool(pool_id, {"request_id_window": 9}, campaigns=False).campaigns == []
        assert [each.id for each in client.get_pool(pool_id).campaigns] == ["a", "7"]


async def test_both_clients_iterate_over_all_pages(service, crowd, monkeypatch):
    monkeypatch.setattr("fairpace.client.clients.MAX_PAGE", 200)
    with Client(service.url) as client:
        assert [each.id for each in client.iter_campaigns(crowd)] == SELLERS
        assert len({each.id for each in client.iter_shared_budgets(crowd)}) == 210
        page = client.get_campaign_page(crowd, after="s0000", limit=1, status="paused")
        assert ([each.id for each in page.campaigns], page.next) == (["s1000"], "s1000")
        report = client.get_report_page(crowd, "2027-03-04", "2027-03-04", limit=1)
        assert ([row.campaign for row in report.rows], report.next) == (["s0001"], "s0001")
        assert [row.campaign for row in client.get_delivery(crowd, "2027-03-04", "2027-03-04")] == ["s0001", "s2098"]
    async with AsyncClient(service.url) as client:
        assert [each.id async for each in client.iter_campaigns(crowd, search="S1")] == SELLERS[1000:2000]
        assert len([each async for each in client.iter_shared_budgets(crowd)]) == 210


def test_any_amount_may_be_a_decimal(service, pool_id):
    cent, budget = Decimal("0.01"), Decimal("8999999999.999999")
    campaigns = [{"id": name, "budget": budget, "pacing": "asap"} for name in ("name", Decimal(7))]
    with Client(service.url) as client:
        client.create_pool(pool_id, {"horizon": {"requests": Decimal(9)}, "campaigns": campaigns})
        assert Decimal(str(client.get_campaign(pool_id, "7").budget)) == pytest.approx(budget, abs=Decimal("2e-6"))
        client.edit_campaigns(pool_id, {"name": {"budget": Decimal("19.99")}})
        client.patch_pool(pool_id, {"shared_budgets": ({"id": "s", "budget": cent},)})
        decision = client.allocate(pool_id, {"name": cent}, costs={"name": 3 * cent}, request_id=Decimal(12))
        assert client.settle(pool_id, decision.request_id, cent, reward=cent).refunded == 0.02
        assert client.charge(pool_id, "name", 10 * cent, reward=cent).billed == 0.1
        assert client.allocate(pool_id, np.array([None, cent])).campaign == "7"
        assert client.get_campaign(pool_id, "name").remaining == 19.88
        with pytest.raises(fairpace.InvalidError, match="finite"):
            client.charge(pool_id, "name", Decimal("sNaN"))


@pytest.mark.parametrize(
    ("code", "dry_run", "is_retried"),
    [("overloaded", False, True), ("store_unavailable", False, False), ("store_unavailable", True, True)],
)
def test_a_bulk_edit_is_sent_again_only_if_it_cannot_have_changed_anything(code, dry_run, is_retried):
    attempts = Attempts(calls.edit_campaigns("p", delete=["a"], dry_run=dry_run, if_match='"1"'), 5)
    answer = httpx.Response(503, json={"title": "", "status": 503, "code": code, "detail": ""})
    with nullcontext() if is_retried else pytest.raises(fairpace.UnavailableError):
        attempts.pause_after(answer)


def test_a_bulk_edit_outlasts_a_deadline_that_is_meant_for_decisions(service, pool_id):
    service.create(pool_id, unpaced(a=5))
    with Client(service.url, deadline=0.001) as client:
        assert len(client.edit_campaigns(pool_id, {number: {"budget": 1} for number in range(200)}).created) == 200


@pytest.mark.parametrize("name", [name for name in vars(fairpace.Client) if name[0] != "_" and name != "close"])
def test_both_clients_show_the_same_arguments(name):
    blocking, awaited = (inspect.signature(getattr(kind, name)) for kind in (fairpace.Client, fairpace.AsyncClient))
    assert blocking.parameters == awaited.parameters
    assert list(blocking.parameters)[:2] == (["self"] if name == "list_pools" else ["self", "pool"])
    assert getattr(fairpace.Client, name).__name__ == name


def test_deleting_no_campaign_does_not_delete_the_pool():
    with pytest.raises(fairpace.InvalidError):
        calls.delete_campaign("p", None)
