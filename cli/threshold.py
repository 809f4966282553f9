"""`allerta threshold`."""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from allerta.cli.common import (
    AsJson,
    Encoding,
    Notes,
    Overwrite,
    Seed,
    Set,
    assignments,
    columns,
    say,
    without_missing,
)
from allerta.cli.network import Columns, Direction, plan_for_network
from allerta.cli.pictures import NoPlot, Picture, picture_name, save_figure

_PROCESS = """
Both methods are for SIS with one infectious tick, on all contacts at once and without weights.
  mean field  Only degrees count, so it misses chance extinction and dense cores. It is the same
              with reinfection at once as in the agent model at num-states=2.
  one run     Self-organised percolation over {steps:,} steps, in which the sick can be reinfected
              at once. In the agent model they can't, which matters little near a threshold.
              It is exact without care, and approximate with it."""


def threshold(
    source: Annotated[
        str | None, typer.Argument(metavar="[NETWORK]", help="A file, or a generator's name.")
    ] = None,
    fixed: Set = None,
    roles: Columns = None,
    direction: Direction = None,
    encoding: Encoding = None,
    seed: Seed = None,
    steps: Annotated[
        int, typer.Option(metavar="N", min=1, help="Length of a run; longer is more exact.")
    ] = 5000,
    as_json: AsJson = False,
    plot: Picture = None,
    no_plot: NoPlot = False,
    overwrite: Overwrite = False,
) -> None:
    """Find the critical infectivity and risk perception, and draw the phase diagram.

    --set takes infectivity, risk-perception, alert-mode, virtual-share, virtual-network and a
    network's parameters.
    """
    picture = None if no_plot else picture_name(plot, Path("threshold.png"), overwrite)
    from allerta.models import thresholds
    from allerta.plots.theory import plot_phases

    values = assignments("--set", fixed) | without_missing(network_encoding=encoding)
    plan = plan_for_network(thresholds.MODEL, source, roles, direction, values, seed)
    thresholds.refuse_unused(plan.variables.labels)
    model = plan.build(1)
    Notes.say()
    study = thresholds.ThresholdStudy(model, plan.variables.labels, steps)
    found = study.critical_values()
    tau, care = study.infectivity, study.risk_perception
    if as_json:
        given = {"seed": model.seed, "steps": steps, "infectivity": tau, "risk_perception": care}
        print(json.dumps(given | {name: _for_json(pair) for name, pair in found.items()}))
    else:
        print(_table(found, tau, care) + "\n" + _PROCESS.format(steps=steps), flush=True)
    if picture:
        save_figure(plot_phases(study.borders(), (tau, care)), picture, overwrite)
        say(f"seed {model.seed}; wrote {picture}")
    else:
        say(f"seed {model.seed}")


def _for_json(by_method: dict[str, float]) -> dict[str, float | None]:
    """JSON has no infinity, so that becomes null."""
    return {
        method.replace(" ", "_"): value if math.isfinite(value) else None
        for method, value in by_method.items()
    }


def _table(found: dict[str, dict[str, float]], tau: float, care: float) -> str:
    rows = [["Critical", "mean field", "one run"]]
    for name, by_method in found.items():
        sought, _, mode = name.rpartition("_")
        if sought == "risk_perception":
            title = f"risk perception at infectivity {tau:g}, alert as a {mode}"
        elif sought == "infectivity":
            title = f"infectivity at risk perception {care:g}, alert as a {mode}"
        else:
            title = "infectivity without care"
        as_text = _perception_text if sought == "risk_perception" else _infectivity_text
        rows.append([title, *map(as_text, by_method.values())])
    return columns(rows)


def _perception_text(value: float) -> str:
    if value == 0:
        return "0 (dies out anyway)"
    if value == math.inf:
        return "none is enough"
    return f"{value:.4g}"


def _infectivity_text(value: float) -> str:
    return f"{value:.4g}" if value <= 1 else "above 1"
