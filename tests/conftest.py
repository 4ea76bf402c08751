from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from fairpace.planner.stores import planning_store
from tests.support.browsers import chromium_page
from tests.support.crowds import create_crowd
from tests.support.pools import Driver, new_id
from tests.support.servers import RedisServer, Service

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def redis_server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis"), "appendfsync no") as server:
        yield server


@pytest.fixture
async def store(redis_server):
    async with planning_store(redis_server.url) as store:
        yield store


@pytest.fixture
def create(store, caplog):
    """Makes a pool from its settings, and returns a Driver."""
    yield partial(Driver.create, store)
    # Decisions go on without plans, so a test might pass all the same.
    assert not [each for each in caplog.get_records("call") if each.message == "a plan failed"]


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service"), "--deadline", 20) as service:
        yield service


@pytest.fixture(scope="session")
def crowd(service):
    """The id of a pool that is too large to be shown whole. Tests leave its campaigns as they are."""
    pool_id = new_id()
    create_crowd(service, pool_id)
    yield pool_id
    service.http.delete(f"/v1/pools/{pool_id}")


@pytest.fixture
def page(request):
    yield from chromium_page(request.config.getoption("--latency"))


@pytest.fixture
def pool_id():
    return new_id()


@pytest.fixture(scope="session")
def public_data():
    folder = Path(__file__).parents[2] / "shared/data"
    if not folder.is_dir():
        pytest.skip("the public data is not beside the checkout")
    return folder


def pytest_addoption(parser):
    parser.addoption(
        "--seed", type=int, default=0, help="Draws other traffic, to see that a statistical bound has a margin."
    )
    parser.addoption("--latency", type=int, default=100, help="Milliseconds that the browser waits for each answer.")


@pytest.fixture(autouse=True)
def other_traffic(request, monkeypatch):
    if shift := request.config.getoption("--seed"):
        seeded = np.random.default_rng
        monkeypatch.setattr(np.random, "default_rng", lambda seed: seeded([shift, *np.ravel(seed)]))
