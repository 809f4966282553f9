"""Worker processes that die early, that are many, or whose sweep is killed."""

import subprocess
import sys
from multiprocessing.connection import Pipe, wait
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from conftest import wait_until

from allerta.batch.results.result import Result
from allerta.batch.running import pool, starting
from allerta.batch.running.messages import Ready

SWEEP = ("sweep", "--model", "counting.py", "--steps", 1, "--workers", 1, "--out", "-")


@pytest.fixture
def without_fork(monkeypatch):
    """Start workers as on a Mac, unless this is Windows."""
    system = SimpleNamespace(**vars(sys))
    system.platform = sys.platform.replace("linux", "darwin")
    monkeypatch.setattr(starting, "sys", system)
    return system


@pytest.mark.parametrize("size", [1, 1_000_000])
def test_workers_that_die_before_they_connect_end_the_sweep(
    allerta, counting, without_fork, monkeypatch, size
):
    monkeypatch.setattr(starting, "_BOOT", "import os; os._exit(7)")
    others = psutil.Process().children()
    done = allerta(*SWEEP, "--set", f"label={'x' * size}")  # a large plan fills the pipe
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert "exited with status 7 before its first run" in done.err
    assert psutil.Process().children() == others


@pytest.mark.one_python
def test_one_such_worker_is_replaced_even_with_no_console(
    allerta, counting, without_fork, monkeypatch
):
    first_dies = "import os\nif not os.path.exists('tried'):\n    os.mkdir('tried'); os._exit(7)\n"
    monkeypatch.setattr(starting, "_BOOT", first_dies + starting._BOOT)
    without_fork.__stderr__ = None
    done = allerta(*SWEEP)
    assert (done.status, done.out.count("\n"), Path("tried").exists()) == (0, 11, True)


def test_there_may_be_more_workers_than_windows_can_wait_for(monkeypatch):
    def wait_as_on_windows(connections, timeout):
        if len(connections) > 63:
            raise ValueError("need at most 63 handles")
        return wait(connections, timeout)

    far_ends = []

    def start():
        ours, theirs = Pipe()
        theirs.send(Ready())
        far_ends.append(theirs)
        return SimpleNamespace(connection=ours)

    monkeypatch.setattr(pool, "wait", wait_as_on_windows)
    finished = []
    for result in pool.Pool(start, 70, None, print).results(range(70), 70):
        if result:
            finished.append(result.run)
        for far_end in far_ends:
            if far_end.poll():
                far_end.send(Result(*far_end.recv(), "done"))
    assert (len(far_ends), sorted(finished)) == (70, list(range(70)))


ENDLESS = """
    import os
    import sys
    from pathlib import Path
    from types import SimpleNamespace

    from allerta.batch import Experiment
    from allerta.batch.running import starting
    from allerta.core import Model

    class Endless(Model):
        def step(self):
            Path(f"{os.getpid()}.pid").touch()
            sum(range(10**15))  # like machine code, this never lets another thread run

    starting.sys = SimpleNamespace(**vars(sys))
    starting.sys.platform = sys.platform.replace("linux", "darwin")
    Experiment(Endless, repetitions=1, steps=1, engine="python").run(progress=False)
"""


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE or not process.is_running()
    except psutil.NoSuchProcess:
        return True


@pytest.mark.one_python
def test_a_worker_in_a_loop_ends_with_a_killed_sweep_outside_linux(write, tmp_path):
    with subprocess.Popen([sys.executable, write("endless.py", ENDLESS)], cwd=tmp_path) as sweep:
        try:
            (note,) = wait_until(lambda: list(tmp_path.glob("*.pid")))
            family = psutil.Process(sweep.pid).children(recursive=True)
        finally:
            sweep.kill()
        try:
            assert int(note.stem) in [process.pid for process in family]
            wait_until(lambda: all(map(has_ended, family)))
        finally:
            for process in family:
                if not has_ended(process):
                    process.kill()
