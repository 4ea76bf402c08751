"""Judges an outside store by its INFO, which managed services show even when they hide CONFIG."""

from typing import Any

from fairpace.model.errors import UnavailableError


class UnfitStoreError(UnavailableError):
    """The store is there, but waiting will not make it usable."""

    default_code = "store_unfit"


def check_server(info: dict[str, Any]) -> list[str]:
    """Refuses what loses data in normal running, and returns warnings about what loses it in a crash."""
    if int(str(info.get("redis_version", "7")).split(".")[0]) < 7:
        raise UnfitStoreError(f"the store is Redis {info['redis_version']}; fairpace needs Redis 7 or later, or Valkey")
    if evicts(info):
        raise UnfitStoreError(
            f"the store's maxmemory-policy is {info['maxmemory_policy']}, which can evict spend; "
            "set it to noeviction, or to one of the volatile policies"
        )
    if not info.get("aof_enabled"):
        return ["the store has no persistence (appendonly no): a restart forgets spend, so budgets can be spent again"]
    return []


def evicts(info: dict[str, Any]) -> bool:
    """The volatile policies drop only keys that expire, and nothing that a pool needs does."""
    return str(info.get("maxmemory_policy", "")).startswith("allkeys")
