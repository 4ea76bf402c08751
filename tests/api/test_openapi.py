import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.pools import counted, unpaced
from tests.support.servers import Service

ROOT = Path(__file__).parents[2]


def test_the_committed_document_is_the_apps(service):
    assert json.loads((ROOT / "openapi/openapi.json").read_text()) == service.http.get("/openapi.json").json(), (
        "run make openapi"
    )


def test_schemathesis_finds_no_error_and_no_departure(tmp_path):
    pytest.importorskip("schemathesis")
    # Rules across fields, such as "rewards or options", refuse bodies that the schema alone allows.
    checks = ["--checks", "all", "--exclude-checks", "positive_data_acceptance,ignored_auth"]
    with Service(tmp_path, "--deadline", 20) as service:
        service.create("news", counted(shoes=500, books=500))
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{service.url}/openapi.json", *checks]
        run = subprocess.run(
            [*command, "--seed", "1", "--max-examples", "40", "--no-color"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stdout[-6000:]
        assert "Traceback" not in service.output()


@pytest.mark.skipif(not (os.environ.get("CI") and shutil.which("npm")), reason="installs npm packages, so only in CI")
def test_a_generated_typescript_client_can_allocate(service, tmp_path):
    shutil.copytree(
        ROOT / "examples/typescript", tmp_path / "examples/typescript", ignore=shutil.ignore_patterns("node_modules")
    )
    shutil.copytree(ROOT / "openapi", tmp_path / "openapi")
    service.create("typescript", unpaced(shoes=5, books=5))
    script = f"npm install --no-audit --no-fund && npm start -- {service.url} typescript"
    run = subprocess.run(script, shell=True, cwd=tmp_path / "examples/typescript", capture_output=True, text=True)
    assert run.stdout.splitlines()[-1] == "books wins request 1", run.stdout + run.stderr
