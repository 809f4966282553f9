"""Sweeps that are interrupted, killed, out of room, or running a model that misbehaves."""

import json
import os
import resource
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest
from conftest import wait_until

from allerta.batch import Experiment, read_results
from allerta.batch.results import storage
from allerta.batch.results.files import OutputFile

pytestmark = pytest.mark.one_python

SWEEP = ("sweep", "--model", "counting.py", "--steps", 3, "--measure-every", 1, "--no-plot")
SLOW = (*SWEEP, "--set", "pause=0.03", "--vary", "stride=1:1:40", "--repetitions", 1)


@pytest.fixture
def start(counting, tmp_path, monkeypatch):
    """Start the command as a process group of its own, as a terminal would."""
    monkeypatch.setenv("COUNTING_LOG", str(tmp_path / "log"))
    (tmp_path / "log").touch()
    started = []

    def start(*arguments, **options):
        command = [sys.executable, "-m", "allerta.cli", *map(str, arguments)]
        options |= {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        # A shell's background jobs ignore Ctrl-C, and would hand that on.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        started.append(subprocess.Popen(command, **options))
        signal.signal(signal.SIGINT, before)
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def logged(column):
    return [int(line.split()[column]) for line in Path("log").read_text().splitlines()]


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def rows_written():
    return Path("out.csv").read_text().count("\n") if Path("out.csv").exists() else 0


def resume_and_compare(allerta):
    """Finish out.csv, and give the runs that this took."""
    done_before = set(read_results("out.csv").dropna(subset="stop_reason")["stride"])
    Path("log").write_text("")
    assert allerta(*SLOW, "--out", "out.csv", "--resume").status == 0
    redone = logged(0)
    assert done_before
    assert not done_before & set(redone)
    seed = json.loads(Path("out.manifest.json").read_text())["seed"]
    assert allerta(*SLOW, "--seed", seed, "--out", "-").out == Path("out.csv").read_text()
    assert not Path("out.journal").exists()
    return redone


@pytest.mark.parametrize("interruption", ["Ctrl-C", "kill -9"])
def test_an_interrupted_sweep_resumes_to_the_same_bytes(start, allerta, interruption):
    process = start(*SLOW, "--out", "out.csv", "--workers", 2)
    wait_until(lambda: rows_written() > 10)
    if interruption == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate()[1]
        assert (process.returncode, "--resume" in said, "Traceback" in said) == (130, True, False)
    else:
        process.kill()
    wait_until(lambda: not any(map(is_running, logged(1))))
    assert 0 < len(resume_and_compare(allerta)) < 40


def test_a_full_disk_leaves_whole_rows_and_can_be_resumed(start, allerta):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    process = start(*SLOW, "--out", "out.csv", preexec_fn=small_disk)
    said = process.communicate()[1]
    assert (process.returncode, "--resume" in said, "Traceback" in said) == (1, True, False)
    assert Path("out.csv").read_text().endswith("\n")
    assert resume_and_compare(allerta)


class Killed(BaseException):
    pass


def test_dying_at_any_write_loses_nothing(counting, monkeypatch):
    experiment = Experiment(
        counting, vary={"trouble": ["none", "raise"]}, repetitions=2, steps=2, seed=1
    )
    write, save, left = OutputFile.write, storage.manifests.write_manifest, [float("inf")]

    def torn_write(output, data):
        left[0] -= 1
        if left[0] < 0:
            output.file.write(data[: len(data) // 2])
            raise Killed
        write(output, data)

    def lost_save(path, manifest):
        left[0] -= 1
        if left[0] < 0:
            raise Killed
        save(path, manifest)

    def files_of(folder, writes):
        left[0] = writes
        Path(folder).mkdir(exist_ok=True)
        layouts = {"spreadsheet": f"{folder}/sheet.csv"}
        with pytest.warns(UserWarning, match="out of luck"):
            experiment.run(
                f"{folder}/out.csv", layouts=layouts, workers=0, resume=True, progress=False
            )
        texts = {path.name: path.read_text() for path in Path(folder).glob("*.csv")}
        return texts | {"sheet.csv": texts["sheet.csv"].split("\n", 6)[6]}

    monkeypatch.setattr(OutputFile, "write", torn_write)
    monkeypatch.setattr(storage.manifests, "write_manifest", lost_save)
    whole = files_of("whole", 1000)
    writes = 1000 - left[0]
    assert (writes > 12, len(whole)) == (True, 3)
    for moment in range(writes):
        with pytest.raises((Killed, pytest.fail.Exception)):
            files_of(f"killed-{moment}", moment)
        assert files_of(f"killed-{moment}", 1000) == whole


def test_runs_that_finished_early_are_not_redone(start, allerta):
    # The first run is slow, so the others wait for it in the journal and aren't yet in the CSV.
    sweep = (*SWEEP, "--vary", "pause=3,0", "--vary", "stride=1:1:3", "--repetitions", 1)
    process = start(*sweep, "--out", "out.csv", "--workers", 6)
    wait_until(
        lambda: Path("out.journal").exists() and Path("out.journal").read_text().count("\n") >= 3
    )
    process.kill()
    process.wait()
    assert (
        "3 of 6 runs were already done"
        in allerta("sweep", "--out", "out.csv", "--resume", "--workers", 3).err
    )
    assert read_results("out.csv")["run"].unique().tolist() == [1, 2, 3, 4, 5, 6]


def test_resuming_refuses_any_change_and_says_which(allerta, refused, write):
    write("links.txt", "1 2\n2 3\n")
    write("helper.py", "")
    write("mine.py", "import helper\nfrom allerta.models import *\nclass M(RiskPerception): ...")
    sweep = ("sweep", "--model", "mine.py:M", "--set", "network=links.txt", "--out", "out.csv")
    sweep += ("--no-plot", "--resume")
    assert allerta(*sweep, "--seed", 1).status == 0
    assert "already done" in allerta(*sweep, "--workers", 1).err
    assert "seed changed" in refused(*sweep, "--seed", 2)
    assert "repetitions changed from 10 to 11" in refused(*sweep, "--repetitions", 11)
    write("links.txt", "1 2\n2 4\n")
    assert "input file links.txt changed" in refused(*sweep)
    write("helper.py", "RATE = 2")
    assert "source helper.py changed" in refused(*sweep)
    write(
        "out.manifest.json",
        Path("out.manifest.json").read_text().replace('"version": 1', '"version": 2'),
    )
    assert "version 2" in refused(*sweep)
    Path("out.manifest.json").unlink()
    assert "manifest.json is missing" in refused(*sweep)


def test_two_sweeps_cannot_write_one_file_and_no_worker_outlives_a_kill(start, refused):
    process = start(*SWEEP, "--set", "trouble=hang", "--out", "out.csv", "--workers", 2)
    wait_until(lambda: len(logged(1)) == 2)
    for flag in ("--resume", "--overwrite"):
        assert "another sweep" in refused(*SWEEP, "--table", "out.csv", flag)
    process.kill()
    wait_until(lambda: not any(map(is_running, logged(1))))


def test_failed_runs_are_recorded_and_the_others_go_on(allerta, counting):
    troubles = ("--vary", "trouble=raise,hang,exit,crash,none", "--repetitions", 1, "--timeout", 2)
    others = psutil.Process().children()
    done = allerta(*SWEEP, *troubles, "--out", "out.csv", "--workers", 1)
    assert (done.status, "4 of 5 runs failed" in done.err) == (1, True)
    results, failures = read_results("out.csv"), pd.read_csv("out.failures.csv")
    assert results["stop_reason"].dropna().tolist() == [*["failed"] * 4, "step_limit"]
    assert results["total"].isna().tolist() == [True] * 4 + [False] * 4
    causes = ("out of luck (", "timed out after 2 s", "status 3", "SIGKILL")
    assert all(cause in error for cause, error in zip(causes, failures["error"], strict=True))
    replay = shlex.split(failures["replay"][0])
    assert replay[:5] == ["allerta", "run", counting, "--seed", str(results["seed"][0])]
    again = allerta(*replay[1:])
    assert (again.status, "out of luck" in again.err) == (1, True)
    assert psutil.Process().children() == others
    assert allerta(*SWEEP, *troubles, "--out", "out.csv", "--resume").status == 1


def test_resuming_tries_again_the_runs_whose_worker_was_killed(allerta, write):
    source = """
        import os, signal
        from allerta.core import Model, metric, param

        class Unlucky(Model):
            number: int = param(0)

            def step(self):
                open(f"ran-{self.number}", "w").close()
                if os.path.exists(f"kill-{self.number}"):
                    os.kill(os.getpid(), signal.SIGKILL if self.number == 2 else signal.SIGTERM)
                if self.number == 3:
                    raise ValueError("its worker is not to blame")

            @metric
            def luck(self):
                return self.random.random()
    """
    write("unlucky.py", source)
    sweep = ("sweep", "--model", "unlucky.py", "--vary", "number=1:1:5", "--repetitions", 1)
    sweep += ("--steps", 1, "--seed", 1, "--no-plot", "--workers", 2)

    def resume():
        for note in Path().glob("ran-*"):
            note.unlink()
        said = allerta(*sweep, "--out", "out.csv", "--resume").err
        return said, sorted(note.name for note in Path().glob("ran-*"))

    allerta(*sweep, "--out", "whole.csv")
    kills = [write("kill-2", ""), write("kill-4", "")]
    said, _ = resume()
    assert ("killed by SIGKILL" in said, "killed by SIGTERM" in said) == (True, True)
    assert "2 of 5 runs lost their worker" in said
    kills.pop().unlink()
    assert resume()[1] == ["ran-2", "ran-4"]
    kills.pop().unlink()
    said, redone = resume()
    assert (redone, "1 of 5 runs failed" in said, "lost" in said) == (["ran-2"], True, False)
    for ending in (".csv", ".failures.csv"):
        assert Path(f"out{ending}").read_text() == Path(f"whole{ending}").read_text()
    assert not Path("out.journal").exists()
    assert resume()[1] == []


def test_finished_results_are_kept_if_the_journal_of_lost_runs_is_gone(allerta, counting):
    sweep = (*SWEEP, "--vary", "trouble=crash,none", "--repetitions", 1, "--out", "out.csv")
    assert allerta(*sweep).status == 1
    before = Path("out.csv").read_text()
    Path("out.journal").unlink()
    done = allerta(*sweep, "--resume")
    assert (done.status, "can't be tried again" in done.err) == (1, True)
    assert (Path("out.csv").read_text(), Path("out.journal").exists()) == (before, False)
