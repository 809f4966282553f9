"""Differences from a baseline, with their intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from allerta.plots.style import COLOURS, NOTE, new_figure, words
from allerta.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SETTINGS = 100


def plot_differences(table: pd.DataFrame, metric: str, baseline: str) -> Figure:
    """A line for each setting. The table has `difference`, `low`, `high` and `paired`."""
    if len(table) > _MOST_SETTINGS:
        raise InputError(
            f"{len(table):,} settings are too many for one plot; the limit is {_MOST_SETTINGS}"
        )
    settings = table.index.to_frame().itertuples(index=False)
    places = np.arange(len(table))
    with new_figure(7, max(2.6, 1.4 + 0.27 * len(table))) as figure:
        axes = figure.add_subplot()
        axes.axvline(0, color=NOTE["color"], linewidth=1)
        axes.hlines(places, table["low"], table["high"], color=COLOURS[0], linewidth=1.8)
        axes.plot(table["difference"], places, "o", color=COLOURS[0])
        axes.set_yticks(places, [", ".join(map(words, setting)) for setting in settings])
        axes.set_ylim(len(table) - 0.5, -0.5)
        axes.set_ylabel("\n".join(map(words, table.index.names)), fontsize=10)
        axes.set_xlabel(f"difference in {words(metric)}\nfrom {baseline.replace('_', ' ')}")
        axes.set_title(f"Mean and 95% interval, {_pairing(table)}", loc="left", **NOTE)
        axes.grid(axis="x", color="#E6E6E6")
        axes.set_axisbelow(True)
    return figure


def _pairing(table: pd.DataFrame) -> str:
    paired = table["paired"][table["difference"].notna()]
    if paired.all():
        return "paired by seed"
    return "some paired by seed" if paired.any() else "unpaired"
