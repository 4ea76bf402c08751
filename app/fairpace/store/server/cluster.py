"""redis-py's Cluster client, made to find a Cluster that has moved, and to name a key on any shard."""

import asyncio
from functools import cache
from typing import Any

from redis.asyncio import RedisCluster
from redis.asyncio.cluster import ClusterNode
from redis.crc import REDIS_CLUSTER_HASH_SLOTS, key_slot

from fairpace.store.server.address import Host
from fairpace.store.server.tasks import stop


class Cluster(RedisCluster):
    def __init__(self, hosts: list[Host], **options: Any) -> None:
        on_connect = options.pop("redis_connect_func", None)  # which this client takes only for its nodes
        super().__init__(startup_nodes=[ClusterNode(*host) for host in hosts], require_full_coverage=False, **options)
        self.connection_kwargs["redis_connect_func"] = on_connect
        self._given = hosts
        self._relearning: asyncio.Task[None] | None = None

    def relearn_layout(self, failed_node: str | None, hints: list[Host] | None = None) -> "asyncio.Task[None]":
        """Asks the nodes that it knows, and then the URL's hosts, whose names may lead to new addresses by now.

        It runs in the background, because a few silent addresses take longer than any caller waits.
        """
        if self._relearning is None or self._relearning.done():
            self._relearning = asyncio.create_task(
                super()._refresh_topology([*(hints or ()), *self._given], failed_node)
            )
            # Nobody may be left to hear of a failure. The next call that fails starts another search.
            self._relearning.add_done_callback(lambda task: task.cancelled() or task.exception())
        return self._relearning

    def key_on_each_shard(self) -> list[bytes]:
        """And one on the slots that no shard has, if there are any. The keys do not exist."""
        owners = self.nodes_manager.slots_cache
        slots = list({nodes[0].name: slot for slot, nodes in owners.items()}.values())
        if len(owners) < REDIS_CLUSTER_HASH_SLOTS:
            slots.append(next(slot for slot in range(REDIS_CLUSTER_HASH_SLOTS) if slot not in owners))
        return [key_in_slot(slot) for slot in slots]

    async def aclose(self) -> None:
        if self._relearning:
            await stop(self._relearning)
        await super().aclose()

    async def _refresh_topology(
        self, additional_startup_nodes_info: list[Host] | None = None, last_failed_node_name: str | None = None
    ) -> None:
        await asyncio.shield(self.relearn_layout(last_failed_node_name, additional_startup_nodes_info))

    async def _determine_slot(self, command: str, *args: Any) -> int:
        """FCALL names its keys as EVAL does, but redis-py would ask the server where they are on every call."""
        return await super()._determine_slot("EVAL" if command == "FCALL" else command, *args)


def key_in_slot(slot: int) -> bytes:
    return _keys_by_slot()[slot]


@cache
def _keys_by_slot() -> dict[int, bytes]:
    """A slot comes from a 16-bit checksum, so a key's last two bytes can lead to any."""
    keys = (b"fairpace:probe:" + ending.to_bytes(2) for ending in range(2**16))
    return {key_slot(key): key for key in keys}
