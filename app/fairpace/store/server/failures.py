"""Turns what redis-py raises into fairpace's errors."""

import re
from collections.abc import Iterator
from ssl import SSLCertVerificationError

from redis import exceptions as redis_errors

from fairpace.engine.answers import pool_refusal
from fairpace.engine.messages.items import Refusal
from fairpace.model.errors import FairpaceError, UnavailableError
from fairpace.store.server.checks import UnfitStoreError

FAILURES = (redis_errors.RedisError, redis_errors.RedisClusterException, OSError, UnavailableError)

# OpenSSL's X509_V_ERR codes
_OUT_OF_DATE = (9, 10)
_FOR_ANOTHER_HOST = (62, 64)


def translate(failure: BaseException) -> FairpaceError:
    if unfit := unfitness(failure):
        return unfit
    match failure:
        case FairpaceError():
            return failure
        case redis_errors.ResponseError() if refused := _engine_refusal(failure):
            return pool_refusal(refused)
        case redis_errors.OutOfMemoryError():
            return UnavailableError("the store is out of memory", code="store_full")
        case redis_errors.ReadOnlyError():
            return UnavailableError("the store is read-only", code="store_read_only")
        case TimeoutError() | redis_errors.TimeoutError():
            return UnavailableError("the store did not answer in time", code="store_timeout")
        case redis_errors.ResponseError():
            return UnavailableError("the store refused the command; the service's log has its reason")
    return UnavailableError("the store cannot be reached")


def unfitness(failure: BaseException) -> UnfitStoreError | None:
    """What waiting will not cure. A Cluster client wraps such a failure in one of its own."""
    for cause in _causes(failure):
        match cause:
            case UnfitStoreError():
                return cause
            case redis_errors.AuthenticationError():
                return UnfitStoreError("the store refused the user name or password")
            case redis_errors.NoPermissionError():
                return UnfitStoreError("the store's user lacks a permission; docs/operations.md has the ACL")
            case SSLCertVerificationError():
                return UnfitStoreError(f"the store's TLS certificate {_certificate_advice(cause)}")
    return None


def may_be_barred(error: redis_errors.ResponseError) -> bool:
    """Whether it may mean that the store does not allow such a call at all."""
    kinds = (redis_errors.ResponseError, redis_errors.NoPermissionError, redis_errors.ClusterCrossSlotError)
    return type(error) in kinds and not _engine_refusal(error)


def _engine_refusal(error: redis_errors.ResponseError) -> Refusal | None:
    refused = re.match(r"REFUSED (\w+) (\d+)", str(error))
    return Refusal(refused[1], int(refused[2])) if refused else None


def _causes(failure: BaseException | None) -> Iterator[BaseException]:
    while failure:
        yield failure
        failure = failure.__cause__


def _certificate_advice(error: SSLCertVerificationError) -> str:
    reason = error.verify_message.rstrip(".")
    if error.verify_code in _FOR_ANOTHER_HOST:
        return (
            f"is for another host ({reason}). It must name the URL's hosts, and the addresses that a Cluster or the "
            "sentinels announce: have them announce host names, or add ?ssl_check_hostname=false to the URL"
        )
    if error.verify_code in _OUT_OF_DATE:
        return f"is out of date ({reason}); renew it, or check this machine's clock"
    return f"is not trusted ({reason}); add ?ssl_ca_certs=FILE to its URL"
