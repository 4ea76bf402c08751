"""Opens a client for a standalone server, Sentinel or Cluster."""

from contextlib import suppress
from functools import partial
from typing import Any

from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.asyncio.sentinel import SentinelConnectionPool
from redis.backoff import NoBackoff
from redis.exceptions import AuthenticationError, MovedError, RedisError, ResponseError, SlotNotCoveredError

from fairpace.store.server.address import Address
from fairpace.store.server.checks import UnfitStoreError
from fairpace.store.server.cluster import Cluster
from fairpace.store.server.databases import database_options
from fairpace.store.server.refusals import lasting_refusal
from fairpace.store.server.sentinels import Sentinels

Client = Redis | Cluster

_MOST_CONNECTIONS = 1_024
_ANY_KEY = b"fairpace:probe"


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
    options: dict[str, Any] = common | address.login | database_options(address.db)
    if address.sentinel_service:
        # A frozen sentinel must leave time to ask the next.
        asking = (
            common | address.sentinel_login | dict.fromkeys(("socket_timeout", "socket_connect_timeout"), timeout / 4)
        )
        asking["driver_info"] = None  # a sentinel's user need not have the right to CLIENT SETINFO
        return await _behind_sentinels(Sentinels(address.hosts, address.sentinel_service, asking), address, options)
    if address.socket:
        return Redis(unix_socket_path=address.socket, **options)
    for host, port in address.hosts:
        node = Redis(host=host, port=port, **options)
        try:
            if not (await info_of(node, _ANY_KEY, "cluster")).get("cluster_enabled"):
                return node
        except BaseException as error:
            await node.aclose()
            may_be_down = isinstance(error, RedisError) and not isinstance(error, AuthenticationError)
            if not may_be_down or (host, port) == address.hosts[-1]:
                raise
        else:
            await node.aclose()
            break
    # A Cluster client must see a frozen node time out for itself, or it never looks for the node's successor.
    options["socket_timeout"] = timeout * 0.8
    return Cluster(address.hosts, **options)


async def _behind_sentinels(sentinels: Sentinels, address: Address, options: dict[str, Any]) -> Redis:
    try:
        await sentinels.start()
    except BaseException:
        await sentinels.close()
        raise
    pool = SentinelConnectionPool(address.sentinel_service, sentinels, **options)  # type: ignore[no-untyped-call]
    sentinels.on_switch = pool.disconnect
    return Redis.from_pool(pool)


def sentinels_of(client: Client) -> Sentinels | None:
    return getattr(getattr(client, "connection_pool", None), "sentinel_manager", None)


def is_cluster(client: Client) -> bool:
    return isinstance(client, Cluster)


async def command_on_shard(client: Client, key: bytes, *words: Any) -> Any:
    """For a command that names no key, which a Cluster client would send to every shard."""
    if isinstance(client, Cluster):
        return await client.execute_command(*words, target_nodes=client.get_node_from_key(key))  # type: ignore[arg-type]
    return await client.execute_command(*words)  # type: ignore[no-untyped-call]


def shard_of(client: Client, key: bytes) -> str:
    """The address of its primary on a Cluster, if it has one; else ""."""
    with suppress(SlotNotCoveredError):
        if isinstance(client, Cluster) and (node := client.get_node_from_key(key)):  # type: ignore[arg-type]
            return node.name
    return ""


async def key_on_each_shard(client: Client) -> list[bytes]:
    """In the order of `shard_of`. The keys do not exist."""
    if not isinstance(client, Cluster):
        return [_ANY_KEY]
    await client.initialize()
    return sorted(client.key_on_each_shard(), key=partial(shard_of, client))


async def close_client(client: Client) -> None:
    if sentinels := sentinels_of(client):
        await sentinels.close()
    await client.aclose()


async def info_of(client: Client, key: bytes, *sections: str) -> dict[str, Any]:
    """Of this key's shard."""

    async def read() -> None:
        with suppress(MovedError):  # from a node that is not yet known to be part of a Cluster
            await client.exists(key)

    ask = partial(command_on_shard, client, key, "INFO", *sections)
    try:
        return dict(await ask())
    except ResponseError:
        if words := await lasting_refusal(ask, read):
            raise UnfitStoreError(f"the store bars INFO ({words}), which shows whether it may evict spend") from None
        raise
