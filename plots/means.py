"""Final values against the variables: means with intervals, and heat maps.

The table is indexed by the variables, and has the columns `count`, `mean`, `low` and `high`,
and the values of some or all of the `runs`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from allerta.plots.curves import LINE_WIDTH, colour_of, dashes_of, label_axes, split_into_curves
from allerta.plots.style import MARKERS, THEORY, add_notes, new_figure, words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TOO_MANY_TO_MARK = 60
_MOST_DOTS = 20_000


def plot_intervals(table: pd.DataFrame, variables: list[str], label: str) -> Figure:
    """Means and their runs against the first variable, with a curve for each value of the others.

    A column `theory` is drawn dotted.
    """
    x, *by = variables or [""]
    levels = table.index.get_level_values(x) if x else pd.Index(["all runs"])
    is_numeric = levels.dtype.kind in "if"
    places, names = (levels, []) if is_numeric else pd.factorize(levels, use_na_sentinel=False)
    table = table.assign(place=np.asarray(places, float))
    curves = split_into_curves(table, by)
    lane = _lane_width(table["place"], len(curves), is_numeric)
    dots_each = min(table["runs"].map(len).max(), max(1, _MOST_DOTS // len(table)))
    with new_figure() as figure:
        axes = figure.add_subplot()
        for number, (name, part) in enumerate(curves):
            # The curves stand side by side, so that one's runs don't hide another's.
            offset = lane * (number - (len(curves) - 1) / 2)
            part = part.assign(place=part["place"] + offset).iloc[part["place"].argsort()]
            _draw_means(axes, number, name, part, is_joined=is_numeric)
            _draw_runs(axes, number, part[part["count"] > 1], lane, dots_each)
        if not is_numeric:
            axes.set_xticks(range(len(names)), [words(name) for name in names])
            axes.set_xlim(-0.5, len(names) - 0.5)
        label_axes(axes, by, x, label, table["count"])
        if (most := table["count"].max()) > 1:
            add_notes(axes, "dots: runs" if most <= dots_each else f"dots: {dots_each} runs each")
        if "theory" in table:
            add_notes(axes, "dotted: theory")
    return figure


def _lane_width(places: pd.Series, curves: int, is_numeric: bool) -> float:
    """The room across for one mean's dots. On an axis of numbers, little enough not to mislead."""
    if not is_numeric:
        return min(0.2, 0.6 / curves)
    distinct = np.unique(places)
    span = np.ptp(distinct) or 1
    gap = np.diff(distinct).min(initial=span)
    return float(min(0.03 * span, 0.4 * gap / curves))


def _draw_means(axes: Axes, number: int, name: str, table: pd.DataFrame, is_joined: bool) -> None:
    is_marked = len(table) < _TOO_MANY_TO_MARK
    reach = [table["mean"] - table["low"], table["high"] - table["mean"]]
    axes.errorbar(
        table["place"],
        table["mean"],
        [side.fillna(0).clip(lower=0) for side in reach],  # rounding can leave one below 0
        label=name,
        color=colour_of(number),
        linestyle=dashes_of(number) if is_joined else "none",
        linewidth=LINE_WIDTH,
        marker=MARKERS[number % len(MARKERS)] if is_marked else None,
        capsize=3 if is_marked else 0,
        elinewidth=1,
    )
    if "theory" in table:
        marker = None if is_joined else "x"
        axes.plot(table["place"], table["theory"], marker=marker, color=colour_of(number), **THEORY)


def _draw_runs(axes: Axes, number: int, table: pd.DataFrame, lane: float, most: int) -> None:
    """Each mean's runs are spread evenly across its lane, in the order that they were run."""
    across: list[float] = []
    up: list[float] = []
    for place, runs in zip(table["place"], table["runs"], strict=True):
        shown = runs[:most]
        across += list(place + lane * ((np.arange(len(shown)) + 0.5) / len(shown) - 0.5))
        up += shown
    size = 12 if len(up) <= 300 else 5
    axes.scatter(across, up, size, color=colour_of(number), alpha=0.5, linewidths=0, zorder=1)


def plot_heat_map(table: pd.DataFrame, x: str, y: str, label: str) -> Figure:
    grid = table["mean"].unstack(x).sort_index().sort_index(axis=1)
    with new_figure() as figure:
        axes = figure.add_subplot()
        image = axes.imshow(grid.to_numpy(float), origin="lower", aspect="auto", cmap="viridis")
        for axis, values in ((axes.xaxis, grid.columns), (axes.yaxis, grid.index)):
            shown = range(0, len(values), 1 + len(values) // 12)
            axis.set_ticks(shown, [words(values[place]) for place in shown])
        axes.set(xlabel=words(x), ylabel=words(y))
        figure.colorbar(image, label=f"{words(label)} (mean)")
    return figure
