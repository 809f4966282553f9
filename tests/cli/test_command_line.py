"""`allerta models`, `run` and `sweep`."""

import csv
import io
import re
import shutil
import statistics
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT
from scipy import stats

pytestmark = pytest.mark.one_python

SMALL = (
    "--set",
    "num-nodes=60",
    "--set",
    "initial_infected=0.2",
    "--steps",
    15,
    "--repetitions",
    3,
)
SMALL += ("--no-plot", "--out", "-")
METRICS = ["fraction_susceptibles", "prevalence", "new_infections", "peak_prevalence", "mean_alert"]
NOISY = """
    import sys
    from allerta.agents import Person
    from allerta.models import RiskPerception

    class Chatty(Person):
        def on_recovery(self):
            sys.stdout.write("better")

    class Noisy(RiskPerception):
        agent_class = Chatty
"""


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_help_imports_neither_mesa_nor_numba(python):
    done = python("-X", "importtime", "-m", "allerta.cli", "--help")
    assert "sweep" in done.stdout
    assert "typer" in done.stderr
    assert not re.search(r"\b(mesa|numba|numpy)\b", done.stderr)


def test_models_lists_the_library_and_describes_a_subclass(allerta):
    assert allerta("models").out.startswith("risk-perception ")
    shown = allerta("models", f"{ROOT}/examples/fatigue.py:Fatigue").out
    assert re.search(r"fatigue +0.05 +Care lost per tick on alert \(a number from 0 to 1\)", shown)
    assert all(metric in shown for metric in METRICS)


def test_run_writes_a_row_for_each_step_and_shows_the_seed_it_chose(allerta):
    first = allerta("run", "--steps", 4, "--set", "infectivity=0.5")
    assert first.out.split("\n")[0] == ",".join(["step", *METRICS])
    assert [row["step"] for row in rows(first.out)] == list("01234")
    seed = re.search(r"seed (\d+)", first.err)[1]
    again = ("run", "--steps", 4, "--set", "infectivity=0.5", "--seed", seed, "--engine", "python")
    assert allerta(*again, "--out", "run.csv").out == ""
    assert Path("run.csv").read_text() == first.out


def test_a_bare_sweep_is_the_reference_experiment(allerta):
    done = allerta("sweep")
    table = rows(Path("risk-perception-sweep.csv").read_text())
    assert (done.status, done.out, len(table)) == (0, "", 120)
    assert list(table[0])[:3] == ["run", "repetition", "seed"]
    assert list(table[0])[-7:] == ["step", "stop_reason", *METRICS]
    assert {row["risk_perception"] for row in table} == {
        "0.1",
        "0.15",
        "0.2",
        "0.25",
        "0.3",
        "0.35",
    }
    assert Path("risk-perception-sweep.png").read_bytes().startswith(b"\x89PNG")
    assert f"seed {table[0]['seed']};" in done.err
    last = [float(row["fraction_susceptibles"]) for row in table[-10:]]
    factor = stats.t.ppf(0.975, 9) ** 2 / 9
    second, third = stats.moment(last, [2, 3])
    # The ends solve the equation that batch/results/intervals.py gives.
    ends = statistics.fmean(last) + np.roots([1, -factor * third / second, -factor * second])
    low, high = sorted(ends)
    assert re.search(
        rf"0.6 +0.35 +10 +{statistics.fmean(last):.4f} +{low:.4f} to {high:.4f}", done.err
    )


def test_output_is_the_same_for_any_engine_and_any_number_of_workers(allerta):
    sweep = ("sweep", *SMALL, "--seed", 7, "--vary", "risk-perception=[0 0.1 0.3]")
    outputs = {
        allerta(*sweep, "--engine", engine, "--workers", workers).out
        for engine, workers in (("compiled", 1), ("compiled", 3), ("python", 2))
    }
    assert [len(rows(output)) for output in outputs] == [12]


def test_a_seed_depends_on_the_repetition_alone(allerta):
    few, more = (
        [
            row | {"run": ""}
            for row in rows(allerta("sweep", *SMALL, "--seed", 7, "--vary", vary).out)
        ]
        for vary in ("infectivity=0.2,0.4", "infectivity=0.1,0.2,0.3,0.4")
    )
    assert few == [row for row in more if row["infectivity"] in ("0.2", "0.4")]
    assert (
        len({(row["repetition"], row["seed"]) for row in more})
        == len({r["seed"] for r in more})
        == 3
    )


def test_run_replays_a_row_exactly(allerta):
    row = rows(allerta("sweep", *SMALL, "--vary", "network=grid,erdos-renyi").out)[-1]
    names = list(row)[3 : list(row).index("step")]
    settings = [word for name in names for word in ("--set", f"{name}={row[name]}")]
    last = rows(allerta("run", "--seed", row["seed"], *settings).out)[-1]
    assert last == {name: row[name] for name in last}


def test_a_network_file_is_swept_compiled(allerta, shared):
    network = f"network={shared}/networks/ca-GrQc.txt"
    sweep = ("--vary", "risk-perception=0.10:0.05:0.35", "--engine", "compiled", "--steps", 20)
    table = rows(allerta("sweep", "--set", network, *sweep, "--out", "-").out)
    assert (len(table), {row["num_nodes"] for row in table}) == (60, {"5242"})


def test_a_users_files_may_have_any_name(allerta, write):
    write("agents.py", "RATE = 0.07")
    text = (ROOT / "examples/fatigue.py").read_text().replace("param(0.05", "param(RATE")
    write("models.py", "from agents import RATE\n" + text)
    shutil.copy("models.py", "random.py")
    for model in ("models.py:Fatigue", "models:Fatigue", "random.py"):
        done = allerta("sweep", "--model", model, *SMALL, "--engine", "compiled")
        assert {row["fatigue"] for row in rows(done.out)} == {"0.07"}


def test_auto_says_once_which_line_is_slow_and_compiled_refuses(allerta, refused, write):
    write("noisy.py", NOISY)
    done = allerta("sweep", "--model", "noisy.py:Noisy", *SMALL, "--workers", 2)
    assert (done.status, len(rows(done.out))) == (0, 3)
    assert done.err.count('noisy.py, line 8: sys.stdout.write("better")') == 1
    assert len(rows(allerta("run", "noisy.py:Noisy", "--steps", 3).out)) == 4
    assert "line 8" in refused("sweep", "--model", "noisy.py:Noisy", "--engine", "compiled")
    assert "line 8" in refused("run", "noisy.py:Noisy", "--engine", "compiled", "--out", "x.csv")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --set risk-percepton=1", "did you mean risk-perception"),
        ("run --set infectivity=2", "from 0 to 1"),
        ("run --set infectivity=NaN", "not NaN"),
        ("run --set infectivity=0,1", "with a point"),
        ("run --set num-nodes=many", "whole number"),
        ("run --set num-nodes=1e12", "GB of memory"),
        ("run --set infectivity", "NAME=VALUE"),
        ("run --set network=missing.txt", "no file missing.txt"),
        ("run --set network=gird", "did you mean grid"),
        ("run --seed one", "--seed"),
        ("run --steps -1", "at least 0"),
        ("run --engine turbo", "engine"),
        ("run --out nowhere/run.csv", "no folder"),
        ("run risk", "unknown model"),
        ("run missing.py:Model", "no such file"),
        ("run no.such:Model", "No module named"),
        ("sweep --vary infectivity=0:0:1", "can't be zero"),
        ("sweep --vary infectivity=0.1:0.35:0.05", "first:step:last"),
        ("sweep --vary infectivity=0:1:0.1", "first:step:last"),
        ("sweep --vary infectivity=0:0.5:1.5", "not 1.5"),
        ("sweep --vary infectivity=0:nan:1", "three numbers"),
        ("sweep --vary infectivity=0,1:0,1:0,5", "with a point"),
        ("sweep --vary infectivity=0,05", "with a point"),
        ("sweep --vary infectivity=0,1,0,1", "with a point"),
        ("sweep --vary num-nodes=10:2.5:20", "whole number"),
        ("sweep --vary num-nodes=10,1e12", "GB of memory"),
        ("sweep --vary infectivity=0:1e-12:1", "limit"),
        ("sweep --repetitions 99999999", "limit"),
        ("sweep --set infectivity=0.1 --vary infectivity=0.2,0.3", "twice"),
        ("sweep --repetitions 0", "at least 1"),
        ("sweep --workers 0", "at least 1"),
        ("sweep --timeout nan", "timeout"),
        ("sweep --wrkers 2", "--workers"),
        ("sweep missing.toml", "missing.toml"),
    ],
)
def test_bad_input(refused, arguments, message):
    assert message in refused(*arguments.split())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("import math\nrate = math.tua\n", "broken.py, line 2: rate = math.tua"),
        ("x = 1\ndef f(:\n", "broken.py, line 2: def f(:"),
        ("import not_installed\n", "line 1: import not_installed"),
        ("raise SystemExit(0)\n", "line 1"),
        (NOISY, "did you mean Noisy"),
    ],
)
def test_a_model_file_that_does_not_load_shows_the_users_line(refused, write, text, message):
    write("broken.py", text)
    assert message in refused("run", "broken.py:Nosy")


def test_a_run_that_raises_ends_with_status_1_and_the_users_line(allerta, write):
    write("noisy.py", NOISY.replace('sys.stdout.write("better")', "self.alert = 1 / self.state"))
    done = allerta("run", "noisy.py:Noisy", "--seed", 1)
    assert done.status == 1
    assert re.fullmatch(r"error: ZeroDivisionError.*noisy.py, line 8: .*\n", done.err)


def test_results_are_never_silently_replaced(allerta, refused, write):
    write("mine.csv", "precious")
    write("other.png", "precious")
    assert "mine.csv already exists" in refused("run", "--out", "mine.csv")
    assert "mine.csv already exists" in refused("sweep", "--out", "mine.csv")
    assert "other.png already exists" in refused("sweep", "--out", "other.csv")
    assert "infectivity" in refused(
        "sweep", "--out", "mine.csv", "--overwrite", "--set", "infectivity=9"
    )
    assert allerta("sweep", *SMALL[:-1], "mine.csv", "--overwrite").status == 0
    assert len(rows(Path("mine.csv").read_text())) == 3
    write("risk-perception-sweep.csv", "precious")
    assert "risk-perception-sweep-2.csv" in allerta("sweep", *SMALL[:-2]).err
    assert Path("risk-perception-sweep.csv").read_text() == "precious"
