"""What can be looked up about many agents at once, for drawing: their fields, and their degree."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from allerta.core.agent import Agent
from allerta.core.parameters import look_up
from allerta.core.population import Population
from allerta.core.storage import is_int_enum

Rows = NDArray[np.int64]


class Quantity(NamedTuple):
    """`kind` is that of a field's `Storage`. Its `classes` are all turtles, or all on nodes."""

    name: str
    kind: type
    classes: tuple[type[Agent], ...]
    on_turtles: bool
    is_field: bool = True

    def rows(self, population: Population) -> Rows:
        """Of all who have it."""
        rows = population.turtles.living() if self.on_turtles else np.arange(population.size)
        return population.among(rows, self.classes)

    def named_values(self) -> Mapping[str, int]:
        """Those of a bool or an IntEnum."""
        if self.kind is bool:
            return {f"{self.name}?": 1, f"not {self.name}?": 0}
        return self.kind.__members__ if is_int_enum(self.kind) else {}

    def at(self, population: Population, rows: Rows) -> NDArray[Any]:
        if self.is_field:
            return population.values_at(self.name, rows)
        return _degrees(population, self.on_turtles)[rows]


def quantities_of(population: Population) -> dict[str, Quantity]:
    """By name. Where turtles have one too, that of the cells is called `cell.name`."""
    found = _of_classes(population, population.breeds, on_turtles=True)
    for name, quantity in _of_classes(population, population.node_classes, False).items():
        found[f"cell.{name}" if name in found else name] = quantity
    return found


def quantity_named(population: Population, name: str) -> Quantity:
    known = quantities_of(population)
    return known[look_up(name, known, "field")]


def _of_classes(
    population: Population, classes: tuple[type[Agent], ...], on_turtles: bool
) -> dict[str, Quantity]:
    kinds = {name: field.storage.kind for cls in classes for name, field in cls._fields.items()}
    found = {
        name: Quantity(name, kind, tuple(cls for cls in classes if name in cls._fields), on_turtles)
        for name, kind in kinds.items()
        if not name.startswith("_")
    }
    if _have_links(population, on_turtles):
        found.setdefault("degree", Quantity("degree", int, classes, on_turtles, is_field=False))
    return found


def _have_links(population: Population, on_turtles: bool) -> bool:
    """Those of a grid count only once they can change."""
    if ("turtles" if on_turtles else "nodes") in population.link_tables:
        return True
    network = population.whole_network
    return not (on_turtles or network.grid_width) and len(network.targets) > 0


def _degrees(population: Population, of_turtles: bool) -> Rows:
    """For each row, its links in either direction."""
    table = population.link_tables.get("turtles" if of_turtles else "nodes")
    pairs = table.pairs() if table else population.network.pairs
    return np.bincount(pairs.ravel(), minlength=population.capacity)
