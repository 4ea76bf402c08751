import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from tests.support.pools import counted, unpaced
from tests.support.servers import LONGEST_ANSWER, Service, run, tool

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
        options = ["--seed", 1, "--max-examples", 40, "--request-timeout", LONGEST_ANSWER]
        run(schemathesis, "run", f"{service.url}/openapi.json", *checks, *options, cwd=tmp_path)
        assert "Traceback" not in service.output()


USE_OF_GENERATED_CLIENT = """
import sys
from generated import Client, models
from generated.api.decisions import allocate
from generated.api.pools import create_pool, get_pool

client, pool_id = Client(sys.argv[1], raise_on_unexpected_status=True), sys.argv[2]
pool = models.Pool(
    horizon=models.Horizon(requests=10),
    campaigns=[models.Campaign(id="shoes", budget=5, pacing=models.CampaignPacing.ASAP)],
    regularizer=models.MaxMinFairness(kind="max_min_fairness", weight=0.1),
)
created = create_pool.sync_detailed(pool_id, client=client, body=pool)
decision = allocate.sync(pool_id, client=client, body=models.Request.from_dict({"rewards": {"shoes": 1}}))
state = get_pool.sync(pool_id, client=client)
print(int(created.status_code), decision.campaign, state.campaigns[0].spent, state.regularizer.kind, state.policy.kind)
"""


@pytest.mark.slow
def test_a_generated_python_client_has_every_route_and_can_create_a_pool(service, tmp_path, pool_id):
    (tmp_path / "config.yml").write_text("post_hooks: []")  # which only format the code
    options = ["--meta", "none", "--output-path", "generated", "--config", "config.yml", "--fail-on-warning"]
    run(tool("openapi-python-client"), "generate", "--url", f"{service.url}/openapi.json", *options, cwd=tmp_path)
    operations = sum(map(len, service.http.get("/openapi.json").json()["paths"].values()))
    assert len(list(tmp_path.glob("generated/api/*/[!_]*.py"))) == operations
    printed = run(sys.executable, "-c", USE_OF_GENERATED_CLIENT, service.url, pool_id, cwd=tmp_path)
    assert printed.split() == ["201", "shoes", "1.0", "max_min_fairness", "adaptive"]


@pytest.mark.skipif(not os.environ.get("CI"), reason="installs packages, so only in CI")
@pytest.mark.slow
def test_a_generated_typescript_client_can_allocate(service, tmp_path):
    npm, folder = tool("npm"), tmp_path / "examples/typescript"
    shutil.copytree(ROOT / "examples/typescript", folder, ignore=shutil.ignore_patterns("node_modules"))
    shutil.copytree(ROOT / "openapi", tmp_path / "openapi")
    service.create("typescript", unpaced(shoes=5, books=5))
    run(npm, "install", "--no-audit", "--no-fund", cwd=folder)
    assert run(npm, "start", "--", service.url, "typescript", cwd=folder).splitlines()[-1] == "books wins request 1"
