"""Opens a client for a standalone server, Sentinel or Cluster."""

from typing import Any

from redis.asyncio import Redis, RedisCluster, Sentinel
from redis.asyncio.cluster import ClusterNode
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError, RedisError

from fairpace.store.address import Address

Client = Redis | RedisCluster

_MOST_CONNECTIONS = 1_024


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
        sentinel = Sentinel(address.hosts, sentinel_kwargs=asking, **options)
        primary: Redis = sentinel.master_for(address.sentinel_service, db=address.db)
        return primary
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


def is_cluster(client: Client) -> bool:
    return isinstance(client, RedisCluster)


async def command_on_shard(client: Client, key: bytes, *words: Any) -> None:
    """For a command that names no key, which a Cluster client would send to every shard."""
    if isinstance(client, RedisCluster):
        await client.execute_command(*words, target_nodes=client.get_node_from_key(key))  # type: ignore[arg-type]
    else:
        await client.execute_command(*words)  # type: ignore[no-untyped-call]


async def close_client(client: Client) -> None:
    sentinel = getattr(getattr(client, "connection_pool", None), "sentinel_manager", None)
    for each in (client, *(sentinel.sentinels if sentinel else ())):
        await each.aclose()


async def primaries_info(client: Client) -> list[dict[str, Any]]:
    if isinstance(client, RedisCluster):
        await client.initialize()
        return [await client.info(target_nodes=node) for node in client.get_primaries()]
    return [await client.info()]
