"""Sobol indices as bars."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from allerta.plots.style import COLOURS, NOTE, new_figure, words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_KINDS = (("first", "alone (first order)"), ("total", "with the others (total)"))


def plot_indices(indices: pd.DataFrame, chance: tuple[float, float, float], metric: str) -> Figure:
    with new_figure(7, 2.2 + 0.5 * len(indices)) as figure:
        axes = figure.add_subplot()
        draw_indices(axes, indices, chance)
        axes.set_xlabel(f"share of the variance of {words(metric)}")
        axes.set_title("lines: 95% intervals", loc="right", **NOTE)
    return figure


def draw_indices(axes: Axes, indices: pd.DataFrame, chance: tuple[float, float, float]) -> None:
    """The weightiest parameter is at the top. `chance` has a share and its interval."""
    indices = indices.sort_values("total", ascending=False, kind="stable")
    places = np.arange(len(indices))
    for (kind, label), shift, colour in zip(_KINDS, (-0.2, 0.2), COLOURS, strict=False):
        axes.barh(places + shift, indices[kind], 0.38, color=colour, label=label)
        axes.hlines(places + shift, indices[f"{kind}_low"], indices[f"{kind}_high"], "black", lw=1)
    share, low, high = chance
    axes.barh(len(indices), share, 0.38, color="#999999")
    axes.hlines(len(indices), low, high, "black", lw=1)
    axes.set_yticks(range(len(indices) + 1), [*map(words, indices.index), "(chance)"])
    axes.set_xlim(0, 1)
    axes.invert_yaxis()
    axes.legend(loc="best")
