"""Which parameters a result depends on: the runs for it, and what is made of them."""

from __future__ import annotations

import dataclasses
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from allerta.batch.analysis import sobol
from allerta.batch.design.description import require_experiment
from allerta.batch.design.formulas import attribute_for
from allerta.batch.design.ordering import run_seed
from allerta.batch.design.plan import Plan
from allerta.batch.design.ranges import checked_samples
from allerta.batch.experiment import Experiment, FilePath
from allerta.batch.results.manifest import manifest_path, read_manifest
from allerta.core import InputError
from allerta.plots.sensitivity import plot_indices

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_SAMPLES = 512
FEWEST_SAMPLES = 16
_MOST_RUNS = 2_000_000  # each has a row in the manifest
_WIDE = 0.25  # an interval that is wider than this says little


@dataclass(frozen=True)
class Sensitivity:
    """Shares of the variance of a `metric`, with 95% intervals.

    `indices` has a row for each parameter, with `first`, `first_low`, `first_high`, and the same
    for `total`. `chance` is the share that no parameter explains. `runs` are the tidy results.
    """

    metric: str
    indices: pd.DataFrame
    chance: float
    chance_interval: tuple[float, float]
    seed: int
    runs: pd.DataFrame = dataclasses.field(repr=False)

    def plot(self) -> Figure:
        return plot_indices(self.indices, (self.chance, *self.chance_interval), self.metric)


def sensitivity(
    experiment: Experiment,
    metric: str | None = None,
    *,
    out: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = True,
) -> Sensitivity:
    """Sobol indices of a metric's final value (by default the first's), over the `ranges`.

    For d ranges it takes 2 (d + 2) runs for each of the `samples`. The other arguments are as in
    `Experiment.run`. Resuming a finished analysis with another metric takes no new runs.
    """
    require_experiment(experiment)
    if not isinstance(metric, str | None):
        raise InputError("the metric must be a name; put a function in the experiment's metrics")
    samples = _checked_samples(experiment)
    if resume and out and experiment.seed is None and manifest_path(Path(out)).exists():
        seed = read_manifest(manifest_path(Path(out)))["seed"]
        experiment = dataclasses.replace(experiment, seed=seed)
    plan, column = _with_metric(dataclasses.replace(experiment, samples=None), metric)
    if plan.design.settings > 1 or "seed" in (*plan.variables.labels, *plan.variables.ranges):
        raise InputError("a sensitivity analysis chooses its own seeds, and varies only its ranges")
    runs = _sweep(plan, samples).run(
        out,
        workers=workers,
        scheduler=scheduler,
        resume=resume,
        overwrite=overwrite,
        progress=progress,
    )
    shares = sobol.shares_of_variance(_outcomes(runs, column, samples), plan.seed)
    titles = [f"{kind}{end}" for kind in ("first", "total") for end in ("", "_low", "_high")]
    indices = pd.DataFrame(np.hstack(shares[:2]), list(plan.variables.ranges), titles)
    if max(np.ptp(part[:, 1:], axis=1).max() for part in shares[:2]) > _WIDE:
        warnings.warn("some intervals are wide; four times the samples halve them", stacklevel=2)
    chance, low, high = shares.chance.tolist()
    return Sensitivity(column, indices, chance, (low, high), plan.seed, runs)


def _checked_samples(experiment: Experiment) -> int:
    if not experiment.ranges or experiment.settings is not None:
        raise InputError("a sensitivity analysis needs ranges, as in --range NAME=LOW:HIGH")
    if experiment.design != "sobol":
        raise InputError(f"a sensitivity analysis has its own design, and not {experiment.design}")
    samples = DEFAULT_SAMPLES if experiment.samples is None else checked_samples(experiment.samples)
    if samples < FEWEST_SAMPLES:
        raise InputError(
            f"{samples} samples are too few for Sobol indices; "
            f"take at least {FEWEST_SAMPLES}, and better {DEFAULT_SAMPLES}"
        )
    runs = samples * (len(experiment.ranges) + 2) * sobol.SEEDS
    if runs > _MOST_RUNS:
        raise InputError(f"that takes {runs:,} runs, and the limit is {_MOST_RUNS:,}")
    return samples


def _with_metric(experiment: Experiment, metric: str | None) -> tuple[Plan, str]:
    """A plan that records the metric, which may be a formula; and the name of its column."""
    plan = Plan(experiment)
    if metric is None and not plan.metrics:
        raise InputError("the model has no metric; give a formula with --metric")
    columns = dict(zip(plan.metrics, plan.columns.metrics, strict=True))
    for label, column in columns.items():
        if metric in (None, label) or attribute_for(plan.model, str(metric)) == column:
            return plan, column
    plan = Plan(dataclasses.replace(experiment, metrics=[str(metric)], seed=plan.seed))
    return plan, plan.columns.metrics[0]


def _sweep(plan: Plan, samples: int) -> Experiment:
    """An ordinary one, with a row of settings for each run."""
    ranges = plan.variables.ranges
    points = sobol.saltelli_points(samples, len(ranges), plan.seed)
    for_each_run = np.repeat(points.reshape(-1, len(ranges)), sobol.SEEDS, axis=0)
    settings = {
        name: ranges[name].values_at(shares)
        for name, shares in zip(ranges, for_each_run.T, strict=True)
    }
    seeds = [run_seed(plan.seed, number + 1) for number in range(samples * sobol.SEEDS)]
    by_row = np.array(seeds, object).reshape(samples, 1, sobol.SEEDS)
    settings["seed"] = np.repeat(by_row, points.shape[1], axis=1).ravel().tolist()
    assert isinstance(plan.experiment, Experiment)
    return dataclasses.replace(
        plan.experiment,
        model=plan.model,
        ranges={},
        settings=settings,
        seed=plan.seed,
        repetitions=1,
        sequential=True,
        measure_every=None,
        measure_when=None,
    )


def _outcomes(runs: pd.DataFrame, metric: str, samples: int) -> sobol.Floats:
    """By row, table and seed. A row needs all its runs."""
    if not pd.api.types.is_numeric_dtype(runs[metric].dropna().infer_objects()):
        raise InputError(f"{metric} is no number, so it has no variance; choose another --metric")
    outcomes = runs[metric].to_numpy(float).reshape(samples, -1, sobol.SEEDS)
    whole = outcomes[np.isfinite(outcomes).all(axis=(1, 2))]
    if len(whole) < FEWEST_SAMPLES:
        raise InputError(f"too many runs have no {metric}; narrow the ranges, or choose another")
    if len(whole) < samples:
        warnings.warn(
            f"{samples - len(whole):,} of {samples:,} samples are left out, since some of their "
            f"runs have no {metric}; the indices hold only for the ranges' other parts",
            stacklevel=3,
        )
    if np.ptp(whole[:, :2]) == 0:
        raise InputError(f"{metric} is always {whole.flat[0]:g}, so it has no variance to explain")
    return whole
