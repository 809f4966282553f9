"""`allerta network`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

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
from allerta.cli.pictures import checked_picture, save_figure

if TYPE_CHECKING:
    from allerta.batch.design.plan import Plan
    from allerta.core import Model

Columns = Annotated[
    str | None,
    typer.Option("--columns", metavar="ROLES", help="Such as 't i j' or 'weight=duration'."),
]
Direction = Annotated[
    str | None,
    typer.Option(metavar="auto|directed|undirected", help="By default, as the file says."),
]


def network(
    source: Annotated[
        str, typer.Argument(metavar="FILE", help="A network file, or a generator's name.")
    ],
    as_json: AsJson = False,
    roles: Columns = None,
    direction: Direction = None,
    nodes: Annotated[
        str | None, typer.Option(metavar="FILE", help="A table of the nodes' attributes.")
    ] = None,
    encoding: Encoding = None,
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
    from allerta.models import NetworkModel
    from allerta.plots.degrees import plot_degrees
    from allerta.spaces import measure_network, save_network
    from allerta.spaces.choice import generator_named

    picture = checked_picture(plot, overwrite) if plot else None
    flags = without_missing(network_nodes=nodes, network_encoding=encoding)
    values = assignments("--set", fixed) | flags
    plan = plan_for_network(NetworkModel, source, roles, direction, values, seed)
    built = cast("NetworkModel", plan.build(1)).built_network
    if generator_named(source):
        say(f"seed {plan.seed}")
    if save:
        save_network(built, save, overwrite=overwrite)
    measures = measure_network(built)
    if picture:
        save_figure(plot_degrees(measures), picture, overwrite)
    Notes.say()
    if as_json:
        print(json.dumps({**measures, "summary": built.summary}))
    else:
        print(columns(_rows(measures)))


def plan_for_network(
    model: type[Model],
    source: str | None,
    roles: str | None,
    direction: str | None,
    fixed: dict[str, str],
    seed: int | None,
) -> Plan:
    """A plan whose first run builds the network that the flags describe."""
    from allerta.batch import Experiment
    from allerta.batch.design.plan import Plan

    flags = without_missing(network=source, network_columns=roles, network_direction=direction)
    return Plan(Experiment(model, set={**fixed, **flags}, seed=seed))


def _rows(measures: Mapping[str, object]) -> list[tuple[str, str]]:
    """A line for each measure that is one number, and for each distribution of degrees."""
    notes = {
        "mean_degree": "<k>",
        "mean_square_degree": "<k^2>",
        "epidemic_threshold": "mean field",
    }
    if measures["diameter_is_estimate"]:
        notes["diameter"] = "estimated: a lower bound"
    if measures["directed"]:
        notes["edges"] = "linked pairs, whichever way"
    rows = []
    for name, value in measures.items():
        if isinstance(value, dict) and name.endswith("_distribution"):
            title = name.removesuffix("_distribution").replace("_", "-") + "s"
            rows.append((title, _distribution_text(value)))
        elif not isinstance(value, bool | list | dict) and name != "max_degree":
            text = _number_text(value)
            if name in notes:
                text += f" ({notes[name]})"
            rows.append((name.replace("_", " "), text))
    return rows


def _distribution_text(counts: dict[int, int]) -> str:
    commonest = max(counts, key=lambda degree: counts[degree])
    return f"{min(counts)} to {max(counts)}, most often {commonest}"


def _number_text(value: object) -> str:
    if value is None:
        return "undefined"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
