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
from typing import NamedTuple, TypeVar

from allerta.core.compiler import compile_kernel
from allerta.support.native import machine_code
from allerta.support.ownership import is_users_file

Result = TypeVar("Result")

SLOW_SECONDS = 1.0  # after which the page says what is taking so long
_SECONDS_AFTER_PAUSE = 2.0
_TOOLS = (compile_kernel.__code__, machine_code.__code__)


class Halted(KeyboardInterrupt):
    """It is no `Exception`, so that a model's own `except Exception` lets it pass."""

    def __str__(self) -> str:
        return "the model's code was stopped before its end"


Trouble = (Exception, SystemExit, KeyboardInterrupt)  # all that a model's code may end with


class _Pull(NamedTuple):
    is_gentle: bool
    when: float


class Brake:
    """One thread does its work through `run`. Any may `pull`, and another must often `check`."""

    def __init__(self, say_busy: Callable[[str | None], None]) -> None:
        self._say_busy = say_busy
        self._lock = threading.Lock()
        self._pulls: deque[_Pull] = deque()
        self._thread = 0
        self._doing: str | None = None
        self._began = self._next_halt = 0.0
        self._is_said = False
        self.longest_tick = 0.0  # in this run, in seconds

    def pull(self, gently: bool) -> None:
        """Halt all long work until `release`. A gentle pull spares what is merely slow."""
        self._pulls.append(_Pull(gently, time.monotonic()))

    def release(self) -> None:
        self._pulls.popleft()

    def run(self, doing: str, work: Callable[[], Result], is_tick: bool = False) -> Result:
        try:
            self._thread, self._began, self._next_halt = threading.get_ident(), time.monotonic(), 0
            self._doing = doing
            result = work()
            if is_tick:
                self.longest_tick = max(self.longest_tick, time.monotonic() - self._began)
            return result
        finally:
            self._doing = None
            try:
                with self._lock:
                    _receive_any_halt()
            finally:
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
            elif now > min(map(self._deadline, list(self._pulls)), default=math.inf):
                self._halt(now)
                return True
            elif now - self._began > SLOW_SECONDS and not self._is_said:
                self._is_said = True
                self._say_busy(doing)
            return False

    def _deadline(self, pull: _Pull) -> float:
        if not pull.is_gentle:
            return self._began + SLOW_SECONDS
        as_usual = self._began + 3 * self.longest_tick
        return max(as_usual, max(pull.when, self._began) + _SECONDS_AFTER_PAUSE)

    def _halt(self, now: float) -> None:
        """The model gets time to tidy up. If it goes on, it has a bare `except`, or ends slowly."""
        if now >= self._next_halt:
            self._next_halt = self._next_halt or now + SLOW_SECONDS
            thread, error = ctypes.c_ulong(self._thread), ctypes.py_object(Halted)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)


def _receive_any_halt() -> None:
    """One that was on its way arrives on entering a function, and so can't hit later work."""


def _is_in_a_tool(frame: FrameType | None) -> bool:
    """Compiling and importing a library do end, and every tab would suffer if they were cut off."""
    while frame and not is_users_file(frame.f_code.co_filename):
        if frame.f_code in _TOOLS or frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False
