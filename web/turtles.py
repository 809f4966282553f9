"""Where turtles stand, in the form that the browser draws them from."""

import numpy as np

from allerta.core.inspection import mover_breeds, turtle_ids
from allerta.core.legends import Scene
from allerta.core.population import Population
from allerta.spaces.network import Floats, Integers
from allerta.web.sampling import steady_sample

MOST_MOVERS_SENT = 30_000  # which is half a megabyte a frame


def mover_parts(population: Population, scene: Scene) -> dict[str, bytes]:
    """For each mover its x, y and heading; its place in the legend; and its `unique_id`."""
    rows = scene.movers
    if len(rows) > MOST_MOVERS_SENT:
        rows = rows[steady_sample(turtle_ids(population, rows), MOST_MOVERS_SENT)]
    columns = [population.values_at(name, rows) for name in ("x", "y", "heading")]
    return {
        "movers": np.column_stack(columns).astype("<f4").tobytes(),
        "moverLooks": scene.rows[rows].tobytes(),
        "moverIds": turtle_ids(population, rows).astype("<u4").tobytes(),
    }


def spots(population: Population, rows: Integers) -> Floats:
    """For each turtle its node, and how far to the right of the node's centre and below it it is.

    Only the browser keeps the places of a network's nodes, so there an x and a y wouldn't do.
    """
    found = np.zeros((len(rows), 3))
    found[:, 0] = nodes = population.cells_under(rows)
    width = population.whole_network.grid_width
    if width and (breeds := mover_breeds(population)):
        moves = np.isin(rows, population.among(rows, breeds))
        found[moves, 1] = population.values_at("x", rows[moves]) - nodes[moves] % width
        found[moves, 2] = population.values_at("y", rows[moves]) - nodes[moves] // width
    return found
