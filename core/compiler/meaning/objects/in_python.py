"""Functions that a running kernel calls, for what is too rare or too involved to translate."""

import dataclasses
import operator
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from allerta.core.agent import Agent
from allerta.core.columns import Scratch
from allerta.core.compiler.meaning.objects.checks import (
    give_up,
    is_record_class,
    makes_a_blank,
    require_plain,
)
from allerta.core.compiler.meaning.objects.undoing import on_undo, save
from allerta.core.places import Placed
from allerta.core.population import Population
from allerta.core.turtles import Turtle


def make_record(function: Any, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> object:
    if function is dataclasses.replace and not is_record_class(arguments[0].__class__):
        give_up("dataclasses.replace of", arguments[0])
    return function(*arguments, **keywords)


# Numbers and sequences


def plain_number(thing: Any) -> int | float:
    """What a number of another type stands for, where Python wants an int or a float."""
    require_plain(thing)
    if isinstance(thing, int | np.integer):
        return int(thing)
    if isinstance(thing, float | np.floating | np.bool_):
        return float(thing)  # a float, because NumPy's truth values are no integers
    give_up("an operation on", thing)


def measured(value: object) -> object:
    """What a metric makes of its method's result."""
    return value.item() if isinstance(value, np.generic) else value


def sorted_places(keys: Sequence[Any], descending: bool) -> list[int]:
    require_plain(keys)
    return sorted(range(len(keys)), key=keys.__getitem__, reverse=descending)


# Printing


def print_later(work: Scratch, items: Iterable[object], separator: str, end: str) -> None:
    """What a kernel prints is held back, because Python may have to repeat the request."""
    work.printed.append(separator.join(map(str, items)) + end)


def print_now(work: Scratch) -> None:
    text = "".join(work.printed)
    work.printed.clear()
    print(text, end="", file=sys.stdout)


# Agents


def make_object(population: Population, row: int, number: int) -> Agent:
    """`number` is that of a turtle, which may have died in this launch."""
    if row < population.size:
        return population.agents()[row]
    work, turtles = population.scratch, population.turtles
    on_undo(work, operator.setitem, population.objects, row, population.objects[row])
    on_undo(work, operator.setitem, turtles.object_ids, row, turtles.object_ids[row])
    return turtles.make_object(row, number)


def change_class(population: Population, agent: Agent, cls: type[Agent]) -> None:
    work, row = population.scratch, agent._row
    if cls not in (population.breeds if isinstance(agent, Turtle) else population.node_classes):
        give_up(f"a change to {cls.__name__} of", agent)
    has_own_place = "x" in agent._fields or "y" in agent._fields or "heading" in agent._fields
    if issubclass(cls, Placed) and not isinstance(agent, Placed) and has_own_place:
        give_up(f"a change to {cls.__name__} of", agent)  # which overwrites a field of its own
    for name, field in cls._fields.items():
        if name not in agent._fields:
            if field.default.factory and not makes_a_blank(field.default.factory):
                give_up(f"a change to {cls.__name__} of", agent)
            column = population.columns[name]
            on_undo(work, operator.setitem, column, row, column[row])
    on_undo(work, operator.setitem, population.kinds, row, population.kinds[row])
    on_undo(work, object.__setattr__, agent, "__class__", type(agent))
    agent.__class__ = cls


def diffuse(population: Population, field: str, share: float) -> None:
    save(population.scratch, population.column_to_diffuse(field))
    population.diffuse(field, share)


def column(population: Population, name: str, turtle_rows: int) -> object:
    """What `Model.column` gives with no `where`."""
    values, size = population.columns[name], population.size
    owners = [cls for cls in population.classes if name in cls._fields]
    if not any(cls in population.breeds for cls in owners):
        if len(owners) < len(population.node_classes) or not isinstance(values, np.ndarray):
            give_up("a column that has first to be made, from", values)
        return values[:size]
    ids = population.columns["_id"]
    rows = population.among(size + np.flatnonzero(ids[size : size + turtle_rows] > 0), owners)
    values = population.values_at(name, rows[np.argsort(ids[rows])])
    values.flags.writeable = False
    return values
