"""Real servers on loopback: the service, and Redis or Valkey in each topology."""

import importlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import pytest
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from fairpace.store.server.embedded import server_binary

LONGEST_ANSWER = 60  # seconds that a forecast or a scorecard may take, since on a busy machine they give way
FAIRPACE = str(Path(sys.executable).with_name("fairpace"))
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("FAIRPACE_")}

_handed_out = set()


def server_program():
    """CI also sets that variable to Debian's redis-server."""
    return os.environ.get("TEST_REDIS_SERVER") or str(server_binary())


def free_port():
    """Below the ephemeral range, so that no client's socket takes it while its server is down."""
    while True:
        port = 12_000 + int.from_bytes(os.urandom(2)) % 20_000
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            if port not in _handed_out:
                _handed_out.add(port)
                return port


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError, redis.RedisError, httpx.TransportError):
            if result := condition():
                return result
        time.sleep(0.05)
    raise TimeoutError(f"still false after {seconds} s: {condition}")


def child_processes(pid, named):
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.NoSuchProcess):  # it has just ended
            if named in " ".join(child.cmdline()):
                found.append(child)
    return found


def fairpace(*arguments, check=True, env=None, **options):
    """Run a command to its end."""
    command = [FAIRPACE, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, env=ENVIRONMENT | (env or {}), timeout=300, **options
    )
    assert not check or done.returncode == 0, done.stderr
    return done


def has_jemalloc(client):
    """Whether the local server behind this client has loaded it as a library."""
    return "libjemalloc" in Path(f"/proc/{client.info('server')['process_id']}/maps").read_text()


class Service:
    def __init__(self, folder, *flags, env=None):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.data_dir = Path(folder) / "data"
        self.http = httpx.Client(base_url=self.url, timeout=LONGEST_ANSWER)
        self._log = Path(folder) / f"service-{self.port}.log"
        self._command = [
            FAIRPACE,
            "serve",
            "--port",
            self.port,
            "--data-dir",
            self.data_dir,
            "--drain-seconds",
            0,
            *flags,
        ]
        self._environment = ENVIRONMENT | (env or {})

    def start(self, probe="/readyz"):
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                list(map(str, self._command)), stdout=log, stderr=log, env=self._environment
            )
        wait_until(lambda: self.process.poll() is not None or self.http.get(probe).status_code == 200)
        assert self.process.poll() is None, self.output()
        return self

    def stop(self):
        self.http.close()
        self.process.terminate()
        try:
            self.process.wait(20)
        finally:
            self.process.kill()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def output(self):
        return self._log.read_text()

    def log_entries(self):
        return [json.loads(line) for line in self.output().splitlines() if line.startswith("{")]

    def children(self, named):
        return child_processes(self.process.pid, named)

    def create(self, pool_id, settings):
        response = self.http.put(f"/v1/pools/{pool_id}", json=settings)
        assert response.status_code == 201, response.text
        return f"/v1/pools/{pool_id}"


class RedisServer:
    def __init__(self, folder, *config, sentinel=False, port_directive="port", **client_options):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}"
        self.folder = Path(folder) / str(self.port)
        self.folder.mkdir()
        durable = () if sentinel else ("appendonly yes", "appendfsync always", 'save ""', "repl-diskless-sync-delay 0")
        lines = ("port 0", f"{port_directive} {self.port}", "bind 127.0.0.1", "logfile log", *durable, *config)
        (self.folder / "server.conf").write_text("\n".join(lines) + "\n")
        self._command = [server_program(), "server.conf", *(["--sentinel"] if sentinel else [])]
        options = {"decode_responses": True, "socket_timeout": 5, "retry": Retry(NoBackoff(), 0), "protocol": 2}
        self.client = redis.Redis("127.0.0.1", self.port, **options, **client_options)

    def start(self):
        self.process = subprocess.Popen(self._command, cwd=self.folder, stdout=subprocess.DEVNULL)
        wait_until(self.client.ping)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.client.close()
        self.kill()


def tool(name):
    """The path of a program in this environment or on PATH. Without it the test is skipped, except in CI."""
    path = shutil.which(
        name, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}{os.pathsep}/usr/sbin"
    )
    return path or _lacks(name)


def library(name):
    """As `tool`, for a module. Call either within a test or a fixture, so that every file can always be imported."""
    try:
        return importlib.import_module(name)
    except ImportError:
        return _lacks(name)


def _lacks(name):
    (pytest.fail if os.environ.get("TEST_REQUIRE_TOOLS") else pytest.skip)(f"needs {name}")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-3000:]
    return done.stdout
