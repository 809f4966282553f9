"""Ending a process, and having it end when this one does.

A guard imports this module, which therefore stays light.
"""

import contextlib
import subprocess
import sys

import psutil

_GUARD = f"""
import sys
pid, *sys.path[:] = sys.argv[1:]
from {__name__} import kill_when_input_ends
kill_when_input_ends(int(pid))
"""


def kill_with_descendants(process: psutil.Process) -> None:
    descendants = []
    with contextlib.suppress(psutil.Error):
        descendants = process.children(recursive=True)
    for victim in (process, *descendants):
        with contextlib.suppress(psutil.Error):
            victim.kill()


class Guard:
    """A small process that kills another one when ours ends, even by kill -9.

    A thread in the other process couldn't, because a compiled loop keeps the interpreter's lock.
    The guard reads a pipe from us, which the system closes however we end.
    """

    def __init__(self, pid: int) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _GUARD, str(pid), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # out of reach of what a terminal sends to us
        )

    def dismiss(self) -> None:
        with self._process, contextlib.suppress(psutil.Error):
            kill_with_descendants(psutil.Process(self._process.pid))


def kill_when_input_ends(pid: int) -> None:
    process = psutil.Process(pid)  # now, so that a later process with this number is left alone
    sys.stdin.buffer.read()
    kill_with_descendants(process)
