"""`allerta compare`."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from allerta.cli.common import AsJson, Encoding, Notes, Overwrite, assignments, columns, say
from allerta.cli.pictures import NoPlot, Picture, picture_name, save_figure
from allerta.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def compare(
    results: Annotated[
        Path, typer.Argument(help="Allerta's CSV, or BehaviorSpace's table or spreadsheet.")
    ],
    baseline: Annotated[
        list[str],
        typer.Option(metavar="NAME=VALUE", help="What to compare with; repeat it for more names."),
    ],
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the first.")
    ] = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
    plot: Picture = None,
    no_plot: NoPlot = False,
    overwrite: Overwrite = False,
) -> None:
    """Compare each setting of a sweep with a baseline, pairing the runs by seed."""
    default = results.parent / f"{results.stem}-compare.png"
    picture = None if no_plot else picture_name(plot, default, overwrite)
    from allerta.batch.analysis import comparison
    from allerta.plots.comparison import plot_differences

    chosen = assignments("--baseline", baseline)
    table = comparison.compare(results, chosen, metric, encoding=encoding or "")
    against = comparison.describe_baseline(table.attrs["baseline"])
    Notes.say()
    print(_as_json(table) if as_json else _as_text(table, against), flush=True)
    if picture:
        try:
            figure = plot_differences(table, table.attrs["metric"], against)
        except InputError as error:
            say(f"no plot: {error}")
        else:
            save_figure(figure, picture, overwrite)
            say(f"wrote {picture}")


def _as_json(table: pd.DataFrame) -> str:
    settings = table.index.to_frame().to_dict("records")
    comparisons = [
        {"setting": _for_json(setting), **_for_json(row)}
        for setting, row in zip(settings, table.to_dict("records"), strict=True)
    ]
    metric, baseline = table.attrs["metric"], _for_json(table.attrs["baseline"])
    return json.dumps({"metric": metric, "baseline": baseline, "comparisons": comparisons})


def _for_json(values: dict[str, object]) -> dict[str, object]:
    """JSON has no nan and no infinity."""
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in values.items()
    }


def _as_text(table: pd.DataFrame, baseline: str) -> str:
    from allerta.core.parameters import spell

    rows = [[*table.index.names, "runs", "mean", "baseline", "difference", "95% interval", "gain"]]
    settings = table.index.to_frame().itertuples(index=False)
    for setting, row in zip(settings, table.itertuples(), strict=True):
        runs = (
            str(row.runs)
            if row.runs == row.baseline_runs
            else f"{row.runs} and {row.baseline_runs}"
        )
        interval = "" if math.isnan(row.low) else f"{row.low:+.4g} to {row.high:+.4g}"
        numbers = [_number(row.mean, ".4g"), _number(row.baseline, ".4g")]
        numbers += [_number(row.difference, "+.4g"), interval, _number(row.gain, ".1f")]
        rows.append([*map(spell, setting), runs, *numbers])
    lines = [f"{table.attrs['metric']} at the end of each run, against {baseline}", columns(rows)]
    gains = table["gain"].dropna()
    if len(gains):
        lines.append(_what_pairing_gained(gains.median()))
    return "\n".join(lines)


def _number(value: float, form: str) -> str:
    return "" if math.isnan(value) else format(value, form)


def _what_pairing_gained(gain: float) -> str:
    if math.isinf(gain):
        return "Paired by seed, most differences are the same in every pair."
    return (
        f"Without pairing by seed, this precision would typically take {gain:.1f} times the runs."
    )
