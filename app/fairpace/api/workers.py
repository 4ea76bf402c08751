"""Watches the worker processes, replaces those that end or hang, and logs it."""

import logging
from socket import socket
from weakref import WeakKeyDictionary

from uvicorn.config import STARTUP_FAILURE, Config
from uvicorn.supervisors.multiprocess import Multiprocess, Process

log = logging.getLogger(__name__)

# These count only the time spent waiting for that worker, so it is not blamed for a pause of the whole machine.
SECONDS_TO_START = 120  # it answers nothing until its imports are done, and a new one would have to begin again
SECONDS_TO_ANSWER = 20
_SECONDS_UNREMARKED = 5


class Workers(Multiprocess):
    def __init__(self, config: Config, sockets: list[socket]) -> None:
        super().__init__(config, sockets)
        self._allowed: WeakKeyDictionary[Process, int] = WeakKeyDictionary()
        self._waited: WeakKeyDictionary[Process, int] = WeakKeyDictionary()

    def keep_subprocess_alive(self) -> None:
        for index, worker in enumerate(self.processes):
            if self.should_exit.is_set() or self.signal_queue:  # the workers may have had that signal too
                return
            if worker.exitcode == STARTUP_FAILURE:  # so would the next
                log.error("a worker failed to start, so the service stops", extra={"pid": worker.pid})
                self.should_exit.set()
            elif worker.exitcode is not None:
                self._replace(index, "ended", exit_code=worker.exitcode)
            elif not self._is_in_time(worker):
                what = "stopped answering" if worker in self._allowed else "did not start in time"
                self._replace(index, what, seconds=self._waited[worker])

    def _is_in_time(self, worker: Process) -> bool:
        """It waits only a second at a time, so that signals are heeded meanwhile."""
        if worker.ping(1):
            self._allowed[worker], self._waited[worker] = SECONDS_TO_ANSWER, 0
            return True
        waited = self._waited[worker] = self._waited.get(worker, 0) + 1
        if waited == _SECONDS_UNREMARKED:
            what = "answer" if worker in self._allowed else "start"
            log.warning(f"a worker is slow to {what}: is there a core for each?", extra={"pid": worker.pid})
        return waited < self._allowed.get(worker, SECONDS_TO_START)

    def _replace(self, index: int, what: str, **details: int) -> None:
        old, new = self.processes[index], Process(self.config, self.sockets)
        old.kill()
        old.join()
        new.start()
        self.processes[index] = new
        log.warning(f"replaced a worker that {what}", extra={"pid": old.pid, "new_pid": new.pid, **details})
