"""The intrinsics for the few functions that turtles' bookkeeping rests on."""

from collections.abc import Sequence
from dataclasses import dataclass

from allerta.core import bounded, searching, turtles
from allerta.core.agent import Agent
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Expr, apply, to_int
from allerta.core.compiler.meaning import agents
from allerta.core.compiler.meaning.context import Context, Intrinsic
from allerta.core.compiler.meaning.defaults import default_of, inherited
from allerta.core.compiler.meaning.deferred_lists import deferred_list
from allerta.core.compiler.meaning.framework import getter
from allerta.core.compiler.meaning.link_tables import Table
from allerta.core.compiler.meaning.members import bind, find_member, guard_field
from allerta.core.compiler.meaning.objects import references
from allerta.core.compiler.meaning.partners import partners, weighted_partners
from allerta.core.compiler.meaning.ranges import Between
from allerta.core.compiler.meaning.raw_columns import RawArray
from allerta.core.compiler.meaning.structures import Structure, Visit
from allerta.core.compiler.meaning.values import (
    NONE,
    AgentRef,
    Known,
    Number,
    Object,
    Value,
    fixed,
)

_FIELDS_READ_BY: dict[object, frozenset[str]] = {
    turtles.cells_in_square: frozenset(),
    turtles.cells_within: frozenset(),
    turtles.turtles_on: frozenset(["_first", "_next"]),
}


@dataclass(frozen=True)
class TurtlesOn(Structure):
    cell: Number  # its row

    called = "the turtles on a cell"
    part_names = ("cell",)

    def iterate(self, context: Context, visit: Visit) -> None:
        code, next_of = context.code, context.inputs.column("_next")
        first = code.let(context.inputs.column("_first")[self.cell.expr])
        second = code.let(next_of[first])  # which is 0 after 0
        following = code.variable("following", first)

        def once() -> None:
            turtle = context.turtle(code.let(following))
            code.assign(following, next_of[turtle.row])
            visit(turtle)

        # Most cells have one turtle or none, and a processor can't foresee which.
        if code.branch_if_short(first.differs_from(0), lambda: visit(context.turtle(first))):
            code.assign(following, second)
        code.loop(following.differs_from(0), once)


def _node_at(context: Context, _model: Value, row: Value) -> Value:
    node = context.node(context.numbers.whole(row).expr)
    if not context.is_in_bounded_code:
        context.code.perform(operations.CHECK_INDEX, node.row, context.inputs.size())
    return node


def _list_of(context: Context, source: Known, *arguments: Value) -> Value:
    return deferred_list(context, source, arguments, _FIELDS_READ_BY[source.object])


def _id_at(context: Context, _model: Value, place: Number) -> Value:
    row = context.inputs.size() + place.expr
    return context.code.number(context.inputs.column("_id")[row], int)


def _new_turtle(
    context: Context, _model: Value, place: Number, unique_id: Number, breed: Value, parent: Value
) -> Value:
    code, inputs = context.code, context.inputs
    if not context.model.breeds:
        code.give_up()
    row = code.let(inputs.size() + place.expr)
    code.perform(operations.ASK_FOR_ROOM_IF, row >= inputs.capacity())

    def born(chosen: Value) -> Value:
        if isinstance(chosen, Object):
            return code.cases(_breed_in(context, chosen, context.model.breeds), born)
        if not (
            isinstance(chosen, Known) and any(chosen.object is b for b in context.model.breeds)
        ):
            code.give_up()
        child = _Newborn(chosen.object, row, unique_id)
        # `kinds` needs no backup: if the kernel is undone, nobody lives in this row.
        code.store(inputs.kinds(), row, context.model.classes.index(child.breed))
        code.cases(parent, lambda option: child.inherit(context, option))
        return child.agent

    return code.cases(breed, born)


def _breed_in(context: Context, thing: Object, breeds: Sequence[type]) -> Value:
    if not breeds:
        context.code.give_up()
    is_first = context.heap.is_(thing, breeds[0])
    return context.code.branch(
        is_first, lambda: fixed(breeds[0]), lambda: _breed_in(context, thing, breeds[1:])
    )


@dataclass(frozen=True)
class _Newborn:
    breed: type[Agent]
    row: Expr
    unique_id: Number

    @property
    def agent(self) -> AgentRef:
        return AgentRef(self.row, frozenset([self.breed]))

    def inherit(self, context: Context, parent: Value) -> None:
        if isinstance(parent, AgentRef):
            agents.by_class(context, parent, lambda one, cls: self._fill(context, (one, cls)))
        elif parent == NONE:
            self._fill(context, None)
        else:
            context.code.give_up()

    def _fill(self, context: Context, parent: tuple[AgentRef, type[Agent]] | None) -> None:
        """Each field comes from the parent, if its class has that field, or from the default."""
        for name, field in self.breed._fields.items():
            guard_field(context, self.breed, name)
            value: Value
            if name == "_id":
                value = self.unique_id
            elif parent and name in parent[1]._fields:
                value = inherited(
                    context, field, agents.read_field(context, parent[0], parent[1]._fields[name])
                )
            else:
                value = default_of(context, field)
            agents.write_field(context, self.agent, field, value)


def _initialise(context: Context, turtle: AgentRef) -> Value:
    def of(one: AgentRef, cls: type[Agent]) -> None:
        if cls.__init__ is Agent.__init__:
            context.inputs.assume_absent(cls, ["__init__"])
        else:
            own = bind(context, one, find_member(context, cls, "__init__"))
            context.call(own, [context.the_model])

    return agents.by_class(context, turtle, of)


def _bury(context: Context, turtle: AgentRef, mark: Number) -> Value:
    ids = context.inputs.column("_id")
    context.code.store(references.buried_ids(context), turtle.row, ids[turtle.row])
    context.code.store(ids, turtle.row, mark.expr)
    return NONE


def _partners(context: Context, turtle: AgentRef, incoming: Number) -> Value:
    return partners(context, Table.needed(context, "turtles"), turtle, bool(incoming.constant))


def _weighted_partners(context: Context, turtle: AgentRef, incoming: Number) -> Value:
    table = Table.needed(context, "turtles")
    return weighted_partners(context, table, turtle, bool(incoming.constant))


def _work_rows(context: Context, _model: Value) -> Value:
    return RawArray(context.inputs.scratch("work rows", "int32", lambda rows: 2 * rows))


def _note_reach(context: Context, reach: Number) -> Value:
    cells = to_int(apply(operations.EXACT_FUNCTIONS["ceil"], reach.expr))
    context.code.assign(context.reach_of_search, cells)
    return NONE


def _alive(context: Context, turtle: AgentRef) -> Value:
    return Number(agents.is_alive(context, turtle), bool)


INTRINSICS: dict[object, Intrinsic] = {
    bounded.between: lambda _context, first, end: Between(first, end),
    searching.note_reach: _note_reach,
    turtles.bury: _bury,
    turtles.id_at: _id_at,
    turtles.initialise: _initialise,
    turtles.list_of: _list_of,
    turtles.new_turtle: _new_turtle,
    turtles.node_at: _node_at,
    turtles.partners_of: _partners,
    turtles.weighted_partners_of: _weighted_partners,
    turtles.work_rows: _work_rows,
    turtles.turtle_at: lambda context, _model, row: context.turtle(row.expr),
    turtles.turtles_on: lambda context, _model, cell: TurtlesOn(cell),
    getter(turtles.Turtle, "alive"): _alive,
    getter(turtles.Turtle, "unique_id"): lambda context, one: Number(
        references.unique_id(context, one), int
    ),
}
