"""Who was clicked, and what the page's card says about them. This makes no agent objects."""

import enum

import numpy as np

from allerta.core.inspection import fields_of, turtle_ids
from allerta.core.legends import Places
from allerta.core.link_table import LinkTable
from allerta.core.parameters import spell
from allerta.core.population import Population
from allerta.web.drawing.turtles import Standing
from allerta.web.hands import entry_for
from allerta.web.messages import Message

_MOST_NAMED = 60  # of an agent's neighbours or partners
_MOST_MARKED = 2000  # in the world


def row_of_node(population: Population, node: object, standing: Standing) -> int | None:
    """Who is meant by a click on a node: what sits on it, or the turtle that it is drawn for."""
    if not (type(node) is int and 0 <= node < population.size):
        return None
    hiding = standing.as_cells
    here = hiding[population.cells_under(hiding) == node] if len(hiding) else hiding
    return here.item(-1) if len(here) else node


def row_of_turtle(population: Population, unique_id: object) -> int | None:
    """It may have died since the frame in which it was clicked."""
    if not (population.breeds and type(unique_id) is int):
        return None
    living = population.turtles.living()
    found = living[turtle_ids(population, living) == unique_id]
    return found.item() if len(found) else None


def card(population: Population, row: int, looks: Places, standing: Standing) -> Message:
    """`looks` has each row's place in the palette."""
    cls, is_turtle = population.class_at(row), row >= population.size
    node = population.cells_under(np.array([row])).item() if is_turtle else row
    linked = [] if is_turtle else _neighbours(population, node)
    message: Message = {
        "row": node,
        "title": f"{cls.__name__} {name_of_row(population, row)}"[:200],
        "fields": _fields(population, row),
        "linked": linked[:_MOST_MARKED],
        "buttons": list(cls.buttons),
    }
    if is_turtle:
        message["turtle"] = population.unique_id_at(row)
        message["spot"] = standing.spots_of(np.array([row]))[0].tolist()
        message["cellFields"] = _fields(population, node)
    else:
        message["degree"] = len(linked)
        message["labels"] = [name_of_row(population, other)[:40] for other in linked[:_MOST_NAMED]]
    if is_turtle and (table := population.link_tables.get("turtles")):
        message["partners"] = _partners(population, table, row, looks, standing)
    return message


def name_of_row(population: Population, row: int) -> str:
    """A turtle's number, the x and y of a grid's cell, or a node's label."""
    if row >= population.size:
        return str(population.unique_id_at(row))
    if width := population.whole_network.grid_width:
        return f"({row % width}, {row // width})"
    return str(population.network.labels[row])


def as_shown(value: object, digits: int = 6) -> str:
    """A field's value, as NetLogo would show it."""
    if isinstance(value, float):
        has_many_digits = 10**digits <= abs(value) < 1e9  # which would get an exponent
        return f"{value:.0f}" if has_many_digits else f"{value:.{digits}g}"
    return spell(value).lower() if isinstance(value, enum.IntEnum) else spell(value)


def _neighbours(population: Population, node: int) -> list[int]:
    if table := population.link_tables.get("nodes"):
        return table.partners(node, incoming=False)
    network = population.network
    return network.targets[network.offsets[node] : network.offsets[node + 1]].tolist()


def _partners(
    population: Population, table: LinkTable, row: int, looks: Places, standing: Standing
) -> Message:
    """A turtle's links. If they are directed, an arrow says which way each goes."""
    leaving = table.partners(row, incoming=False)
    arriving = table.partners(row, incoming=True) if table.directed else []
    rows = np.array(leaving + arriving, np.int64)
    named = rows[:_MOST_NAMED]
    ids = turtle_ids(population, named).tolist()
    labels = [str(number) for number in ids]
    if table.directed:
        labels = [f"{'→' if n < len(leaving) else '←'} {text}" for n, text in enumerate(labels)]
    return {
        "count": len(rows),
        "spots": standing.spots_of(rows[:_MOST_MARKED]).round(3).tolist(),
        "ids": ids,
        "labels": labels,
        "looks": looks[named].tolist(),
    }


def _fields(population: Population, row: int) -> list[Message]:
    shown: list[Message] = []
    for name, field in fields_of(population.class_at(row)).items():
        if not name.startswith("_"):
            value = field.storage.convert(population.columns[name].item(row), name)
            shown.append({**entry_for(name, value), "text": as_shown(value)[:200]})
    return shown
