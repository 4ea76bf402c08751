"""What can be checked of the image and the manifests without a Docker engine or a cluster."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml

from tests.support.servers import ENVIRONMENT, free_port, run, tool, wait_until

ROOT = Path(__file__).parents[2]
DOCKERFILE = ROOT / "docker/Dockerfile"


def test_the_dockerfile_and_the_compose_file_pass_their_checks():
    assert run(tool("hadolint"), DOCKERFILE) == ""
    assert "ok" in run(
        tool("check-jsonschema"), "--builtin-schema", "vendor.compose-spec", ROOT / "docker/compose.yaml"
    )


def test_every_page_that_a_shipped_file_names_exists():
    files = [path for folder in ("app", "deploy", "docker") for path in (ROOT / folder).rglob("*") if path.is_file()]
    sources = (path.read_text(errors="replace") for path in files if path.suffix != ".pyc")
    pages = {page for source in sources for page in re.findall(r"docs/[\w-]+\.md", source)}
    assert pages and [page for page in pages if not (ROOT / page).exists()] == []


def test_the_manifests_build_and_fit_the_kubernetes_schemas(tmp_path):
    folder = shutil.copytree(ROOT / "deploy/kubernetes", tmp_path / "kubernetes")
    shutil.copy(folder / "secrets.env.example", folder / "secrets.env")
    (tmp_path / "built.yaml").write_text(run(tool("kubectl"), "kustomize", folder))
    run(tool("kubernetes-validate"), "--strict", tmp_path / "built.yaml")
    built = {each["kind"]: each for each in yaml.safe_load_all((tmp_path / "built.yaml").read_text())}
    [container] = built["Deployment"]["spec"]["template"]["spec"]["containers"]
    wanted = [each["valueFrom"]["secretKeyRef"] for each in container["env"] if "valueFrom" in each]
    assert {(each["name"], each["key"]) for each in wanted} == {
        (built["Secret"]["metadata"]["name"], key) for key in built["Secret"]["data"]
    }


@pytest.mark.skipif(not os.environ.get("CI"), reason="installs packages, so only in CI")
@pytest.mark.slow
def test_the_images_own_commands_install_and_start_it_outside_the_checkout(tmp_path):
    text, source, venv = DOCKERFILE.read_text(), tmp_path / "src", tmp_path / "opt"
    source.mkdir()
    for *names, target in (line.split() for line in re.findall(r"^COPY (?!--from)(.*)", text, re.MULTILINE)):
        run("cp", "-r", *(ROOT / name for name in names), source / target)
    install = re.search(r"^RUN python (.*)", text, re.MULTILINE)[1].replace("/opt/fairpace", str(venv))
    run("sh", "-c", f"{sys.executable} {install}", cwd=source)
    shutil.rmtree(source)

    port, key = free_port(), "admin-key-0123456789"
    settings = {"FAIRPACE_PORT": str(port), "FAIRPACE_DATA_DIR": "data", "FAIRPACE_ADMIN_KEYS": key}
    environment = ENVIRONMENT | settings | {"PATH": f"{venv}/bin:{os.environ['PATH']}"}
    health_check, entry_point, arguments = (
        json.loads(each) for each in re.findall(r"(?:CMD|ENTRYPOINT) (\[.*\])", text)
    )
    with subprocess.Popen([*entry_point, *arguments, "--demo"], cwd=tmp_path, env=environment) as service:
        try:
            wait_until(lambda: subprocess.run(health_check, env=environment, capture_output=True).returncode == 0)
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", headers={"Authorization": f"Bearer {key}"}) as http:
                wait_until(
                    lambda: http.post("/v1/pools/demo/allocate", json={"rewards": {"books": 9}}).json().get("campaign")
                )
                assert {
                    http.get(path).status_code for path in ("/", "/static/main.js", "/static/swagger/swagger-ui.css")
                } == {200}
        finally:
            service.terminate()
    assert service.returncode == 0
