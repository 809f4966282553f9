"""`allerta fit`."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from allerta.cli.common import AsJson, Encoding, Notes, Overwrite, assignments, columns, say
from allerta.cli.pictures import NoPlot, Picture, picture_name, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from allerta.theory import SIRFit

_NOTES = {
    "beta": "in beta S I / N, for each unit of time",
    "r0": "beta / gamma",
    "beta_mass_action": "in beta S I",
    "final_size": "ever infectious, by the fitted equations",
    "residual": "root mean square, in people",
}


def fit(
    file: Annotated[
        str, typer.Argument(metavar="[FILE]", help="A table of counts over time, or eyam.")
    ] = "eyam",
    population: Annotated[
        float | None, typer.Option(metavar="N", help="Needed unless the first row has S and I.")
    ] = None,
    roles: Annotated[
        str,
        typer.Option(
            "--columns", metavar="ROLES", help="Such as 'infectious=in_bed' or 'time=day'."
        ),
    ] = "",
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Fit only these rows, such as one place's."),
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Leave out the rows before this.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="Leave out the rows after this.")
    ] = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
    plot: Picture = None,
    no_plot: NoPlot = False,
    overwrite: Overwrite = False,
) -> None:
    """Fit the SIR equations to counts, and draw both."""
    picture = None if no_plot else picture_name(plot, Path(f"{Path(file).stem}-fit.png"), overwrite)
    from allerta.theory import fit_sir, read_counts

    rows = assignments("--where", where)
    counts = read_counts(
        file, columns=roles, where=rows, start=start, end=end, encoding=encoding or ""
    )
    best = fit_sir(counts, population)
    found = _estimates(best, last_counts=counts.iloc[-1].to_dict())
    Notes.say()
    if picture:
        save_figure(_draw(best), picture, overwrite)
        say(f"wrote {picture}")
    print(_as_json(found, best.errors) if as_json else _table(found, best.errors))


def _estimates(best: SIRFit, last_counts: dict[str, float]) -> dict[str, float]:
    from allerta.theory import r0_from_final_size

    equations = best.equations
    found = {
        "beta": equations.beta,
        "gamma": equations.gamma,
        "r0": equations.reproduction_number,
        "beta_mass_action": equations.beta / equations.population,
        "population": equations.population,
        "final_size": equations.final_size,
        "peak": equations.peak,
        "share_to_immunise": equations.share_to_immunise,
        "residual": best.residual,
    }
    spared = last_counts.get("susceptible", 0)
    is_over = last_counts.get("infectious") == 0 and 0 < spared < equations.s0
    if is_over and not equations.r0:  # `r0` is the number who were removed at the start
        found["r0_from_final_size"] = r0_from_final_size(equations.s0, spared, equations.population)
    return found


def _as_json(found: dict[str, float], errors: dict[str, float]) -> str:
    document: dict[str, float | None] = dict(found)
    for name, error in errors.items():
        document[f"{name}_error"] = error if math.isfinite(error) else None
    return json.dumps(document)


def _table(found: dict[str, float], errors: dict[str, float]) -> str:
    rows = []
    for name, value in found.items():
        title = name.replace("_", " ").replace("r0", "R0")
        number = f"{value:.4g}" if value < 1e4 else f"{value:.0f}"
        error = f"+- {errors[name]:.2g}" if name in errors else ""
        rows.append((title, number, error, _NOTES.get(name, "")))
    return columns(rows)


def _draw(best: SIRFit) -> Figure:
    import numpy as np
    import pandas as pd

    from allerta.plots.theory import plot_fit
    from allerta.theory.fitting import expected_counts

    equations = best.equations
    times = best.counts.index.to_numpy(float)
    curves = {}
    for name in best.counts:
        # New cases are counted between the file's own times.
        drawn = times if name == "new_cases" else np.linspace(0, times[-1], 300)
        curves[name] = pd.Series(np.asarray(expected_counts(equations, drawn)[name]), drawn)
    title = (
        f"Counts, and the SIR equations with β = {equations.beta:.3g}, "
        f"γ = {equations.gamma:.3g}, R0 = {equations.reproduction_number:.3g}"
    )
    return plot_fit(best.counts, curves, title)
