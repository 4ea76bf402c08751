import json
import os
import shutil
from pathlib import Path

import pytest

from tests.support.pools import counted, unpaced
from tests.support.servers import Service, run, tool

ROOT = Path(__file__).parents[2]


def test_the_committed_document_is_the_apps(service):
    assert json.loads((ROOT / "openapi/openapi.json").read_text()) == service.http.get("/openapi.json").json(), (
        "run make openapi"
    )


@pytest.mark.slow
def test_schemathesis_finds_no_error_and_no_departure(tmp_path):
    schemathesis = tool("schemathesis")
    # Rules across fields, such as "rewards or options", refuse bodies that the schema alone allows.
    checks = ["--checks", "all", "--exclude-checks", "positive_data_acceptance,ignored_auth"]
    # A list that is too long may be refused for its size before it is read.
    (tmp_path / "schemathesis.toml").write_text('[checks.negative_data_rejection]\nexpected-statuses = ["4xx", "5xx"]')
    with Service(tmp_path, "--deadline", 20) as service:
        service.create("news", counted(shoes=500, books=500))
        run(
            schemathesis, "run", f"{service.url}/openapi.json", *checks, "--seed", 1, "--max-examples", 40, cwd=tmp_path
        )
        assert "Traceback" not in service.output()


@pytest.mark.skipif(not os.environ.get("CI"), reason="installs packages, so only in CI")
@pytest.mark.slow
def test_a_generated_typescript_client_can_allocate(service, tmp_path):
    npm, folder = tool("npm"), tmp_path / "examples/typescript"
    shutil.copytree(ROOT / "examples/typescript", folder, ignore=shutil.ignore_patterns("node_modules"))
    shutil.copytree(ROOT / "openapi", tmp_path / "openapi")
    service.create("typescript", unpaced(shoes=5, books=5))
    run(npm, "install", "--no-audit", "--no-fund", cwd=folder)
    assert run(npm, "start", "--", service.url, "typescript", cwd=folder).splitlines()[-1] == "books wins request 1"
