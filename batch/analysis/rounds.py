"""The rounds of a calibration. Each is an ordinary sweep over a table of settings."""

import contextlib
import dataclasses
import io
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from allerta.batch.analysis.sequential_abc import Floats, Integers
from allerta.batch.design.description import Description
from allerta.batch.design.plan import Plan
from allerta.batch.design.ranges import Range
from allerta.batch.results.reading import read_results, read_text_results
from allerta.batch.running.progress import Progress
from allerta.batch.running.sweep import Sweep


class RoundFailed(RuntimeError):
    """The calibration can't go on from this round."""


class Round(NamedTuple):
    settings: dict[str, list[Any]]  # the parameters and the seed of each run
    values: Floats  # by run, step and metric; NaN where there is none
    endings: pd.DataFrame  # each run's last `step` and its `stop_reason`


@dataclasses.dataclass
class Rounds:
    """Runs the `experiment`, which says what to measure, at points of the `ranges`."""

    experiment: Description
    ranges: Mapping[str, Range]
    rng: np.random.Generator  # for the runs' seeds
    file_of: Callable[[int], Path] | None
    before_first_run: Callable[[], None]
    workers: int | None
    scheduler: str | None
    timeout: float | None
    progress: Progress | None
    begun: int = 0
    runs: int = 0
    failed: int = 0

    def run(self, points: Floats, steps: Integers) -> Round:
        """One run for each point, with a seed of its own, as far as the last of the `steps`."""
        along = zip(self.ranges.items(), points.T, strict=True)
        settings = {name: one.values_at(shares) for (name, one), shares in along}
        settings["seed"] = self.rng.integers(2**32, size=len(points)).tolist()
        plan = Plan(dataclasses.replace(self.experiment, settings=settings, steps=int(steps[-1])))
        if not self.begun:  # only now, when the model has accepted the settings
            self.before_first_run()
        self.begun += 1
        results = self._results(plan)
        endings = results.drop_duplicates("run", keep="last")[["step", "stop_reason"]]
        return Round(settings, _values_at(results, len(plan.metrics), steps), endings)

    def _results(self, plan: Plan) -> pd.DataFrame:
        target = self.file_of(self.begun) if self.file_of else io.BytesIO()
        sweep = Sweep(
            plan,
            {"tidy": target},
            workers=self.workers,
            timeout=self.timeout,
            scheduler=self.scheduler,
            resume=isinstance(target, Path),  # the folder holds no other calibration's rounds
        )
        with contextlib.closing(sweep.steps()) as pauses:
            for _ in pauses:
                if self.progress:
                    self.progress.update(self.runs + sweep.done)
        self.runs += sweep.done
        self.failed += sweep.failed
        # Later rounds rest on this one, so a run can't be made up for afterwards.
        if lost := sweep.storage.lost_runs:
            raise RoundFailed(f"{lost:,} runs of round {self.begun} lost their worker")
        if sweep.failed == sweep.done:
            raise RoundFailed(f"all {sweep.done:,} runs of round {self.begun} failed")
        if isinstance(target, Path):
            return read_results(target)
        return read_text_results(target.getvalue().decode(), "the results")


def _values_at(results: pd.DataFrame, metrics: int, steps: Integers) -> Floats:
    """A run that has stopped keeps its last values, as an epidemic that has died out does."""
    cells = results.iloc[:, -metrics:].apply(pd.to_numeric, errors="coerce")
    numbers = cells.to_numpy(float, na_value=np.nan)
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    measured_at = results["step"].fillna(0).to_numpy(np.int64)
    rows_of_runs = results.groupby("run").indices.values()
    values = np.full((len(rows_of_runs), len(steps), metrics), np.nan)
    for run, rows in enumerate(rows_of_runs):
        # The first row at or after each step is that step's own, unless the run ended before it.
        places = np.minimum(np.searchsorted(measured_at[rows], steps), len(rows) - 1)
        values[run] = numbers[rows[places]]
        values[run, measured_at[rows[places]] > steps] = np.nan  # steps that it passed over
    return values
