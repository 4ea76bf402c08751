"""New rules for a zone. The tables here are made up, and give Berlin the clocks of another city."""

import asyncio
import pickle
import subprocess
import sys
import zoneinfo
from collections import Counter
from contextlib import contextmanager
from datetime import datetime
from importlib.resources import files
from pathlib import Path

import pytest
import tzdata

from fairpace.model import calendars, patching, zones
from fairpace.model.edits import CampaignPatch
from fairpace.store.store import Store
from fairpace.store.transfer import export_pool, import_pool
from tests.support.days import DAY, HOUR, START, endless, flat
from tests.support.pools import Driver, new_id
from tests.support.servers import RedisServer, Service, run, wait_until

FORMAT_2 = "45d751e"
BERLIN = "Europe/Berlin"
AHEAD, BEHIND = "Europe/Helsinki", "Europe/London"  # by an hour
MIDNIGHT = START + DAY - HOUR  # in the real Berlin
OFFICE = {"budget": 99, "pacing": "asap", "schedule": [{"from": "09:00", "to": "17:00"}]}
CAPPED = {"budget": 99, "pacing": "asap", "daily_cap": 2}


def write_tables(folder, version, berlin_as):
    (folder / version / "Europe").mkdir(parents=True, exist_ok=True)
    (folder / version / "tzdata.zi").write_text(f"# version {version}\n")
    (folder / version / BERLIN).write_bytes(files("tzdata").joinpath(f"zoneinfo/{berlin_as}").read_bytes())
    return str(folder / version)


@pytest.fixture
def system_tables(tmp_path):
    """Within it, this process is a replica on a system with these tables."""

    def restart(search_path):
        zoneinfo.reset_tzpath(search_path)
        for cached in (zones._newest_first, zones.zone_named, calendars._spells_beginning):
            cached.cache_clear()

    @contextmanager
    def using(berlin_as, version="9999a"):
        restart([write_tables(tmp_path, version, berlin_as)])
        try:
            yield
        finally:
            restart(None)

    return using


def in_berlin(campaigns, **more):
    return flat(campaigns, 5, timezone=BERLIN, **more)


async def wins(pool, at, count=1):
    decisions = await pool.decide_all([{"at": at, "rewards": {"a": 1}}] * count)
    return sum(each["campaign"] == "a" for each in decisions)


@pytest.mark.parametrize(("version", "used", "hours"), [("9999a", "9999a", 2), ("2001a", tzdata.IANA_VERSION, 1)])
def test_the_newer_tables_are_used(system_tables, version, used, hours):
    with system_tables(AHEAD, version):
        assert zones.zone_tables().version == used
        assert calendars.utc_offset(BERLIN, int(START)) == hours * HOUR
        assert calendars.utc_offset("US/Pacific", int(START)) == -8 * HOUR  # which this system lacks
        time = datetime.fromtimestamp(START, zones.zone_named(BERLIN))
        assert pickle.loads(pickle.dumps(time)).tzinfo is time.tzinfo


def test_a_program_that_uses_the_client_keeps_its_own_zones(tmp_path):
    program = f"""
import datetime, zoneinfo, fairpace.model.zones
fairpace.model.zones.zone_named("{BERLIN}")
print(zoneinfo.ZoneInfo("{BERLIN}").tzname(datetime.datetime(2027, 1, 1)))"""
    tables = write_tables(tmp_path, "2001a", AHEAD)
    assert run("env", f"PYTHONTZPATH={tables}", sys.executable, "-c", program) == "EET\n"


async def test_a_schedule_follows_new_rules_at_once_and_the_etag_stays(create, system_tables):
    pool = await create(in_berlin({"a": OFFICE}))
    etag = (await pool.state()).etag
    assert await wins(pool, START + 7.25 * HOUR) == 0
    with system_tables(AHEAD):
        await pool.store.editor.refresh(pool.id)
        assert (await pool.state()).etag == etag
    assert [await wins(pool, START + hours * HOUR) for hours in (7.26, 14.9, 15.1)] == [1, 1, 0]


@pytest.mark.parametrize("berlin_as", [AHEAD, BEHIND])
@pytest.mark.parametrize("hours_after_midnight", [-10, -0.5, 0.5])
async def test_new_rules_neither_cost_nor_grant_a_day(create, system_tables, berlin_as, hours_after_midnight):
    pool, change = await create(in_berlin({"a": CAPPED})), MIDNIGHT + hours_after_midnight * HOUR
    times = [START + step * HOUR / 2 for step in range(2 * 60)]  # until noon on the third day
    won = [await wins(pool, at, 3) for at in times if at <= change]
    with system_tables(berlin_as):
        await pool.state()
        won += [await wins(pool, at, 3) for at in times if at > change]
        third_day = calendars.midnight(BERLIN, int(START // DAY) + 2)
    assert [each for each in won if each] == [2, 2, 2]
    assert won[times.index(third_day)] == 2


async def test_a_replica_with_older_tables_keeps_the_newer_rules(create, redis_server, system_tables):
    pool = await create(in_berlin({"a": OFFICE}))
    with system_tables(AHEAD):
        async with Store(redis_server.url) as newer:
            await newer.editor.refresh(pool.id)
    await pool.store.editor.refresh(pool.id)
    await pool.patch_campaign("a", budget=50)
    assert (await pool.store.editor.tidied(pool.id))[0].zone_tables == "9999a"
    assert await wins(pool, START + 7.25 * HOUR) == 1

    await pool.put_campaign("b", budget=1, timezone="Asia/Tokyo")  # it has only its own tables for this
    assert (await pool.store.pools.settings(pool.id))[0].zone_tables == zones.zone_tables().version
    with system_tables(AHEAD):
        await pool.store.editor.refresh(pool.id)
    assert await wins(pool, START + 7.3 * HOUR) == 1


async def test_an_edit_made_against_older_tables_does_not_overwrite_a_refresh(create, system_tables):
    pool = await create(in_berlin({"a": OFFICE}))
    before, totals = await pool.store.pools.settings(pool.id)
    with system_tables(AHEAD):
        await pool.store.editor.refresh(pool.id)
    edit = patching.patch_campaign("a", CampaignPatch(budget=7))
    assert await pool.store.editor._make(pool.id, edit, before, totals, lock="") is None


async def test_an_import_takes_the_present_rules(create, store, system_tables):
    pool = await create(in_berlin({"a": OFFICE}))
    assert await wins(pool, START + 7.25 * HOUR) == 0
    lines = [line async for line in export_pool(store, pool.id)]
    with system_tables(AHEAD):
        copy = Driver(store, await import_pool(store, lines, new_id()))
        assert await wins(copy, START + 7.26 * HOUR) == 1


@pytest.mark.slow
async def test_a_service_logs_its_tables_and_refreshes_an_idle_pool(tmp_path):
    newer = {"PYTHONTZPATH": write_tables(tmp_path, "9999a", AHEAD)}
    with RedisServer(tmp_path, "appendfsync no") as server:
        async with Store(server.url) as store:
            pool = await Driver.create(store, in_berlin({"a": OFFICE}))
            with Service(tmp_path, "--redis-url", server.url, env=newer) as service:
                wait_until(lambda: "gave a pool newer zone tables" in service.output())
            assert await wins(pool, START + 7.25 * HOUR) == 1
    assert [each["version"] for each in service.log_entries() if each["message"] == "using zone tables"] == ["9999a"]


@pytest.mark.slow
@pytest.mark.parametrize("berlin_was", [AHEAD, BEHIND])
async def test_an_upgrade_from_format_2_under_other_rules_loses_no_day(tmp_path, berlin_was):
    archive = subprocess.run(["git", "archive", FORMAT_2, "app"], capture_output=True, cwd=Path(__file__).parents[2])
    if archive.returncode:
        pytest.skip("this checkout does not have the release's commit")
    subprocess.run(["tar", "-xC", tmp_path], input=archive.stdout, check=True)
    released = {"PYTHONPATH": str(tmp_path / "app"), "PYTHONTZPATH": write_tables(tmp_path, "2001a", berlin_was)}
    member = {"budget": 99, "pacing": "asap", "shared_budget": "s"}
    cases = {
        "cap": in_berlin({"a": CAPPED}),
        "period": in_berlin({"a": {"budget": 2, "pacing": "asap", "period": "day"}}),
        "shared-cap": in_berlin({"a": member}, shared_budgets=[{"id": "s", "budget": 99, "daily_cap": 2}]),
        "shared-period": in_berlin({"a": member}, shared_budgets=[{"id": "s", "budget": 2, "period": "day"}]),
    }
    noon = START + 11 * HOUR
    with RedisServer(tmp_path, "appendfsync no") as server:
        with Service(tmp_path, "--redis-url", server.url, env=released) as old:
            for name, settings in cases.items():
                batch = {"requests": [{"at": noon, "rewards": {"a": 1}}] * 3}
                old.http.post(old.create(name, settings) + "/allocate/batch", json=batch).raise_for_status()
        async with Store(server.url) as store:
            times = (noon + HOUR, MIDNIGHT - 1, MIDNIGHT, noon + DAY, MIDNIGHT + DAY)
            won = {name: [await wins(Driver(store, name), at, 3) for at in times] for name in cases}
    assert won == {name: [0, 0, 2, 0, 2] for name in cases}


@pytest.mark.parametrize("call", ["create", "edit", "import"])
async def test_decisions_get_turns_while_tables_are_compiled(create, store, monkeypatch, call):
    settings = endless({city: {"deal": "competitive", "timezone": city} for city in (BERLIN, AHEAD)})
    pool, turn, probes, utc_offset = await create(settings), 0, Counter(), calendars.utc_offset
    exported = [line async for line in export_pool(store, pool.id)]

    async def count_turns():
        nonlocal turn
        while True:
            turn += 1
            await asyncio.sleep(0)

    def probe(*arguments):
        probes[turn] += 1
        return utc_offset(*arguments)

    calendars._spells_beginning.cache_clear()
    monkeypatch.setattr(calendars, "utc_offset", probe)
    counting = asyncio.create_task(count_turns())
    await {
        "create": lambda: create(settings),
        "edit": lambda: pool.patch_campaign(AHEAD, timezone=BEHIND),
        "import": lambda: import_pool(store, exported, new_id()),
    }[call]()
    counting.cancel()
    assert max(probes.values()) < 1_000 and probes.total() > 40_000
