"""Movers: turtles with a place and a heading of their own. All is in the compiled subset.

The methods rest on the functions below them and not on one another, so that a subclass may have a
field or a method of its own called `distance` or `left`.
"""

from __future__ import annotations

import inspect
import math
from typing import overload

from allerta.core import geometry
from allerta.core.agent import Agent
from allerta.core.declarations import class_body, is_frameworks
from allerta.core.places import Place, Placed, go_to, offset_between, place_of, try_to_go
from allerta.core.searching import near
from allerta.core.turtles import Breed, Cell, Turtle, give_birth, node_at
from allerta.support.errors import InputError


class Mover(Placed, Turtle):
    """A turtle that can stand anywhere on a grid. Its `cell` follows its `x` and `y`.

    As in NetLogo, a `heading` is in degrees, with 0 up the screen and 90 to the right. But y grows
    downward, as it does for cells. On a torus, all geometry takes the short way round. Where a
    method takes an `other`, that is a mover, a turtle, a cell, or a pair (x, y).
    """

    _fields_may_hide_its_methods = True

    def __init_subclass__(cls, **kwargs: object) -> None:
        for base in cls.__mro__:
            own = {*class_body(base), *inspect.get_annotations(base)} & {"x", "y", "heading"}
            if own and not is_frameworks(base):
                raise TypeError(
                    f"{base.__name__} can't declare {min(own)!r}, which every Mover has; "
                    "to start with another value, assign it in __init__ or with an ask"
                )
        super().__init_subclass__(**kwargs)

    # Moving

    def go_to(self, x: float, y: float) -> None:
        """Jump to a place. A torus wraps it, and past a wall it is an error."""
        go_to(self, x, y)

    def move_to(self, cell: Agent) -> None:
        """Jump to the centre of a cell, or to where another turtle is."""
        x, y = place_of(self.model, cell)
        go_to(self, x, y)

    def forward(self, distance: float) -> bool:
        """Step along the heading. If that would cross a wall, stay put and return False."""
        x, y = _ahead(self, distance, self.heading)
        return try_to_go(self, x, y)

    # Turning

    def right(self, angle: float) -> None:
        self.heading += angle

    def left(self, angle: float) -> None:
        self.heading -= angle

    def face(self, other: Place) -> None:
        """Turn to the other. If that is in the very same place, the heading stays."""
        self.heading = _towards(self, other)

    def turn_towards(self, heading: float, at_most: float) -> None:
        """Turn the short way to a heading, by no more than `at_most` degrees."""
        self.heading += _limited(geometry.turn_between(self.heading, heading), at_most)

    def turn_away(self, heading: float, at_most: float) -> None:
        """Double the angle to a heading, but turn by no more than `at_most` degrees."""
        self.heading += _limited(geometry.turn_between(heading, self.heading), at_most)

    # Looking

    @property
    def dx(self) -> float:
        """What `forward(1)` adds to x."""
        return geometry.unit_step(self.heading)[0]

    @property
    def dy(self) -> float:
        """What `forward(1)` adds to y."""
        return geometry.unit_step(self.heading)[1]

    def offset(self, other: Place) -> tuple[float, float]:
        """How far to the right and how far down the other is."""
        return offset_between(self, other)

    def distance(self, other: Place) -> float:
        across, down = offset_between(self, other)
        return geometry.length(across, down)

    def towards(self, other: Place) -> float:
        """The heading that leads to the other. At a distance of 0, it is this mover's own."""
        return _towards(self, other)

    def cell_ahead(self, distance: float, angle: float = 0) -> Cell | None:
        """The cell at that distance, `angle` degrees to the right. Past a wall there is None."""
        x, y = _ahead(self, distance, geometry.normal(self.heading + angle))
        x, y = geometry.wrapped(self.model, x, y)
        row = geometry.row_under(self.model, x, y)
        return None if row == geometry.NO_CELL else node_at(self.model, row)

    @overload
    def in_radius(self, radius: float, breed: None = None) -> list[Turtle]: ...
    @overload
    def in_radius(self, radius: float, breed: type[Breed]) -> list[Breed]: ...
    def in_radius(self, radius: float, breed: type[Turtle] | None = None) -> object:
        """The other turtles at a distance of at most `radius`, or only those of a breed."""
        return list(near(self, radius, breed))

    @overload
    def in_cone(self, radius: float, angle: float, breed: None = None) -> list[Turtle]: ...
    @overload
    def in_cone(self, radius: float, angle: float, breed: type[Breed]) -> list[Breed]: ...
    def in_cone(self, radius: float, angle: float, breed: type[Turtle] | None = None) -> object:
        """Those of `in_radius` who are at most half of `angle` to either side of the heading."""
        if not angle >= 0:
            raise InputError(f"a cone's angle must be 0 or more, not {angle!r}")
        return [
            other for other in near(self, radius, breed) if _off_course(self, other) <= angle / 2
        ]


def _ahead(mover: Mover, distance: float, heading: float) -> tuple[float, float]:
    if not math.isfinite(distance):
        raise InputError(f"a distance must be a finite number, not {distance!r}")
    across, down = geometry.unit_step(heading)
    return mover.x + distance * across, mover.y + distance * down


def _towards(mover: Mover, other: Place) -> float:
    across, down = offset_between(mover, other)
    return geometry.heading_of(across, down, mover.heading)


def _off_course(mover: Mover, other: Place) -> float:
    return abs(geometry.turn_between(mover.heading, _towards(mover, other)))


def _limited(turn: float, at_most: float) -> float:
    if not at_most >= 0:
        raise InputError(f"the limit on a turn must be 0 or more, not {at_most!r}")
    limit = float(at_most)
    return max(-limit, min(turn, limit))


def scatter(cell: Cell, breed: type[Mover], count: int) -> None:
    """Make movers at uniform places. Any cell will do, to ask this of."""
    model = cell.model
    for _ in range(count):
        row = geometry.NO_CELL
        while row == geometry.NO_CELL:  # the last row of a grid may be short
            x = model._width * model.random.random() - 0.5
            y = model._height * model.random.random() - 0.5
            row = geometry.row_under(model, x, y)
        give_birth(node_at(model, row), breed, None, (x, y))
