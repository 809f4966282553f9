"""Doing runs on a Dask cluster.

Each of Dask's threads drives a `Pool` of one, so timeouts and crashes work as they do locally, and
a model can't bring a Dask worker down.
"""

from __future__ import annotations

import contextlib
import itertools
import queue
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from allerta.batch.design.plan import Plan
from allerta.batch.results.result import Result
from allerta.batch.running.messages import Warned
from allerta.batch.running.pool import Pool
from allerta.batch.running.shipping import pack
from allerta.batch.running.starting import fresh_start
from allerta.core import InputError

if TYPE_CHECKING:
    from distributed import Future

_BATCH_SECONDS = 1.0  # long enough to hide Dask's overhead, short enough to lose little
_LARGEST_BATCH = 10_000
_IDLE_SECONDS = 60.0
CONNECT_SECONDS = 10.0


class _Finished(NamedTuple):
    """What comes back from one batch of runs."""

    results: list[Result]
    warnings: list[Warned]
    seconds: float


class Cluster:
    """Does runs in batches, which grow until each takes about a second."""

    def __init__(self, plan: Plan, address: str, timeout: float | None) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'a scheduler needs Dask: pip install ".[cluster]" in the checkout'
            ) from None
        self._packed = pack(plan, with_files=True)
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, AssertionError) as error:
            raise InputError(f"can't reach a Dask scheduler at {address}: {error}") from None
        self._plan = plan
        self._timeout = timeout
        self._sweep = uuid.uuid4().hex
        self._batch_size = 1
        self._under_way: dict[Future, list[int]] = {}  # the runs of each batch
        self._to_try_alone: deque[int] = deque()
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._sent_plan = self._send_plan()

    def _send_plan(self) -> Future:
        # As a task and not scattered data, it is sent again if the worker that holds it dies.
        return self._client.submit(bytes, self._packed, key=f"allerta-plan-{uuid.uuid4().hex}")

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            self._client.run(_end_sweep, self._sweep, on_error="ignore")
        self._client.close()

    def results(self, runs: Iterable[int], count: int) -> Iterator[Result | None]:
        """The results of `count` runs as they finish, with a None now and then while waiting."""
        runs = iter(runs)
        while count:
            try:
                self._submit(runs, count)
                batches = self._collect()
            except InputError:
                raise
            except Exception as error:
                raise ConnectionError(
                    f"the cluster failed: {type(error).__name__}: {error}"
                ) from error
            for batch in batches:
                fitting = int(_BATCH_SECONDS * len(batch.results) / batch.seconds)
                self._batch_size = min(4 * self._batch_size, fitting, _LARGEST_BATCH)
                count -= len(batch.results)
                for warning in batch.warnings:
                    self._plan.warn(warning.message, warning.category)
                yield from batch.results
            yield None

    def _submit(self, runs: Iterator[int], count: int) -> None:
        """Keep two batches under way for each thread, so that none has to wait for the next."""
        threads = sum(self._client.nthreads().values())
        if not threads:
            self._plan.warn("the cluster has no workers; waiting for one")
        wanted = 2 * threads + 1
        self._batch_size = max(1, min(self._batch_size, count // wanted))
        while len(self._under_way) < wanted:
            if self._to_try_alone:
                batch = [self._to_try_alone.popleft()]
            else:
                batch = list(itertools.islice(runs, self._batch_size))
            if not batch:
                return
            future = self._client.submit(
                _run_batch, self._sweep, self._sent_plan, batch, self._timeout, pure=False
            )
            self._under_way[future] = batch
            future.add_done_callback(self._finished.put)

    def _collect(self) -> list[_Finished]:
        """The batches that have finished, after a short wait for the first."""
        try:
            futures = [self._finished.get(timeout=0.2)]
        except queue.Empty:
            return []
        futures += [self._finished.get() for _ in range(self._finished.qsize())]
        return [self._outcome(future) for future in futures]

    def _outcome(self, future: Future) -> _Finished:
        """Dask gives up on a task once several workers have died with it, whatever the cause."""
        from distributed import KilledWorker

        runs = self._under_way.pop(future)
        try:
            return future.result()
        except KilledWorker as error:
            if error.task == self._sent_plan.key:
                self._sent_plan = self._send_plan()
            if error.task == future.key and len(runs) == 1:
                times = error.allowed_failures + 1
                lost = [Result.lost(runs[0], f"on the cluster was lost {times} times")]
            else:
                self._to_try_alone += runs  # so that one run can't cost the others their results
                lost = []
            return _Finished(lost, [], _BATCH_SECONDS)


# The rest runs on Dask's workers.


class _Seat:
    """The pool that one of Dask's threads keeps between the batches of a sweep."""

    def __init__(self, key: tuple[str, int], packed: bytes, timeout: float | None) -> None:
        self.key = key
        self.warnings: list[Warned] = []
        self.folder = tempfile.TemporaryDirectory(prefix="allerta-")
        start = fresh_start(packed, Path(self.folder.name))
        self.pool = Pool(start, 1, timeout, self._note_warning)
        self.timer: threading.Timer | None = None  # set while the seat is idle

    def _note_warning(self, message: str, category: type[Warning]) -> None:
        self.warnings.append(Warned(message, category))

    def close_if_idle(self) -> None:
        with _lock:
            if self.timer and _seats.get(self.key) is self:
                del _seats[self.key]
                self.timer.cancel()
                self.pool.close()
                self.folder.cleanup()


_seats: dict[tuple[str, int], _Seat] = {}  # by sweep and thread
_ended: set[str] = set()
_lock = threading.RLock()


def _run_batch(sweep: str, packed: bytes, runs: list[int], timeout: float | None) -> _Finished:
    began = time.monotonic()
    key = (sweep, threading.get_ident())
    with _lock:
        if key not in _seats:
            _seats[key] = _Seat(key, packed, timeout)
        seat = _seats[key]
        if seat.timer:
            seat.timer.cancel()
            seat.timer = None
        seat.pool.cancelled = sweep in _ended
    try:
        results = [result for result in seat.pool.results(runs, len(runs)) if result]
    finally:
        # If the sweep is killed outright, nobody comes to close the seat.
        seat.timer = threading.Timer(0 if sweep in _ended else _IDLE_SECONDS, seat.close_if_idle)
        seat.timer.daemon = True
        seat.timer.start()
    return _Finished(results, seat.warnings, seconds=max(1e-3, time.monotonic() - began))


def _end_sweep(sweep: str) -> None:
    with _lock:
        _ended.add(sweep)
        for (its_sweep, _), seat in list(_seats.items()):
            if its_sweep == sweep:
                seat.pool.cancelled = True
                seat.close_if_idle()
