import json
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from tests.support.businesses import create_marketplace, create_publisher
from tests.support.pools import unpaced
from tests.support.servers import RedisServer, Service, free_port, run, tool, wait_until

DEPLOY = Path(__file__).parents[2] / "deploy"
KEY = "admin-key-0123456789"


def panels():
    return json.loads((DEPLOY / "grafana/dashboards/fairpace.json").read_text())["panels"]


def test_stat_panels_ask_only_for_the_present():
    """Over a range, Grafana shows the last value of a series that has vanished."""
    targets = [target for panel in panels() if panel["type"] == "stat" for target in panel["targets"]]
    assert targets and all(target["instant"] and not target["range"] for target in targets)


@pytest.mark.slow
def test_promtool_passes_the_configuration_the_rules_and_the_metrics(service, pool_id):
    promtool = tool("promtool")
    service.create(pool_id, unpaced(**{'odd "name" \\': 5}))
    create_publisher(service, f"{pool_id}-paper")
    create_marketplace(service, f"{pool_id}-shop")
    run(promtool, "check", "config", "--syntax-only", DEPLOY / "prometheus/prometheus.yml")
    assert "SUCCESS" in run(promtool, "test", "rules", Path(__file__).with_name("alerts_test.yml"))
    run(promtool, "check", "metrics", input=service.http.get("/metrics").text)


def start_prometheus(stack, folder, replicas):
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"]["scrape_interval"] = "1s"
    config["scrape_configs"][0]["authorization"]["credentials_file"] = "key"
    config["scrape_configs"][0]["static_configs"][0]["targets"] = [f"127.0.0.1:{each.port}" for each in replicas]
    (folder / "prometheus.yml").write_text(yaml.dump(config))
    (folder / "key").write_text(KEY)
    shutil.copy(DEPLOY / "prometheus/alerts.yml", folder)
    address = f"127.0.0.1:{free_port()}"
    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=series", f"--web.listen-address={address}"]
    process = stack.enter_context(subprocess.Popen([tool("prometheus"), *flags], cwd=folder, stderr=subprocess.DEVNULL))
    stack.callback(process.kill)
    return f"http://{address}/api/v1/query"


@pytest.mark.slow
def test_grafanas_queries_count_spend_once_and_show_an_outage(tmp_path):
    tool("prometheus")
    with ExitStack() as stack:
        store = stack.enter_context(RedisServer(tmp_path))
        replicas = [
            stack.enter_context(Service(tmp_path, "--redis-url", store.url, "--admin-keys", KEY)) for _ in range(2)
        ]
        for replica in replicas:
            replica.http.headers["Authorization"] = f"Bearer {KEY}"
        path = replicas[0].create("news", unpaced(a=5, b=7))
        api = start_prometheus(stack, tmp_path, replicas)

        def values(query, senders=replicas):
            for replica in senders:
                replica.http.post(f"{path}/allocate", json={"rewards": {"a": 1, "b": 1}})
            expression = query.replace("$pool", "news").replace("$__rate_interval", "1m")
            reply = httpx.get(api, params={"query": expression})
            return reply.is_success and [
                each["value"][1] for each in reply.json()["data"]["result"] if each["value"][1] != "NaN"
            ]

        queries = {panel["title"]: [target["expr"] for target in panel["targets"]] for panel in panels()}
        wait_until(lambda: values("count(sum by (instance) (fairpace_campaign_spent) == 12)") == ["2"], 60)
        judged = replicas[0].create("judged", unpaced(a=100, b=100))  # only so many requests give a scorecard
        replicas[0].http.post(f"{judged}/allocate/batch", json={"requests": [{"rewards": {"a": 2, "b": 1}}] * 400})
        replicas[0].http.get(f"{judged}/scorecard").raise_for_status()
        for query in (query for each in queries.values() for query in each):
            if any(figure in query for figure in ("share_of_best", "gain_over_greedy", "fairness_cost")):
                query = query.replace("$pool", "judged")
            wait_until(lambda query=query: values(query))
        assert values(queries["Spent"][0]) == ["12"]

        stats = [panel["title"] for panel in panels() if panel["type"] == "stat"]

        def shown():
            return {title: found for title in stats if (found := values(queries[title][0], ()))}

        store.kill()
        wait_until(lambda: shown() == {"Replicas with a store": ["0"]})
        for replica in replicas:
            replica.stop()
        wait_until(lambda: values("sum(up)", ()) == ["0"])
        assert shown() == {"Replicas with a store": ["0"]}
