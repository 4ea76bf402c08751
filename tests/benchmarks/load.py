"""Load generators: wrk for as much as will go, and one that keeps to a schedule."""

import asyncio
import json
import random
import re
import secrets
import time
from pathlib import Path

import numpy as np
import uvloop

from tests.support.servers import run

_CONNECTIONS = 256


def saturate(port, pool_prefix, campaigns=12, pools=1, batch=0, seconds=3, candidates=7):
    """Decisions a second, over the pools named `pool_prefix` and a number from 1."""
    url, script = f"http://127.0.0.1:{port}/v1/pools/{pool_prefix}", Path(__file__).with_name("load.lua")
    flags = ["-t1", f"-c{4 if batch else 64}", f"-d{seconds}s", "--timeout", "10s", "-s", script]
    report = run("wrk", *flags, url, "--", campaigns, pools, batch, secrets.token_hex(4), candidates)
    assert "Non-2xx" not in report and "Socket errors" not in report, report
    return float(re.search(r"Requests/sec:\s+(\S+)", report)[1]) * (batch or 1)


def at_rate(port, pool_id, rate, seconds=5):
    """p50, p99 and the longest latency in ms, each counted from when its request was due."""
    return 1000 * np.percentile(uvloop.run(_at_rate(port, pool_id, rate, seconds)), [50, 99, 100])


def _message(pool_id):
    rewards = {f"c{j}": round(0.001 + random.random() / 30, 6) for j in random.sample(range(12), 7)}
    body = json.dumps({"request_id": secrets.token_hex(8), "rewards": rewards})
    headers = f"Host: localhost\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    return f"POST /v1/pools/{pool_id}/allocate HTTP/1.1\r\n{headers}\r\n\r\n{body}".encode()


async def _at_rate(port, pool_id, rate, seconds):
    messages, due, latencies = [_message(pool_id) for _ in range(int(rate * seconds))], asyncio.Queue(), []

    async def send(reader, writer):
        while item := await due.get():
            writer.write(item[1])
            head = await reader.readuntil(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 200"), head
            await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
            latencies.append(time.perf_counter() - item[0])
        writer.close()

    senders = [
        asyncio.create_task(send(*await asyncio.open_connection("127.0.0.1", port))) for _ in range(_CONNECTIONS)
    ]
    start = time.perf_counter()
    for index, message in enumerate(messages):
        while start + index / rate > time.perf_counter():
            await asyncio.sleep(0.001)
        due.put_nowait((start + index / rate, message))
    for _ in senders:
        due.put_nowait(None)
    await asyncio.gather(*senders)
    return latencies
