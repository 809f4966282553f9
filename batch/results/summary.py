"""Means and 95% intervals for each setting, kept up to date as results arrive."""

import math
from array import array
from collections.abc import Hashable

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy

from allerta.batch.design.plain import plain
from allerta.batch.design.plan import Plan
from allerta.batch.results.frames import hashable
from allerta.batch.results.intervals import with_intervals
from allerta.batch.results.result import Result

MAX_SETTINGS = 10_000
RUNS_KEPT = 100  # of each setting, to draw. Each has its own seed, so the first are a fair sample.


class _Tally:
    """Running moments, by Welford's kind of update, which stays accurate for close values."""

    COLUMNS = ("count", "mean", "second", "third", "min", "max")

    def __init__(self, setting: int) -> None:
        self.setting = setting  # the first that has these values
        self.count = 0
        self.mean = 0.0
        self.squares = 0.0  # of the deviations from the mean, summed
        self.cubes = 0.0
        self.lowest = math.inf
        self.highest = -math.inf
        self.first_runs = array("d")

    def add(self, value: float) -> None:
        self.count += 1
        from_old_mean = value - self.mean
        move = from_old_mean / self.count
        self.mean += move
        new_squares = from_old_mean * (value - self.mean)
        self.cubes += move * (new_squares * (self.count - 2) - 3 * self.squares)
        self.squares += new_squares
        self.lowest = min(self.lowest, value)
        self.highest = max(self.highest, value)
        if self.count <= RUNS_KEPT:
            self.first_runs.append(value)

    def row(self) -> tuple[float, ...]:
        second, third = self.squares / self.count, self.cubes / self.count
        return self.count, self.mean, second, third, self.lowest, self.highest


class Summary:
    """Of the final value of the metric at `index`. Settings past the first 10,000 are left out."""

    def __init__(self, plan: Plan, index: int = 0) -> None:
        self.plan = plan
        self.variables = plan.varied_parameters()
        self.metric = plan.columns.metrics[index] if plan.metrics else None
        self.complete = True
        self._place_in_row = 1 + index  # after the step
        self._tallies: dict[tuple[Hashable, ...], _Tally] = {}
        self._last_setting = -1
        self._last_key: tuple[Hashable, ...] = ()

    def add(self, result: Result) -> None:
        if not (result.rows and self.metric):
            return
        value = result.rows[-1][self._place_in_row]
        if not isinstance(value, int | float) or math.isnan(value):
            return
        key = self._key_of(result.run)
        if key not in self._tallies:
            if len(self._tallies) >= MAX_SETTINGS:
                self.complete = False
                return
            self._tallies[key] = _Tally(self._last_setting)
        # A setting that was sampled twice has the same seeds again, and so the very same runs.
        if self._tallies[key].setting == self._last_setting or "seed" in self.plan.variables.labels:
            self._tallies[key].add(value)

    def _key_of(self, run: int) -> tuple[Hashable, ...]:
        """The values of the variables. They are usually those of the run before."""
        setting, _ = self.plan.design.place(run)
        if setting != self._last_setting:
            values = self.plan.design.setting(setting)
            self._last_setting = setting
            self._last_key = tuple(hashable(plain(values[name])) for name in self.variables)
        return self._last_key

    def table(self) -> pd.DataFrame:
        """Like the result of `means_and_runs`."""
        tallies = self._tallies.values()
        index = None
        if self.variables:
            index = pd.MultiIndex.from_tuples(list(self._tallies), names=self.variables)
        moments = pd.DataFrame([tally.row() for tally in tallies], index, _Tally.COLUMNS)
        return with_intervals(moments).assign(runs=[tally.first_runs for tally in tallies])


class SummaryWithResults(Summary):
    """It also keeps the `results` themselves, in order of run."""

    def __init__(self, plan: Plan, index: int = 0) -> None:
        super().__init__(plan, index)
        self.results: list[Result] = []

    def add(self, result: Result) -> None:
        super().add(result)
        self.results.append(result)


def means(results: pd.DataFrame, by: list[str], metric: str) -> pd.DataFrame:
    """The `count`, `mean`, `low` and `high` of a metric, indexed by the columns `by`.

    Empty cells aren't counted, and a group that has nothing else gets no row.
    """
    results = results[results[metric].notna()]
    values = results[metric].astype(float)
    groups = _grouped(values, results, by)
    moments = groups.agg(["count", "mean", "min", "max"])
    deviations = values - groups.transform("mean")
    powers = pd.DataFrame({"second": deviations**2, "third": deviations**3})
    moments[["second", "third"]] = powers.groupby(groups.ngroup(), sort=False).mean().to_numpy()
    return with_intervals(moments)


def means_and_runs(results: pd.DataFrame, by: list[str], metric: str) -> pd.DataFrame:
    """The same, with the values of each group's first runs in a column `runs`."""
    results = results[results[metric].notna()]
    groups = _grouped(results[metric].astype(float), results, by)
    return means(results, by, metric).assign(
        runs=groups.agg(lambda runs: list(runs.head(RUNS_KEPT)))
    )


def _grouped(values: pd.Series, results: pd.DataFrame, by: list[str]) -> SeriesGroupBy:
    keys = [results[name].map(hashable) for name in by]
    all_in_one = np.zeros(len(values))
    return values.groupby(keys or all_in_one, sort=False)
