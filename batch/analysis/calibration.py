"""Fitting a model's parameters to observed series."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import logging
import os
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from allerta.batch.analysis import posterior
from allerta.batch.analysis.adjustment import adjusted
from allerta.batch.analysis.calibration_files import CalibrationFiles
from allerta.batch.analysis.observations import Data, Reading, read_observations
from allerta.batch.analysis.rounds import Rounds
from allerta.batch.analysis.sequential_abc import Closest, Floats, closest_runs, resampled
from allerta.batch.design.description import Description, require_experiment
from allerta.batch.design.plan import Plan
from allerta.batch.design.provenance import input_files
from allerta.batch.design.ranges import Range, checked_samples
from allerta.batch.results.files import refuse_if_taken
from allerta.batch.running.progress import Progress
from allerta.core import InputError
from allerta.core.parameters import spell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_SAMPLES = 10_000
_ROUNDS = 10  # of which the last runs the posterior sample, for the band
_FEWEST_SAMPLES = 1000
_FEWEST_FOR_EACH_PARAMETER = 500
_FEWEST_EFFECTIVE = 40
_FEWEST_WHOLE_NUMBERS = 20


@dataclasses.dataclass(frozen=True, eq=False)
class Calibration:
    """What `calibrate` found. docs/calibration.md describes every field."""

    parameters: pd.DataFrame
    posterior: pd.DataFrame = dataclasses.field(repr=False)
    observed: pd.DataFrame = dataclasses.field(repr=False)
    band: pd.DataFrame = dataclasses.field(repr=False)
    ranges: Mapping[str, Range] = dataclasses.field(repr=False)
    observations: int
    inside_band: int
    effective_size: float
    adjusted: bool
    runs: int
    failed_runs: int
    seed: int
    warnings: list[str]

    def plot(self) -> Figure:
        """The data in the predicted band, and below it each parameter's posterior."""
        from allerta.plots.calibration import Marginal, plot_calibration

        marginals = []
        for name, one in self.ranges.items():
            if one.choices:
                choices = [spell(choice) for choice in one.choices]
                marginals.append(Marginal(self.posterior[name].map(spell), choices=choices))
            else:
                low, high = self.parameters.loc[name, ["low", "high"]]
                span = one.low, one.high
                marginals.append(Marginal(self.posterior[name], span, (low, high), one.is_log))
        title = f"{self.inside_band} of {self.observations} observations are inside the 95% band"
        return plot_calibration(self.observed, self.band, marginals, title)


def calibrate(
    experiment: Description,
    data: Data,
    out: str | os.PathLike[str] | None = None,
    *,
    columns: str = "",
    where: Mapping[str, object] | None = None,
    start: object = None,
    end: object = None,
    encoding: str = "",
    steps_per_unit: float | str = 1,
    first_step: int | None = None,
    workers: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = True,
) -> Calibration:
    """Find the values in the experiment's `ranges` that could have given the data.

        experiment = Experiment(RiskPerception, ranges={"infectivity": "0:1"})
        calibrate(experiment, "outbreak.csv").parameters

    `data` is a file or a DataFrame, whose columns are named after metrics. The experiment's
    `samples` is the number of runs in all. With `out`, the posterior sample is saved as CSV, and
    every run in a folder beside it. docs/calibration.md describes the other arguments.
    """
    if resume and out is None:
        raise InputError("only a calibration that writes a file can be resumed")
    plan = _checked_plan(experiment)
    ranges = plan.variables.ranges
    size = _runs_in_a_round(experiment.samples, len(ranges))
    reading = Reading(columns, where or {}, start, end, encoding, steps_per_unit, first_step)
    observed = read_observations(data, _metric_names(plan), reading)
    each_round = _experiment_of_a_round(plan, observed)
    last_step = _last_step(plan, observed)
    if experiment.before_experiment:
        experiment.before_experiment()

    with contextlib.ExitStack() as stack:
        files, seed = None, plan.seed
        if out is not None:
            inputs = [] if isinstance(data, pd.DataFrame) else [Path(data)]
            refuse_if_taken(Path(out), [*inputs, *input_files(plan).values()], "calibration")
            files = stack.enter_context(CalibrationFiles(Path(out), resume, overwrite))
            if experiment.seed is None and files.earlier_seed is not None:
                seed = files.earlier_seed
        record = {
            "seed": seed,
            "samples": size * _ROUNDS,
            "ranges": [{"name": name, **one.portable()} for name, one in ranges.items()],
            "steps": last_step,
            "data": hashlib.sha256(observed.to_csv(lineterminator="\n").encode()).hexdigest(),
        }
        bar = Progress(size * _ROUNDS, 0) if progress else None
        if bar:
            stack.callback(bar.clear)
        for_seeds, for_points = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2))
        rounds = Rounds(
            dataclasses.replace(each_round, seed=seed),
            ranges,
            for_seeds,
            file_of=files.round if files else None,
            before_first_run=lambda: files.begin(record) if files else None,
            workers=workers,
            scheduler=scheduler,
            timeout=timeout,
            progress=bar,
        )
        found = _calibrated(rounds, observed, size, last_step, for_points, seed)
        if files:
            files.finish(found.posterior.map(spell).to_csv(index=False, lineterminator="\n"))
        if bar:
            bar.finish(rounds.runs)
    for doubt in found.warnings:
        warnings.warn(doubt, stacklevel=2)
    if experiment.after_experiment:
        experiment.after_experiment(found.posterior)
    return found


# Before the first run


def _checked_plan(experiment: Description) -> Plan:
    require_experiment(experiment)
    if experiment.vary or experiment.sub_experiments or experiment.settings is not None:
        raise InputError(
            "a calibration chooses its own settings, so it takes no vary, sub_experiments or "
            "settings; give each parameter a range, or one value"
        )
    if not experiment.ranges:
        raise InputError("name a parameter to fit, as in --range NAME=LOW:HIGH")
    # With one sample, so that the model checks a setting from the ranges and not its defaults.
    plan = Plan(dataclasses.replace(experiment, samples=1, repetitions=1))
    if "seed" in plan.variables.labels:
        raise InputError("each run of a calibration gets its own seed; to repeat one, use --seed")
    if "step_limit" in plan.variables.ranges:
        raise InputError("step_limit can't be fitted, since every run must reach the data's end")
    return plan


def _runs_in_a_round(samples: int | None, parameters: int) -> int:
    fewest = max(_FEWEST_SAMPLES, _FEWEST_FOR_EACH_PARAMETER * parameters)
    if samples is None:
        return max(DEFAULT_SAMPLES, fewest) // _ROUNDS
    if checked_samples(samples) < fewest:
        what = "1 parameter" if parameters == 1 else f"{parameters} parameters"
        raise InputError(f"{samples:,} samples are too few to fit {what}; give at least {fewest:,}")
    return samples // _ROUNDS


def _metric_names(plan: Plan) -> dict[str, str]:
    """For each name that the data may have, the key of that metric in the plan."""
    if isinstance(plan.experiment.metrics, Mapping):
        return {label: label for label in plan.metrics}
    return dict(zip(plan.columns.metrics, plan.metrics, strict=True))


def _experiment_of_a_round(plan: Plan, observed: pd.DataFrame) -> Description:
    """It measures what was observed, as seldom as will do, and lacks only its settings."""
    experiment, labels = plan.experiment, _metric_names(plan)
    formulas = experiment.metrics if isinstance(experiment.metrics, Mapping) else labels
    parameter = plan.variables.parameter
    return dataclasses.replace(
        experiment,
        set={k: v for k, v in experiment.set.items() if parameter(k).name != "step_limit"},
        ranges={},
        samples=None,
        metrics={name: formulas.get(name, name) for name in observed},
        measure_every=max(1, int(np.gcd.reduce(observed.index))),
        measure_when=None,
        agent_fields=(),
    )


def _last_step(plan: Plan, observed: pd.DataFrame) -> int:
    """How far the band reaches, which may be beyond the data."""
    end_of_data = int(observed.index[-1])
    limit = plan.variables.common.get("step_limit", [plan.experiment.steps])[0]
    if limit is None:
        return end_of_data
    if (last := int(str(limit))) < end_of_data:
        raise InputError(
            f"the data go on to step {end_of_data}, and the runs would stop at {last}; "
            "leave out --steps, or cut the data short with --to"
        )
    return last


# The rounds


def _calibrated(
    rounds: Rounds,
    observed: pd.DataFrame,
    size: int,
    last_step: int,
    rng: np.random.Generator,
    seed: int,
) -> Calibration:
    closest, endings = _search(rounds, observed, size, rng)
    can_adjust = all(map(_is_smooth, rounds.ranges.values()))
    corrected = adjusted(closest) if can_adjust else None
    points = closest.points if corrected is None else corrected
    points = resampled(points, closest.weights, size, rng)

    # New runs, since the closest ones were chosen for being like the data.
    steps = np.union1d(np.arange(0, last_step, rounds.experiment.measure_every), [last_step])
    prediction = rounds.run(points, steps)
    band = posterior.band(prediction.values, steps, list(observed))
    inside, total = posterior.count_inside(observed, band)
    doubts = [
        *posterior.doubts_about_parameters(points, rounds.ranges),
        *posterior.doubts_about_fit(inside, total, is_remote=can_adjust and corrected is None),
        *_doubts_about_runs(closest, endings, end_of_data=int(observed.index[-1])),
    ]
    if rounds.failed:
        doubts.append(f"{rounds.failed:,} runs failed, and their settings count as impossible")
    return Calibration(
        parameters=posterior.intervals(points, rounds.ranges),
        posterior=pd.DataFrame(prediction.settings),
        observed=observed,
        band=band,
        ranges=rounds.ranges,
        observations=total,
        inside_band=inside,
        effective_size=closest.effective_size,
        adjusted=corrected is not None,
        runs=rounds.runs,
        failed_runs=rounds.failed,
        seed=seed,
        warnings=doubts,
    )


def _is_smooth(one: Range) -> bool:
    """A regression would move choices, or a few whole numbers, to values that don't fit at all."""
    is_coarse = isinstance(one.low, int) and one.high - one.low < _FEWEST_WHOLE_NUMBERS
    return not (one.choices or is_coarse)


def _search(
    rounds: Rounds, observed: pd.DataFrame, size: int, rng: np.random.Generator
) -> tuple[Closest, pd.DataFrame]:
    """The closest runs, and how each of them ended."""
    is_observed = observed.notna().to_numpy()
    endings = []

    def simulate(points: Floats) -> Floats:
        done = rounds.run(points, observed.index.to_numpy())
        if np.isnan(done.values[:, is_observed]).all():
            raise InputError(f"no run has a number for {', '.join(observed)} where the data do")
        endings.append(done.endings)
        return done.values[:, is_observed]

    closest = closest_runs(
        simulate,
        observed.to_numpy()[is_observed],
        series=np.nonzero(is_observed)[1],
        dimensions=len(rounds.ranges),
        rounds=_ROUNDS - 1,
        size=size,
        rng=rng,
    )
    return closest, pd.concat(endings).iloc[closest.runs]


def _doubts_about_runs(closest: Closest, endings: pd.DataFrame, end_of_data: int) -> Iterator[str]:
    if closest.effective_size < _FEWEST_EFFECTIVE:
        yield (
            f"the posterior rests on about {closest.effective_size:.0f} runs, so the intervals "
            "are rough; raise --samples"
        )
    early = endings[endings["step"] < end_of_data]
    if len(early):
        reasons = ", ".join(sorted(map(str, early["stop_reason"].unique())))
        said = (
            f"{len(early):,} of the {len(endings):,} closest runs stopped before the data end "
            f"({reasons}), and kept their last values from then on"
        )
        if len(early) > len(endings) / 2:
            yield said
        else:
            logging.getLogger("allerta").info("%s", said)
