"""Turtles, which move, hatch and die, and the cells that they stand on.

All of this is in the compiled subset, so both engines run the same bookkeeping. Only the few
functions at the end have a second form, in compiler/turtles.py.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar, overload

from allerta.core.agent import Agent
from allerta.core.storage import Int32

Breed = TypeVar("Breed", bound="Turtle")


class DeadAgentError(RuntimeError):
    """A turtle was used after it had died."""


class Cell(Agent):
    """A place that turtles stand on, like a NetLogo patch. Its fields are `patches-own`."""

    # The turtles on a cell form a chain of rows. Row 0 is a cell's, so it stands for nobody.
    _first: Int32 = 0

    @property
    def x(self) -> int:
        """The column of a grid, from 0 at the left."""
        return self._row % self.model._grid_width()

    @property
    def y(self) -> int:
        """The row of a grid, from 0 at the top."""
        return self._row // self.model._grid_width()

    @property
    def empty(self) -> bool:
        """Whether no turtle is here."""
        return self._first == 0

    @property
    def turtles(self) -> Sequence[Any]:
        """The turtles that are here now, the latest to arrive first."""
        return list(turtles_on(self))

    def has(self, breed: type[Turtle]) -> bool:
        """Whether a turtle of this class, or of a subclass, is here."""
        return any(isinstance(turtle, breed) for turtle in turtles_on(self))

    def sprout(self, breed: type[Breed]) -> Breed:
        """Make a turtle here, with the default in each field."""
        return _give_birth(self, breed, None)


class Turtle(Agent):
    """An agent that stands on a cell, and can move, hatch and die. Each subclass is a breed.

    A model lists its breeds in `breeds`, and makes turtles with `create` or a cell's `sprout`.
    """

    # The `unique_id`; or, once dead, minus the first tick at which the row may be used again.
    # Waiting for the next tick keeps a newborn out of the place of one who is still referred to.
    _id: int = 0
    _cell: Int32 = 0
    _next: Int32 = 0
    _previous: Int32 = 0
    if TYPE_CHECKING:
        _slot: int
        _number: int

    @property
    def _row(self) -> int:  # type: ignore[override]
        """Every field is reached through this, so none can be reached once the turtle is dead."""
        if not self.alive:
            raise DeadAgentError(
                f"{type(self).__name__} {self._number} has died; check `alive` before using it, "
                "or return after `die()`"
            )
        return self._slot

    def __repr__(self) -> str:
        return super().__repr__() if self.alive else f"{type(self).__name__}(dead)"

    @property
    def alive(self) -> bool:
        return self._cells["_id"][self._slot] == self._number

    @property
    def unique_id(self) -> int:
        """Turtles are numbered from 1 in order of birth, and no number is used twice."""
        return self._number

    @property
    def cell(self) -> Any:
        """The cell that this turtle stands on."""
        return node_at(self.model, self._cell)

    @cell.setter
    def cell(self, cell: Cell) -> None:
        self.move_to(cell)  # as Mesa spells it

    @property
    def node(self) -> Hashable:
        """The label of the cell's node."""
        return self.cell.node

    @property
    def neighbors(self) -> Sequence[Any]:
        """The turtles on the neighbouring cells. For those cells themselves, see `cell`."""
        return [turtle for cell in self.cell.neighbors for turtle in turtles_on(cell)]

    @property
    def in_neighbors(self) -> Sequence[Any]:
        """The turtles on the cells that link to this one's."""
        return [turtle for cell in self.cell.in_neighbors for turtle in turtles_on(cell)]

    @property
    def links(self) -> Any:
        raise TypeError("a turtle has no links; its cell has")

    in_links = links

    def layer_neighbors(self, layer: str) -> Sequence[Any]:
        """The turtles on the cell's neighbours in a layer."""
        return [turtle for cell in self.cell.layer_neighbors(layer) for turtle in turtles_on(cell)]

    def move_to(self, cell: Cell) -> None:
        """Stand on another cell, near or far, whether or not it is empty."""
        if not isinstance(cell, Cell) or cell.model is not self.model:
            raise TypeError(f"a turtle can move only to a cell of its own model, not to {cell!r}")
        _leave(self)
        _enter(self, cell)

    @overload
    def hatch(self) -> Self: ...
    @overload
    def hatch(self, breed: type[Breed]) -> Breed: ...
    def hatch(self, breed: Any = None) -> Any:
        """Make a turtle on the same cell, which inherits every field that the two have in common.

        It takes no part in the `ask` in which it is born.
        """
        return _give_birth(self.cell, type(self) if breed is None else breed, self)

    def die(self) -> None:
        """Leave the world. Unlike in NetLogo, the method that calls this goes on."""
        _leave(self)
        self.model._turtles -= 1
        bury(self, -1 - self.model.ticks)

    def remove(self) -> None:  # type: ignore[override]
        """Mesa's name for `die`. As in Mesa, removing twice is harmless."""
        if self.alive:
            self.die()


def _enter(turtle: Turtle, cell: Cell) -> None:
    turtle._cell, turtle._previous, turtle._next = cell._row, 0, cell._first
    if cell._first:
        turtle_at(cell.model, cell._first)._previous = turtle._row
    cell._first = turtle._row


def _leave(turtle: Turtle) -> None:
    cell = turtle.cell
    if turtle._previous:
        turtle_at(cell.model, turtle._previous)._next = turtle._next
    else:
        cell._first = turtle._next
    if turtle._next:
        turtle_at(cell.model, turtle._next)._previous = turtle._previous


def _give_birth(cell: Cell, breed: Any, parent: Turtle | None) -> Any:
    """Take the first free row. The search goes through the rows at most once in a tick."""
    model = cell.model
    place = model._searched if model._searched_at == model.ticks else 0
    while place < model._turtle_rows and not -model.ticks <= id_at(model, place) <= 0:
        place += 1
    turtle = new_turtle(model, place, model._births + 1, breed, parent)
    model._searched, model._searched_at = place + 1, model.ticks
    model._turtle_rows = max(model._turtle_rows, place + 1)
    model._births += 1
    model._turtles += 1
    _enter(turtle, cell)
    return turtle


# What the compiler knows by heart. A `place` counts from the first turtle's row.


def node_at(model: Any, row: int) -> Any:
    return model._population.agents()[row]


def turtle_at(model: Any, row: int) -> Any:
    return model._population.turtles.at(row)


def turtles_on(cell: Cell) -> Iterator[Any]:
    row = cell._first
    while row:
        yield (turtle := turtle_at(cell.model, row))
        row = turtle._next


def id_at(model: Any, place: int) -> int:
    return model._population.cells["_id"][model._population.size + place]


def new_turtle(model: Any, place: int, number: int, breed: Any, parent: Turtle | None) -> Any:
    return model._population.turtles.add(place, number, breed, parent)


def bury(turtle: Turtle, mark: int) -> None:
    turtle._population.turtles.bury(turtle._row, mark)
