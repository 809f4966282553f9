"""Each setting of a sweep against a baseline.

A sweep gives every setting the same seeds. Much of what chance does to a run, such as which network
it gets, it also does to the run of another setting with that seed. So the differences within such
pairs vary less than the runs do, and the same runs give a narrower interval.
"""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from allerta.batch.design.plain import plain
from allerta.batch.results.cells import parse_literal
from allerta.batch.results.frames import (
    Results,
    as_frame,
    column_named,
    final_rows,
    hashable,
    variables_and_metrics,
)
from allerta.core import InputError
from allerta.core.parameters import spell

Setting = tuple[Hashable, ...]

_SEED_COLUMNS = ("seed", "random_seed")  # BehaviorSpace has the second, if it was a variable
_VALUES_LISTED = 12
_GAIN_OF_ROUNDING = 1e12  # past this, the pairs' differences vary only in their last digits


class _Difference(NamedTuple):
    """A row of the comparison."""

    runs: int
    baseline_runs: int
    mean: float
    baseline: float
    difference: float
    low: float
    high: float
    paired: bool
    gain: float


def compare(
    results: Results,
    baseline: Mapping[str, object],
    metric: str | None = None,
    *,
    encoding: str = "",
) -> pd.DataFrame:
    """How a metric (by default the first) ends up in each setting, less its value in the baseline.

        compare("study.csv", {"risk_perception": 0}, metric="prevalence")

    Each setting is held against the one that has the values of `baseline`, and is otherwise the
    same. The table is indexed by the varied variables. It has the `mean` of the setting's `runs`,
    the `baseline` mean of its `baseline_runs`, their `difference`, and its 95% interval from `low`
    to `high`. If the runs were `paired` by seed, `gain` says how many times as many unpaired runs
    would be as precise. `attrs` has the `metric` and the `baseline` as the results spell them.
    """
    frame = as_frame(results, encoding)
    variables, metrics = variables_and_metrics(frame)
    metric = column_named(metric, metrics, "metric") if metric else metrics[0]
    frame = frame.assign(**{name: frame[name].map(hashable) for name in variables})
    chosen = _baseline_in(frame, variables, baseline)
    outcomes = _Outcomes(frame, variables, metric)

    rows: dict[Setting, _Difference] = {}
    without_baseline = 0
    for setting, values in outcomes.by_setting.items():
        its_baseline = tuple(map(chosen.get, variables, setting))
        if its_baseline not in outcomes.by_setting:
            without_baseline += 1
        elif its_baseline != setting:
            rows[setting] = _difference(values, outcomes.by_setting[its_baseline], outcomes.seeded)
    if not rows:
        raise InputError(
            f"no setting differs from one with {describe_baseline(chosen)} in nothing else; "
            f"these results vary {', '.join(variables)}"
        )
    table = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=variables))
    if table["difference"].isna().all():
        raise InputError(f"no setting and its baseline both have a value: {outcomes.left_out}")
    for doubt in _doubts(table, outcomes, without_baseline):
        warnings.warn(doubt, stacklevel=2)
    if len(variables) == 1:
        table.index = table.index.get_level_values(0)
    table.attrs = {"metric": metric, "baseline": chosen}
    return table


def describe_baseline(baseline: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={spell(value)}" for name, value in baseline.items())


def _doubts(table: pd.DataFrame, outcomes: _Outcomes, without_baseline: int) -> list[str]:
    doubts = [f"{outcomes.left_out}; the comparison is of the others"] if outcomes.left_out else []
    if outcomes.without_setting:
        doubts.append(
            f"{outcomes.without_setting:,} of the runs have an empty variable, and are left out"
        )
    if without_baseline:
        doubts.append(f"{without_baseline:,} of the settings have no baseline, and are left out")
    unpaired = (~table["paired"] & table["difference"].notna()).sum()
    if not outcomes.seeded:
        doubts.append("these results have no seeds, so the runs are compared unpaired")
    elif unpaired:
        doubts.append(
            f"{unpaired:,} of the settings share too few seeds with their baseline, "
            "and are compared unpaired"
        )
    return doubts


# The baseline


def _baseline_in(
    frame: pd.DataFrame, variables: list[str], baseline: Mapping[str, object]
) -> dict[str, Hashable]:
    """The baseline's names and values, as the results have them."""
    if not isinstance(baseline, Mapping) or not baseline:
        raise InputError(f"the baseline must give a variable a value, and is {baseline!r}")
    if not variables:
        raise InputError("no variable was varied in these results, so there is nothing to compare")
    parameters = list(frame.columns[: frame.columns.get_loc("step")])
    chosen: dict[str, Hashable] = {}
    for given, wanted in baseline.items():
        name = column_named(given, parameters, "variable")
        if name not in variables:
            raise InputError(f"{name} isn't a varied variable; choose from {', '.join(variables)}")
        if name in chosen:
            raise InputError(f"the baseline names {name} twice")
        chosen[name] = _value_among(frame[name].dropna().unique().tolist(), wanted, name)
    return chosen


def _value_among(values: list[Hashable], wanted: object, name: str) -> Hashable:
    """Text is read as a file's cell would be, so `0.10` finds 0.1 and `true` finds True."""
    readings = [plain(wanted)]
    if isinstance(wanted, str):
        with contextlib.suppress(ValueError):
            readings.append(parse_literal(wanted))
    for reading in map(hashable, readings):
        if reading in values:
            return values[values.index(reading)]
    close = [value for value in values if _is_rounding_of(readings[-1], value)]
    if len(close) == 1:
        return close[0]
    listed = ", ".join(map(spell, values[:_VALUES_LISTED]))
    more = ", ..." if len(values) > _VALUES_LISTED else ""
    raise InputError(f"no run has {name}={spell(wanted)}; its values are {listed}{more}")


def _is_rounding_of(wanted: object, value: object) -> bool:
    """Values that a script has worked out, like `3 * 0.1`, may be off in their last digits."""
    are_numbers = isinstance(wanted, int | float) and isinstance(value, float)
    return are_numbers and f"{value:.12g}" == f"{wanted:.12g}"


# The runs


class _Outcomes:
    """The metric's final values in each setting, indexed by seed if the results are `seeded`.

    `left_out` says which runs have no such value, if any.
    """

    def __init__(self, frame: pd.DataFrame, variables: list[str], metric: str) -> None:
        seeds = [name for name in _SEED_COLUMNS if name in frame and frame[name].notna().all()][:1]
        self.seeded = bool(seeds)
        final = final_rows(frame).copy()
        final[metric] = final[metric].astype(float).replace([np.inf, -np.inf], np.nan)
        self.left_out = _left_out(final, metric)
        self.without_setting = int(final[variables].isna().any(axis=1).sum())
        self.by_setting: dict[Setting, pd.Series] = {}
        for setting, runs in final.groupby(variables, sort=False):
            values = runs[metric].dropna()
            if seeds:  # two runs of one setting and seed are the same run, and count once
                values = values.groupby(runs[seeds[0]][runs[metric].notna()].to_numpy()).mean()
            self.by_setting[setting] = values


def _left_out(final: pd.DataFrame, metric: str) -> str:
    failed = final["step"].isna().sum()
    empty = final[metric].isna().sum() - failed
    parts = [f"{failed:,} failed"] if failed else []
    if empty > 0:
        parts.append(f"{empty:,} ended with no finite value of {metric}")
    return f"of {len(final):,} runs, {' and '.join(parts)}" if parts else ""


# The statistics


def _difference(values: pd.Series, baseline: pd.Series, seeded: bool) -> _Difference:
    """Student's paired interval, of the seeds that both have; or else Welch's, of all the runs."""
    shared = values.index.intersection(baseline.index) if seeded else []
    # One pair has no interval, so it is used only where nothing else would have one.
    paired = len(shared) > 1 or len(shared) == min(len(values), len(baseline)) == 1
    if paired:
        values, baseline = values.loc[shared], baseline.loc[shared]
    # The variances of the two means.
    own, other = (runs.var() / max(1, len(runs)) for runs in (values, baseline))
    gain = math.nan
    with np.errstate(divide="ignore", invalid="ignore"):  # runs that never vary give 0 / 0
        if paired:
            variance = np.float64((values - baseline).var()) / len(values)
            freedom = len(values) - 1.0
            gain = (own + other) / variance
            if gain > _GAIN_OF_ROUNDING:
                gain = math.inf
        else:
            variance = np.float64(own + other)
            spread = np.array([own, other]) ** 2 / [len(values) - 1, len(baseline) - 1]
            freedom = variance**2 / spread.sum()
    reach = 0 if variance == 0 else special.stdtrit(freedom, 0.975) * math.sqrt(variance)
    difference = values.mean() - baseline.mean()
    return _Difference(
        runs=len(values),
        baseline_runs=len(baseline),
        mean=values.mean(),
        baseline=baseline.mean(),
        difference=difference,
        low=difference - reach,
        high=difference + reach,
        paired=paired,
        gain=gain,
    )
