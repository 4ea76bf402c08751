"""Each released format opens whole. The fixtures hold what a release wrote: add new ones, and never change these."""

import json
import time
from base64 import b64decode
from pathlib import Path

import msgpack
import pytest

from fairpace.engine.messages import pack
from fairpace.engine.messages.receipts import ChargeReceipt, Receipt
from fairpace.model.errors import NotFoundError
from fairpace.planner.stores import planning_store
from fairpace.store.server.embedded import throwaway_store
from fairpace.store.transfer import import_pool
from tests.support.days import DAY, START
from tests.support.pools import Driver

FIXTURES = Path(__file__).parent / "formats"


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


async def renew_receipt(pool, name, kind=Receipt):
    """Dates it now, since a fixture's decisions are too old to settle, and its charges to reverse."""
    keys, command = pool.keys, pool.store.connection.command
    for key in (keys.receipts, keys.old_receipts, keys.charges, keys.old_charges):
        if packed := await command("HGET", key, name):
            receipt = kind(*msgpack.unpackb(packed, raw=True))
            await command("HSET", key, name, pack(receipt._replace(time=time.time())))


async def days_of(pool):
    return [[row.campaign, str(row.day), row.spent, row.wins] for row in (await pool.delivery()).rows]


@pytest.fixture(params=["keys.json", "export.jsonl"])
async def restored(request):
    """Puts a format's pool into a store of its own, from its keys or its export. Gives it and what to expect of it."""
    restore = restore_keys if request.param == "keys.json" else restore_export
    with throwaway_store() as url:
        async with planning_store(url) as store:

            async def of_format(number):
                await restore(store, FIXTURES / f"{number}-{request.param}")
                return Driver(store, "fixture"), json.loads((FIXTURES / f"{number}-expected.json").read_text())

            yield of_format


async def test_format_1_opens_whole(restored):
    pool, expected = await restored(1)
    await check_state(pool, expected["state"], ("campaigns", "shared_budgets", "agents"))
    assert len((await pool.store.histories.read("fixture")).samples) == 1
    assert await pool.decide(**expected["request"]) == expected["decision"]
    new = await pool.decide(**expected["request"] | {"request_id": "new"})
    assert new["sequence"] == expected["state"]["requests"] + 1
    await pool.patch_campaign("late", budget=1)
    with pytest.raises(NotFoundError):
        await pool.settle("never", 0)


async def test_format_2_opens_whole(restored):
    pool, expected = await restored(2)
    await check_state(pool, expected["state"], ("campaigns", "shared_budgets"))
    assert await days_of(pool) == expected["days"]
    assert await pool.decide(**expected["request"]) == expected["decision"]
    assert await pool.charge("clicks", 1.5, "click") == expected["charge"]
    await renew_receipt(pool, "page")
    assert (await pool.settle("page", 0.25, slot=0))["refunded"] == 0.75


async def test_format_3_opens_whole(restored):
    pool, expected = await restored(3)
    await check_state(pool, expected["state"], ("campaigns", "shared_budgets"))
    assert await days_of(pool) == expected["days"]
    assert list(map(list, await pool.changes("café"))) == expected["changes"]
    assert (await pool.campaign("café")).labels == {"advertiser": "Ünï"}
    assert len((await pool.store.histories.read("fixture")).samples) == 1
    assert sum([len(page) async for page in pool.store.bookings.request_sample("fixture")]) == 121
    assert await pool.decide(**expected["request"]) == expected["decision"]
    await renew_receipt(pool, "page")
    assert (await pool.settle("page", 0.25, slot=0))["refunded"] == 0.15
    await renew_receipt(pool, "click", ChargeReceipt)
    assert await pool.charge("hats", 0.5, "click", at=START + 1.5 * DAY) == expected["charge"]
    assert (await pool.charge("hats", None, reverses="click"))["billed"] == -0.5


async def test_format_4_opens_whole(restored):
    pool, expected = await restored(4)
    await check_state(pool, expected["state"], ("campaigns", "shared_budgets"))
    assert await days_of(pool) == expected["days"]
    assert [[row.spent, row.credited, row.unbilled] for row in await pool.totals()] == expected["totals"]
    assert list(map(list, await pool.changes("café"))) == expected["changes"]
    assert await pool.decide(**expected["request"]) == expected["decision"]
    assert await pool.charge("hats", 0.5, "click", at=START + 1.5 * DAY) == expected["charge"]
    assert (await pool.store.plans.estimates("fixture", *await pool.store.pools.settings("fixture"))).keys() > {"bank"}


@pytest.mark.parametrize("number", [1, 2, 3, 4])
async def test_the_planner_takes_over_a_restored_pool(restored, number, caplog):
    pool, expected = await restored(number)
    request = expected["request"] | {"request_id": None}
    await pool.decide_all([request] * 20)
    assert (await pool.store.pools.totals("fixture")).plan_overdue == 0 and not caplog.text
