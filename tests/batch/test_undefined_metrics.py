"""A metric with no value at some step leaves a cell empty, and the run is kept."""

import csv
import math
import statistics
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from allerta.batch import Experiment, read_results
from allerta.batch.design.plan import Plan
from allerta.core.undefined import values_or_none
from allerta.web.live_run import LiveRun

pytestmark = pytest.mark.one_python

HERD = """
    import numpy as np

    from allerta.core import Model, metric, param

    class Herd(Model):
        size: int = param(2)
        step_limit = 3

        @metric
        def mean_age(self):
            return np.full(max(0, self.size - self.ticks), self.ticks).mean()

        @metric
        def pace(self):
            return 6 / self.ticks

    class Misspelt(Herd):
        @metric
        def pace(self):
            return 6 / self.tikcs
"""
NOBODY = np.array([])


@pytest.mark.parametrize(
    "look",
    [
        lambda: 1 / 0,
        lambda: 1 % 0,
        lambda: max([]),
        lambda: math.log(0),
        lambda: statistics.mean([]),
        lambda: statistics.stdev([1]),
        lambda: NOBODY.mean(),
        lambda: NOBODY.std(),
        lambda: NOBODY.max(),
        lambda: NOBODY.argmax(),
        lambda: NOBODY.sum() / 0,
        lambda: np.median(NOBODY),
        lambda: np.percentile(NOBODY, 90),
    ],
)
def test_what_is_undefined_gives_none_and_no_warning_but_ours(look):
    said = []
    with warnings.catch_warnings(action="error"):
        filters = list(warnings.filters)
        values = values_or_none(None, {"it": lambda _: look(), "next": lambda _: 1}, said.append)
        assert warnings.filters == filters
    assert values == [None, 1]
    assert [text.split(" (")[0] for text in said] == ["it is undefined at some steps"]


@pytest.mark.parametrize(
    ("look", "error"),
    [
        (lambda _: math.tua, AttributeError),
        (lambda _: {}["sick"], KeyError),
        (lambda _: [1][1], IndexError),
        (lambda _: int("many"), ValueError),
        (lambda _: 1 + "1", TypeError),
    ],
)
def test_a_mistake_is_raised(look, error):
    with pytest.raises(error):
        values_or_none(None, {"it": look}, pytest.fail)


def test_a_nan_that_is_meant_or_dealt_with_is_left_alone():
    looks = {"mended": lambda _: np.nan_to_num(NOBODY.mean()), "meant": lambda _: math.nan}
    assert repr([*map(float, values_or_none(None, looks, pytest.fail))]) == "[0.0, nan]"


def test_run_leaves_the_cells_empty_and_says_so_once(allerta, write):
    write("herd.py", HERD)
    done = allerta("run", "herd.py:Herd", "--plot", "run.png")
    assert (done.status, done.out) == (0, "step,mean_age,pace\n0,0.0,\n1,1.0,6.0\n2,,3.0\n3,,2.0\n")
    warned = [line.split()[1] for line in done.err.splitlines() if line.startswith("warning")]
    assert warned == ["pace", "mean_age"]
    for command in (["run"], ["sweep", "--workers", 1, "--model"]):
        done = allerta(*command, "herd.py:Misspelt")
        assert done.status == 1
        assert "AttributeError" in done.err


def test_a_sweep_keeps_its_runs_in_every_layout(allerta, write):
    write("herd.py", HERD)
    files = [word for name in ("table", "spreadsheet", "stats") for word in (f"--{name}", name)]
    design = ["--vary", "size=2,9", "--repetitions", 3, "--measure-every", 1, "--workers", 2]
    done = allerta("sweep", "--model", "herd.py:Herd", *design, "--out", "tidy.csv", *files)
    assert (done.status, done.err.count("warning"), done.err.count("undefined")) == (0, 2, 2)
    assert Path("tidy.png").exists()
    expected = {
        "mean_age": [0, 1, math.nan, math.nan] * 3 + [0, 1, 2, 3] * 3,
        "pace": [math.nan, 6, 3, 2] * 6,
    }
    for name in ("tidy.csv", "table", "spreadsheet"):
        pd.testing.assert_frame_equal(read_results(name)[list(expected)], pd.DataFrame(expected))
    assert list(csv.reader(Path("stats").read_text().splitlines()))[6:10] == [
        ["size", "[step]", "(mean) mean_age", "(std) mean_age", "(mean) pace", "(std) pace"],
        ["2", "0", "0", "0", "", ""],
        ["2", "1", "1", "0", "6", "0"],
        ["2", "2", "", "", "3", "0"],
    ]


def test_a_condition_does_not_hold_while_it_is_undefined(load_module):
    herd = load_module(HERD).Herd
    experiment = Experiment(herd, metrics=["size"], stop_when="pace < 4", repetitions=1)
    with pytest.warns(UserWarning, match="the stop condition is undefined"):
        results = experiment.run(workers=0, progress=False)
    assert results[["step", "stop_reason"]].to_numpy().tolist() == [[2, "condition"]]


@pytest.mark.parametrize("ticks_before", [0, 2])
def test_the_datacollector_has_none(load_module, ticks_before):
    module = load_module(HERD)
    model = module.Herd(seed=1)
    model.run_for(ticks_before)
    with warnings.catch_warnings(record=True, action="always") as caught:
        collector = model.datacollector
        model.run_until(3)
    assert collector.model_vars == {"mean_age": [0, 1, None, None], "pace": [None, 6, 3, 2]}
    assert [str(warning.message).split()[0] for warning in caught] == ["pace", "mean_age"]
    with pytest.raises((AttributeError, RuntimeError), match="tikcs"):  # Mesa 3.5 wraps it
        _ = module.Misspelt().datacollector


def test_the_page_gets_gaps_and_a_notice(load_module):
    with warnings.catch_warnings(action="ignore"):
        run = LiveRun(Plan(Experiment(load_module(HERD).Herd, repetitions=1)), {})
        run.step()
        run.step()
    assert run.rows() == [[0, None], [1, 6], [None, 3]]
    assert [text.split()[0] for text in run.plan.said] == ["pace", "mean_age"]
