"""Observed series inside the band that a calibrated model predicts, and the posteriors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from allerta.plots.style import COLOURS, NOTE, new_figure, words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_MOST_IN_A_ROW = 3
_FEWEST_BINS, _MOST_BINS = 30, 150


class Marginal(NamedTuple):
    """One parameter's posterior sample, with its range and interval, or else its choices."""

    values: pd.Series
    span: tuple[float, float] = (0, 1)
    interval: tuple[float, float] = (0, 1)
    is_log: bool = False
    choices: Sequence[str] = ()


def plot_calibration(
    observed: pd.DataFrame, band: pd.DataFrame, marginals: Sequence[Marginal], title: str
) -> Figure:
    """`observed` is indexed by step, and `band` by metric and step."""
    counts = len(observed.columns), len(marginals)
    heights = [0.6 + 2.9 * _rows(counts[0]), 0.4 + 1.8 * _rows(counts[1])]
    with new_figure(7 if max(counts) < _MOST_IN_A_ROW else 10, sum(heights)) as figure:
        above, below = figure.subfigures(2, squeeze=False, height_ratios=heights)[:, 0]
        for axes, metric in zip(_panels(above, counts[0]), observed, strict=True):
            draw_band(axes, observed[metric], pd.DataFrame(band.xs(metric)))
        above.legend(
            *above.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4
        )
        above.suptitle(title, **NOTE)
        for axes, marginal in zip(_panels(below, counts[1]), marginals, strict=True):
            _draw_marginal(axes, marginal)
        below.suptitle(
            "Each parameter's posterior over its range; shaded: the 95% interval", **NOTE
        )
    return figure


def _rows(panels: int) -> int:
    return math.ceil(panels / _MOST_IN_A_ROW)


def _panels(part: SubFigure, count: int) -> list[Axes]:
    rows = _rows(count)
    return [part.add_subplot(rows, math.ceil(count / rows), n + 1) for n in range(count)]


def draw_band(axes: Axes, observed: pd.Series, band: pd.DataFrame) -> None:
    """Both are indexed by step."""
    from matplotlib.ticker import MaxNLocator

    parts = (("low", "high", "95% of runs", 0.2), ("lower_quartile", "upper_quartile", "50%", 0.35))
    for low, high, label, alpha in parts:
        if len(band) > 1:
            ends = band.index, band[low], band[high]
            axes.fill_between(*ends, color=COLOURS[0], alpha=alpha, lw=0, label=label)
        else:
            axes.vlines(band.index, band[low], band[high], alpha=alpha, lw=20, label=label)
    axes.plot(band["median"], color=COLOURS[0], label="median")
    axes.plot(observed, "o", color="black", ms=4 if len(observed) < 60 else 2, label="data")
    axes.set(xlabel="step", ylabel=words(observed.name))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))


def _draw_marginal(axes: Axes, marginal: Marginal) -> None:
    values = marginal.values
    if marginal.choices:
        counts = [(values == choice).sum() for choice in marginal.choices]
        axes.bar(range(len(counts)), counts, color=COLOURS[0])
        axes.set_xticks(range(len(counts)), [words(choice) for choice in marginal.choices])
    else:
        edges = _bin_edges(marginal)
        half = 0.5 if pd.api.types.is_integer_dtype(values) else 0
        low, high = marginal.interval
        axes.axvspan(low - half, high + half, color=COLOURS[0], alpha=0.15, lw=0)
        axes.hist(values, edges.tolist(), color=COLOURS[0])
        if marginal.is_log:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")  # Matplotlib's own labels are formulas
            axes.xaxis.set_minor_formatter("{x:g}" if edges[-1] < 10 * edges[0] else "")
        axes.set_xlim(edges[0], edges[-1])
    axes.set(xlabel=words(values.name), yticks=[])
    axes.spines["left"].set_visible(False)


def _bin_edges(marginal: Marginal) -> np.ndarray:
    """Fine enough to show a narrow posterior's shape. Whole numbers are never split."""
    scale = np.log if marginal.is_log else np.asarray
    share = np.ptp(scale(marginal.interval)) / np.ptp(scale(marginal.span))
    bins = max(_FEWEST_BINS, int(12 / max(share, 12 / _MOST_BINS)))
    low, high = marginal.span
    spaced = np.geomspace if marginal.is_log else np.linspace
    if pd.api.types.is_integer_dtype(marginal.values):
        return np.unique(np.round(spaced(low, high + 1, bins + 1))) - 0.5
    return spaced(low, high, bins + 1)
