"""`allerta network`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from allerta.cli.common import Notes, Overwrite, Seed, Set, assignments, columns, say
from allerta.cli.plot import check_picture_name, save_figure


def network(
    source: Annotated[
        str, typer.Argument(metavar="FILE", help="A network file, or a generator's name.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print every measure, as JSON.")] = False,
    roles: Annotated[
        str | None,
        typer.Option("--columns", metavar="ROLES", help="Such as 't i j' or 'weight=duration'."),
    ] = None,
    direction: Annotated[
        str | None,
        typer.Option(metavar="auto|directed|undirected", help="By default, as the file says."),
    ] = None,
    fixed: Set = None,
    seed: Seed = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the degree distribution and the mixing matrix."),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save it as .graphml, or as a .csv edge list."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Read or generate a network, say what was understood, and measure it."""
    from allerta.batch import Experiment
    from allerta.batch.network_plots import plot_degrees
    from allerta.batch.plan import Plan
    from allerta.models.networked import NetworkModel
    from allerta.spaces import measure_network, save_network
    from allerta.spaces.choice import generator_named

    if plot:
        check_picture_name(plot)
    given = {"network": source, "network_columns": roles, "network_direction": direction}
    values = assignments("--set", fixed) | {name: v for name, v in given.items() if v is not None}
    plan = Plan(Experiment(NetworkModel, set=values, seed=seed))
    built = plan.build(1)._population.whole_network  # type: ignore[union-attr]
    if generator_named(source):
        say(f"seed {plan.seed}")
    if save:
        save_network(built, save, overwrite=overwrite)
    measures = measure_network(built)
    if plot:
        save_figure(plot_degrees(measures), plot, overwrite)
    Notes.say()
    print(
        json.dumps(measures | {"summary": built.summary}) if as_json else columns(_rows(measures))
    )


def _rows(measures: dict[str, Any]) -> list[tuple[str, str]]:
    notes = {
        "mean_degree": "<k>",
        "mean_square_degree": "<k^2>",
        "epidemic_threshold": "mean field",
    }
    notes["diameter"] = "estimated: a lower bound" * measures["diameter_is_estimate"]
    notes["edges"] = "linked pairs, whichever way" * measures["directed"]
    rows = []
    for name, value in measures.items():
        if name.endswith("_distribution"):
            commonest = max(value, key=value.get)
            text = f"{min(value)} to {max(value)}, most often {commonest}"
            rows.append((name.removesuffix("_distribution").replace("_", "-") + "s", text))
        elif not isinstance(value, bool | list | dict) and name != "max_degree":
            text = (
                "undefined"
                if value is None
                else f"{value:.4g}"
                if isinstance(value, float)
                else str(value)
            )
            rows.append(
                (name.replace("_", " "), text + (f" ({notes[name]})" if notes.get(name) else ""))
            )
    return rows
