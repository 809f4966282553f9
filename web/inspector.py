"""Who was clicked, and what the page's card says about them. This makes no agent objects."""

import numpy as np

from allerta.core.inspection import fields_of, mover_breeds, turtle_ids
from allerta.core.legends import Places
from allerta.core.link_table import LinkTable
from allerta.core.parameters import spell
from allerta.core.population import Population
from allerta.core.storage import is_int_enum
from allerta.web.messages import Message
from allerta.web.turtles import spots

_MOST_NAMED = 60  # of an agent's neighbours or partners
_MOST_MARKED = 2000  # in the world


def row_on_node(population: Population, node: object) -> int | None:
    """Who is meant by a click on a node: the turtle on top, or else what sits on the node.

    Movers are clicked where they stand, so they don't count here.
    """
    if not (type(node) is int and 0 <= node < population.size):
        return None
    top, breeds = population.top_of(node), mover_breeds(population)
    if population.class_at(top) not in breeds:
        return top
    plain = population.among(population.turtles.living(), set(population.breeds) - set(breeds))
    here = plain[population.cells_under(plain) == node]
    return here.item(-1) if len(here) else node


def row_of_turtle(population: Population, unique_id: object) -> int | None:
    """It may have died since the frame in which it was clicked."""
    if not (population.breeds and type(unique_id) is int):
        return None
    living = population.turtles.living()
    found = living[turtle_ids(population, living) == unique_id]
    return found.item() if len(found) else None


def card(population: Population, row: int, looks: Places) -> Message:
    """`looks` has each row's place in the legend."""
    labels, cls = population.network.labels, population.class_at(row)
    is_turtle, is_mover = row >= population.size, cls in mover_breeds(population)
    fields = _fields(population, row)
    if is_turtle:
        node = population.cells_under(np.array([row])).item()
        label: object = population.unique_id_at(row)
        fields += _fields(population, node)  # a turtle hides its cell
    else:
        node = row
        label = labels[row]
    linked = [] if is_mover else _neighbours(population, node)
    message: Message = {
        "row": node,
        "title": f"{cls.__name__} {label}"[:200],
        "fields": fields,
        "linked": linked[:_MOST_MARKED],
        "degree": len(linked),
        "labels": [str(labels[other])[:40] for other in linked[:_MOST_NAMED]],
        "buttons": list(cls.buttons),
    }
    if is_mover:
        message["spot"] = spots(population, np.array([row]))[0].tolist()
    if is_turtle and (table := population.link_tables.get("turtles")):
        message["partners"] = _partners(population, table, row, looks)
    return message


def _neighbours(population: Population, node: int) -> list[int]:
    if table := population.link_tables.get("nodes"):
        return table.partners(node, incoming=False)
    network = population.network
    return network.targets[network.offsets[node] : network.offsets[node + 1]].tolist()


def _partners(population: Population, table: LinkTable, row: int, looks: Places) -> Message:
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
        "spots": spots(population, rows[:_MOST_MARKED]).round(3).tolist(),
        "ids": ids,
        "labels": labels,
        "looks": looks[named].tolist(),
    }


def _fields(population: Population, row: int) -> list[list[str]]:
    """The name and the value of each public field, as NetLogo would show them."""
    shown = []
    for name, field in fields_of(population.class_at(row)).items():
        if name.startswith("_"):
            continue
        value = field.storage.convert(population.columns[name].item(row), name)
        text = f"{value:.6g}" if isinstance(value, float) else spell(value)
        if is_int_enum(field.storage.kind):
            text = text.lower()
        shown.append([f"{name}?" if isinstance(value, bool) else name, text[:200]])
    return shown
