"""From a log and a pool as they were given, to the recording that is replayed."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from fairpace.model.patching import Edit
from fairpace.model.pools import Pool
from fairpace.replay.drafts import draft_pool
from fairpace.replay.fitting import fitted
from fairpace.replay.logs import Hints, Log
from fairpace.replay.logs.forms import recorded_folder
from fairpace.replay.recording import Recording
from fairpace.replay.rehearsals.recorded import Recorded
from fairpace.replay.rehearsals.rehearsal import Rehearsal
from fairpace.replay.rehearsals.settings import Changing
from fairpace.replay.rehearsals.starts import Start
from fairpace.store.recorded import starts_in
from fairpace.tables.campaigns.pools import UnsizedPool

_ASSUMED = "The budgets were assumed, and the real ones may give a very different result: pass --pool."
_LAST_TERMS = "the bound and the baselines have each campaign's last terms, and know when it was paused"


class Given(NamedTuple):
    log: Path
    hints: Hints
    pool: Pool | Start | None
    is_own_pool: bool  # and not one that the user named
    patch: Edit | None
    has_whole_budgets: bool
    may_follow: bool  # a running service cannot be given a starting state


def read(stack: ExitStack, given: Given) -> tuple[Log, Pool, Recording]:
    """The pool is the one that the bound has."""
    start, recorded = given.pool if isinstance(given.pool, Start) else None, None
    if given.is_own_pool and given.log.is_dir() and starts_in(folder := recorded_folder(given.log)):
        recorded = stack.enter_context(closing(Recorded(folder)))
        start = Start.read(recorded.start_file) if recorded.has_requests else None
    if not start:
        assert not isinstance(given.pool, Start)
        log = stack.enter_context(Log(given.log, given.pool, given.hints))
        pool = pool_to_replay(log, given.pool, given.has_whole_budgets, given.patch)
        return log, pool, stack.enter_context(Recording(pool, log))

    rehearsal = Rehearsal(start, given.patch, recorded)
    log = stack.enter_context(Log(given.log, start.pool, given.hints, rehearsal.read if recorded else None))
    follows, pool = given.may_follow and log.share == 1, rehearsal.judged_pool(log)
    if follows:
        log.notes += [_LAST_TERMS] * rehearsal.has_edits
        pool = fitted(pool, log)[0]
    else:
        log.notes.append("each campaign has its last terms and what was left of its budget, but learns its price anew")
        pool = pool_to_replay(log, pool, given.has_whole_budgets)
    return log, pool, stack.enter_context(Recording(pool, log, rehearsal, follows))


def pool_to_replay(log: Log, given: Pool | None, has_whole_budgets: bool, patch: Edit | None = None) -> Pool:
    """What had to be assumed or changed is added to the log's notes."""
    if given is None:
        pool, note = draft_pool(log)
        log.notes.append(note)
        log.caveats.append(_ASSUMED)
        return _patched(pool, patch)
    if isinstance(given, UnsizedPool):
        log.notes.append("the table has no dates, so its budgets are for the whole log")
        return _patched(given.over(log.count), patch)
    given = _patched(given, patch)
    pool, notes = fitted(given, log)
    if has_whole_budgets and pool is not given:
        log.notes.append("the log is part of the traffic: fairpace keeps budget for the rest, and the others do not")
    log.notes += [] if has_whole_budgets else notes
    return given if has_whole_budgets else pool


def _patched(pool: Pool, patch: Edit | None) -> Pool:
    if patch is None:
        return pool
    changing = Changing(pool)
    changing.apply(patch)
    return changing.pool()
