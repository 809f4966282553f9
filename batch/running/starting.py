"""Starting a worker process: as a fork of this one, or as a new interpreter."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

import psutil

from allerta.batch.design.plan import Plan
from allerta.batch.running import worker
from allerta.batch.running.shipping import pack
from allerta.support.processes import Guard, kill_with_descendants
from allerta.support.threads import THREADS_VARIABLE

# Unlike multiprocessing's spawn, this doesn't run the user's script again. It takes the plan before
# the slow imports, because the sweep can't start the next worker until it has been taken.
_BOOT = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
from multiprocessing import connection as kinds
kind = kinds.PipeConnection if sys.platform == "win32" else kinds.Connection
connection = kind(int(sys.argv.pop()))
parent, sys.path[:] = connection.recv()
job = connection.recv_bytes()
from allerta.batch.running.worker import serve_packed
serve_packed(connection, parent, job)
"""


@dataclass
class Started:
    """A worker's process. If it dies, however early, the connection is closed."""

    process: psutil.Process | subprocess.Popen[bytes]
    connection: Connection
    guard: Guard | None = None

    def end(self) -> int | None:
        """Kill the process if it still runs, and give its exit status."""
        with contextlib.suppress(psutil.Error):
            kill_with_descendants(psutil.Process(self.process.pid))
        if self.guard:
            self.guard.dismiss()
        self.connection.close()
        return self.process.wait()


Start = Callable[[], Started]


def local_start(plan: Plan, threads: int = 1) -> Start:
    """How to start a worker. A fork skips seconds of imports, but is safe only with one thread.

    `threads` is how many each of the worker's runs may use.
    """
    if sys.platform == "linux" and threading.active_count() == 1:
        return lambda: _fork(plan, threads)
    return fresh_start(pack(plan, with_files=False), None, threads)


def _fork(plan: Plan, threads: int) -> Started:
    ours, theirs = Pipe()
    parent = os.getpid()
    sys.stdout.flush()
    sys.stderr.flush()
    # The warning is about the threads of NumPy's linear algebra, which prepare for a fork.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        try:
            os.environ[THREADS_VARIABLE] = str(threads)
            worker.serve(theirs, parent, lambda: plan)
        finally:
            os._exit(1)
    theirs.close()
    return Started(psutil.Process(child), ours)


def fresh_start(packed: bytes, folder: Path | None, threads: int = 1) -> Start:
    """Start workers as new interpreters. They save the plan's input files, if any, in `folder`."""

    job = pickle.dumps((packed, folder))

    def start() -> Started:
        ours, theirs = Pipe()
        with theirs:
            process = _new_interpreter(theirs.fileno(), threads)
        # Only Linux can be asked to end a process along with its parent.
        parent = os.getpid() if sys.platform == "linux" else None
        started = Started(process, ours)
        try:
            started.guard = None if parent else Guard(process.pid)
            with contextlib.suppress(ConnectionError):  # it has died, which the pool finds out
                ours.send((parent, sys.path))
                ours.send_bytes(job)
        except BaseException:
            started.end()
            raise
        return started

    return start


def _new_interpreter(handle: int, threads: int) -> subprocess.Popen[bytes]:
    """One that inherits this end of a connection."""
    options: dict[str, Any] = {"stdin": subprocess.DEVNULL}
    options["env"] = os.environ | {THREADS_VARIABLE: str(threads)}
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, True)
        options["startupinfo"] = subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})
    else:
        options["pass_fds"] = [handle]
    if sys.__stderr__ is None:  # a program with no console, such as IDLE on Windows
        options["stdout"] = options["stderr"] = subprocess.DEVNULL
    return subprocess.Popen([sys.executable, "-P", "-c", _BOOT, str(handle)], **options)
