"""Opens a client for a standalone server, Sentinel or Cluster."""

import asyncio
from contextlib import suppress
from typing import Any

from redis.asyncio import Redis, RedisCluster
from redis.asyncio.cluster import ClusterNode
from redis.asyncio.retry import Retry
from redis.asyncio.sentinel import SentinelConnectionPool
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError, RedisError, SlotNotCoveredError

from fairpace.store.server.address import Address
from fairpace.store.server.sentinels import Sentinels

Client = Redis | RedisCluster

_MOST_CONNECTIONS = 1_024
_MOST_KEYS_TRIED = 20_000  # enough to meet every shard that has more than a few slots


class _Cluster(RedisCluster):
    async def _determine_slot(self, command: str, *args: Any) -> int:
        """FCALL names its keys as EVAL does, but redis-py would ask the server where they are on every call."""
        return await super()._determine_slot("EVAL" if command == "FCALL" else command, *args)


async def open_client(address: Address, timeout: float) -> Client:
    """A Cluster is recognised by asking the first node that answers."""
    common: dict[str, Any] = {
        # redis-py would run a script again after losing its reply, and debit twice.
        "retry": Retry(NoBackoff(), 0),
        # The caller has its own. With this one, redis-py would put each write off until the loop's next turn.
        "socket_timeout": None,
        "socket_connect_timeout": timeout / 2,
        "protocol": 2,
        "max_connections": _MOST_CONNECTIONS,
        **address.tls,
    }
    options: dict[str, Any] = common | address.login
    if address.sentinel_service:
        # A frozen sentinel must leave time to ask the next.
        asking = (
            common | address.sentinel_login | dict.fromkeys(("socket_timeout", "socket_connect_timeout"), timeout / 4)
        )
        return await _behind_sentinels(Sentinels(address.hosts, address.sentinel_service, asking), address, options)
    if address.socket:
        return Redis(unix_socket_path=address.socket, db=address.db, **options)
    for host, port in address.hosts:
        node = Redis(host=host, port=port, db=address.db, **options)
        try:
            if not (await node.info("cluster")).get("cluster_enabled"):
                return node
        except RedisError as error:
            await node.aclose()
            if isinstance(error, AuthenticationError) or (host, port) == address.hosts[-1]:
                raise
        else:
            await node.aclose()
            break
    nodes = [ClusterNode(host, port) for host, port in address.hosts]
    # A Cluster client must see a frozen node time out for itself, or it never looks for the node's successor.
    options["socket_timeout"] = timeout * 0.8
    return _Cluster(startup_nodes=nodes, require_full_coverage=False, **options)


async def _behind_sentinels(sentinels: Sentinels, address: Address, options: dict[str, Any]) -> Redis:
    try:
        await sentinels.start()
    except BaseException:
        await sentinels.close()
        raise
    pool = SentinelConnectionPool(address.sentinel_service, sentinels, db=address.db, **options)  # type: ignore[no-untyped-call]
    sentinels.on_switch = pool.disconnect
    return Redis.from_pool(pool)


def sentinels_of(client: Client) -> Sentinels | None:
    return getattr(getattr(client, "connection_pool", None), "sentinel_manager", None)


def is_cluster(client: Client) -> bool:
    return isinstance(client, RedisCluster)


async def command_on_shard(client: Client, key: bytes, *words: Any) -> Any:
    """For a command that names no key, which a Cluster client would send to every shard."""
    if isinstance(client, RedisCluster):
        return await client.execute_command(*words, target_nodes=client.get_node_from_key(key))  # type: ignore[arg-type]
    return await client.execute_command(*words)  # type: ignore[no-untyped-call]


def shard_of(client: Client, key: bytes) -> str:
    """The address of its primary on a Cluster, if it has one; else ""."""
    with suppress(SlotNotCoveredError):
        if isinstance(client, RedisCluster) and (node := client.get_node_from_key(key)):  # type: ignore[arg-type]
            return node.name
    return ""


async def key_on_each_shard(client: Client) -> dict[str, bytes]:
    """By `shard_of`. The keys do not exist."""
    if isinstance(client, RedisCluster):
        await client.initialize()
    wanted, keys = len(client.get_primaries()) if isinstance(client, RedisCluster) else 1, dict[str, bytes]()
    for key in (b"fairpace:probe:%d" % number for number in range(_MOST_KEYS_TRIED)):
        keys.setdefault(shard_of(client, key), key)
        if len(keys.keys() - {""}) == wanted or not is_cluster(client):
            break
    return dict(sorted(keys.items()))


async def close_client(client: Client) -> None:
    if sentinels := sentinels_of(client):
        await sentinels.close()
    await client.aclose()


async def primaries_info(client: Client) -> list[dict[str, Any]]:
    """Of those that answer, if any does."""
    asking = (command_on_shard(client, key, "INFO") for key in (await key_on_each_shard(client)).values())
    answers: list[Any] = await asyncio.gather(*asking, return_exceptions=True)
    if all(isinstance(each, BaseException) for each in answers):
        raise answers[0]
    return [each for each in answers if isinstance(each, dict)]
