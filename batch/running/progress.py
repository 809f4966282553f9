"""A sweep's progress, on standard error."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import rich.progress

_BAR_WIDTH = 24


class Progress:
    """A bar in a terminal or notebook, and a plain line now and then in a log."""

    def __init__(self, total: int, done: int) -> None:
        self._total = total
        self._done_before = done
        self._bar = _start_bar(total, done)
        self._began = time.monotonic()
        self._next_showing = self._began + (0 if self._bar else 0.5)
        self._first_result: tuple[float, int] | None = None  # when, and how many were done then

    def update(self, done: int) -> None:
        now = time.monotonic()
        # The first runs wait for the compiler, so the pace is taken from those after them.
        if self._first_result is None and done > self._done_before:
            self._first_result = now, done
        since, done_then = self._first_result or (now, done)
        timed_runs = done - done_then
        if now < self._next_showing or not (timed_runs or self._bar):
            return
        self._next_showing = now + self._pause(elapsed=now - self._began)
        if timed_runs:
            seconds_a_run = (now - since) / timed_runs
            self._show(done, f"{_duration(seconds_a_run * (self._total - done))} left")
        else:
            self._show(done, "starting")

    def _pause(self, elapsed: float) -> float:
        """The seconds until the next line. In a log, they grow as the sweep goes on."""
        return 0.1 if self._bar else min(60, max(2, elapsed / 4))

    def clear(self) -> None:
        """Take the bar away."""
        if self._bar:
            self._bar.stop()
            self._bar = None

    def finish(self, done: int) -> None:
        self.clear()
        self._show(done, f"{_duration(time.monotonic() - self._began)} in all")

    def _show(self, done: int, timing: str) -> None:
        line = f"{done:,}/{self._total:,} runs, {timing}"
        if not self._bar:
            print(line, file=sys.stderr, flush=True)
            return
        (task,) = self._bar.tasks
        # A message may have wiped a terminal's bar, but a notebook's would only flicker.
        if line != task.description or not self._bar.console.is_jupyter:
            self._bar.update(task.id, completed=done, description=line, refresh=True)


def _start_bar(total: int, done: int) -> rich.progress.Progress | None:
    """None where a line can't be drawn again, even if the environment asks for colours."""
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    if not (is_terminal or "ipykernel" in sys.modules):
        return None
    import rich.console
    import rich.progress

    console = rich.console.Console(stderr=True)
    if not (console.is_jupyter or (is_terminal and console.is_interactive)):
        return None
    bar = rich.progress.Progress(
        rich.progress.BarColumn(_BAR_WIDTH),
        rich.progress.TextColumn("{task.description}"),
        console=console,
        transient=True,
        auto_refresh=False,  # which takes a thread, and then workers couldn't be forked
        redirect_stdout=False,  # as forked workers would draw the bar whenever a model prints
        redirect_stderr=False,
    )
    bar.add_task("", total=total, completed=done)
    bar.start()
    console.show_cursor()  # or it would stay hidden after kill -9
    return bar


def _duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes} min"
    if minutes:
        return f"{minutes} min {seconds} s"
    return f"{seconds} s"
