"""A sweep on a real Dask cluster on loopback, whose workers have neither model nor network."""

import json
import socket
import subprocess
import sys
import uuid
from concurrent.futures import Future
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from conftest import wait_until

from allerta.batch import read_results
from allerta.batch.results.result import Result
from allerta.batch.running.cluster import _Finished

pytestmark = pytest.mark.one_python

MODEL = """
    import os
    import time

    from allerta.agents import Person
    from allerta.core import param
    from allerta.models import RiskPerception
    from helper import care

    class Careful(Person):
        def susceptibility(self):
            return super().susceptibility() * care()

    class Town(RiskPerception):
        agent_class = Careful
        doomed: bool = param(False)

        def setup(self):
            super().setup()
            open(f"ran-{os.getpid()}", "w").close()
            time.sleep(0.02)
            if self.doomed and self.seed == 3:
                os._exit(1)
"""


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """The scheduler's address, and the two workers by their folders."""
    processes = {}
    # Dask then gives up on a batch when its first worker is lost, and not the fourth.
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")

    def dask(folder, *arguments):
        (tmp_path / folder).mkdir()
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes[folder] = subprocess.Popen(
            command, cwd=tmp_path / folder, stderr=subprocess.DEVNULL
        )

    try:
        dask("scheduler", "scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = tmp_path / "scheduler/address.json"
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for folder in ("first", "second"):
            dask(folder, "worker", address, "--nthreads", "1", "--no-nanny")
        yield address, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def test_the_csv_equals_the_local_one_though_a_worker_is_killed(cluster, allerta, write):
    address, processes = cluster
    write("town.py", MODEL)
    write("helper.py", "def care():\n    return 0.9\n")
    write("links.txt", "\n".join(f"{node} {(node * 7 + 1) % 50}" for node in range(50)))
    sweep = ["sweep", "--model", "town.py:Town", "--set", "network=links.txt", "--steps", "9"]
    sweep += ["--set", "initial-infected=0.3", "--vary", "doomed=false,true", "--seed", "3"]
    sweep += ["--repetitions", "200", "--engine", "compiled", "--no-plot"]
    assert allerta(*sweep, "--out", "local.csv", "--workers", 4).status == 1

    command = [
        sys.executable,
        "-m",
        "allerta.cli",
        *sweep,
        "--scheduler",
        address,
        "--out",
        "far.csv",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as client:
        try:
            wait_until(
                lambda: all(list(Path(folder).glob("ran-*")) for folder in ("first", "second"))
            )
            assert client.poll() is None
            processes["first"].kill()
            said = client.communicate(timeout=120)[1]
        finally:
            client.kill()
    assert (client.returncode, "of 400 runs failed" in said) == (1, True), said
    again = allerta(*sweep, "--out", "far.csv", "--resume", "--workers", 1)
    assert "1 of 400 runs failed" in again.err
    assert Path("far.csv").read_bytes() == Path("local.csv").read_bytes()
    wait_until(lambda: not psutil.Process(processes["second"].pid).children())


class LosingClient:
    """A Dask client that gives up on the plan once, and on every batch that has run 30."""

    def __init__(self):
        self.plans = 0

    def submit(self, function, *arguments, key=None, pure=True):
        from distributed import KilledWorker  # only here, as it is slow to import

        future = Future()
        future.key = key or uuid.uuid4().hex
        last_worker = SimpleNamespace(address="tcp://127.0.0.1:1")
        if function is bytes:
            self.plans += 1
            if self.plans == 1:
                future.set_exception(KilledWorker(future.key, last_worker, 3))
            else:
                future.set_result(b"")
            return future
        _, plan, runs, _ = arguments
        if plan.exception():
            future.set_exception(plan.exception())
        elif 30 in runs:
            future.set_exception(KilledWorker(future.key, last_worker, 3))
        else:
            results = [Result(run, "stopped", [[0, 1, 1, 1, 1]]) for run in runs]
            future.set_result(_Finished(results, [], seconds=0.001))
        return future

    def nthreads(self):
        return {"only": 1}

    def close(self):
        pass


def test_only_the_run_that_dask_gives_up_on_fails(allerta, counting, monkeypatch):
    monkeypatch.setattr("distributed.Client", lambda *_, **__: LosingClient())
    sweep = ("sweep", "--model", counting, "--repetitions", 100, "--out", "out.csv", "--no-plot")
    done = allerta(*sweep, "--scheduler", "nowhere")
    assert (done.status, "1 of 100 runs lost their worker" in done.err) == (1, True), done.err
    assert "run 30 failed: its worker on the cluster was lost 4 times" in done.err
    assert read_results("out.csv")["run"].tolist() == list(range(1, 101))


def test_a_scheduler_that_is_not_there(refused, monkeypatch):
    monkeypatch.setattr("allerta.batch.running.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        assert "can't reach" in refused("sweep", "--scheduler", address)
