"""Notices when a store has forgotten what this worker answered, as one may after a failover or a crash."""

import logging
from collections.abc import Callable, Iterable

from fairpace.engine.messages.items import Progress

log = logging.getLogger(__name__)

_MOST_POOLS = 100_000


class ForgottenAnswers:
    def __init__(self, on_loss: Callable[[int], None] | None) -> None:
        self._on_loss = on_loss
        self._seen: dict[str, Progress] = {}

    def expected(self, pool_ids: Iterable[str]) -> list[Progress | None]:
        """Ask before a call is sent. The answers of calls that overlap may come back in any order."""
        return list(map(self._seen.get, pool_ids))

    def check(self, pool_id: str, expected: Progress | None, found: Progress) -> None:
        latest = self._seen.get(pool_id)
        if (
            expected
            and found.before < expected.after
            and found.created_at == expected.created_at
            and latest is expected
        ):
            lost = expected.after - found.before
            log.error(
                "the store has forgotten answers, whose budget can be spent again",
                extra={"pool": pool_id, "lost": lost},
            )
            if self._on_loss:
                self._on_loss(lost)
        elif latest and latest is not expected and found.after < latest.after:
            return
        if len(self._seen) >= _MOST_POOLS:
            self._seen.clear()
        self._seen[pool_id] = found
