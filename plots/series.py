"""Runs through time: series with bands, and paths in a phase plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from allerta.plots.curves import LINE_WIDTH, colour_of, dashes_of, label_axes, split_into_curves
from allerta.plots.style import NOTE, THEORY, add_notes, house_style, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FAINT = 0.35
_MOST_RUNS_DRAWN = 60  # in all; more would hide the means
_MOST_RUNS_OF_A_SETTING = 20


def plot_series(by_step: pd.DataFrame, runs: pd.DataFrame, by: list[str], label: str) -> Figure:
    """The mean against time with its band, over thin lines for the first runs, for each setting.

    Both tables are indexed by the variables `by` and the step. `by_step` is a table of means, and
    `runs` has the `run` and the `value` of every measurement.
    """
    settings = split_into_curves(runs, by)
    counts = pd.Series([part["run"].nunique() for _, part in settings])
    most_drawn = min(_MOST_RUNS_OF_A_SETTING, _MOST_RUNS_DRAWN // len(settings))
    notes = []
    if counts.max() > 1:
        notes.append(
            "thin: runs" if counts.max() <= most_drawn else f"thin: {most_drawn} runs each"
        )
    is_any_faint = False
    with new_figure() as figure:
        axes = figure.add_subplot()
        for number, (name, part) in enumerate(settings):
            table = _means_of(part, by_step)
            is_any_faint |= _draw_mean(axes, number, name, table, counts[number])
            if counts[number] > 1:
                _draw_runs(axes, number, part, most_drawn)
        label_axes(axes, by, "step", label, counts)
        axes.locator_params("x", integer=True)
        _fit_to(axes, runs["value"])
        if is_any_faint:
            notes.append("faint: mean of fewer runs")
        add_notes(axes, *notes)
    return figure


def _means_of(runs: pd.DataFrame, by_step: pd.DataFrame) -> pd.DataFrame:
    """One setting's means. A step where no run has a value gets an empty row, to leave a gap."""
    values = runs["value"].groupby(level=runs.index.names).count()
    table = by_step.reindex(values.index)
    return table[table["mean"].notna() | (values == 0)]


def _fit_to(axes: Axes, values: pd.Series) -> None:
    """The band of a few runs can be far wider than the runs themselves."""
    finite = values[np.isfinite(values)]
    if len(finite):
        margin = 0.05 * (finite.max() - finite.min()) or 1
        axes.set_ylim(finite.min() - margin, finite.max() + margin)


def _draw_runs(axes: Axes, number: int, runs: pd.DataFrame, most: int) -> None:
    first = runs[runs["run"].isin(runs["run"].unique()[:most])]
    for _, run in first.groupby("run"):
        steps = run.index.get_level_values("step")
        axes.plot(steps, run["value"], color=colour_of(number), lw=0.4, alpha=0.3, zorder=1)


def _draw_mean(axes: Axes, number: int, name: str, table: pd.DataFrame, runs: int) -> bool:
    """Where some runs have stopped or have no value, the mean of the others is drawn faintly.

    Say whether any of it is.
    """
    has_all = table["count"] == runs
    has_some = table["count"] < runs
    _draw_stretch(axes, number, name, table.where(has_all), faint=False)
    if has_some.any():
        joined_up = has_some.rolling(3, center=True, min_periods=1).max() > 0
        _draw_stretch(axes, number, None, table.where(joined_up), faint=True)
    return bool(has_some.any())


def _draw_stretch(
    axes: Axes, number: int, name: str | None, table: pd.DataFrame, faint: bool
) -> None:
    steps = table.index.get_level_values("step")
    alpha = _FAINT if faint else 1.0
    axes.plot(
        steps,
        table["mean"],
        label=name,
        alpha=alpha,
        color=colour_of(number),
        linestyle=dashes_of(number),
        linewidth=LINE_WIDTH,
    )
    axes.fill_between(
        steps,
        table["low"],
        table["high"],
        # The interval of two survivors is so wide that it would hide the other curves.
        where=table["count"] > 2 if faint else None,
        color=colour_of(number),
        alpha=0.2 * alpha,
        lw=0,
    )


def add_theory(figure: Figure, curves: Sequence[NDArray[np.float64]], last_step: int) -> None:
    """Add a dotted curve for each setting to a figure from `plot_series`."""
    (axes,) = figure.axes
    with house_style():
        low, high = axes.get_ylim()
        for number, curve in enumerate(curves):
            axes.plot(curve[: last_step + 1], color=colour_of(number), **THEORY)
            low = min(low, curve.min())
            high = max(high, 1.03 * curve.max())
        axes.set_ylim(low, high)
        add_notes(axes, "dotted: theory")


def plot_paths(results: pd.DataFrame, by: list[str], x: str, y: str) -> Figure:
    """The metric `y` against the metric `x`, along the first run of each setting."""
    curves = split_into_curves(results.set_index(by or "step", drop=False), by)
    with new_figure(6, 5) as figure:
        axes = figure.add_subplot()
        for number, (name, part) in enumerate(curves):
            path = part[part["run"] == part["run"].iloc[0]]
            across, up = path[x].to_numpy(), path[y].to_numpy()
            axes.plot(across, up, color=colour_of(number), linewidth=0.7, label=name)
            axes.plot(across[0], up[0], "o", color=colour_of(number))
        label_axes(axes, by, x, y, runs=pd.Series([1]))
        axes.set_title("the dot is step 0", loc="right", **NOTE)
    return figure
