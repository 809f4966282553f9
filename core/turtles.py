"""Turtles, which move, hatch and die, and the cells that they stand on.

All of this is in the compiled subset, so both engines run the same bookkeeping. Only the few
functions at the end have a second form, in compiler/meaning/turtles.py.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from operator import index
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar, Union, overload

from allerta.core import geometry
from allerta.core.agent import Agent
from allerta.core.bounded import bounded
from allerta.core.errors import DeadAgentError as DeadAgentError  # where it was released
from allerta.core.later_names import OverridableProperty, added_later
from allerta.core.links import unlink_all
from allerta.core.model_view import ModelView
from allerta.core.places import Place, Placed, enter, leave, offset_between, place_at
from allerta.core.storage import Int32

Breed = TypeVar("Breed", bound="Turtle")
Item = TypeVar("Item")


class _ModelWithCells(ModelView, Protocol):
    @property
    def cells(self) -> Sequence[Cell]: ...

    # `Any` is for the None past an edge. Some editors can't read it after a `|`.
    def cell_at(self, x: int, y: int) -> Union[Cell, Any]: ...  # noqa: UP007


@added_later("at", "distance", "square", "within")
class Cell(Agent):
    """A place that turtles stand on, like a NetLogo patch. Its fields are `patches-own`."""

    _first: Int32 = 0  # of the chain of turtles that are here; see `places`
    if TYPE_CHECKING:

        def __init__(self, model: _ModelWithCells) -> None:
            self.model: _ModelWithCells = model

        # What Allerta hands out as a Cell or a Turtle is of a user's subclass, with more members.
        def __getattr__(self, name: str) -> Any: ...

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
        return self._cells["_first"][self._row] == 0

    @property
    def turtles(self) -> Sequence[Turtle]:
        """The turtles that are here now, the latest to arrive first."""
        return list_of(turtles_on, self.model, self._row)

    def has(self, breed: type[Turtle]) -> bool:
        """Whether a turtle of this class, or of a subclass, is here."""
        row = self._cells["_first"][self._row]
        while row:
            if isinstance(turtle_at(self.model, row), breed):
                return True
            row = self._cells["_next"][row]
        return False

    def sprout(self, breed: type[Breed]) -> Breed:
        """Make a turtle here, with the default in each field."""
        return give_birth(self, breed, None, None)

    def at(self, dx: int, dy: int) -> Union[Cell, Any]:  # noqa: UP007
        """The cell so many to the right and so many down. Past a wall there is None."""
        model = self.model
        y, x = divmod(self._row, model._grid_width())
        row = geometry.row_at(model, x + index(dx), y + index(dy))
        return None if row == geometry.NO_CELL else node_at(model, row)

    def distance(self, other: Place) -> float:
        """From this cell's centre to a cell, a turtle or a pair (x, y)."""
        across, down = offset_between(self, other)
        return geometry.length(across, down)

    def within(self, radius: float) -> list[Cell]:
        """The other cells whose centres are at a distance of at most `radius`."""
        _require_surroundings(self, radius)
        return list_of(cells_within, self, radius)

    def square(self, radius: float) -> list[Cell]:
        """The other cells that are at most `radius` away, both across and down."""
        _require_surroundings(self, radius)
        return list_of(cells_in_square, self, radius)


def _require_surroundings(centre: Cell, radius: float) -> None:
    geometry.require_radius(radius)
    centre.model._grid_width()


def cells_within(centre: Cell, radius: float) -> Iterator[Cell]:
    model = centre.model
    for row, across, down in geometry.square_around(model, centre._row, radius):
        if geometry.length(across, down) <= radius:
            yield node_at(model, row)


@bounded
def cells_in_square(centre: Cell, radius: float) -> Iterator[Cell]:
    model = centre.model
    for row, _, _ in geometry.square_around(model, centre._row, radius):
        yield node_at(model, row)


@added_later("linked", "in_linked")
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

        def __init__(self, model: _ModelWithCells) -> None:
            self.model: _ModelWithCells = model

        def __getattr__(self, name: str) -> Any: ...

    @property
    def _row(self) -> int:  # type: ignore[override]
        """Every field is reached through this, so none can be reached once the turtle is dead."""
        if self._cells["_id"][self._slot] != self._number:
            raise DeadAgentError(
                f"{type(self).__name__} {self._number} has died; check `alive` before using it, "
                "or return after `die()`"
            )
        return self._slot

    def __hash__(self) -> int:
        return self._number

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
    def cell(self) -> Cell:
        """The cell that this turtle stands on."""
        return node_at(self.model, self._cells["_cell"][self._row])

    @cell.setter
    def cell(self, cell: Cell) -> None:
        self.move_to(cell)  # as Mesa spells it

    @property
    def node(self) -> Hashable:
        """The label of the cell's node."""
        return self.cell.node

    @property
    def neighbors(self) -> Sequence[Turtle]:
        """The turtles on the neighbouring cells. For those cells themselves, see `cell`."""
        return [turtle for cell in self.cell.neighbors for turtle in _turtles_on(cell)]

    @property
    def in_neighbors(self) -> Sequence[Turtle]:
        """The turtles on the cells that link to this one's."""
        return [turtle for cell in self.cell.in_neighbors for turtle in _turtles_on(cell)]

    @OverridableProperty
    def linked(self) -> Sequence[Turtle]:
        """The turtles that this one links to."""
        return partners_of(self, False)

    @OverridableProperty
    def in_linked(self) -> Sequence[Turtle]:
        """The turtles that link to this one. Unless links are directed, these are `linked`."""
        return partners_of(self, True)

    @property
    def links(self) -> Sequence[tuple[Any, float]]:
        """`linked`, each paired with its link's weight."""
        return weighted_partners_of(self, False)

    @property
    def in_links(self) -> Sequence[tuple[Any, float]]:
        """`in_linked`, each paired with its link's weight."""
        return weighted_partners_of(self, True)

    def layer_neighbors(self, layer: str) -> Sequence[Turtle]:
        """The turtles on the cell's neighbours in a layer."""
        return [turtle for cell in self.cell.layer_neighbors(layer) for turtle in _turtles_on(cell)]

    def move_to(self, cell: Cell) -> None:
        """Stand on another cell, near or far, whether or not it is empty."""
        if not isinstance(cell, Cell) or cell.model is not self.model:
            raise TypeError(f"a turtle can move only to a cell of its own model, not to {cell!r}")
        columns, row = self._cells, self._row
        leave(columns, row)
        enter(columns, row, cell._row)

    @overload
    def hatch(self) -> Self: ...
    @overload
    def hatch(self, breed: type[Breed]) -> Breed: ...
    def hatch(self, breed: type[Turtle] | None = None) -> Turtle:
        """Make a turtle on the same cell, which inherits every field that the two have in common.

        It takes no part in the `ask` in which it is born.
        """
        return give_birth(self.cell, type(self) if breed is None else breed, self, None)

    def die(self) -> None:
        """Leave the world. Unlike in NetLogo, the method that calls this goes on."""
        unlink_all(self)
        leave(self._cells, self._row)
        self.model._turtles -= 1
        bury(self, -1 - self.model.ticks)

    def remove(self) -> None:  # type: ignore[override]
        """Mesa's name for `die`. As in Mesa, removing twice is harmless."""
        if self.alive:
            self.die()


def give_birth(
    cell: Cell, breed: type[Breed], parent: Turtle | None, spot: tuple[float, float] | None
) -> Breed:
    """Take the first free row. The search goes through the rows at most once in a tick.

    A mover that inherits no place gets a random heading, and the `spot` or else the cell's centre.
    """
    model = cell.model
    place = model._searched if model._searched_at == model.ticks else 0
    while place < model._turtle_rows and not _is_free(model, place):
        place += 1
    turtle = new_turtle(model, place, model._births + 1, breed, parent)
    columns, row = turtle._cells, turtle._row
    enter(columns, row, cell._row)
    if isinstance(turtle, Placed) and not isinstance(parent, Placed):
        columns["x"][row], columns["y"][row] = place_at(model, cell) if spot is None else spot
        columns["heading"][row] = 360 * model.random.random()
    model._searched, model._searched_at = place + 1, model.ticks
    model._turtle_rows = max(model._turtle_rows, place + 1)
    model._turtles += 1
    model._births += 1  # last, because after Ctrl-C this tells whether the birth took place
    initialise(turtle)
    return turtle


def in_order_of_birth(model: ModelView) -> list[Turtle]:
    """What `model.agents` has, for compiled code."""
    places = [place for place in range(model._turtle_rows) if id_at(model, place) > 0]
    living = [turtle_at(model, model._nodes + place) for place in places]
    return sorted(living, key=lambda turtle: turtle._id)


def _turtles_on(cell: Cell) -> Iterator[Turtle]:
    return turtles_on(cell.model, cell._row)


def _is_free(model: ModelView, place: int) -> bool:
    """Whether the row's last turtle died before this tick."""
    return -model.ticks <= id_at(model, place) <= 0


# The compiler has intrinsics for these. A `place` counts from the first turtle's row.


def list_of(source: Callable[..., Iterator[Item]], *arguments: object) -> list[Item]:
    """For a source that changes nothing, and raises no error. Compiled, it may make no list."""
    return list(source(*arguments))


def node_at(model: ModelView, row: int) -> Cell:
    population = model._population
    return (population._agents or population.agents())[row]


def turtle_at(model: ModelView, row: int) -> Turtle:
    return model._population.turtles.at(row)


def turtles_on(model: ModelView, cell: int) -> Iterator[Turtle]:
    columns, turtles = model._population.views, model._population.turtles
    row = columns["_first"][cell]
    while row:
        yield turtles.at(row)
        row = columns["_next"][row]


def partners_of(turtle: Turtle, incoming: bool) -> Sequence[Turtle]:
    return turtle.model._population.neighbors(turtle._row, incoming, "")


def weighted_partners_of(turtle: Turtle, incoming: bool) -> Sequence[tuple[Turtle, float]]:
    return turtle.model._population.links(turtle._row, incoming)


def work_rows(model: ModelView) -> Any:
    """An array with two places for each cell and turtle. It keeps nothing."""
    population = model._population
    return population.scratch["work rows", "int32", 2 * population.capacity, False].data


def id_at(model: ModelView, place: int) -> int:
    return model._population.views["_id"][model._population.size + place]


def new_turtle(
    model: ModelView, place: int, number: int, breed: type[Breed], parent: Turtle | None
) -> Breed:
    return model._population.turtles.add(place, number, breed, parent)


def initialise(turtle: Turtle) -> None:
    if type(turtle).__init__ is not Agent.__init__:
        type(turtle).__init__(turtle, turtle.model)


def bury(turtle: Turtle, mark: int) -> None:
    turtle.model._population.turtles.bury(turtle._row, mark)
