"""Running a plan: from workers, through storage, to a summary."""

import contextlib
import math
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import Protocol

from allerta.batch.design.plan import Plan
from allerta.batch.netlogo.layouts import Lists, Spreadsheet, Stats, Table
from allerta.batch.results.files import Target
from allerta.batch.results.result import Result
from allerta.batch.results.storage import Storage
from allerta.batch.results.summary import Summary
from allerta.batch.results.tidy import Agents, Failures, Layout, Tidy
from allerta.batch.running.execution import execute
from allerta.batch.running.pool import Pool, default_size
from allerta.batch.running.progress import Progress
from allerta.batch.running.starting import local_start
from allerta.core import InputError
from allerta.support.threads import threads_for_each

LAYOUTS: dict[str, type[Layout]] = {
    "tidy": Tidy,
    "table": Table,
    "spreadsheet": Spreadsheet,
    "stats": Stats,
    "lists": Lists,
    "agents": Agents,
    "failures": Failures,
}
MAX_WORKERS = 1024
_FAILURES_SHOWN = 5


class Executor(Protocol):
    """What does the runs: this process, a `Pool` or a `Cluster`."""

    def results(self, runs: Iterable[int], count: int) -> Iterator[Result | None]:
        """The results of `count` runs as they finish, with a None now and then while waiting."""

    def close(self) -> None: ...


class _InThisProcess:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def results(self, runs: Iterable[int], count: int) -> Iterator[Result | None]:
        for run in runs:
            yield execute(self._plan, run)
            yield None

    def close(self) -> None:
        pass


class Sweep:
    """One execution of a plan. `targets` gives a file or a stream for each layout to write."""

    def __init__(
        self,
        plan: Plan,
        targets: Mapping[str, Target],
        *,
        workers: int | None = None,
        timeout: float | None = None,
        scheduler: str | None = None,
        resume: bool = False,
        overwrite: bool = False,
        progress: bool = False,
    ) -> None:
        if workers is not None and not (type(workers) is int and 0 <= workers <= MAX_WORKERS):
            raise InputError(f"workers must be a whole number up to {MAX_WORKERS}, not {workers!r}")
        if timeout is not None and not 0 < timeout < math.inf:
            raise InputError(f"timeout must be a number of seconds above 0, not {timeout}")
        if timeout and workers == 0:
            raise InputError("a timeout needs at least one worker process")
        plan.require_samples()
        self.plan = plan
        self.done = 0
        self.failed = 0
        self.recovered = 0  # runs that were done before the sweep was resumed
        self._workers = workers
        self._timeout = timeout
        self._scheduler = scheduler
        self._shows_progress = progress
        self.storage = Storage(plan, targets, LAYOUTS, resume, overwrite)
        self.summaries = [Summary(plan)]  # after the storage, which may restore older columns

    def run(self) -> None:
        for _ in self.steps():
            pass

    def steps(self) -> Generator[None, None, None]:
        """Run, pausing several times a second. Closing the iterator ends the workers."""
        total = self.plan.design.runs
        with self.storage:
            if self.storage.manifest["finished"]:
                self.done = self.recovered = total
                self.failed = self.storage.manifest["failed_runs"]
                return
            runs = self._recover()
            progress = Progress(total, self.done) if self._shows_progress else None
            try:
                yield from self._do(runs, progress)
            finally:
                if progress:
                    progress.clear()
            self.storage.finish(self.failed)
            if progress:
                progress.finish(self.done)

    def _recover(self) -> Iterator[int]:
        """Take in what an interrupted sweep had done, and give the runs that are left."""
        self._count(self.storage.recover())
        first = self.storage.journal.next_run
        done_early = set(self.storage.journal.waiting)
        self.done = self.recovered = first - 1 + len(done_early)
        return (run for run in range(first, self.plan.design.runs + 1) if run not in done_early)

    def _do(self, runs: Iterator[int], progress: Progress | None) -> Iterator[None]:
        with contextlib.closing(self._executor()) as executor:
            for result in executor.results(runs, self.plan.design.runs - self.done):
                if result is None:
                    if progress:
                        progress.update(self.done)
                    yield
                else:
                    self._count(self.storage.add(result))
                    self.done += 1

    def _executor(self) -> Executor:
        if self._scheduler:
            from allerta.batch.running.cluster import Cluster  # which most sweeps never need

            return Cluster(self.plan, self._scheduler, self._timeout)
        if self._workers == 0:
            return _InThisProcess(self.plan)
        size = self._workers or default_size()
        threads = threads_for_each(min(size, self.plan.design.runs))
        return Pool(local_start(self.plan, threads), size, self._timeout, self.plan.warn)

    def _count(self, results: Iterable[Result]) -> None:
        """Add results that have been written to the summaries, and report the first failures."""
        for result in results:
            for summary in self.summaries:
                summary.add(result)
            if result.error:
                self.failed += 1
                if self.failed <= _FAILURES_SHOWN:
                    replay = self.plan.replay_command(result.run)
                    self.plan.warn(f"run {result.run} failed: {result.error}\n  replay: {replay}")
