"""Sobol indices, against functions whose indices are known."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from allerta.batch import Experiment, read_results, sensitivity
from allerta.batch.analysis import sobol
from allerta.core import InputError, Model, metric, param

pytestmark = pytest.mark.one_python

# Of Ishigami's function with a = 7 and b = 0.1, in closed form.
OF_X = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2
OF_Y = 7**2 / 8
OF_X_WITH_Z = 0.1**2 * math.pi**8 * 8 / 225
VARIANCE = OF_X + OF_Y + OF_X_WITH_Z
FIRST = np.array([OF_X, OF_Y, 0])
TOTAL = np.array([OF_X + OF_X_WITH_Z, OF_Y, OF_X_WITH_Z])
AROUND = (-math.pi, math.pi)


def ishigami(x, y, z):
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


class Ishigami(Model):
    x: float = param(0.0)
    y: float = param(0.0)
    z: float = param(0.0)
    noise: float = param(0.0)
    wasted_draws: int = param(0, help="Changes which numbers the noise gets, and nothing else")
    step_limit = 0

    def setup(self):
        draws = [self.random.gauss(0, self.noise) for _ in range(1 + self.wasted_draws)]
        self.outcome = float(ishigami(self.x, self.y, self.z)) + draws[-1]

    @metric
    def height(self) -> float:
        return self.outcome


def analysed(ranges, **fields):
    experiment = Experiment(
        Ishigami, ranges=dict.fromkeys("xyz", AROUND) | ranges, seed=1, **fields
    )
    return sensitivity(experiment, workers=0, progress=False)


def test_ishigamis_indices():
    found = analysed({}, samples=1024)
    assert found.indices["first"].tolist() == pytest.approx(FIRST / VARIANCE, abs=0.03)
    assert found.indices["total"].tolist() == pytest.approx(TOTAL / VARIANCE, abs=0.03)
    assert (found.chance, len(found.runs)) == (0, 1024 * 5 * 2)


def test_chance_is_credited_to_no_parameter():
    """With the usual estimator, `wasted_draws` would get a total of about a half."""
    found = analysed({"wasted_draws": "0:20"}, set={"noise": math.sqrt(VARIANCE)}, samples=1024)
    expected = np.array([*TOTAL / (2 * VARIANCE), 0])
    assert (found.indices["total_low"] <= expected).all()
    assert (expected <= found.indices["total_high"]).all()
    assert found.indices["total_high"]["wasted_draws"] < 0.1
    assert found.chance_interval[0] < 0.5 < found.chance_interval[1] < 0.6


def outcomes(samples, seed, noise):
    x, y, z = np.moveaxis(2 * math.pi * sobol.saltelli_points(samples, 3, seed) - math.pi, 2, 0)
    means = ishigami(x, y, z)[..., None]
    return means + np.random.default_rng(seed).normal(0, noise, (*means.shape[:2], 2))


def test_with_no_chance_the_estimates_are_scipys():
    values = outcomes(256, seed=3, noise=0)
    a, b, *mixed = values[..., 0].T
    theirs = stats.sobol_indices(
        func={"f_A": a[None], "f_B": b[None], "f_AB": np.array(mixed)[:, None]}, n=256
    )
    ours = sobol.shares_of_variance(values, seed=1)
    assert ours.first[:, 0] == pytest.approx(theirs.first_order.clip(0, 1))
    assert ours.total[:, 0] == pytest.approx(theirs.total_order)


def test_the_intervals_cover_the_truth_about_as_often_as_they_say(monkeypatch):
    monkeypatch.setattr(sobol, "_RESAMPLES", 199)
    truth = np.array([*FIRST[:2], *TOTAL, VARIANCE]) / (2 * VARIANCE)
    covered = []
    for seed in range(100):
        found = sobol.shares_of_variance(outcomes(256, seed, math.sqrt(VARIANCE)), seed)
        _, low, high = np.vstack([found.first[:2], found.total, found.chance]).T
        covered.append((low <= truth) & (truth <= high))
    # Resampling treats Sobol points as random ones, which errs on the wide side.
    assert 0.93 < np.mean(covered) < 0.995


COMMAND = ("sensitivity", "--range", "scale=1:3", "--range", "stride=1:4", "--steps", 2)


def test_an_estimate_below_0_keeps_the_width_of_its_interval():
    outcomes = np.random.default_rng(1).normal(size=(64, 3, 2))
    outcomes[:, 2] = outcomes[:, 0] + np.outer(np.linspace(0.5, 1.5, 64), [1, -1])
    # The two seeds always disagree on the change, so every resample's total is negative.
    ((total, low, high),) = sobol.shares_of_variance(outcomes, seed=1).total
    assert total == low == 0
    assert high > 0.05


def test_the_command_and_its_toml_for_any_number_of_workers(allerta, counting, write):
    flags = *COMMAND, "--model", counting, "--samples", 32, "--metric", "total", "--seed", 4
    done = allerta(*flags, "--json", "--workers", 1)
    found = json.loads(done.out)
    assert (list(found["first"]), found["runs"], found["chance"]) == (["scale", "stride"], 256, 0)
    assert found["total"]["stride"] > found["total"]["scale"] > 0.1
    assert Path("counting-sensitivity.png").read_bytes().startswith(b"\x89PNG")

    toml = (
        f'model = "{counting}"\nsteps = 2\nsamples = 32\n[ranges]\nscale = [1, 3]\nstride = "1:4"'
    )
    table = allerta("sensitivity", write("s.toml", toml), "--metric", "total", "--seed", 4).out
    assert f"{found['total']['stride']:.3f}" in table.splitlines()[1]
    results = [Path(f"counting-sensitivity{end}.csv").read_bytes() for end in ("", "-2")]
    assert results[0] == results[1]


def test_it_resumes_with_its_own_seed_and_its_runs_replay(allerta, counting):
    flags = *COMMAND, "--model", counting, "--samples", 16, "--json", "--out", "runs.csv"
    first = json.loads(allerta(*flags, "--metric", "total").out)
    stored = Path("runs.csv").read_bytes()
    again = allerta(*flags, "--metric", "luck", "--resume")
    assert (json.loads(again.out)["seed"], Path("runs.csv").read_bytes()) == (first["seed"], stored)
    assert json.loads(again.out)["chance"] > 0.5
    last = read_results("runs.csv").iloc[-1]
    values = [word for name in ("scale", "stride") for word in ("--set", f"{name}={last[name]}")]
    replayed = allerta("run", counting, "--steps", 2, "--seed", last["seed"], *values).out
    assert str(last["luck"]) in replayed.splitlines()[-1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "needs ranges"),
        (["--range", "scale=2:1"], "is reversed"),
        (["--range", "scale=1:2", "--samples", 4], "too few"),
        (["--range", "scale=1:2", "--samples", 10**6], "the limit is"),
        (["--range", "scale=1:2", "--metric", "totl"], "total"),
        (["--range", "seed=1:9"], "its own seeds"),
    ],
)
def test_bad_input_is_refused_before_any_run(refused, counting, flags, message):
    assert message in refused("sensitivity", "--model", counting, *flags)


def test_a_metric_that_cant_be_analysed():
    def run(formula):
        experiment = Experiment(Ishigami, ranges={"x": "0:1"}, samples=64, metrics={"m": formula})
        return sensitivity(experiment, workers=0, progress=False)

    with pytest.raises(InputError, match="always 1"):
        run(lambda model: 1)
    with pytest.raises(InputError, match="no number"):
        run(lambda model: "high")
    with pytest.warns(UserWarning, match="samples are left out"):
        run(lambda model: model.x if model.x > 0.1 else math.nan)
