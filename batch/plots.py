"""From results to pictures: choosing what to draw, and making the tables for `allerta.plots`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from allerta.batch.loading import library, load_model
from allerta.batch.results.frames import (
    Results,
    as_frame,
    column_named,
    final_rows,
    hashable,
    variables_and_metrics,
)
from allerta.batch.results.manifest import manifest_path, read_manifest
from allerta.batch.results.predictions import LONGEST_THEORY, theory_for
from allerta.batch.results.summary import means, means_and_runs
from allerta.core import InputError, Model
from allerta.core.inspection import metrics_of
from allerta.plots.means import plot_heat_map, plot_intervals
from allerta.plots.samples import plot_samples
from allerta.plots.series import add_theory, plot_paths, plot_series
from allerta.plots.style import COLOURS
from allerta.support.errors import suggest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("means", "series", "heatmap", "phase", "samples")


def plot_results(
    results: Results,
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
    `heatmap` over `x` and `y`, `phase` for the metric `y` against the metric `x`, or `samples`
    for the runs against each variable. What isn't given is chosen to suit the results. `theory` is
    a model whose theory is drawn too, or `"none"`; a series from a file gets it unasked, if the
    manifest names a model of the library.
    """
    frame = _measurements(results, encoding)
    variables, metrics = variables_and_metrics(frame)
    metric = column_named(metric, metrics, "metric") if metric else metrics[0]
    if not (kind or x or y or theory) and _is_a_sample(frame, variables):
        kind = "samples"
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

    final = final_rows(frame)
    _require_values(final, metric, "at the end")
    if kind == "samples":
        if not variables:
            raise InputError("no variable was varied in these results")
        return plot_samples(final, variables, metric, label)
    if "seed" in final:  # a setting that was sampled twice has the very same runs again
        final = final[~final[[*variables, "seed", metric]].astype(str).duplicated()]
    table = means_and_runs(final, variables, metric)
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
    """Draw a table from `means_and_runs` or from a `Summary`."""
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


def plot_sampled(results: Results, names: list[str], model: type[Model]) -> Figure:
    """Draw the first metric's final values against each of the parameters that were sampled."""
    final = final_rows(_measurements(results, encoding=""))
    _, (metric, *_) = variables_and_metrics(final)
    _require_values(final, metric, "at the end")
    return plot_samples(final, names, metric, label_of(model, metric))


def label_of(model: type[Model] | None, metric: str) -> str:
    """A metric's help if that is short enough for an axis, and otherwise its name."""
    declared = metrics_of(model).get(metric) if model else None
    if declared and 0 < len(declared.help) <= 40:
        return declared.help
    return metric


# What the results hold


def _measurements(results: Results, encoding: str) -> pd.DataFrame:
    """The rows that have a step, which those of failed runs don't."""
    frame = as_frame(results, encoding)
    return frame[frame["step"].notna()]


def _is_a_sample(frame: pd.DataFrame, variables: list[str]) -> bool:
    """Whether the settings are scattered, and not the combinations of a few values."""
    settings = frame[variables].astype(str).drop_duplicates()
    levels = settings.nunique().tolist()
    return len(levels) > 1 and max(levels) > 12 and 4 * len(settings) <= math.prod(levels)


def _require_values(frame: pd.DataFrame, metric: str, when: str) -> None:
    if frame[metric].isna().all():
        raise InputError(f"{metric} has no value {when} of any run")


def _first_row_of_each_setting(frame: pd.DataFrame, variables: list[str]) -> pd.DataFrame:
    if not variables:
        return frame.head(1)
    return frame.groupby(variables, sort=False).head(1)


def _library_model(results: Results) -> type[Model] | None:
    """Only the library's, so that drawing someone's results never runs their code."""
    if isinstance(results, pd.DataFrame):
        return None
    try:
        manifest = read_manifest(manifest_path(Path(results)))
    except InputError:
        return None
    return library().get(str(manifest["experiment"].get("model")))


# What to draw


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
        x = column_named(x, metrics, "metric")
    if y:
        y = column_named(y, metrics, "metric")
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

    chosen = [column_named(name, levels, "variable") for name in (x, y) if name]
    axes = list(dict.fromkeys([*chosen, *sorted(levels, key=rank)]))
    if y and not x and len(axes) > 1:
        axes[0], axes[1] = axes[1], axes[0]
    return axes


# Series and theory


def _series(frame: pd.DataFrame, variables: list[str], metric: str, label: str) -> Figure:
    _require_values(frame, metric, "at any step")
    runs = frame[["run"]].assign(value=frame[metric].astype(float))
    runs.index = pd.MultiIndex.from_arrays(
        [*(frame[name].map(hashable) for name in variables), frame["step"]]
    )
    return plot_series(
        means(_without_stray_endings(frame, variables), [*variables, "step"], metric),
        runs,
        variables,
        label,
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
