"""Runs a command, then waits for replicas on the same connection, which is all that WAIT covers."""

import asyncio
from typing import Any

from redis.asyncio import RedisCluster
from redis.asyncio.cluster import PipelineCommand
from redis.exceptions import AskError, RedisError, TryAgainError

from fairpace.model.errors import UnavailableError
from fairpace.store.topology import Client


async def run_replicated(client: Client, key: bytes, command: tuple[Any, ...], replicas: int, seconds: float) -> Any:
    wait = ("WAIT", replicas, max(int(seconds * 1000), 1))
    if isinstance(client, RedisCluster):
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


async def _on_shard(cluster: RedisCluster, key: bytes, *commands: tuple[Any, ...]) -> list[Any]:
    """A Cluster pipeline would follow a redirect with the script alone, and leave WAIT on the wrong node."""
    while True:
        await cluster.initialize()
        pipeline = [PipelineCommand(position, *command) for position, command in enumerate(commands)]
        try:
            await cluster.get_node_from_key(key).execute_pipeline(pipeline)  # type: ignore[union-attr,arg-type]
        except (RedisError, OSError):
            await cluster.exists(key)  # a routed command makes the client learn the new layout
            raise
        results = [command.result for command in pipeline]
        if not isinstance(results[0], AskError | TryAgainError):
            return results
        await cluster.exists(key)
        await asyncio.sleep(0.01)
