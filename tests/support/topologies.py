"""Deployments of Redis that people run. Each is a context manager whose value has a `url`."""

import re
import subprocess
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest
import trustme
from redis.crc import key_slot

from tests.support.servers import RedisServer, free_port, server_program, wait_until

PASSWORD = "s3cret/with@odd:marks"
ENCODED_PASSWORD = "s3cret%2Fwith%40odd%3Amarks"


def documented_acls():
    """By user, the rules that the manual gives, so that the tests prove them enough."""
    pages = (page.read_text() for page in sorted(Path(__file__).parents[2].glob("docs/*.md")))
    lines = (line for page in pages for line in re.findall(r"^user \S+ on .*", page, re.MULTILINE))
    return {line.split()[1]: line.replace("PASSWORD", PASSWORD) for line in lines}


def documented_acl():
    return documented_acls()["fairpace"]


@contextmanager
def standalone(folder, *config):
    with RedisServer(folder, *config) as server:
        yield server


@contextmanager
def with_acl(folder):
    with RedisServer(folder, documented_acl(), "requirepass root", password="root") as server:
        yield SimpleNamespace(url=f"redis://fairpace:{ENCODED_PASSWORD}@127.0.0.1:{server.port}/2", port=server.port)


@cache
def _speaks_tls():
    """With no certificate the server stops either way, but says why."""
    command = [server_program(), "--bind", "127.0.0.1", "--port", "0", "--tls-port", str(free_port())]
    return "tls-cert-file" in subprocess.run(command, capture_output=True, text=True, timeout=10).stdout


def tls_files(folder, host="127.0.0.1", **dates):
    """Server configuration, options for a client, and the query of a URL."""
    if not _speaks_tls():
        pytest.skip("this server was built without TLS; set TEST_REDIS_SERVER to one that has it")
    authority, ca, cert = trustme.CA(), folder / "ca.pem", folder / "cert.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert(host, **dates).private_key_and_cert_chain_pem.write_to_path(cert)
    config = (f"tls-cert-file {cert}", f"tls-key-file {cert}", f"tls-ca-cert-file {ca}", "tls-replication yes")
    client = {"ssl_ca_certs": str(ca), "ssl_certfile": str(cert), "ssl_keyfile": str(cert)}
    query = "?" + "&".join(f"{name}={value}" for name, value in client.items())
    checking = {} if host == "127.0.0.1" and not dates else {"ssl_cert_reqs": "none", "ssl_check_hostname": False}
    return config, client | checking | {"ssl": True, "port_directive": "tls-port"}, query


@contextmanager
def with_tls(folder):
    config, options, query = tls_files(folder)
    with RedisServer(folder, *config, **options) as server:
        yield SimpleNamespace(url=f"rediss://127.0.0.1:{server.port}{query}")


@contextmanager
def sentinel(folder, replicas=1, secure=False, sentinels=1):
    tls, options, query = tls_files(folder) if secure else ((), {}, "")
    config = (*tls, documented_acl())
    with ExitStack() as stack:
        primary = stack.enter_context(RedisServer(folder, *config, **options))
        following = f"replicaof 127.0.0.1 {primary.port}"
        followers = [stack.enter_context(RedisServer(folder, *config, following, **options)) for _ in range(replicas)]
        wait_until(lambda: all(each.client.info()["master_link_status"] == "up" for each in followers))
        watch = (
            f"sentinel monitor main 127.0.0.1 {primary.port} 1",
            "sentinel down-after-milliseconds main 1000",
            "sentinel failover-timeout main 3000",
            documented_acls()["fairpace-watcher"],
        )
        watchers = [
            stack.enter_context(RedisServer(folder, *tls, *watch, sentinel=True, **options)) for _ in range(sentinels)
        ]

        def knows_all(watcher):
            links = [each["master-link-status"] for each in watcher.client.sentinel_slaves("main")]
            return links == ["ok"] * replicas and len(watcher.client.sentinel_sentinels("main")) == sentinels - 1

        wait_until(lambda: all(map(knows_all, watchers)))
        hosts = f"127.0.0.1:{free_port()},127.0.0.1:{watchers[0].port}"  # the first sentinel is down
        query = f"{query}{'&' if query else '?'}sentinel_username=fairpace-watcher&sentinel_password={ENCODED_PASSWORD}"
        url = f"redis{'s' * secure}+sentinel://fairpace:{ENCODED_PASSWORD}@{hosts}/main{query}"
        yield SimpleNamespace(url=url, primary=primary, replicas=followers, sentinels=watchers)


class Cluster:
    def __init__(self, primaries, url):
        self.primaries = primaries
        self.url = url

    def owner(self, pool_id):
        return self.primaries[key_slot(pool_id.encode()) * len(self.primaries) // 16384]

    def migrate(self, pool_id, source, target):
        """Move a pool's slot one key at a time, which leaves the pool split for as long as possible."""
        slot, source_id, target_id = key_slot(pool_id.encode()), _node_id(source), _node_id(target)
        target.client.execute_command("CLUSTER", "SETSLOT", slot, "IMPORTING", source_id)
        source.client.execute_command("CLUSTER", "SETSLOT", slot, "MIGRATING", target_id)
        while keys := source.client.execute_command("CLUSTER", "GETKEYSINSLOT", slot, 1):
            source.client.migrate("127.0.0.1", target.port, keys, 0, 5000)
        for node in (target, source):
            node.client.execute_command("CLUSTER", "SETSLOT", slot, "NODE", target_id)


@contextmanager
def one_node_cluster(folder, *config, **options):
    """Quicker to start, for what does not depend on having several shards."""
    with RedisServer(folder, "cluster-enabled yes", f"cluster-port {free_port()}", *config, **options) as node:
        node.client.execute_command("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
        wait_until(lambda: _is_settled(node, 1))
        yield node


def _node_id(node):
    return node.client.execute_command("CLUSTER", "MYID")


@contextmanager
def cluster(folder, *more, replicas=0, secure=False, shares=None):
    """`shares` gives each primary's first and last slot. By default they are even, as `Cluster.owner` assumes."""
    tls, options, query = tls_files(folder) if secure else ((), {}, "")
    config = ("cluster-enabled yes", "cluster-node-timeout 1500", documented_acl(), *tls, *["tls-cluster yes"] * secure)
    with ExitStack() as stack:
        config += more
        buses = [free_port() for _ in range(3 * (1 + replicas))]
        nodes = [stack.enter_context(RedisServer(folder, *config, f"cluster-port {bus}", **options)) for bus in buses]
        for index, node in enumerate(nodes[:3]):
            first, last = shares[index] if shares else (-(-index * 16384 // 3), -(-(index + 1) * 16384 // 3) - 1)
            node.client.execute_command("CLUSTER", "ADDSLOTSRANGE", first, last)
            node.client.execute_command("CLUSTER", "SET-CONFIG-EPOCH", index + 1)
        for node in nodes:
            for other, bus in zip(nodes, buses, strict=True):
                node.client.execute_command("CLUSTER", "MEET", "127.0.0.1", other.port, bus)
        wait_until(lambda: all(_is_settled(node, len(nodes)) for node in nodes))
        for index, node in enumerate(nodes[3:]):
            node.client.execute_command("CLUSTER", "REPLICATE", _node_id(nodes[index % 3]))
        wait_until(lambda: all(node.client.info().get("master_link_status") == "up" for node in nodes[3:]))
        wait_until(lambda: all(_layout(node).count("slave") == 3 * replicas for node in nodes))
        yield Cluster(nodes[:3], f"redis{'s' * secure}://fairpace:{ENCODED_PASSWORD}@127.0.0.1:{nodes[0].port}{query}")


def _layout(node):
    return node.client.execute_command("CLUSTER", "NODES")


def _is_settled(node, size):
    is_up = "cluster_state:ok" in node.client.execute_command("CLUSTER", "INFO")
    return is_up and len(_layout(node).splitlines()) == size and "handshake" not in _layout(node)
