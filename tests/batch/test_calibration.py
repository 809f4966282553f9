"""Calibration finds posteriors that are known, says when it can't, and runs as sweeps do."""

import json
import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from scipy import stats

from allerta.batch import Experiment, calibrate, read_results
from allerta.batch.analysis.adjustment import adjusted
from allerta.batch.analysis.observations import Reading, read_observations
from allerta.batch.analysis.sequential_abc import closest_runs, resampled
from allerta.core import InputError, Model, metric, param

pytestmark = pytest.mark.one_python

GAUGE = """
    from allerta.core import Model, metric, param

    class Gauge(Model):
        level: float = param(0.0)
        noise: float = param(1.0)
        idle: float = param(0.0)
        sign: str = param("plus", choices=("plus", "minus"))
        breaks_above: float = param(1e9)

        def setup(self):
            if self.level > self.breaks_above:
                raise ValueError("too high")
            self.read()

        def step(self):
            self.read()

        def read(self):
            mean = self.level if self.sign == "plus" else -self.level
            self.shown = mean + self.noise * self.rng.standard_normal()

        @metric
        def reading(self) -> float:
            return self.shown
"""
READINGS = [3.1, 1.4, 2.6, 0.7, 2.2, 2.9]
TABLE = pd.DataFrame({"step": range(len(READINGS)), "reading": READINGS})
QUANTILES = [0.5, 0.025, 0.975]


class Coins(Model):
    chance: float = param(0.5, min=0, max=1)

    def setup(self):
        self.thrown = int(self.rng.binomial(10, self.chance))

    def step(self):
        pass

    @metric
    def heads(self) -> int:
        return self.thrown


class Countdown(Model):
    """Stops at 0. Its `ratio` has no value at the start, nor if the start is odd."""

    count_from: int = param(5)

    def step(self):
        pass

    def reason_to_stop(self):
        return "over" if self.ticks >= self.count_from else None

    @metric
    def left(self) -> int:
        return self.count_from - self.ticks

    @metric
    def ratio(self) -> float:
        return 1.0 if self.ticks and self.count_from % 2 == 0 else float("nan")


@pytest.fixture
def gauge(load_module):
    return load_module(GAUGE).Gauge


@pytest.fixture
def command(write):
    write("gauge.py", GAUGE)
    write("data.csv", TABLE.to_csv(index=False))
    return ["calibrate", "data.csv", "--model", "gauge.py:Gauge", "--samples", 1000]


def fitted(model, data=TABLE, samples=1000, **fields):
    experiment = Experiment(model, samples=samples, seed=1, **fields)
    return calibrate(experiment, data, workers=0, progress=False)


# Posteriors that are known


def test_the_mean_of_normal_readings_has_a_normal_posterior(gauge):
    found = fitted(gauge, samples=6000, ranges={"level": "-10:10"})
    exact = stats.norm(np.mean(READINGS), len(READINGS) ** -0.5)
    # Three standard errors of a 2.5% quantile of 250 draws are half a standard deviation.
    expected = pytest.approx(exact.ppf(QUANTILES), abs=0.5 * exact.std())
    assert found.parameters.loc["level"].tolist() == expected
    assert found.posterior["level"].std() == pytest.approx(exact.std(), rel=0.15)
    predicted = stats.norm(exact.mean(), np.hypot(1, exact.std())).ppf(QUANTILES)
    band = found.band[["median", "low", "high"]].mean().tolist()
    assert band == pytest.approx(predicted, abs=0.2)
    assert (found.inside_band, found.warnings) == (len(READINGS), [])


def test_the_chance_of_heads_has_a_beta_posterior():
    """Runs match exactly here, so only the weights keep the proposals from narrowing it."""
    data = pd.DataFrame({"step": [0], "heads": [7]})
    found = fitted(Coins, data, samples=8000, ranges={"chance": "0:1"})
    exact = stats.beta(8, 4)
    assert stats.kstest(found.posterior["chance"], exact.cdf).statistic < 0.07
    assert found.posterior["chance"].std() == pytest.approx(exact.std(), rel=0.1)


def test_95_percent_intervals_cover_about_95_percent():
    """A noisy line, with its two parameters drawn from the prior for each set of data."""
    rng, times, sets = np.random.default_rng(1), np.linspace(0, 1, 8), 200

    def simulate(points):
        return points[:, :1] + points[:, 1:] * times + rng.normal(0, 0.1, (len(points), len(times)))

    shares_below = []
    for truth in rng.random((sets, 1, 2)):
        data, series = simulate(truth)[0], np.zeros(len(times), int)
        closest = closest_runs(simulate, data, series, dimensions=2, rounds=9, size=400, rng=rng)
        corrected = adjusted(closest)
        points = closest.points if corrected is None else corrected
        shares_below.append(np.mean(resampled(points, closest.weights, 400, rng) < truth, axis=0))
    for level in (0.95, 0.5):
        covered = np.sum(np.abs(np.array(shares_below) - 0.5) <= level / 2, axis=0)
        fewest, most = stats.binom(sets, level).interval(0.99)
        assert ((fewest <= covered) & (covered <= most)).all(), (level, covered)


# Doubts


def test_an_idle_parameter_and_a_short_range_are_named(gauge):
    with pytest.warns(UserWarning, match="level|idle"):
        found = fitted(gauge, ranges={"level": "-5:2", "idle": "0.01:100:log"})
    edge, loose = found.warnings
    assert edge == "level sits at the upper edge of its range, 2; widen the range"
    assert loose.startswith("idle isn't pinned down")
    assert found.posterior["level"].max() <= 2
    assert found.plot().axes[-1].get_xscale() == "log"


def test_parameters_that_only_matter_together_are_named():
    class Pair(Coins):
        bonus: float = param(0.0)

        def setup(self):
            self.thrown = int(self.rng.binomial(1000, (self.chance + self.bonus) / 2))

    data = pd.DataFrame({"step": [0], "heads": [500]})
    with pytest.warns(UserWarning, match="chance|bonus"):
        found = fitted(Pair, data, ranges={"chance": "0:1", "bonus": "0:1"})
    assert any(said.startswith("chance and bonus make up for") for said in found.warnings)


def test_a_model_without_the_datas_noise_is_doubted(gauge):
    with pytest.warns(UserWarning, match="can't be trusted"):
        found = fitted(gauge, ranges={"level": "-10:10"}, set={"noise": 0})
    assert not found.adjusted
    assert found.parameters.loc["level", "median"] == pytest.approx(np.mean(READINGS), abs=0.05)


def test_a_run_that_stops_keeps_its_last_values():
    data = pd.DataFrame({"step": [2, 4, 6, 8], "left": [3, None, 0, 0]})
    with pytest.warns(UserWarning, match=r"stopped before the data end \(over\)"):
        found = fitted(Countdown, data, ranges={"count_from": "1:12"}, steps=10)
    assert found.parameters.loc["count_from"].tolist() == [5, 5, 5]
    assert found.band.xs("left")["median"].to_dict() == {0: 5, 2: 3, 4: 1, 6: 0, 8: 0, 10: 0}


@pytest.mark.filterwarnings("ignore")
def test_a_run_must_have_a_value_wherever_another_has():
    data = pd.DataFrame({"step": [0, 1], "ratio": [1, 1]})
    with pytest.warns(UserWarning, match="no run has a value for 1 of the 2 observations"):
        found = fitted(Countdown, data, ranges={"count_from": "1:6"})
    assert set(found.posterior["count_from"]) == {2, 4, 6}


# The data


@pytest.mark.parametrize(
    ("text", "reading", "expected"),
    [
        ("step,Sick\n2,5\n3,\n4,7", Reading(), {2: 5, 4: 7}),
        ("date,step,sick\n2020-03-01,3,5\n2020-03-02,6,7", Reading(), {3: 5, 6: 7}),
        ("day;sick\n1;0,5\n1,5;7", Reading(steps_per_unit=2), {2: 0.5, 3: 7}),
        ("year,sick\n1901,7\n1900,5", Reading(), {0: 5, 1: 7}),
        ("date,sick\n2020-02-28,5\n2020-03-01,7", Reading(first_step=3), {3: 5, 5: 7}),
        ("date,sick\n2020-03-01,5\n2020-03-15,7", Reading(steps_per_unit="1/7"), {0: 5, 2: 7}),
        ("t,a,b\n0,1,4\n1,3,4\n2,0,0", Reading("sick=a+b", end=1), {0: 5, 1: 7}),
        ("t,town,sick\n0,A,1\n0,B,5\n1,B,7", Reading(where={"town": "B"}), {0: 5, 1: 7}),
    ],
)
def test_rows_become_steps(saved, text, reading, expected):
    observed = read_observations(saved(text), ["sick", "well"], reading)
    assert observed.to_dict() == {"sick": expected}


def test_the_boarding_school_example(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("allerta"), "propagate", True)
    reading = Reading("infectious=in_bed", steps_per_unit=4)
    with caplog.at_level(logging.INFO, "allerta"):
        observed = read_observations(ROOT / "examples/boarding-school.csv", ["infectious"], reading)
    assert observed["infectious"].agg(["count", "max", "idxmax"]).tolist() == [14, 298, 20]
    assert "'date' as steps 0 to 52" in caplog.text


@pytest.mark.parametrize(
    ("data", "flags", "message"),
    [
        ("step,other\n0,1", [], "none of its columns (step, other) is named after a metric"),
        ("step,reading\n0,\n1,NA", [], "no values for reading"),
        ("step,reading\n0,many", [], "line 2: the value must be a number"),
        ("day,reading\n0,1\n0.5,2", [], "--steps-per-unit"),
        ("step,x\n0,1", ["--columns", "raeding=x"], "did you mean reading"),
        ("step,reading\n9,1", ["--steps", 5], "the data go on to step 9"),
        ("step,reading\n0,1", ["--samples", 999], "too few to fit 1 parameter"),
        ("step,reading\n0,1", ["--range", "idle=1:0"], "reversed"),
        ("step,reading\n0,1", ["--set", "seed=1"], "its own seed"),
        ("step,reading\n0,1", ["--out", "data.csv", "--overwrite"], "is an input"),
    ],
)
def test_bad_input_is_refused_before_any_run(allerta, command, write, data, flags, message):
    write("data.csv", data)
    done = allerta(*command, "--range", "level=0:5", *flags)
    assert (done.status, done.err.count("\n")) == (2, 1), done.err
    assert message in done.err
    assert not list(Path().glob("data-*"))


def test_an_experiment_needs_ranges_and_no_grid(gauge):
    with pytest.raises(InputError, match="name a parameter to fit"):
        fitted(gauge)
    with pytest.raises(InputError, match="takes no vary"):
        fitted(gauge, ranges={"level": "0:1"}, vary={"idle": [1, 2]})


# On the runner


def test_resuming_with_other_workers_gives_the_same_bytes(allerta, command, write):
    command += ["--range", "level=-10:10", "--out", "fit.csv", "--json"]
    whole = allerta(*command, "--workers", 1)
    assert whole.status == 0, whole.err
    assert set(json.loads(whole.out)["parameters"]["level"]) == {"median", "low", "high"}
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    tables = {path: path.read_bytes() for path in Path().glob("fit*/*.csv")}
    tables[Path("fit.csv")] = Path("fit.csv").read_bytes()
    assert "already exists" in allerta(*command).err

    for path in [Path("fit.csv"), *sorted(Path("fit-rounds").glob("round-*"))[-8:]]:
        path.unlink()
    first_round = Path("fit-rounds/round-01.csv").stat().st_mtime_ns
    assert allerta(*command, "--workers", 2, "--resume").out == whole.out
    assert {path: path.read_bytes() for path in tables} == tables
    assert Path("fit-rounds/round-01.csv").stat().st_mtime_ns == first_round

    # The posterior sample is a table of settings, which repeats the runs of the band.
    again = ["--settings", "fit.csv", "--repetitions", 1, "--steps", 5, "--measure-every", 1]
    allerta("sweep", "--model", "gauge.py:Gauge", *again, "--no-plot", "--out", "again.csv")
    last_round = read_results("fit-rounds/round-10.csv")
    assert read_results("again.csv")["reading"].tolist() == last_round["reading"].tolist()

    write("data.csv", TABLE.assign(reading=1).to_csv(index=False))
    assert "the data changed" in allerta(*command, "--resume").err


def test_a_toml_file_with_choices_and_runs_that_fail(allerta, command, write):
    text = """
        model = "gauge.py:Gauge"
        samples = 1000
        seed = 1
        set = {breaks_above = 4.9}
        ranges = {level = "1:5", sign = ["plus", "minus"]}
    """
    done = allerta("calibrate", "data.csv", write("fit.toml", text), "--json", "--workers", 1)
    found = json.loads(done.out)
    assert found["parameters"]["sign"]["shares"] == {"plus": 1, "minus": 0}
    rounds = pd.concat(map(read_results, Path("data-posterior-rounds").glob("round-??.csv")))
    assert found["failed_runs"] == (rounds["level"] > 4.9).sum() > 0
    assert done.status == 1


class Stairs(Model):
    rise: int = param(1)
    extra: float = param(0.0)
    height: float = 0.0

    def step(self):
        self.height += self.rise + self.extra + self.random.gauss(0, 0.1)

    @metric
    def level(self) -> float:
        return self.height

    @metric
    def is_high(self) -> bool:
        return self.height > 5


def test_a_few_whole_numbers_are_not_moved_to_values_that_dont_fit():
    data = pd.DataFrame({"step": [1, 2, 3, 4], "level": [2.5, 5.0, 7.5, 10.0], "is_high": False})
    experiment = Experiment(Stairs, ranges={"rise": "1:3", "extra": "0:1"}, samples=1000, seed=1)
    found = calibrate(experiment, data, workers=0, progress=False)
    assert (set(found.posterior["rise"]), list(found.observed)) == ({2}, ["level"])
    with pytest.raises(InputError, match="must be an Experiment"):
        calibrate(data, experiment)
