"""What Windows does otherwise, acted out: its locks, its console, its pipes and its shells."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import portalocker
import psutil
import pytest

from allerta.batch import Experiment
from allerta.batch.design.plan import Plan
from allerta.batch.results import files
from allerta.batch.results.files import OutputFile
from allerta.batch.results.journal import Journal
from allerta.support import shells

SWEEP = ("sweep", "--model", "counting.py", "--steps", 2, "--seed", 1, "--workers", 1)


def in_use(path):
    return PermissionError(errno.EACCES, "Permission denied", str(path))


@pytest.fixture
def mandatory_locks(monkeypatch):
    """A locked file can't be opened again, or removed."""
    locked = []

    def unless_locked(function):
        def call(path, *arguments, **options):
            if any(not file.closed and str(file.name) == str(path) for file in locked):
                raise in_use(path)
            return function(path, *arguments, **options)

        return call

    monkeypatch.setattr(portalocker, "lock", lambda file, flags: locked.append(file))
    monkeypatch.setattr(Path, "open", unless_locked(Path.open))
    monkeypatch.setattr("builtins.open", unless_locked(open))
    monkeypatch.setattr(os, "unlink", unless_locked(os.unlink))


def test_a_sweep_resumes_though_locks_are_mandatory(
    allerta, counting, mandatory_locks, monkeypatch
):
    add = Journal.add

    def add_three(journal, result):
        if result.run > 3:
            raise KeyboardInterrupt
        return add(journal, result)

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "add", add_three)
        assert allerta(*SWEEP, "--out", "out.csv").status == 130
    done = allerta(*SWEEP, "--out", "out.csv", "--resume", "--no-plot")
    assert (done.status, "3 of 10 runs were already done" in done.err) == (0, True), done.err
    assert Path("out.csv").read_text() == allerta(*SWEEP, "--out", "-").out


def test_lines_may_span_blocks_and_be_read_between_other_reads(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_BLOCK_BYTES", 4)
    lines = [b"one\n", b"\n", b"a long line\n", b"a\n", b"torn"]
    (tmp_path / "file").write_bytes(b"".join(lines))
    output = OutputFile(tmp_path / "file")
    assert [(line, output.read(0, 1)) for line in output.lines()] == [(x, b"o") for x in lines]
    output.close()


def test_a_virus_scanner_may_hold_a_new_file_for_a_moment(allerta, counting, monkeypatch):
    scanned = set()

    def at_the_second_try(function):
        def call(path, *others):
            if Path(path).name.startswith("out.") and Path(path).exists() and path not in scanned:
                scanned.add(path)
                raise in_use(path)
            function(path, *others)

        return call

    monkeypatch.setattr(os, "replace", at_the_second_try(os.replace))
    monkeypatch.setattr(os, "unlink", at_the_second_try(os.unlink))
    assert allerta(*SWEEP, "--out", "out.csv", "--no-plot").status == 0
    assert {path.name for path in scanned} == {"out.manifest.json.part", "out.journal"}
    assert not Path("out.journal").exists()


class Console(io.BytesIO):
    def write(self, data):
        return super().write(data[:7])


@pytest.mark.parametrize("command", [(*SWEEP, "--out", "-"), ("run", "sir", "--seed", 1)])
def test_a_console_takes_only_a_part_of_a_long_write(allerta, counting, monkeypatch, command):
    whole, console = allerta(*command).out, Console()
    monkeypatch.setattr(files, "standard_output", lambda: console)
    assert allerta(*command).status == 0
    assert console.getvalue().decode() == whole


def test_a_pipe_whose_reader_has_gone_is_an_invalid_argument(monkeypatch):
    def write(data):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    with pytest.raises(BrokenPipeError):
        files.write_all(SimpleNamespace(write=write), b"row")


@pytest.mark.parametrize(
    ("parents", "label", "quoted"),
    [
        (["allerta.exe", "cmd.exe", "pwsh.exe"], r"C:\data\a.txt", r"label=C:\data\a.txt"),
        (["CMD.EXE"], "C:\\my data\\", r'"label=C:\my data\\"'),
        (["cmd.exe"], 'a "b" & %PATH%', '"label=a ""b"" & "%"PATH"%'),
        (["explorer.exe"], "a,b", '"label=a,b"'),
        (["pwsh.exe", "cmd.exe"], 'it\'s "$5"', "'label=it''s \"$5\"'"),
        (["powershell.exe"], 'a"b', "'label=a\\\"b'"),
        (["bash.exe"], r"C:\data", r"'label=C:\data'"),
    ],
)
def test_a_replay_command_is_quoted_for_the_shell(counting, monkeypatch, parents, label, quoted):
    plan = Plan(Experiment(counting, set={"label": label}, seed=1))
    processes = [SimpleNamespace(name=lambda name=name: name) for name in parents]
    monkeypatch.setattr(psutil.Process, "parents", lambda process: processes)
    monkeypatch.setattr(shells, "_windows_shell", shells._windows_shell.__wrapped__)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        command = plan.replay_command(1)
    assert command == f"allerta run counting.py:Counting --seed 1 --set {quoted}"


def test_output_in_a_code_page_that_lacks_a_letter(python, write):
    write("greek.py", 'from allerta.core import Model\n\nclass Greek(Model):\n    "With a β."\n')
    done = python("-m", "allerta.cli", "models", "greek.py", PYTHONIOENCODING="cp1252")
    assert (done.returncode, "With a \\u03b2." in done.stdout) == (0, True), done.stderr


def test_a_reader_that_stops_early_is_no_failure(counting):
    command = [sys.executable, "-m", "allerta.cli", "run", counting, "--steps", "1000000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait(120) == 0
