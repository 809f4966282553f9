"""Getting a thread out of a model's code that never ends.

Python can raise an exception in another thread. It arrives between two lines, or at one of the
places where a compiled loop lets Python run, and then has the same effects as Ctrl-C.
"""

import ctypes
import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

from allerta.core.compiler import compile_kernel
from allerta.support.native import machine_code
from allerta.support.ownership import is_users_file

Result = TypeVar("Result")

SLOW_SECONDS = 1.0  # after which the page says what is taking so long
_SECONDS_BEFORE_SETUP = 0.3
_SECONDS_BEFORE_PAUSE = 2.0
_TOOLS = (compile_kernel.__code__, machine_code.__code__)


class Halted(KeyboardInterrupt):
    """It is no `Exception`, so that a model's own `except Exception` lets it pass."""


class Brake:
    """One thread does its work through `run`. Any may `pull`, and another must often `check`."""

    def __init__(self, say_busy: Callable[[str | None], None]) -> None:
        self._say_busy = say_busy
        self._lock = threading.Lock()
        self._pulls: deque[bool] = deque()  # for each, whether it is gentle
        self._thread = 0
        self._doing: str | None = None
        self._began = self._next_halt = 0.0
        self._is_said = False
        self.longest = 0.0  # of the work that has ended by itself

    @property
    def is_working(self) -> bool:
        return self._doing is not None

    def pull(self, gently: bool) -> None:
        """Halt all long work until `release`. A gentle pull spares what is slow as usual."""
        self._pulls.append(gently)

    def release(self) -> None:
        self._pulls.popleft()

    def run(self, doing: str, work: Callable[[], Result]) -> Result:
        try:
            self._thread, self._began, self._next_halt = threading.get_ident(), time.monotonic(), 0
            self._doing = doing
            result = work()
            self.longest = max(self.longest, time.monotonic() - self._began)
            return result
        finally:
            self._doing = None
            with self._lock:
                self._finish()  # a halt that was on its way arrives here, at the latest

    def _finish(self) -> None:
        if self._is_said:
            self._is_said = False
            self._say_busy(None)

    def check(self) -> bool:
        """Returns whether it has halted something, which may have to be done again."""
        with self._lock:
            doing, now = self._doing, time.monotonic()
            if doing is None:
                return False
            if _is_in_a_tool(sys._current_frames().get(self._thread)):
                self._began = now
            elif now - self._began > self._patience():
                self._halt(now)
                return True
            elif now - self._began > SLOW_SECONDS and not self._is_said:
                self._is_said = True
                self._say_busy(doing)
            return False

    def _patience(self) -> float:
        pulls = list(self._pulls)
        if not pulls:
            return math.inf
        return max(_SECONDS_BEFORE_PAUSE, 3 * self.longest) if all(pulls) else _SECONDS_BEFORE_SETUP

    def _halt(self, now: float) -> None:
        """The model gets time to tidy up. If it goes on, it has a bare `except`, or ends slowly."""
        if now >= self._next_halt:
            self._next_halt = self._next_halt or now + SLOW_SECONDS
            thread, error = ctypes.c_ulong(self._thread), ctypes.py_object(Halted)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)


def _is_in_a_tool(frame: FrameType | None) -> bool:
    """Compiling and importing a library do end, and every tab would suffer if they were cut off."""
    while frame and not is_users_file(frame.f_code.co_filename):
        if frame.f_code in _TOOLS or frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False
