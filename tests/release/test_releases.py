"""The two promises: programs written for a release keep working, and its files keep opening.

Each folder that is named after a commit holds what `record.py` saw of that release.
"""

import csv
import importlib
import json
import shlex
import shutil
import sys
from pathlib import Path

import pytest
import surface

from allerta.batch import Experiment, read_results

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/names.json"))


def recorded(file):
    """A test case for each entry of this file, in each release."""
    return [
        pytest.param(release, key, value, id=f"{release.name}-{key}")
        for release in RELEASES
        for key, value in json.loads((release / file).read_text("utf-8")).items()
    ]


def calls_that_break(then, now):
    """The arguments in which a signature has changed, other than by gaining optional ones."""
    # An argument that had to be given may gain a default.
    now = [name if (name := line.partition("=")[0]) in then else line for line in now]
    by_position = [line for line in then if line.startswith("POSITIONAL")]
    broken = [line for line in then if line not in now]
    if now[: len(by_position)] != by_position:
        broken += by_position
    added = [line for line in now if line not in then]
    return broken + [line for line in added if "=" not in line and not line.startswith("VAR")]


def test_a_changed_signature_is_found():
    first, second = "POSITIONAL_OR_KEYWORD a", "POSITIONAL_OR_KEYWORD b=1"
    assert not calls_that_break([first], [first, second, "KEYWORD_ONLY c=2"])
    assert not calls_that_break([first], [f"{first}=None"])
    assert calls_that_break([second], ["POSITIONAL_OR_KEYWORD b=2"])
    assert calls_that_break([first, second], [first])
    assert calls_that_break([first, second], [second, first])
    assert calls_that_break([first], [first, "KEYWORD_ONLY c"])


def accepts_as_much(then, now):
    """Whether a parameter has the same default, and takes every value that it took."""
    return (
        now["default"] == then["default"]
        and (now["min"] is None or (then["min"] is not None and now["min"] <= then["min"]))
        and (now["max"] is None or (then["max"] is not None and now["max"] >= then["max"]))
        and (not now["choices"] or set() < set(then["choices"]) <= set(now["choices"]))
    )


@pytest.mark.parametrize(("release", "path", "then"), recorded("names.json"))
def test_public_names_keep_their_homes_and_signatures(release, path, then):
    package, _, name = path.rpartition(".")
    module = importlib.import_module(package)
    assert name in module.__all__
    now = surface.describe(getattr(module, name))
    if "value" in then:
        assert now == then
        return
    assert getattr(importlib.import_module(then["module"]), name) is getattr(module, name)
    assert not calls_that_break(then["arguments"], now["arguments"])
    assert set(then.get("parents", ())) <= set(now.get("parents", ()))
    for member, shape in then.get("members", {}).items():
        assert member in now["members"]
        if isinstance(shape, list):
            assert not calls_that_break(shape, now["members"][member]), member
        elif isinstance(shape, dict):
            assert accepts_as_much(shape, now["members"][member]), member


@pytest.mark.parametrize(("release", "command", "then"), recorded("flags.json"))
def test_commands_keep_their_flags(release, command, then):
    now = surface.flags()[command]
    assert now["arguments"][: len(then["arguments"])] == then["arguments"]
    assert {flag: now["options"].get(flag) for flag in then["options"]} == then["options"]
    added = [takes for flag, takes in now["options"].items() if flag not in then["options"]]
    assert not any(takes["required"] for takes in added)


def columns(lines):
    header, *rows = csv.reader(lines)
    return {name: [number_or_text(row[i]) for row in rows] for i, name in enumerate(header)}


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def assert_same_numbers(then, now):
    """Later releases may add columns. A last digit depends on the Python and its C library."""
    new_columns = columns(now)
    for name, values in columns(then).items():
        if not any(isinstance(value, str) for value in values):
            values = pytest.approx(values, rel=1e-12, abs=0, nan_ok=True)
        assert new_columns[name] == values, name


@pytest.fixture
def programs(tmp_path):
    shutil.copytree(HERE / "programs", tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize("engine", ["compiled", "python"])
@pytest.mark.parametrize(("release", "command", "then"), recorded("runs.json"))
def test_a_seed_gives_the_same_numbers(allerta, programs, release, command, then, engine):
    done = allerta(*shlex.split(command), "--engine", engine)
    assert done.status == 0, done.err
    assert_same_numbers(then, done.out.splitlines())


def lines(path):
    return path.read_text("utf-8").splitlines()


@pytest.mark.parametrize(("release", "name", "command"), recorded("sweeps.json"))
def test_a_finished_sweep_opens_and_repeats(allerta, programs, tmp_path, release, name, command):
    shutil.copytree(release / name / "finished", tmp_path, dirs_exist_ok=True)
    stored = lines(tmp_path / "out.csv")
    results = read_results("out.csv")
    assert results["prevalence"].tolist() == columns(stored)["prevalence"]
    assert list(results) == stored[0].split(",")
    assert allerta("plot", "out.csv").status == 0
    if name != "own-script":  # whose classes are nowhere but in the script
        Experiment.load("out.manifest.json").run("again.csv", workers=0, progress=False)
        assert_same_numbers(stored, lines(tmp_path / "again.csv"))


@pytest.fixture
def resume(allerta, python, programs, tmp_path):
    """Lay out an interrupted sweep, and give a function that repeats its command."""

    def prepare(folder, command):
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
        manifest = json.loads((folder / "out.manifest.json").read_text("utf-8"))
        this_python = "{}.{}.".format(*sys.version_info)
        if command == "script.py" and not manifest["versions"]["python"].startswith(this_python):
            pytest.skip("a script's classes are known by their bytecode, which is one Python's")

        def go_on():
            if command == "script.py":
                done = python(command)
                return done.returncode, done.stderr
            done = allerta(*shlex.split(command.removeprefix("-m allerta.cli")), "--resume")
            return done.status, done.err

        return go_on

    return prepare


@pytest.mark.parametrize(("release", "name", "command"), recorded("sweeps.json"))
def test_an_interrupted_sweep_resumes(resume, tmp_path, release, name, command):
    go_on = resume(release / name / "interrupted", command)
    whole = lines(release / name / "finished/out.csv")
    assert len(lines(tmp_path / "out.csv")) < len(whole)
    status, said = go_on()
    assert status == 0, said
    assert command == "script.py" or "3 of" in said
    assert_same_numbers(whole, lines(tmp_path / "out.csv"))
    assert not (tmp_path / "out.journal").exists()


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
@pytest.mark.parametrize(
    ("name", "file", "old", "new"),
    [
        ("own-file", "tired.py", "a likely name", "another name"),
        ("own-script", "script.py", "self.courage * ", "2 * self.courage * "),
    ],
)
def test_an_edit_to_the_users_code_refuses_to_resume(
    resume, tmp_path, release, name, file, old, new
):
    command = json.loads((release / "sweeps.json").read_text("utf-8"))[name]
    go_on = resume(release / name / "interrupted", command)
    journal = (tmp_path / "out.journal").read_bytes()
    (tmp_path / file).write_text((tmp_path / file).read_text("utf-8").replace(old, new), "utf-8")
    status, said = go_on()
    assert (status != 0, "the model's source" in said) == (True, True)
    assert (tmp_path / "out.journal").read_bytes() == journal
