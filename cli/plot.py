"""`allerta plot`."""

from pathlib import Path
from typing import Annotated

import typer

from allerta.cli.common import Encoding, Notes, Overwrite, say
from allerta.cli.pictures import picture_name, save_figure


def plot(
    results: Annotated[
        Path, typer.Argument(help="Allerta's CSV, or BehaviorSpace's table or spreadsheet.")
    ],
    metric: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the first.")
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(metavar="means|series|heatmap|phase|samples", help="By default, what suits."),
    ] = None,
    x: Annotated[
        str | None,
        typer.Option("--x", metavar="NAME", help="The variable across; for phase, a metric."),
    ] = None,
    y: Annotated[
        str | None,
        typer.Option("--y", metavar="NAME", help="The variable up a heat map; or a metric."),
    ] = None,
    theory: Annotated[
        str | None, typer.Option(metavar="MODEL", help="Draw this model's theory too; or none.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png, .svg or .pdf; by default beside the results."),
    ] = None,
    encoding: Encoding = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw results: means with intervals, time series with bands, a heat map or a phase plot."""
    out = picture_name(out, results.with_suffix(".png"), overwrite)
    from allerta.batch import plot_results

    figure = plot_results(
        results, metric, kind=kind, x=x, y=y, theory=theory, encoding=encoding or ""
    )
    Notes.say()
    save_figure(figure, out, overwrite)
    say(f"wrote {out}")
