"""Tells a command that a store bars from one that it cannot run just now. Each service words these in its own way."""

from collections.abc import Awaitable, Callable

from redis.exceptions import ClusterDownError, ResponseError

Attempt = Callable[[], Awaitable[object]]


async def lasting_refusal(attempt: Attempt, control: Attempt) -> str | None:
    """The store's words, if it refuses `attempt` both before and after it runs `control`.

    The control is a plainer command that a busy, full or read-only store would refuse whenever it refuses the attempt.
    """
    if await refusal(attempt) is None or await refusal(control) is not None:
        return None
    return await refusal(attempt)


async def refusal(attempt: Attempt) -> str | None:
    try:
        await attempt()
    except ClusterDownError:
        raise  # redis-py pauses after each, so more attempts would only use up the caller's time
    except ResponseError as error:
        return str(error)[:200]
    return None
