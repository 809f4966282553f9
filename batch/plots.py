"""Pictures of results: means with intervals, time series with bands, and heat maps."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import pandas as pd

from allerta.batch.plan import LEADING_COLUMNS
from allerta.batch.reading import read_results
from allerta.batch.summary import means
from allerta.core import InputError
from allerta.core.parameters import look_up
from allerta.support.errors import suggest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS = ("means", "series", "heatmap")
MAX_CURVES = 24
# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^Dv<"


def plot_results(
    results: pd.DataFrame | str | os.PathLike[str],
    metric: str | None = None,
    *,
    kind: str | None = None,
    x: str | None = None,
    y: str | None = None,
) -> Figure:
    """Draw a metric (by default the first) of results, or of a file of them.

    `kind` is `means` of the final values against the variable `x`, `series` against time, or
    `heatmap` over `x` and `y`. What isn't given is chosen to suit the results.
    """
    frame = results if isinstance(results, pd.DataFrame) else read_results(results)
    if "step" not in frame or not frame["step"].notna().any():
        raise InputError("these results have no measurements to draw")
    frame = frame[frame["step"].notna()]
    if "run" not in frame:
        frame = frame.assign(run=1)
    columns = list(frame.columns)
    before, after = columns[: columns.index("step")], columns[columns.index("step") + 1 :]
    ignored = (*LEADING_COLUMNS, "random_seed")
    variables = [n for n in before if n not in ignored and frame[n].astype(str).nunique() > 1]
    numeric = {
        n: n
        for n in after
        if n != "run" and n != "stop_reason" and pd.api.types.is_numeric_dtype(frame[n])
    }
    if not numeric:
        raise InputError("these results have no metric that is a number")
    metric = numeric.get(metric or next(iter(numeric))) or look_up(str(metric), numeric, "metric")
    final = frame.drop_duplicates("run", keep="last")
    if kind is not None and kind not in KINDS:
        raise InputError(f"unknown kind of plot {kind!r}; {suggest(kind, KINDS)}")
    if kind == "series" or (kind is None and len(final) < len(frame) and not (x or y)):
        if len(final) == len(frame):
            raise InputError("a time series needs measurements along the way; see --measure-every")
        return _draw(_series, frame, variables, metric)
    return plot_means(means(final, variables, metric), variables, metric, kind=kind, x=x, y=y)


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
    if (x or y) and not variables:
        raise InputError("no variable was varied in these results")
    chosen = [
        name if name in levels else look_up(name, levels, "variable") for name in (x, y) if name
    ]
    # Numbers make better axes than names, and many values better ones than few.
    ranked = sorted(levels, key=lambda n: (levels[n].dtype.kind not in "if", -len(levels[n])))
    axes = list(dict.fromkeys([*chosen, *ranked]))
    if y and not x and len(axes) > 1:
        axes[:2] = axes[1], axes[0]
    if kind is None:
        kind = (
            "heatmap" if len(axes) == 2 and (y or len(levels[axes[1]]) > len(COLOURS)) else "means"
        )
    if kind == "heatmap" and len(axes) != 2:
        raise InputError(
            f"a heat map needs two varied variables, and these results have {len(axes)}"
        )
    return _draw(_heat_map if kind == "heatmap" else _means, table, axes, label)


def _draw(draw: Any, *arguments: Any) -> Figure:
    import matplotlib as mpl
    from matplotlib.figure import Figure

    # Names are the user's text, so dollar signs in them start no formula.
    style = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    with mpl.rc_context(style | {"font.size": 11}):  # type: ignore[arg-type]
        figure = Figure(figsize=(7, 4.4), dpi=140)
        figure.subplots_adjust(left=0.11, right=0.97, bottom=0.13, top=0.92)
        draw(figure.add_subplot(), *arguments)
    return figure


def _words(name: Any) -> str:
    text = f"{name:g}" if isinstance(name, float) else str(name).replace("_", " ")
    return text if len(text) <= 40 else "…" + text[-39:]


def _curves(table: pd.DataFrame, by: list[str]) -> list[tuple[str, pd.DataFrame]]:
    if not by:
        return [("", table)]
    groups = table.groupby(level=by if len(by) > 1 else by[0], sort=False)
    if groups.ngroups > MAX_CURVES:
        raise InputError(
            f"{groups.ngroups} curves are too many for one plot; the limit is {MAX_CURVES}"
        )
    return [(", ".join(map(_words, key if len(by) > 1 else [key])), part) for key, part in groups]


def _style(number: int) -> dict[str, Any]:
    dashes = ("-", "--", ":", "-.")[number // len(COLOURS)]
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": dashes, "linewidth": 1.8}


def _finish(axes: Any, by: list[str], x_label: str, y_label: str, runs: pd.Series) -> None:
    low, high = int(runs.min()), int(runs.max())
    count = f"{low:,}" if low == high else f"{low:,} to {high:,}"
    title = "One run" if high == 1 else f"Mean and 95% interval of {count} runs"
    axes.set_title(title, loc="left", fontsize=10, color="#555555")
    axes.set(xlabel=_words(x_label), ylabel=_words(y_label))
    axes.grid(axis="y", color="#E6E6E6")
    axes.set_axisbelow(True)
    if by:
        many = len(axes.get_legend_handles_labels()[0]) > len(COLOURS)
        size = {"fontsize": 8 if many else 10, "ncols": 1 + 2 * many, "title_fontsize": 10}
        axes.legend(title=", ".join(map(_words, by)), edgecolor="none", **size)


def _means(axes: Any, table: pd.DataFrame, variables: list[str], label: str) -> None:
    x, *by = variables or [""]
    on_scale = bool(x) and table.index.get_level_values(x).dtype.kind in "if"
    for number, (name, part) in enumerate(_curves(table, by)):
        part = part.sort_index(level=x) if on_scale else part
        places = part.index.get_level_values(x) if x else ["all runs"]
        style = _style(number) | ({} if on_scale else {"linestyle": "none"})
        axes.errorbar(
            places if on_scale else [_words(place) for place in places],
            part["mean"],
            (part["high"] - part["mean"]).fillna(0),
            marker=MARKERS[number % len(MARKERS)] if len(part) < 60 else None,
            capsize=3 * (len(part) < 60),
            elinewidth=1,
            label=name,
            **style,
        )
    _finish(axes, by, x, label, table["count"])


def _series(axes: Any, frame: pd.DataFrame, by: list[str], metric: str) -> None:
    table = means(frame, [*by, "step"], metric)
    final = means(frame.drop_duplicates("run", keep="last"), by, metric)
    for number, ((name, part), (_, ends)) in enumerate(
        zip(_curves(table, by), _curves(final, by), strict=False)
    ):
        part, style = part.sort_index(level="step"), _style(number)
        # Once some runs have stopped, the mean is of the others alone, and is drawn faintly.
        whole = part["count"] == ends["count"].iloc[0]
        steps = part.index.get_level_values("step")
        last_whole = steps[whole].max() if whole.any() else -1
        for shown, alpha in ((whole, 1.0), (steps >= last_whole, 0.35)):
            some = part[shown]
            # The interval of two survivors is so wide that it would hide the other curves.
            banded = (some["count"] > 2) | (alpha == 1)
            axes.plot(
                steps[shown], some["mean"], alpha=alpha, label=name if alpha == 1 else None, **style
            )
            axes.fill_between(
                steps[shown],
                some["low"],
                some["high"],
                where=banded,
                color=style["color"],
                alpha=0.2 * alpha,
                lw=0,
            )
    _finish(axes, by, "step", metric, final["count"])
    axes.xaxis.get_major_locator().set_params(integer=True)
    values = frame[metric].astype(float)
    margin = 0.05 * (values.max() - values.min()) or 1
    axes.set_ylim(values.min() - margin, values.max() + margin)
    if frame.groupby("run")["step"].max().nunique() > 1:
        axes.set_title("faint: some runs have stopped", loc="right", fontsize=10, color="#555555")


def _heat_map(axes: Any, table: pd.DataFrame, variables: list[str], label: str) -> None:
    x, y = variables
    grid = table["mean"].unstack(x).sort_index().sort_index(axis=1)
    image = axes.imshow(grid.to_numpy(float), origin="lower", aspect="auto", cmap="viridis")
    for axis, values in ((axes.xaxis, grid.columns), (axes.yaxis, grid.index)):
        shown = range(0, len(values), 1 + len(values) // 12)
        axis.set_ticks(shown, [_words(values[place]) for place in shown])
    axes.set(xlabel=_words(x), ylabel=_words(y))
    axes.figure.colorbar(image, label=f"{_words(label)} (mean)")
    axes.figure.set_layout_engine("tight")
