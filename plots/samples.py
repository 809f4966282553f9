"""A metric against each of the parameters that were sampled."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from allerta.plots.style import COLOURS, NOTE, new_figure, words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 12
_MOST_DOTS = 4000
_BINS = 10


def plot_samples(runs: pd.DataFrame, names: list[str], metric: str, label: str) -> Figure:
    """A panel for each name, with a dot for each run, and a line through the means."""
    names, runs = names[:_MOST_PANELS], runs[runs[metric].notna()]
    across = min(3, len(names)) if len(names) != 4 else 2
    down = math.ceil(len(names) / across)
    with new_figure(max(7, 3.3 * across), 1.2 + 2.8 * down) as figure:
        panels = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
        for axes, name in zip(panels, names, strict=False):
            _draw(axes, runs[name], runs[metric].astype(float))
            axes.set_xlabel(words(name))
        for axes in panels[len(names) :]:
            axes.remove()
        figure.supylabel(words(label), fontsize=11)
        figure.suptitle(
            f"{len(runs):,} runs; the line joins their means", x=0.99, ha="right", **NOTE
        )
    return figure


def _draw(axes: Axes, values: pd.Series, outcomes: pd.Series) -> None:
    if values.dtype.kind in "if":
        places = values.astype(float)
        _choose_scale(axes, places)
    else:
        numbers, choices = pd.factorize(values.astype(str), sort=True)
        places = pd.Series(numbers, values.index, float)
        axes.set_xticks(range(len(choices)), [words(choice) for choice in choices])
    has_few = places.nunique() <= _BINS
    groups = places if has_few else pd.qcut(places, _BINS, labels=False, duplicates="drop")
    means = places.groupby(groups).mean(), outcomes.groupby(groups).mean()
    if has_few and axes.get_xscale() == "linear":  # or the dots would hide one another
        gap = np.diff(np.unique(places)).min(initial=np.ptp(places) or 1)
        places = places + gap * np.random.default_rng(0).uniform(-0.2, 0.2, len(places))
    shown = slice(None, None, 1 + len(places) // _MOST_DOTS)
    axes.scatter(places[shown], outcomes[shown], s=7, color=COLOURS[0], alpha=0.35, linewidths=0)
    axes.plot(*means, "o-", color=COLOURS[1], markersize=4)


def _choose_scale(axes: Axes, places: pd.Series) -> None:
    """Values from a log scale crowd at the low end of an even one."""
    from matplotlib.ticker import LogLocator

    low, high = places.min(), places.max()
    if low > 0 and high > 8 * low and places.median() < low + (high - low) / 3.5:
        axes.set_xscale("log")
        if high < 200 * low:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
