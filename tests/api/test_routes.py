from urllib.parse import quote

import pytest

from tests.support.pools import counted, new_id, unpaced


@pytest.fixture
def service(either_path):
    return either_path


def test_the_same_body_again_is_200_and_another_is_409(service, pool_id):
    path, settings = service.create(pool_id, unpaced(a=5)), unpaced(a=5)
    assert service.http.post(f"{path}/allocate", json={"rewards": {"a": 0.5}}).json() == {
        "campaign": "a",
        "reward": 0.5,
        "cost": 1,
        "sequence": 1,
    }
    assert service.http.put(path, json=settings | {"policy": {"kind": "adaptive"}}).status_code == 200
    service.http.patch(f"{path}/campaigns/a", json={"budget": 9})
    again = service.http.put(path, json=settings)
    assert (again.status_code, again.json()["campaigns"][0]["budget"], again.json()["spent"]) == (200, 9, 1)
    assert service.http.put(path, json=unpaced(a=6)).json()["code"] == "pool_exists"
    assert service.http.put(path, json=settings | {"policy": {"kind": "fixed_step"}}).status_code == 422


def test_campaign_routes_take_any_id_and_honour_if_match(service, pool_id):
    path, name = service.create(pool_id, counted()), 'café/{x} "50%" <b>'
    url = f"{path}/campaigns/{quote(name, safe='')}"
    added = service.http.put(url, json={"budget": 3, "paused": True})
    assert (added.status_code, added.json()["id"], added.json()["status"]) == (201, name, "paused")
    replaced = service.http.put(url, json={"budget": 4}, headers={"If-Match": added.headers["ETag"]})
    assert (replaced.status_code, replaced.json()["paused"]) == (200, False)
    for target in (url, path):
        assert service.http.delete(target, headers={"If-Match": added.headers["ETag"]}).status_code == 412
    assert service.http.get(path).headers["ETag"] == replaced.headers["ETag"]
    assert service.http.delete(url).status_code == 204
    assert service.http.patch(url, json={}).json()["code"] == "campaign_not_found"


def test_pools_are_listed_in_pages(service):
    prefix = "zz" + new_id()
    for index in range(5):
        service.create(f"{prefix}-{index}", counted())
    first = service.http.get("/v1/pools", params={"after": prefix, "limit": 3}).json()
    second = service.http.get("/v1/pools", params={"after": first["next"], "limit": 3}).json()
    assert [each["id"][-1] for each in first["pools"] + second["pools"]] == list("01234")
    assert second["next"] is None


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ('{"rewards": {"a": NaN}}', "rewards.a"),
        ('{"rewards": {"a": Infinity}}', "rewards.a"),
        ('{"rewards": {"a": 1e400}}', "rewards.a"),
        ('{"rewards": {"a": 1e13}}', "rewards.a"),
        ('{"rewards": [1, -1]}', "rewards[1]"),
        ('{"rewards": {"a": true}}', "rewards.a"),
        ('{"rewards": {"a": "1"}}', "rewards.a"),
        ('{"rewards": [1]}', "rewards: has 1 entries"),
        ('{"rewards": [1, 1], "costs": [1]}', "costs"),
        ('{"rewards": [1, 1], "costs": {"a": 1}}', "costs"),
        ('{"rewards": {"a": 1}, "costs": {"a": 1e-9}}', "costs.a: would round to zero"),
        ('{"reward": {"a": 1}}', "reward: unknown field"),
        ('{"rewards": {}, "options": []}', "options"),
        ('{"options": [{"id": "x", "reward": 1}, {"id": "x", "reward": 1}]}', "options[1].id"),
        ('{"rewards": {}, "request_id": ""}', "request_id"),
        ('{"rewards": {}, "at": "2027-01-01T00:00:00Z"}', "at"),
        ('{"rewards": {"\\ud800": 1}}', "Invalid JSON"),
        ('{"rewards": ', "Invalid JSON"),
        ("", "Invalid JSON"),
        ("{}", "rewards"),
        ("[]", "body"),
    ],
)
def test_a_bad_request_names_its_field_and_changes_nothing(service, pool_id, content, named):
    path = service.create(pool_id, counted())
    response = service.http.post(f"{path}/allocate", content=content)
    assert response.status_code in (400, 422)
    assert response.headers["content-type"] == "application/problem+json"
    assert named in response.json()["detail"]
    assert service.http.get(path).json()["requests"] == 0


DATED = {"starts_at": "2027-03-01T00:00:00Z", "ends_at": "2027-11-01T00:00:00Z", "timezone": "Europe/Berlin"}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"campaigns": [{"id": "a", "budget": 1}, {"id": "a", "budget": 1}]}, "campaigns[1].id: duplicate"),
        ({"campaigns": [{"id": "a", "budget": 1e10}]}, "campaigns[0].budget"),
        ({"campaigns": [{"id": "a", "budget": False}]}, "campaigns[0].budget"),
        ({"campaigns": [{"id": "a\n", "budget": 1}]}, "campaigns[0].id"),
        ({"campaigns": [{"id": "a", "budget": 1, "shared_budget": "s"}]}, "campaigns[0].shared_budget"),
        ({"campaigns": [{"id": "a", "budget": 1, "daily_cap": 1}]}, "campaigns[0].daily_cap"),
        ({"horizon": {"requests": 0}}, "horizon.requests"),
        ({"horizon": {"requests": True}}, "horizon.requests"),
        ({"horizon": {}}, "horizon.requests"),
        ({"horizon": DATED | {"ends_at": "2027-02-01T00:00:00Z"}}, "horizon.ends_at"),
        ({"horizon": DATED | {"ends_at": "2027-10-31T02:30:00"}}, "horizon.ends_at: 2027-10-31 02:30:00 is ambiguous"),
        ({"horizon": DATED | {"ends_at": "2027-03-28T02:30:00"}}, "does not exist in Europe/Berlin"),
        ({"horizon": DATED | {"timezone": "../etc"}}, "horizon.timezone"),
        ({"horizon": DATED | {"traffic": [1] * 25}}, "horizon.traffic"),
        ({"horizon": DATED, "policy": {"kind": "fixed_step"}}, "policy: fixed_step needs"),
        ({"regularizer": {"kind": "fair"}}, "regularizer: must be an object whose kind is one of"),
        ({"regularizer": {"kind": "load_balance", "wieght": 1}}, "regularizer.wieght"),
        ({"regularizer": {"kind": "above_target", "targets": {"z": {"amount": 1, "reward": 1}}}}, "targets.z"),
        ({"regularizer": {"kind": "above_target", "targets": {"a": {"amount": 501, "reward": 1}}}}, "targets.a.amount"),
        ({"policy": {"kind": "fixed_step", "initial_prices": {"a": -1}}}, "policy.initial_prices.a"),
        ({"policy": {"kind": "adaptive", "step_size": 1}}, "policy.step_size"),
    ],
)
def test_bad_settings_name_their_field_and_create_nothing(service, pool_id, change, named):
    response = service.http.put(f"/v1/pools/{pool_id}", json=counted() | change)
    assert (response.status_code, named in response.json()["detail"]) == (422, True), response.text
    assert service.http.get(f"/v1/pools/{pool_id}").status_code == 404


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("POST", "/v1/pools/missing/allocate", 404),
        ("POST", "/v1/pools/a%7Db/allocate", 422),
        ("GET", "/v1/pools/%7Bx%7D", 422),
        ("GET", "/v1/pools/x/allocate", 405),
        ("GET", "/v1/pools?limit=0", 422),
        ("GET", "/v1/pools/x/campaigns/a%0A", 422),
        ("GET", "/nowhere", 404),
    ],
)
def test_every_error_is_a_problem_document(service, method, path, status):
    response = service.http.request(method, path, json={"rewards": {}})
    assert (response.status_code, response.json()["status"]) == (status, status)
    assert response.headers["content-type"] == "application/problem+json"


def test_an_offset_with_seconds_is_stored_as_the_same_instant(service, pool_id):
    path = service.create(pool_id, counted() | {"horizon": DATED | {"starts_at": "2027-03-01T01:00:30+01:00:30"}})
    assert service.http.get(path).json()["horizon"]["starts_at"] == "2027-03-01T00:00:00Z"


def test_many_campaigns_are_edited_and_read_through_their_own_routes(service, pool_id):
    path = service.create(pool_id, counted(a=1) | {"shared_budgets": [{"id": "s", "budget": 5}]})
    edited = service.http.post(f"{path}/campaigns", json={"merge": {"b": {"budget": 2}, "c": {"budget": 3}}})
    assert edited.json() == {"created": ["b", "c"], "changed": [], "deleted": [], "etag": edited.headers["etag"]}
    page = service.http.get(f"{path}/campaigns", params={"after": "a", "limit": 1}).json()
    assert ([each["id"] for each in page["campaigns"]], page["next"]) == (["b"], "b")
    assert service.http.get(f"{path}/shared_budgets").json()["shared_budgets"][0]["id"] == "s"
    assert service.http.get(f"{path}/campaigns?status=sleepy").json()["errors"][0]["field"] == "status"
    brief, whole = service.http.get(f"{path}?campaigns=false").json(), service.http.get(path).json()
    assert (brief, whole["campaign_count"]) == (whole | {"campaigns": []}, 3)

    def edit(name, etag):
        return service.http.patch(f"{path}/campaigns/{name}", json={"budget": 9}, headers={"If-Match": etag})

    b, c = (each["etag"] for each in whole["campaigns"][1:])
    tries = [("b", whole["etag"]), ("c", whole["etag"]), ("c", b), ("c", c), ("c", c)]
    assert [edit(*each).status_code for each in tries] == [200, 412, 412, 200, 412]
