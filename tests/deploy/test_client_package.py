"""The client can be installed alone."""

import os
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support.servers import ENVIRONMENT, Service, run

ROOT = Path(__file__).parents[2]
PROGRAM = """
import fairpace, importlib.util, sys
assert not any(map(importlib.util.find_spec, ("fairpace.engine", "numpy", "redis", "fastapi")))
with fairpace.Client(sys.argv[1]) as client:
    horizon = {"starts_at": "2026-01-01T00:00", "timezone": "Asia/Tokyo"}
    client.create_pool("p", {"horizon": horizon, "campaigns": [{"id": "a", "deal": "competitive"}]})
    print(client.allocate("p", {"a": 1}).campaign, client.get_pool("p").spent, client.get_delivery("p")[0].wins)
"""


def project_in(folder):
    return tomllib.loads((folder / "pyproject.toml").read_text())["project"]


def test_it_agrees_with_the_whole_package():
    client, whole = project_in(ROOT / "client"), project_in(ROOT)
    assert (client["version"], client["requires-python"]) == (whole["version"], whole["requires-python"])
    assert set(client["dependencies"]) < set(whole["dependencies"])


@pytest.mark.skipif(not os.environ.get("CI"), reason="installs packages, so only in CI")
@pytest.mark.slow
@pytest.mark.parametrize("source", ["checkout", "source package"])
def test_it_works_without_the_rest(tmp_path, source):
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    package = ROOT / "client"
    if source == "source package":  # `build` makes one, and then a wheel from it
        run(tmp_path / "venv/bin/pip", "install", "--quiet", "build")
        run(tmp_path / "venv/bin/python", "-m", "build", "--outdir", tmp_path, package)
        [package] = tmp_path.glob("*.whl")
    run(tmp_path / "venv/bin/pip", "install", "--quiet", package)
    environment = {name: value for name, value in ENVIRONMENT.items() if name != "PYTHONPATH"}
    with Service(tmp_path) as service:
        printed = run(tmp_path / "venv/bin/python", "-c", PROGRAM, service.url, cwd=tmp_path, env=environment)
    assert printed.split() == ["a", "1.0", "1"]
