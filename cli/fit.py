"""`allerta fit`."""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from allerta.cli.common import AsJson, Overwrite, columns, say
from allerta.cli.plot import NoPlot, Picture, picture_name, save_figure


def fit(
    file: Annotated[
        str, typer.Argument(metavar="[FILE]", help="A CSV of counts over time, or eyam.")
    ] = "eyam",
    population: Annotated[
        float | None, typer.Option(metavar="N", help="Needed unless the first row has S and I.")
    ] = None,
    as_json: AsJson = False,
    plot: Picture = None,
    no_plot: NoPlot = False,
    overwrite: Overwrite = False,
) -> None:
    """Fit the SIR equations to counts, and draw both."""
    picture = None if no_plot else picture_name(plot, Path(f"{Path(file).stem}-fit.png"), overwrite)
    from allerta.batch.theory_plots import plot_fit
    from allerta.theory import fit_sir, r0_from_final_size, read_counts

    counts = read_counts(file)
    best = fit_sir(counts, population)
    equations, last = best.equations, counts.iloc[-1]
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
    is_over = last.get("infectious") == 0 and 0 < last.get("susceptible", 0) < equations.s0
    if is_over and not equations.r0:
        ends = equations.s0, last["susceptible"], equations.population
        found["r0_from_final_size"] = r0_from_final_size(*ends)
    if picture:
        save_figure(plot_fit(best), picture, overwrite)
    read = ", ".join(f"{counts[name].count()} of {name.replace('_', ' ')}" for name in counts)
    say(
        f"{file}: {read}; {counts.index.name} from 0 to {counts.index[-1]:g}"
        + f"; wrote {picture}" * bool(picture)
    )
    errors = {name: error for name, error in best.errors.items() if math.isfinite(error)}
    if as_json:
        print(json.dumps(found | {f"{name}_error": errors.get(name) for name in best.errors}))
        return
    notes = {
        "beta": "in beta S I / N, for each unit of time",
        "r0": "beta / gamma",
        "beta_mass_action": "in beta S I",
        "final_size": "ever infectious, by the fitted equations",
        "residual": "root mean square, in people",
    }
    rows = [
        (
            name.replace("_", " ").replace("r0", "R0"),
            f"{value:.4g}" if value < 1e4 else f"{value:.0f}",
            f"+- {best.errors[name]:.2g}" if name in best.errors else "",
            notes.get(name, ""),
        )
        for name, value in found.items()
    ]
    print(columns(rows))
