"""Runs each page's `sh` and `python` examples in order. Blocks marked `shell` are the ones that cannot be run here."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from tests.support.manual import regenerated
from tests.support.servers import ENVIRONMENT, Service, free_port, run, tool

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
STRICT = 'set -euo pipefail; curl() { command curl --silent --show-error --fail-with-body "$@"; }\n'


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", PAGES[page].read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
@pytest.mark.slow
def test_the_examples_run(page, tmp_path):
    tool("curl")
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("typescript"))
    has_demo = "demo" in str(examples(page))
    with Service(tmp_path, "--deadline", 20, *["--demo"] * has_demo) as service:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        variables = {"PATH": path, "FAIRPACE_URL": service.url, "FAIRPACE_DATA_DIR": str(service.data_dir)}
        if has_demo:
            printed_curl = next(line for line in service.output().splitlines() if line.strip().startswith("curl"))
            assert '"campaign":"books"' in run("bash", "-c", STRICT + printed_curl)
        for language, code in examples(page):
            code = code.replace("http://127.0.0.1:8000", service.url).replace(".venv/bin/", "")
            code = code.replace("8123", str(free_port()))
            command = ("bash", "-c", STRICT + code) if language == "sh" else (sys.executable, "-c", code)
            run(*command, cwd=tmp_path, env=ENVIRONMENT | variables)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text()):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor


@pytest.mark.parametrize("page", PAGES)
def test_generated_tables_are_up_to_date(page):
    text = PAGES[page].read_text()
    assert regenerated(text) == text, "run `make docs`"


def test_every_alert_has_advice():
    names = re.findall(r"alert: Fairpace(\w+)", (ROOT / "deploy/prometheus/alerts.yml").read_text())
    assert len(names) > 10 and not [name for name in names if f"`{name}`" not in PAGES["monitoring.md"].read_text()]


def test_the_manual_stays_short():
    assert sum(len(path.read_text().split()) for path in PAGES.values()) < 19_000
