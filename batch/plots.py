"""From results to pictures: choosing what to draw, and making the tables for `allerta.plots`."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from allerta.batch.design.columns import LEADING_COLUMNS
from allerta.batch.loading import library, load_model
from allerta.batch.results.manifest import manifest_path, read_manifest
from allerta.batch.results.predictions import LONGEST_THEORY, theory_for
from allerta.batch.results.reading import read_results
from allerta.batch.results.summary import means
from allerta.core import InputError, Model
from allerta.core.inspection import metrics_of
from allerta.core.parameters import look_up
from allerta.plots.means import plot_heat_map, plot_intervals
from allerta.plots.series import add_theory, plot_paths, plot_series
from allerta.plots.style import COLOURS
from allerta.support.errors import suggest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("means", "series", "heatmap", "phase")


def plot_results(
    results: pd.DataFrame | str | os.PathLike[str],
    metric: str | None = None,
    *,
    kind: str | None = None,
    x: str | None = None,
    y: str | None = None,
    theory: type[Model] | str | None = None,
    encoding: str = "",
) -> Figure:
    """Draw a metric (by default the first) of results, or of a file of them.

    `kind` is `means` of the final values against the variable `x`, `series` against time,
    `heatmap` over `x` and `y`, or `phase` for the metric `y` against the metric `x`. What isn't
    given is chosen to suit the results. `theory` is a model whose theory is drawn too, or `"none"`;
    a series from a file gets it unasked, if the manifest names a model of the library.
    """
    frame = _measurements(results, encoding)
    variables, metrics = _variables_and_metrics(frame)
    metric = _column_named(metric, metrics, "metric") if metric else metrics[0]
    kind = _checked_kind(kind, frame, has_axes=bool(x or y))
    if kind == "phase":
        return plot_paths(frame, variables, *_phase_axes(metrics, x, y))

    asked_for = None if theory in (None, "none") else load_model(theory)
    model = asked_for or _library_model(results)
    label = label_of(model, metric)
    if kind == "series":
        figure = _series(frame, variables, metric, label)
        if model and theory != "none":
            try:
                _add_theory(figure, model, frame, variables, metric)
            except InputError:
                if asked_for:
                    raise
        return figure

    final = _final_rows(frame)
    table = means(final, variables, metric)
    if asked_for:
        table["theory"] = _final_theory(asked_for, final, variables, metric)
    return plot_means(table, variables, label, kind=kind, x=x, y=y)


def plot_means(
    table: pd.DataFrame,
    variables: list[str],
    label: str,
    *,
    kind: str | None = None,
    x: str | None = None,
    y: str | None = None,
) -> Figure:
    """Draw a table from `means` or from a `Summary`."""
    levels = {name: table.index.get_level_values(name).unique() for name in variables}
    axes = _in_order_of_axes(levels, x, y)
    if kind is None and len(axes) == 2 and (y or len(levels[axes[1]]) > len(COLOURS)):
        kind = "heatmap"
    if kind != "heatmap":
        return plot_intervals(table, axes, label)
    if len(axes) != 2:
        raise InputError(
            f"a heat map needs two varied variables, and these results have {len(axes)}"
        )
    return plot_heat_map(table, axes[0], axes[1], label)


def label_of(model: type[Model] | None, metric: str) -> str:
    """A metric's help if that is short enough for an axis, and otherwise its name."""
    declared = metrics_of(model).get(metric) if model else None
    if declared and 0 < len(declared.help) <= 40:
        return declared.help
    return metric


# What the results hold


def _measurements(results: pd.DataFrame | str | os.PathLike[str], encoding: str) -> pd.DataFrame:
    """The rows that have a step, which those of failed runs don't."""
    frame = (
        results if isinstance(results, pd.DataFrame) else read_results(results, encoding=encoding)
    )
    if "step" not in frame or not frame["step"].notna().any():
        raise InputError("these results have no measurements to draw")
    frame = frame[frame["step"].notna()]
    return frame if "run" in frame else frame.assign(run=1)


def _variables_and_metrics(frame: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The columns before `step` that vary, and those after it that hold numbers."""
    columns = list(frame.columns)
    step = columns.index("step")
    variables = []
    for name in columns[:step]:
        if name not in (*LEADING_COLUMNS, "random_seed") and frame[name].astype(str).nunique() > 1:
            variables.append(name)
    metrics = []
    for name in columns[step + 1 :]:
        if name not in ("run", "stop_reason") and pd.api.types.is_numeric_dtype(frame[name]):
            metrics.append(name)
    if not metrics:
        raise InputError("these results have no metric that is a number")
    return variables, metrics


def _final_rows(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.drop_duplicates("run", keep="last")


def _first_row_of_each_setting(frame: pd.DataFrame, variables: list[str]) -> pd.DataFrame:
    if not variables:
        return frame.head(1)
    return frame.groupby(variables, sort=False).head(1)


def _library_model(results: pd.DataFrame | str | os.PathLike[str]) -> type[Model] | None:
    """Only the library's, so that drawing someone's results never runs their code."""
    if isinstance(results, pd.DataFrame):
        return None
    try:
        manifest = read_manifest(manifest_path(Path(results)))
    except InputError:
        return None
    return library().get(str(manifest["experiment"].get("model")))


# What to draw


def _column_named(name: str, columns: Collection[str], what: str) -> str:
    """A formula's column is found only by its exact text, and the others in either spelling."""
    if name in columns:
        return name
    return look_up(str(name), dict.fromkeys(columns), what)


def _checked_kind(kind: str | None, frame: pd.DataFrame, has_axes: bool) -> str | None:
    """None leaves the choice between means and a heat map to `plot_means`."""
    if kind is not None and kind not in KINDS:
        raise InputError(f"unknown kind of plot {kind!r}; {suggest(kind, KINDS)}")
    is_measured_along = frame["run"].duplicated().any()
    if kind is None and is_measured_along and not has_axes:
        return "series"
    if kind in ("series", "phase") and not is_measured_along:
        name = "time series" if kind == "series" else "phase plot"
        raise InputError(f"a {name} needs measurements along the way; see --measure-every")
    return kind


def _phase_axes(metrics: list[str], x: str | None, y: str | None) -> tuple[str, str]:
    """The metrics that were named, and otherwise the first ones that are left."""
    if x:
        x = _column_named(x, metrics, "metric")
    if y:
        y = _column_named(y, metrics, "metric")
    others = iter([name for name in metrics if name not in (x, y)])
    x = x or next(others, None)
    y = y or next(others, None)
    if not (x and y):
        raise InputError("a phase plot needs two metrics")
    return x, y


def _in_order_of_axes(levels: dict[str, pd.Index], x: str | None, y: str | None) -> list[str]:
    """The variables, with the one to go across first. `levels` has the values of each."""
    if (x or y) and not levels:
        raise InputError("no variable was varied in these results")

    def rank(name: str) -> tuple[bool, int]:
        """Numbers make better axes than names, and many values better ones than few."""
        is_text = levels[name].dtype.kind not in "if"
        return is_text, -len(levels[name])

    chosen = [_column_named(name, levels, "variable") for name in (x, y) if name]
    axes = list(dict.fromkeys([*chosen, *sorted(levels, key=rank)]))
    if y and not x and len(axes) > 1:
        axes[0], axes[1] = axes[1], axes[0]
    return axes


# Series and theory


def _series(frame: pd.DataFrame, variables: list[str], metric: str, label: str) -> Figure:
    values = frame[metric].astype(float)
    return plot_series(
        means(_without_stray_endings(frame, variables), [*variables, "step"], metric),
        means(_final_rows(frame), variables, metric),
        variables,
        label,
        extremes=(values.min(), values.max()),
        some_stopped_early=frame.groupby("run")["step"].max().nunique() > 1,
    )


def _without_stray_endings(frame: pd.DataFrame, variables: list[str]) -> pd.DataFrame:
    """A run's last step is always measured. If no other run was measured then, it is no mean."""
    steps = frame["step"]
    setting = [frame[name].astype(str) for name in variables] or [pd.Series(0, frame.index)]
    is_ending = ~frame.duplicated("run", keep="last")
    has_only_endings = is_ending.groupby([*setting, steps]).transform("all")
    others_go_on = steps < steps.groupby(setting).transform("max")
    return frame[~(has_only_endings & others_go_on)]


def _add_theory(
    figure: Figure, model: type[Model], frame: pd.DataFrame, variables: list[str], metric: str
) -> None:
    """For each setting, the theory of its first run."""
    last_step = int(frame["step"].max())
    firsts = _first_row_of_each_setting(frame, variables)
    curves = [theory_for(model, row, metric, last_step) for _, row in firsts.iterrows()]
    add_theory(figure, curves, last_step)


def _final_theory(
    model: type[Model], final: pd.DataFrame, variables: list[str], metric: str
) -> pd.Series:
    """For each setting, where the theory of its first run ends up."""
    # Runs that ended by themselves are held against the theory at their time limit.
    limit = final.get("step_limit", final["step"]).min()
    ticks = int(max(final["step"].max(), min(LONGEST_THEORY, limit)))
    firsts = _first_row_of_each_setting(final, variables)
    ends = [theory_for(model, row, metric, ticks)[-1] for _, row in firsts.iterrows()]
    return means(firsts.assign(theory=ends), variables, "theory")["mean"]
