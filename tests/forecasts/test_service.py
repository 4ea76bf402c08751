"""Forecasts through the service, its client and the terminal."""

import asyncio
import json
import os

import psutil
import pytest

from fairpace import AsyncClient, Client, InvalidError
from fairpace.forecasts.forecaster import Forecaster
from fairpace.model.errors import UnavailableError
from fairpace.model.forecasts import Proposal
from fairpace.model.validation import parse
from tests.forecasts.test_availability import SOLD, WEEK, site
from tests.support.days import START, endless
from tests.support.servers import Service, child_processes, fairpace, wait_until

KEYS = {role: f"{role}-key-for-the-test" for role in ("admin", "read", "allocate")}


@pytest.mark.slow
def test_a_reader_may_ask_and_an_oversold_booking_raises_its_alarm(tmp_path):
    with Service(tmp_path, env={f"FAIRPACE_{role.upper()}_KEYS": key for role, key in KEYS.items()}) as service:
        with Client(service.url, api_key=KEYS["admin"]) as admin:
            admin.create_pool(
                "site", endless({"a": SOLD | {"budget": 1000}, "b": SOLD | {"budget": 9000, "audience": ["news"]}})
            )
            admin.allocate_batch("site", site(0, 1))
            admin.allocate("site", {}, segments=["sports"], at=START + 90_000)

            assert "Set FAIRPACE_API_KEY" in fairpace("pools", "list", "--url", service.url, check=False).stderr

            def status(role, path="forecast"):
                headers = {"Authorization": f"Bearer {KEYS[role]}"}
                body = WEEK | {"like": "a"}
                return service.http.post(f"/v1/pools/site/{path}", json=body, headers=headers).status_code

            assert [status("read"), status("allocate"), status("read", "campaigns/forecast")] == [200, 403, 403]
            wait_until(lambda: admin.get_pool("site").overview.most_at_risk == ["b"], 60)
        assert not [each for each in psutil.Process(service.process.pid).memory_maps() if "scipy" in each.path]


@pytest.mark.slow
async def test_the_client_and_the_terminal(service, pool_id):
    async with AsyncClient(service.url) as client:
        await client.create_pool(pool_id, endless({"a": SOLD | {"budget": 1000}}))
        await client.allocate_batch(pool_id, site(0, 1))
        answer = await client.forecast(pool_id, "2027-03-08T00:00", "2027-03-15T00:00", audience=[("sports", "cars")])
        with pytest.raises(InvalidError, match="give audience or like"):
            await client.forecast(pool_id, START, START + 1e6)
    assert (answer.matched, answer.available) == pytest.approx((3360, 2360), abs=8)
    asked = "pools", "forecast", pool_id, "--from", "2027-03-08", "--to", "2027-03-14", "--url", service.url
    assert json.loads(fairpace(*asked, "--audience", "sports,cars", "--json").stdout) == answer.model_dump(mode="json")
    either = fairpace(*asked, "--audience", "sports,cars", "--audience", "mobile").stdout
    assert either.startswith("Audience: (sports or cars) and mobile\n")
    shown = fairpace(*asked, "--like", "a", "--hours", "sat,sun 06:00-12:00")
    assert ("240 of 240 requests are free" in shown.stdout, "under a week" in shown.stderr) == (True, True)


def solvers():
    return child_processes(os.getpid(), "fairpace.forecasts.solver")


async def test_only_so_many_wait(create, store):
    pool, forecaster = await create(endless({})), Forecaster(store)
    asked = [
        asyncio.create_task(forecaster.forecast(pool.id, parse(Proposal, WEEK | {"audience": []}))) for _ in range(6)
    ]
    with pytest.raises(UnavailableError, match="too many forecasts"):
        await asked[-1]
    for each in asked[1:]:
        each.cancel()
    await asyncio.wait(asked)
    assert asked[0].result().matched == 0
    await asyncio.to_thread(wait_until, lambda: not solvers())


@pytest.mark.slow
async def test_a_background_outlook_that_gets_no_core_holds_up_no_other_pool_and_no_retry(create, store):
    starved, other = [await create(endless({"a": SOLD | {"budget": 500, "unit": "impressions"}})) for _ in range(2)]
    for pool in (starved, other):
        await pool.decide_all(site(0, 2))
    forecaster = Forecaster(store)
    background = asyncio.create_task(forecaster.renew_outlook(starved.id))
    (solver,) = await asyncio.to_thread(wait_until, solvers)
    solver.suspend()
    try:
        await forecaster.catch_up(starved.id)
        await asyncio.wait_for(forecaster.catch_up(starved.id), 3)
        await asyncio.wait_for(forecaster.renew_outlook(other.id, is_awaited=True), 30)
        assert [(await pool.campaign("a")).verdict for pool in (starved, other)] == ["too_early", "on_track"]
    finally:
        background.cancel()
        await asyncio.wait([background])
        await asyncio.to_thread(wait_until, lambda: not solvers())
