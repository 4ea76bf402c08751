"""Export, import, and the stored format."""

import json
import time
from base64 import b64decode
from pathlib import Path

import msgpack
import pytest

from fairpace.engine.keys import keys_of
from fairpace.engine.messages import pack
from fairpace.engine.messages.receipts import Receipt
from fairpace.model.errors import ConflictError, InvalidError, NotFoundError
from fairpace.store.server.embedded import throwaway_store
from fairpace.store.store import Store
from fairpace.store.transfer import export_pool, import_pool
from tests.support import streams
from tests.support.days import arrivals, dated, endless, offers
from tests.support.pools import Driver, new_id, unpaced
from tests.support.servers import Service, fairpace

FIXTURES = Path(__file__).parent / "formats"
SHARED = {"shared_budgets": [{"id": "s", "budget": 300}], "regularizer": {"kind": "max_min_fairness", "weight": 0.05}}
CASES = {
    **{kind: (streams.pool(kind, 1200), streams.reward_requests(1200)) for kind in streams.KINDS},
    "fixed_step": (
        streams.pool("max_min_utility", 1200, agents=True, policy={"kind": "fixed_step"}),
        streams.option_requests(1200),
    ),
    "endless": (
        endless({"c0": {"budget": 90, "period": "day", "billing": "event"}, "c1": {"budget": 400, "period": "week"}}),
        offers(arrivals(300, last_hour=96), c0=0.02, c1=0.03),
    ),
    "dated": (
        dated({"c0": {"budget": 400, "daily_cap": 220}, "c1": {"budget": 400, "shared_budget": "s"}}, 2, **SHARED),
        offers(arrivals(600, last_hour=48), c0=0.02, c1=0.03),
    ),
}


async def exported(pool):
    return [line async for line in export_pool(pool.store, pool.id)]


@pytest.mark.parametrize("case", CASES)
async def test_decisions_go_on_identically_in_another_store(create, case):
    settings, requests = CASES[case]
    requests = [request | {"request_id": str(index)} for index, request in enumerate(requests)]
    original = await create(settings)
    await original.decide_all(requests[:300])
    await original.patch_campaign("c1", budget=350)
    await original.decide_all(requests[300:500])
    with throwaway_store() as url:
        async with Store(url) as other:
            copy = Driver(other, await import_pool(other, await exported(original)))
            assert await copy.state() == await original.state()
            assert await copy.settle("499", 0) == await original.settle("499", 0)
            assert await copy.decide_all(requests[450:]) == await original.decide_all(requests[450:])


async def test_what_happens_during_an_export_is_wholly_left_out(create, store):
    pool = await create(unpaced(a=5))
    await pool.decide_all([{"request_id": name, "rewards": {"a": 1}} for name in ("before", "during")])
    await pool.settle("before", 0.5)
    export = export_pool(store, pool.id)
    lines = [await anext(export)]
    await pool.settle("during", 0)
    await pool.decide(request_id="later", rewards={"a": 1})
    await pool.charge("a", 0.25, "click")
    copy = Driver(store, await import_pool(store, lines + [line async for line in export], new_id()))
    assert (await copy.state()).spent == 1.5
    await copy.settle("before", 0.5)
    await copy.settle("during", 0)
    await copy.charge("a", 0.25, "click")
    assert (await copy.state()).spent == 0.75
    with pytest.raises(NotFoundError):
        await copy.settle("later", 0)


async def test_an_import_is_whole_or_nothing_and_replaces_no_pool(create, store, redis_server):
    pool = await create(unpaced(a=5))
    await pool.decide(rewards={"a": 1})
    lines, name = await exported(pool), new_id()
    for damaged in (
        [],
        lines[:-1],
        [lines[0], *lines[2:]],
        [line.replace("1000000.0", "0.0") for line in lines],
        ["[]"],
        ["nonsense"],
    ):
        with pytest.raises(InvalidError, match="not a whole, unchanged export"):
            await import_pool(store, damaged, name)
    assert redis_server.client.keys(f"*{name}*") == []
    with pytest.raises(ConflictError, match="exists"):
        await import_pool(store, lines)


async def test_a_newer_format_is_refused_and_left_untouched(create, store, redis_server):
    pool = await create(unpaced(a=5))
    head, *rest = await exported(pool)
    with pytest.raises(ConflictError, match="format 4, and this release reads up to 3"):
        await import_pool(store, [head.replace('"fairpace_format": 3', '"fairpace_format": 4'), *rest], new_id())
    redis_server.client.hset(f"fairpace:{{{pool.id}}}:pool", "format", 4)
    redis_server.client.hset(f"fairpace:{{{pool.id}}}:accounts", "\ttally", "another layout")
    for action in (
        pool.decide(rewards={"a": 1}),
        pool.state(),
        pool.patch_campaign("a", budget=1),
        store.pools.delete(pool.id),
    ):
        with pytest.raises(ConflictError, match="upgrade fairpace"):
            await action


@pytest.mark.slow
def test_export_reads_a_running_embedded_store_and_import_starts_a_stopped_one(service, pool_id, tmp_path):
    path = service.create(pool_id, unpaced(a=5))
    service.http.post(f"{path}/allocate", json={"rewards": {"a": 1}})
    export = fairpace("export", pool_id, "--data-dir", service.data_dir).stdout
    fairpace("import", "-", "--data-dir", tmp_path / "data", input=export)
    with Service(tmp_path) as other:
        assert other.http.get(path).json() == service.http.get(path).json()


async def restore_keys(store, file):
    for command in json.loads(file.read_text()):
        await store.connection.command(
            *(b64decode(word["base64"]) if isinstance(word, dict) else word for word in command)
        )


async def restore_export(store, file):
    await import_pool(store, file.read_text().splitlines())


async def check_state(pool, expected, parts):
    state = (await pool.state()).model_dump(mode="json")
    for part in parts:
        for found, wanted in zip(state[part], expected[part], strict=True):
            assert {name: found[name] for name in wanted} == pytest.approx(wanted)
    assert (state["requests"], state["etag"]) == (expected["requests"], expected["etag"])


async def renew_receipt(store, pool_id, request_id):
    """Dates it now, since a fixture's decisions are too old to settle."""
    keys = keys_of(pool_id)
    for key in (keys.receipts, keys.old_receipts):
        if packed := await store.connection.command("HGET", key, request_id):
            receipt = Receipt(*msgpack.unpackb(packed, raw=True))
            await store.connection.command("HSET", key, request_id, pack(receipt._replace(time=time.time())))


@pytest.mark.parametrize(("file", "restore"), [("1-keys.json", restore_keys), ("1-export.jsonl", restore_export)])
async def test_format_1_opens_whole(file, restore):
    """The fixtures hold what a release wrote. Add new ones for a new format; never change these."""
    expected = json.loads((FIXTURES / "1-expected.json").read_text())
    with throwaway_store() as url:
        async with Store(url) as store:
            await restore(store, FIXTURES / file)
            pool = Driver(store, "fixture")
            await check_state(pool, expected["state"], ("campaigns", "shared_budgets", "agents"))
            assert len((await store.histories.read("fixture")).samples) == 1
            assert await pool.decide(**expected["request"]) == expected["decision"]
            new = await pool.decide(**expected["request"] | {"request_id": "new"})
            assert new["sequence"] == expected["state"]["requests"] + 1
            await pool.patch_campaign("late", budget=1)
            with pytest.raises(NotFoundError):
                await pool.settle("never", 0)


@pytest.mark.parametrize(("file", "restore"), [("2-keys.json", restore_keys), ("2-export.jsonl", restore_export)])
async def test_format_2_opens_whole(file, restore):
    expected = json.loads((FIXTURES / "2-expected.json").read_text())
    with throwaway_store() as url:
        async with Store(url) as store:
            await restore(store, FIXTURES / file)
            pool = Driver(store, "fixture")
            await check_state(pool, expected["state"], ("campaigns", "shared_budgets"))
            days = [[row.campaign, str(row.day), row.spent, row.wins] for row in (await pool.delivery()).rows]
            assert days == expected["days"]
            assert await pool.decide(**expected["request"]) == expected["decision"]
            assert await pool.charge("clicks", 1.5, "click") == expected["charge"]
            await renew_receipt(store, "fixture", "page")
            assert (await pool.settle("page", 0.25, slot=0))["refunded"] == 0.75
