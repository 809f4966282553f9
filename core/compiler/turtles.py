"""The compiled forms of the few functions that turtles' bookkeeping rests on."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

from allerta.core import turtles
from allerta.core.compiler import attributes
from allerta.core.compiler.values import (
    NONE,
    AgentRef,
    Compound,
    Known,
    Number,
    Value,
    literal,
)

if TYPE_CHECKING:
    from allerta.core.compiler.translator import Translator


def visit_those_on(
    translator: Translator, cell: AgentRef, visit: Callable[[Value], object]
) -> None:
    code, inputs = translator.code, translator.inputs
    translator.effects.is_slow = True
    following = code.let(cast(Number, attributes.read(translator, cell, "_first")).code)

    def once() -> None:
        turtle = translator.turtle(code.let(following))
        code.line(f"{following} = {inputs.column('_next')}[{turtle.code}]")
        visit(turtle)

    code.loop(f"{following} != 0", once)


def _node_at(translator: Translator, _model: Value, row: Value) -> Value:
    node = translator.node(translator.numbers.whole(row).code)
    translator.code.line(f"check_index({node.code}, {translator.inputs.size()})")
    return node


def _id_at(translator: Translator, _model: Value, place: Number) -> Value:
    row = f"{translator.inputs.size()} + {place.code}"
    return translator.code.number(f"{translator.inputs.column('_id')}[{row}]", int)


def _new_turtle(
    translator: Translator,
    _model: Value,
    place: Number,
    number: Number,
    breed: Value,
    parent: Value,
) -> Value:
    code, inputs, population = translator.code, translator.inputs, translator.inputs.population
    if not population.breeds:
        code.give_up()
    row = code.let(f"{inputs.size()} + {place.code}")
    code.line(f"ask_for_room({row} >= {inputs.number('capacity', int, 'capacity').code})")

    def fill(cls: Any, source: AgentRef | None, inherited: Any) -> None:
        child = AgentRef(row, frozenset([cls]))
        for name, field in cls._fields.items():
            attributes.numeric(field)
            if source and name in inherited:
                value = attributes.read_field(translator, source, field)
            else:
                value = cast(Number, literal(field.default))
            attributes.write_field(translator, child, name, number if name == "_id" else value)

    def born(chosen: Value) -> Value:
        cls: Any = chosen.object if isinstance(chosen, Known) else None
        if cls not in population.breeds:
            code.give_up()
        code.line(f"{inputs.kinds()}[{row}] = {population.classes.index(cls)}")
        if isinstance(parent, AgentRef):
            groups = [[other] for other in population.breeds if other in parent.classes]
            attributes.by_groups(translator, parent, groups, lambda p, of: fill(cls, p, of._fields))
        else:
            fill(cls, None, ())
        return AgentRef(row, frozenset([cls]))

    return code.cases(breed, born)


def _bury(translator: Translator, turtle: AgentRef, mark: Number) -> Value:
    attributes.write_field(translator, turtle, "_id", mark)
    return NONE


RULES: dict[Any, Callable[..., Value]] = {
    turtles.bury: _bury,
    turtles.id_at: _id_at,
    turtles.new_turtle: _new_turtle,
    turtles.node_at: _node_at,
    turtles.turtle_at: lambda t, _model, row: t.turtle(row.code),
    turtles.turtles_on: lambda t, cell: Compound("chain", (cell,)),
    vars(turtles.Turtle)["alive"].fget: attributes.is_alive,
    vars(turtles.Turtle)["unique_id"].fget: lambda t, turtle: attributes.read(t, turtle, "_id"),
}
