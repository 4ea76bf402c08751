"""Runs a command, then waits for replicas on the same connection, which is all that WAIT covers."""

import asyncio
from typing import Any

from redis.asyncio.cluster import PipelineCommand
from redis.exceptions import AskError, NoScriptError, TryAgainError

from fairpace.model.errors import UnavailableError
from fairpace.store.server.cluster import Cluster
from fairpace.store.server.topology import Client


async def run_replicated(client: Client, key: bytes, command: tuple[Any, ...], replicas: int, seconds: float) -> Any:
    wait = ("WAIT", replicas, max(int(seconds * 1000), 1))
    if isinstance(client, Cluster):
        reply, confirmed = await _on_shard(client, key, command, wait)
    else:
        pipeline = client.pipeline(transaction=False)
        pipeline.execute_command(*command)
        pipeline.execute_command(*wait)
        reply, confirmed = await pipeline.execute(raise_on_error=False)
    for result in (reply, confirmed):
        if isinstance(result, Exception):
            raise result
    if confirmed < replicas:
        raise UnavailableError(f"{confirmed} of {replicas} replicas confirmed the write", code="not_replicated")
    return reply


async def _on_shard(cluster: Cluster, key: bytes, *commands: tuple[Any, ...]) -> list[Any]:
    """A Cluster pipeline would follow a redirect with the script alone, and leave WAIT on the wrong node."""
    while True:
        await cluster.initialize()
        node = cluster.get_node_from_key(key)  # type: ignore[arg-type]
        assert node is not None
        pipeline = [PipelineCommand(position, *command) for position, command in enumerate(commands)]
        has_failed = True
        try:
            has_failed = await node.execute_pipeline(pipeline)
        finally:
            if has_failed and not isinstance(pipeline[0].result, NoScriptError):
                cluster.relearn_layout(node.name)
        if not isinstance(pipeline[0].result, AskError | TryAgainError):
            return [command.result for command in pipeline]
        await asyncio.sleep(0.02)
