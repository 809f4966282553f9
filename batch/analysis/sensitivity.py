"""Which parameters a result depends on: the runs for it, and what is made of them."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Callable, Mapping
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
    if resume and out and experiment.seed is None and manifest_path(Path(out)).exists():
        seed = read_manifest(manifest_path(Path(out)))["seed"]
        experiment = dataclasses.replace(experiment, seed=seed)
    study = Study(experiment, metric)
    runs = study.sweep().run(
        out,
        workers=workers,
        scheduler=scheduler,
        resume=resume,
        overwrite=overwrite,
        progress=progress,
    )
    return study.analyse(runs, study.column, lambda text: warnings.warn(text, stacklevel=4))


class Study:
    """An analysis once it is checked. Whoever does the runs of its `sweep` can `analyse` them.

    `plan` has the ranges, and `column` is that of the `metric`. `stand_ins` are as in a `Plan`.
    """

    def __init__(
        self,
        experiment: Experiment,
        metric: str | None = None,
        stand_ins: Mapping[str, str] | None = None,
    ) -> None:
        self.samples = _checked_samples(experiment)
        unsampled = dataclasses.replace(experiment, samples=None)
        self.plan, self.column = _with_metric(unsampled, metric, stand_ins)
        variables = self.plan.variables
        if self.plan.design.settings > 1 or "seed" in (*variables.labels, *variables.ranges):
            raise InputError(
                "a sensitivity analysis chooses its own seeds, and varies only its ranges"
            )

    def sweep(self) -> Experiment:
        """An ordinary one, with a row of settings for each run."""
        plan, samples, ranges = self.plan, self.samples, self.plan.variables.ranges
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

    def analyse(self, runs: pd.DataFrame, column: str, warn: Callable[[str], None]) -> Sensitivity:
        """The indices of any metric's column in the tidy results of the `sweep`."""
        plan = self.plan
        outcomes = _outcomes(runs, column, self.samples)
        if left_out := self.samples - len(outcomes):
            warn(
                f"{left_out:,} of {self.samples:,} samples are left out, since some of their "
                f"runs have no {column}; the indices hold only for the ranges' other parts"
            )
        shares = sobol.shares_of_variance(outcomes, plan.seed)
        titles = [f"{kind}{end}" for kind in ("first", "total") for end in ("", "_low", "_high")]
        indices = pd.DataFrame(np.hstack(shares[:2]), list(plan.variables.ranges), titles)
        if max(np.ptp(part[:, 1:], axis=1).max() for part in shares[:2]) > _WIDE:
            warn("some intervals are wide; four times the samples halve them")
        chance, low, high = shares.chance.tolist()
        return Sensitivity(column, indices, chance, (low, high), plan.seed, runs)


def runs_needed(samples: int, ranges: int) -> int:
    return samples * (ranges + 2) * sobol.SEEDS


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
    runs = runs_needed(samples, len(experiment.ranges))
    if runs > _MOST_RUNS:
        raise InputError(f"that takes {runs:,} runs, and the limit is {_MOST_RUNS:,}")
    return samples


def _with_metric(
    experiment: Experiment, metric: str | None, stand_ins: Mapping[str, str] | None
) -> tuple[Plan, str]:
    """A plan that records the metric, which may be a formula; and the name of its column."""
    plan = Plan(experiment, stand_ins)
    if metric is None and not plan.metrics:
        raise InputError("the model has no metric; give a formula with --metric")
    columns = dict(zip(plan.metrics, plan.columns.metrics, strict=True))
    for label, column in columns.items():
        if metric in (None, label) or attribute_for(plan.model, str(metric)) == column:
            return plan, column
    plan = Plan(dataclasses.replace(experiment, metrics=[str(metric)], seed=plan.seed), stand_ins)
    return plan, plan.columns.metrics[0]


def _outcomes(runs: pd.DataFrame, metric: str, samples: int) -> sobol.Floats:
    """By row, table and seed. A row needs all its runs."""
    if not pd.api.types.is_numeric_dtype(runs[metric].dropna().infer_objects()):
        raise InputError(f"{metric} is no number, so it has no variance; choose another metric")
    outcomes = runs[metric].to_numpy(float).reshape(samples, -1, sobol.SEEDS)
    whole = outcomes[np.isfinite(outcomes).all(axis=(1, 2))]
    if len(whole) < FEWEST_SAMPLES:
        raise InputError(f"too many runs have no {metric}; narrow the ranges, or choose another")
    if np.ptp(whole[:, :2]) == 0:
        raise InputError(f"{metric} is always {whole.flat[0]:g}, so it has no variance to explain")
    return whole
