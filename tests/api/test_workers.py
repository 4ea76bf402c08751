"""When a worker is replaced. tests/faults has real ones."""

import signal
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from uvicorn.config import STARTUP_FAILURE

from fairpace.api import workers


@pytest.fixture
def watched(monkeypatch):
    """One worker, which has yet to answer."""
    monkeypatch.setattr(signal, "signal", Mock())
    monkeypatch.setattr(workers, "Process", lambda *_: Mock(exitcode=None, ping=Mock(return_value=False)))
    watched = workers.Workers(SimpleNamespace(workers=1), [])
    watched.processes = [workers.Process()]
    return watched


def lasts(watched, seconds):
    [worker] = watched.processes
    for _ in range(seconds):
        watched.keep_subprocess_alive()
    return watched.processes == [worker] and not worker.kill.called


def test_a_starting_worker_gets_two_minutes(watched, caplog):
    assert lasts(watched, 119) and not lasts(watched, 1)
    assert caplog.messages == [
        "a worker is slow to start: is there a core for each?",
        "replaced a worker that did not start in time",
    ]
    assert lasts(watched, 119)


def test_a_started_worker_may_be_silent_for_20_seconds_on_end(watched, caplog):
    watched.processes[0].ping.side_effect = [True, *[False] * 19, True, *[False] * 20]
    assert lasts(watched, 40) and not lasts(watched, 1)
    assert caplog.messages[-1] == "replaced a worker that stopped answering"


def test_a_worker_that_cannot_start_stops_the_service(watched):
    watched.processes[0].exitcode = STARTUP_FAILURE
    assert lasts(watched, 1) and watched.should_exit.is_set()
