"""The rows of a population that hold turtles, and the Python objects that stand for them."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from allerta.core.turtles import Turtle
from allerta.spaces.network import size_limit
from allerta.support.errors import InputError

if TYPE_CHECKING:
    from allerta.core.population import Population


class TurtleRows:
    """They follow the cells' rows. Compiled code changes them without touching any object."""

    def __init__(self, population: Population) -> None:
        self._population = population
        self._objects: dict[int, Any] = {}
        self._deaths_seen = 0

    def living(self) -> NDArray[np.int64]:
        """The rows of living turtles, in the order in which an unshuffled `ask` takes them."""
        population = self._population
        first, end = population.size, population.size + population.model._turtle_rows
        return first + np.flatnonzero(population.columns["_id"][first:end] > 0)

    def at(self, row: int) -> Any:
        """The object for the living turtle in a row. It is made on first use."""
        turtle = self._objects.get(row)
        if turtle is None or not turtle.alive:
            number = self._population.cells["_id"][row]
            turtle = self._objects[row] = self._population.new_object(
                row, _slot=row, _number=number
            )
        return turtle

    def add(self, place: int, number: int, breed: Any, parent: Turtle | None) -> Any:
        population = self._population
        if breed not in population.breeds:
            name = getattr(breed, "__name__", repr(breed))
            raise InputError(f"{name} isn't among the model's `breeds`")
        if (row := population.size + place) >= population.capacity:
            self.make_room()
        for name, field in breed._fields.items():
            value = getattr(parent, name) if parent and name in parent._fields else field.default
            is_shared = isinstance(value, list | set | dict)
            population.cells[name][row] = copy.copy(value) if is_shared else value
        population.kinds[row], population.cells["_id"][row] = (
            population.classes.index(breed),
            number,
        )
        return self.at(row)

    def bury(self, row: int, mark: int) -> None:
        self._population.cells["_id"][row] = mark
        del self._objects[row]

    def make_room(self) -> None:
        population, most = self._population, size_limit.get()[1]
        if (rows := population.capacity - population.size) >= most:
            raise InputError(f"the turtles are past the limit of {most:,}")
        population.resize(population.size + min(2 * rows, most))

    def forget_the_dead(self) -> None:
        """Let go of those who died in compiled code, so that Mesa's sets lose them too."""
        model = self._population.model
        if self._objects and (deaths := model._births - model._turtles) != self._deaths_seen:
            self._objects = {row: t for row, t in self._objects.items() if t.alive}
            self._deaths_seen = deaths
