"""The inside of a worker process: it does the runs that it is sent, and reports on each."""

import ctypes
import gc
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection

from allerta.batch.design.plan import Plan
from allerta.batch.running.execution import execute
from allerta.batch.running.messages import Compiling, Ready, Refused, Warned
from allerta.batch.running.shipping import unpack
from allerta.core import CompileError
from allerta.support import native
from allerta.support.errors import describe

_PR_SET_PDEATHSIG = 1


def serve_packed(connection: Connection, parent: int | None, job: bytes) -> None:
    """Serve a plan from `pack`. `job` is the pickle of that, and of a folder for its files."""
    # A program that the model starts mustn't hold the connection open once this process has died.
    if sys.platform == "win32":
        os.set_handle_inheritable(connection.fileno(), False)
    else:
        os.set_inheritable(connection.fileno(), False)
    serve(connection, parent, lambda: unpack(*pickle.loads(job)))


def serve(connection: Connection, parent: int | None, get_plan: Callable[[], Plan]) -> None:
    """`parent` is the process to die with, or None if a guard sees to that."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the sweep decides what Ctrl-C ends
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a fork has the sweep's handler
    if parent:
        _die_with(parent)
    os.dup2(2, 1)  # a model's prints must not land in results on standard output
    sys.stdout = sys.stderr
    _forward_warnings(connection)
    native.compile_listeners[:] = [lambda is_busy: connection.send(Compiling(is_busy))]
    try:
        plan = get_plan()
    except Exception as error:
        connection.send(Refused(f"a worker can't load the model: {describe(error)}"))
        return
    # Python puts off a full collection while it has many old objects, and garbage would pile up.
    gc.freeze()
    gc.collect()
    try:
        connection.send(Ready())
        while True:
            for run in connection.recv():
                result = execute(plan, run)
                sys.stdout.flush()  # the process ends by being killed
                connection.send(result)
    except CompileError as error:
        connection.send(Refused(str(error)))
    except (EOFError, ConnectionError):
        pass


def _forward_warnings(connection: Connection) -> None:
    said: set[str] = set()

    def forward(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if str(message) in said:
            return
        said.add(str(message))
        if not category.__module__.startswith(("builtins", "allerta.")):
            category = UserWarning  # the pool may be unable to import the class
        connection.send(Warned(str(message), category))

    warnings.showwarning = forward


def _die_with(parent: int) -> None:
    """Have Linux end this process with the sweep, even after kill -9 and in the middle of a run."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)
