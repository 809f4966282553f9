"""Which cell a turtle is on, and the x and y of any agent. All is in the compiled subset."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from allerta.core import geometry
from allerta.core.agent import Agent
from allerta.core.bounded import bounded
from allerta.core.fields import SetBy
from allerta.core.model_view import ModelView
from allerta.support.errors import InputError

Place = Agent | tuple[float, float]  # a cell, a turtle, or x and y


# The turtles on a cell form a chain of rows. Row 0 is a cell's, so it stands for nobody. These two
# go straight to the columns, which in Python is several times as fast as fields are.


def enter(columns: Mapping[str, Any], row: int, cell: int) -> None:
    first_on, previous = columns["_first"], columns["_previous"]
    following = first_on[cell]
    columns["_cell"][row], previous[row], columns["_next"][row] = cell, 0, following
    if following:
        previous[following] = row
    first_on[cell] = row


@bounded
def leave(columns: Mapping[str, Any], row: int) -> None:
    before, after = columns["_previous"][row], columns["_next"][row]
    if before:
        columns["_next"][before] = after
    else:
        columns["_first"][columns["_cell"][row]] = after
    if after:
        columns["_previous"][after] = before


# Agents with a place of their own


def go_to(turtle: Placed, x: float, y: float) -> None:
    if not try_to_go(turtle, x, y):
        raise InputError(f"({x!r}, {y!r}) is outside the world, which isn't a torus")


def try_to_go(turtle: Placed, x: float, y: float) -> bool:
    """Past a wall, this does nothing and returns False."""
    model, columns, row = turtle.model, turtle._cells, turtle._row
    x, y = geometry.wrapped(model, x, y)
    cell = geometry.row_under(model, x, y)
    if cell == geometry.NO_CELL:
        return False
    columns["x"][row], columns["y"][row] = x, y
    if cell != columns["_cell"][row]:
        leave(columns, row)
        enter(columns, row, cell)
    return True


def _set_x(turtle: Placed, x: float) -> None:
    go_to(turtle, x, turtle.y)


def _set_y(turtle: Placed, y: float) -> None:
    go_to(turtle, turtle.x, y)


def _set_heading(turtle: Placed, heading: float) -> None:
    turtle._cells["heading"][turtle._row] = geometry.normal(heading)


class Placed(Agent):
    """The fields of a `Mover`, which births and distances have to know of."""

    x: float = SetBy(_set_x)  # type: ignore[assignment]
    y: float = SetBy(_set_y)  # type: ignore[assignment]
    heading: float = SetBy(_set_heading)  # type: ignore[assignment]


def place_at(model: ModelView, agent: Agent) -> tuple[float, float]:
    """Where one of the model's cells or turtles is."""
    return place_in_row(model, agent, agent._row)


def place_in_row(model: ModelView, agent: Agent, row: int) -> tuple[float, float]:
    """The same, without the look at whether a turtle is alive."""
    columns = agent._cells
    if isinstance(agent, Placed):
        return columns["x"][row], columns["y"][row]
    if row >= model._nodes:  # a turtle
        row = columns["_cell"][row]
    y, x = divmod(row, model._grid_width())
    return float(x), float(y)


def place_of(model: ModelView, thing: Place) -> tuple[float, float]:
    """The same for whatever a user gives."""
    if isinstance(thing, Agent) and thing.model is model:
        return place_at(model, thing)
    if not isinstance(thing, tuple):
        raise TypeError(
            f"a place is a cell or a turtle of the same model, or (x, y); not {thing!r}"
        )
    x, y = thing
    return geometry.wrapped(model, x, y)


def offset_between(agent: Agent, other: Place) -> tuple[float, float]:
    model = agent.model
    x, y = place_at(model, agent)
    other_x, other_y = place_of(model, other)
    return geometry.short_way(model, other_x - x, other_y - y)
