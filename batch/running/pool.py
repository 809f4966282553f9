"""Worker processes on this machine.

Python's own pools can't end one run that takes too long, or go on after a worker dies.
"""

import contextlib
import itertools
import math
import signal
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.connection import wait

from allerta.batch.results.result import Result
from allerta.batch.running.messages import Compiling, Ready, Refused, Warned
from allerta.batch.running.starting import Start
from allerta.core import InputError
from allerta.support.limits import usable_cores, usable_memory

_BYTES_PER_WORKER = 250_000_000  # with a small model
_QUEUED_SECONDS = 0.1
_MOST_QUEUED = 500
_NAP_SECONDS = 0.02
_MOST_IN_ONE_WAIT = 60  # Windows can wait for 63 handles at most
_MOST_FALSE_STARTS = 3  # workers in a row that die before they are ready


def default_size() -> int:
    """A worker for each core that this process may use, if there is memory for so many."""
    return max(1, min(usable_cores(), usable_memory() // _BYTES_PER_WORKER))


class _Worker:
    def __init__(self, start: Start) -> None:
        self.started = start()
        self.connection = self.started.connection
        self.queue: deque[int] = deque()  # the first of these is being run
        self.ready = False
        self.began = 0.0  # when the current run did
        self._compiling_since: float | None = None

    def note_compiling(self, is_busy: bool) -> None:
        """Stop the run's clock while the compiler works."""
        now = time.monotonic()
        if is_busy:
            self._compiling_since = now
        elif self._compiling_since:
            self.began = min(now, self.began + now - self._compiling_since)
            self._compiling_since = None

    def is_overdue(self, timeout: float) -> bool:
        is_running = bool(self.queue) and not self._compiling_since
        return is_running and time.monotonic() - self.began > timeout


class Pool:
    """Does runs on up to `size` workers. A run that fails costs no other run its result."""

    def __init__(
        self,
        start: Start,
        size: int,
        timeout: float | None,
        warn: Callable[[str, type[Warning]], None],
    ) -> None:
        self._start = start
        self._size = size
        self._warn = warn
        self._timeout = timeout or math.inf
        self._workers: list[_Worker] = []
        self._returned: deque[int] = deque()  # runs that were queued on a worker that was lost
        self._seconds_a_run = math.inf
        self._false_starts = 0
        self.cancelled = False

    def close(self) -> None:
        while self._workers:
            self._workers.pop().started.end()

    def results(self, runs: Iterable[int], count: int) -> Iterator[Result | None]:
        """The results of `count` runs as they finish, with a None now and then while waiting."""
        runs = iter(runs)
        while count and not self.cancelled:
            while len(self._workers) < min(self._size, count):
                self._workers.append(_Worker(self._start))
            # Short runs are queued ahead and collected in bursts, to leave workers the cores.
            depth = min(
                _QUEUED_SECONDS / self._seconds_a_run, count / (2 * self._size), _MOST_QUEUED
            )
            for worker in self._workers:
                self._top_up(worker, runs, max(1, int(depth)))
            if depth > 8:
                time.sleep(_NAP_SECONDS)
            self._wait_for_news()
            for worker in list(self._workers):
                for result in self._collect(worker):
                    count -= 1
                    yield result
            yield None

    def _wait_for_news(self) -> None:
        connections = [worker.connection for worker in self._workers]
        # Those that don't fit in the wait are polled after it, as all are, so it must be short.
        seconds = 0.1 if len(connections) <= _MOST_IN_ONE_WAIT else _NAP_SECONDS
        wait(connections[:_MOST_IN_ONE_WAIT], timeout=seconds)

    def _top_up(self, worker: _Worker, runs: Iterator[int], depth: int) -> None:
        room = depth - len(worker.queue)
        if not worker.ready or room <= 0:
            return
        batch: list[int] = []
        while self._returned and len(batch) < room:
            batch.append(self._returned.popleft())
        batch += itertools.islice(runs, room - len(batch))
        if not batch:
            return
        if not worker.queue:
            worker.began = time.monotonic()
        worker.queue += batch
        with contextlib.suppress(OSError):  # it has died, which `_collect` finds out
            worker.connection.send(batch)

    def _collect(self, worker: _Worker) -> list[Result]:
        """What a worker has finished, and a failure for the run that it died or hung in."""
        results = []
        began = worker.began
        has_died = False
        try:
            while worker.connection.poll():
                match worker.connection.recv():
                    case Result() as result:
                        worker.queue.popleft()
                        worker.began = time.monotonic()
                        results.append(result)
                    case Ready():
                        worker.ready = True
                        self._false_starts = 0
                    case Compiling(is_busy):
                        worker.note_compiling(is_busy)
                    case Warned(message, category):
                        self._warn(message, category)
                    case Refused(reason):
                        raise InputError(reason)
        except (EOFError, OSError):
            has_died = True
        if results:
            self._seconds_a_run = max(1e-5, (worker.began - began) / len(results))
        if has_died or worker.is_overdue(self._timeout):
            results += self._dismiss(worker, has_died)
        return results

    def _dismiss(self, worker: _Worker, has_died: bool) -> list[Result]:
        """End a worker. The run that it was doing fails, and those after it go to others."""
        self._workers.remove(worker)
        ending = _ending(worker.started.end())
        if not worker.ready:
            self._false_starts += 1
            if self._false_starts >= _MOST_FALSE_STARTS:
                raise ConnectionError(f"workers can't start: one {ending} before its first run")
        if not worker.queue:
            return []
        run = worker.queue.popleft()
        self._returned += worker.queue
        if has_died:
            return [Result.lost(run, ending)]
        return [Result.failure(run, f"timed out after {self._timeout:g} s")]


def _ending(status: int | None) -> str:
    if status is None or status >= 0:
        return f"exited with status {status}"
    names = {known.value: known.name for known in signal.Signals}
    return f"was killed by {names.get(-status, f'signal {-status}')}"
