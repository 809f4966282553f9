"""Means, their intervals, and the runs that are drawn behind them."""

import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from allerta.batch import Experiment, plot_results
from allerta.batch.design.plan import Plan
from allerta.batch.results.result import Result
from allerta.batch.results.summary import Summary, means, means_and_runs
from allerta.cli import sweep_report
from allerta.core import InputError
from allerta.web.live_sweep import _intervals

pytestmark = pytest.mark.one_python

TRIALS = 4000
NAN = float("nan")


def two_peaks(chance):
    """Runs that die out or saturate, and their true mean."""

    def draw(rng, shape):
        saturates = rng.random(shape) < chance
        return np.where(saturates, rng.uniform(0.6, 0.8, shape), rng.uniform(0, 0.02, shape))

    return draw, chance * 0.7 + (1 - chance) * 0.01


SHAPES = {
    "normal": (lambda rng, shape: rng.normal(0, 1, shape), 0),
    "exponential": (lambda rng, shape: rng.exponential(1, shape), 1),
    "skewed share": (lambda rng, shape: rng.beta(0.5, 5, shape), 0.5 / 5.5),
    "rarely saturates": two_peaks(0.3),
    "mostly saturates": two_peaks(0.7),
}


def intervals_of(samples):
    """A row for each row of values."""
    settings = np.repeat(np.arange(len(samples)), np.shape(samples)[1])
    return means(pd.DataFrame({"setting": settings, "y": np.ravel(samples)}), ["setting"], "y")


@pytest.mark.parametrize("runs", [10, 30, 100])
@pytest.mark.parametrize("shape", SHAPES)
def test_intervals_cover_the_true_mean_and_stay_among_the_runs(shape, runs):
    draw, truth = SHAPES[shape]
    samples = draw(np.random.default_rng(1), (TRIALS, runs))
    table = intervals_of(samples)
    coverage = ((table["low"] <= truth) & (truth <= table["high"])).mean()
    assert (0.91 if runs == 10 else 0.925) < coverage < 0.985
    assert (table["low"] >= samples.min(axis=1)).all()
    assert (table["high"] <= samples.max(axis=1)).all()
    if shape in ("exponential", "skewed share") and runs == 10:
        low, high = stats.ttest_1samp(samples, 0, axis=1).confidence_interval()
        assert coverage > ((low <= truth) & (truth <= high)).mean() + 0.01


def test_symmetric_runs_get_students_interval():
    values = [1, 2, 4, 5, 5, 6, 8, 9]
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert intervals_of([values]).loc[0, ["low", "high"]].tolist() == pytest.approx(list(expected))


def test_a_few_runs_are_bounded_as_shares_or_amounts():
    def interval(*values):
        return intervals_of([values]).loc[0, ["low", "high"]].tolist()

    assert interval(0, 0.1, 0.9) == [0, 1]
    assert interval(0, 1, 9) == [0, pytest.approx(15.587, abs=1e-3)]
    assert interval(-1, 0, 1) == pytest.approx([-2.484, 2.484], abs=1e-3)
    assert interval(*[0.1] * 9) == pytest.approx([0.1, 0.1])
    assert np.isnan(interval(0.5)).all()


def summary_of(counting, values, **fields):
    summary = Summary(Plan(Experiment(counting, metrics=["luck"], **fields)))
    for run, value in enumerate(values, start=1):
        summary.add(Result(run, "stopped", [[0, value]]))
    return summary


def test_the_running_summary_agrees_with_the_results_read_back(counting):
    values = (1e6 + np.random.default_rng(2).exponential(1, 300)).tolist()
    values[3] = None
    summary = summary_of(counting, values, vary={"stride": [2, 1]}, repetitions=150)
    results = pd.DataFrame({"stride": np.repeat([2, 1], 150), "luck": values})
    running, read_back = summary.table(), means_and_runs(results, ["stride"], "luck")
    numbers = ["count", "mean", "low", "high"]
    assert running[numbers].to_numpy() == pytest.approx(read_back[numbers].to_numpy(), abs=1e-7)
    first_runs = [values[:3] + values[4:101], values[150:250]]
    assert [*map(list, running["runs"])] == [*read_back["runs"]] == first_runs
    on_the_page = np.array([ends for _, *ends in _intervals(summary)])
    assert on_the_page == pytest.approx(read_back[["low", "high"]].to_numpy(), abs=1e-7)


def test_a_summary_of_100_000_runs_holds_next_to_nothing(counting):
    summary = summary_of(counting, [], repetitions=100_000)
    tracemalloc.start()
    try:
        for run in range(1, 100_001):
            summary.add(Result(run, "stopped", [[0, run / 7]]))
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert held < 50_000  # the values alone would be 800,000 bytes
    assert summary.table()["count"].tolist() == [100_000]


def test_a_series_shows_its_runs_and_its_gaps():
    values = [[NAN] * 4, [NAN] * 4, [NAN, 1, 2, NAN], [NAN, 3, 4, 5]]
    results = pd.DataFrame(
        {
            "run": np.repeat([1, 2, 3, 4], 4),
            "kind": np.repeat(["empty", "patchy"], 8),
            "step": [0, 1, 2, 3] * 4,
            "y": np.ravel(values),
        }
    )
    (axes,) = plot_results(results).axes
    solid, faint, *runs = (line.get_ydata() for line in axes.lines[-4:])
    np.testing.assert_equal([solid, faint], [[NAN, 2, 3, NAN], [NAN, NAN, 3, 5]])
    np.testing.assert_equal(runs, values[2:])
    assert axes.lines[-4].get_label() == "patchy"
    with pytest.raises(InputError, match="y has no value at the end"):
        plot_results(results[:12], kind="means")


@pytest.fixture
def drawn(monkeypatch):
    """The figures that sweeps save."""
    figures = []
    monkeypatch.setattr(
        sweep_report, "save_figure", lambda figure, *_, **__: figures.append(figure)
    )
    return figures


def test_a_sweeps_own_plot_has_its_runs_and_is_that_of_its_results(counting, allerta, drawn):
    design = ["--vary", "label=a,b", "--metric", "luck", "--steps", 1, "--workers", 1]
    assert allerta("sweep", "--model", counting, *design, "--out", "out.csv").status == 0
    own, again = (figure.axes[0] for figure in (*drawn, plot_results("out.csv")))
    dots = own.collections[-1].get_offsets()
    assert dots[:, 1].tolist() == pytest.approx(pd.read_csv("out.csv")["luck"].tolist())
    assert dots.tolist() == again.collections[-1].get_offsets().tolist()


def test_a_sampled_sweep_draws_a_scatter_and_lists_ten_settings(counting, allerta, drawn):
    design = ["--range", "scale=1:2", "--range", "stride=1:50", "--samples", 16, "--steps", 1]
    done = allerta("sweep", "--model", counting, *design, "--repetitions", 1, "--out", "out.csv")
    assert "(the first 10 settings)" in done.err
    results = pd.read_csv(Path("out.csv"))
    panels = {axes.get_xlabel(): axes.collections[0].get_offsets() for axes in drawn[0].axes}
    assert set(panels) == {"scale", "stride"}
    np.testing.assert_allclose(panels["scale"], results[["scale", "total"]])
