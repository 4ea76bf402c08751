"""If-Match and If-None-Match, by RFC 9110."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from fairpace.model import patching
from fairpace.model.edits import CampaignPut
from fairpace.model.errors import ConflictError
from fairpace.model.pools import Pool
from fairpace.model.preconditions import Preconditions
from fairpace.model.validation import parse
from fairpace.store.store import Store
from tests.support.days import DAY, START, flat
from tests.support.pools import new_id, unpaced

POOL = unpaced(a=5)
ROUTES = [
    ("GET", "", None),
    ("GET", "?campaigns=false", None),
    ("PUT", "", POOL),
    ("PATCH", "", {"request_id_window": 9}),
    ("DELETE", "", None),
    ("POST", "/campaigns", {"merge": {"a": {"budget": 9}}}),
    ("POST", "/campaigns", {"merge": {"a": {"budget": 9}}, "dry_run": True}),
    ("GET", "/campaigns/a", None),
    ("PUT", "/campaigns/a", {"budget": 9}),
    ("PATCH", "/campaigns/a", {"budget": 9}),
    ("DELETE", "/campaigns/a", None),
]
HOLD = [
    [("If-Match", "*")],
    [("If-Match", "{etag}")],
    [("If-Match", "{bare}")],
    [("If-Match", 'W/"x", "y,z" ,{etag}')],
    [("If-Match", '"x"'), ("If-Match", "{etag}")],
    [("If-None-Match", '"x", W/"y"')],
    [("If-None-Match", '"x,*,y"')],
    [("If-Match", "{etag}"), ("If-None-Match", '"x"')],
]
STALE = [
    [("If-Match", '"x"')],
    [("If-Match", "W/{etag}")],
    [("If-Match", '"*"')],
    [("If-Match", "")],
    [("If-Match", '"x"'), ("If-None-Match", "*")],
]
KNOWN = [
    [("If-None-Match", "*")],
    [("If-None-Match", "{etag}")],
    [("If-None-Match", '"x", W/{etag}')],
    [("If-None-Match", '"x"'), ("If-None-Match", "{etag}")],
    [("If-Match", "*"), ("If-None-Match", "{etag}")],
]


def filled(headers, etag):
    return [(name, value.format(etag=etag, bare=etag.strip('"'))) for name, value in headers]


@pytest.mark.parametrize(("method", "route", "body"), ROUTES)
def test_a_condition_that_holds_changes_no_answer(service, method, route, body):
    for headers in HOLD:
        path = service.create(new_id(), POOL)
        etag = service.http.get(path).headers["ETag"]
        answer = service.http.request(method, path + route, json=body, headers=filled(headers, etag))
        assert answer.status_code == (204 if method == "DELETE" else 200), headers
        service.http.delete(path)


@pytest.mark.parametrize(("method", "route", "body"), ROUTES)
def test_a_condition_that_fails_changes_nothing(service, pool_id, method, route, body):
    path = service.create(pool_id, POOL)
    state = service.http.get(path).json()
    for etag in [state["etag"], *([state["campaigns"][0]["etag"]] if route.endswith("/a") else [])]:
        for headers in STALE + KNOWN:
            answer = service.http.request(method, path + route, json=body, headers=filled(headers, etag))
            if method == "GET" and headers in KNOWN:
                assert (answer.status_code, answer.content, answer.headers["ETag"]) == (304, b"", state["etag"])
                assert answer.headers["Cache-Control"] == "no-store"  # spend changes under one etag
            else:
                code = "stale_etag" if headers in STALE else "etag_matches"
                assert (answer.status_code, answer.json()["code"]) == (412, code), headers
    assert service.http.get(path).json()["etag"] == state["etag"]


def test_only_a_put_asks_its_conditions_of_what_does_not_exist(service, pool_id):
    path = f"/v1/pools/{pool_id}"
    for url, body in ((path, POOL), (f"{path}/campaigns/new", {"budget": 1})):
        for headers in ({"If-Match": "*"}, {"If-Match": '"x"'}):
            assert service.http.put(url, json=body, headers=headers).status_code == 412
            for method, patch in (("GET", None), ("PATCH", {}), ("DELETE", None)):
                assert service.http.request(method, url, json=patch, headers=headers).status_code == 404
        assert service.http.put(url, json=body, headers={"If-None-Match": "*"}).status_code == 201


def test_a_campaign_can_be_added_on_the_pools_etag(service, pool_id):
    path = service.create(pool_id, POOL)
    headers = {"If-Match": service.http.get(path).headers["ETag"]}
    statuses = [service.http.put(f"{path}/campaigns/{each}", json={"budget": 1}, headers=headers) for each in "bc"]
    assert [each.status_code for each in statuses] == [201, 412]


def test_one_of_many_creates_a_pool(service, pool_id):
    def put(_):
        return service.http.put(f"/v1/pools/{pool_id}", json=POOL, headers={"If-None-Match": "*"}).status_code

    with ThreadPoolExecutor(6) as threads:
        assert sorted(threads.map(put, range(6))) == [201] + [412] * 5


async def test_one_of_two_replicas_creates_a_campaign(create, redis_server):
    pool, only_new = await create(POOL), Preconditions.read(if_none_match=["*"])
    async with Store(redis_server.url) as other:
        for name in "bcdef":
            edits = [
                store.editor.edit(pool.id, patching.put_campaign(name, CampaignPut(budget=budget)), only_new, name)
                for budget, store in enumerate((pool.store, other))
            ]
            refused = [isinstance(each, ConflictError) for each in await asyncio.gather(*edits, return_exceptions=True)]
            assert refused in ([True, False], [False, True])
            assert (await pool.campaign(name)).budget == refused.index(False)


async def test_a_pool_that_is_made_again_meanwhile_is_not_deleted(create, store, monkeypatch):
    pool, allowed = await create(POOL), store.pools._allowed
    only_if = Preconditions.read([(await store.pools.totals(pool.id)).etag])

    async def overtaken(*arguments):
        etags = await allowed(*arguments)
        monkeypatch.undo()
        await store.pools.delete(pool.id)
        await store.pools.create(pool.id, parse(Pool, POOL))
        return etags

    monkeypatch.setattr(store.pools, "_allowed", overtaken)
    with pytest.raises(ConflictError, match="If-Match"):
        await store.pools.delete(pool.id, only_if)
    assert (await pool.campaign("a")).budget == 5


async def test_a_campaign_that_is_due_to_be_removed_does_not_exist(create):
    pool = await create(
        flat({"a": {"budget": 5, "ends_at": START + DAY}, "b": {"budget": 5}}, 9) | {"keep_ended_days": 1}
    )
    await pool.decide(at=START + 3 * DAY, rewards={"b": 1})
    put = patching.put_campaign("a", CampaignPut(budget=1))
    assert (await pool.store.editor.edit(pool.id, put, Preconditions.read(if_none_match=["*"]), "a")).created == ["a"]


def test_a_generated_client_is_given_no_condition_to_send(service):
    operations = [each for path in service.http.get("/openapi.json").json()["paths"].values() for each in path.values()]
    parameters = [each for operation in operations for each in operation.get("parameters", ())]
    headers = [each["schema"] for each in parameters if each["name"].startswith("if-")]
    assert headers and all(each["type"] == "string" and "default" not in each for each in headers)
