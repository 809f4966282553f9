"""A link as a value, and the intrinsics for the few functions that links rest on."""

from collections.abc import Callable
from dataclasses import dataclass

from allerta.core import link_lists, links
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Const, Expr, select
from allerta.core.compiler.meaning import agents
from allerta.core.compiler.meaning.capturing import capture
from allerta.core.compiler.meaning.context import Context, Intrinsic
from allerta.core.compiler.meaning.defaults import default_of
from allerta.core.compiler.meaning.link_tables import Table, require_room
from allerta.core.compiler.meaning.members import ATTRIBUTE_HOOKS, bind, find_member, guard_field
from allerta.core.compiler.meaning.objects import references
from allerta.core.compiler.meaning.plainness import refuse_hooks
from allerta.core.compiler.meaning.structures import Handle
from allerta.core.compiler.meaning.values import (
    NONE,
    AgentRef,
    Number,
    Object,
    Value,
    as_number,
    number,
)
from allerta.core.fields import Field
from allerta.core.link_table import LinkTable
from allerta.core.links import Link

_HOOKS = (*ATTRIBUTE_HOOKS, "__bool__", "__len__", "__eq__", "__ne__")


@dataclass(frozen=True)
class LinkRef(Handle):
    table: Table

    called = "a link"

    @classmethod
    def of(cls, context: Context, table: Table, handle: Number) -> "LinkRef":
        refuse_hooks(table.link_class, _HOOKS, allowed_in=[Link])
        context.inputs.assume_absent(table.link_class, _HOOKS)
        return cls(handle, table)

    @property
    def python_type(self) -> type:
        return self.table.link_class

    def as_object(self, context: Context) -> Object:
        heap = context.heap
        table = Object(context.inputs.address_at(self.table.origin))
        return heap.call(
            LinkTable.with_handle, table, heap.new("PyLong_FromLongLong", self.number.expr)
        )

    def attribute(self, context: Context, name: str) -> Value:
        if name == "_handle":
            return self.number
        if name == "_table":
            return self.table
        member = find_member(context, self.python_type, name)
        if isinstance(member.thing, Field):
            return self.table.read_field(context, self._row(context), member.thing)
        return bind(context, self, member)

    def set_attribute(self, context: Context, name: str, value: Value) -> None:
        thing, origin = find_member(context, self.python_type, name)
        if isinstance(thing, Field):
            self.table.write_field(context, self._row(context), thing, value)
            changes = as_number(self.table.attribute(context, "changes"))
            self.table.set_attribute(context, "changes", Number(changes.expr + 1, int))
        elif type(thing) is property and thing.fset:
            context.call(capture(context, thing.fset, origin.attribute("fset")), [self, value])
        else:
            context.code.give_up()

    def _row(self, context: Context) -> Expr:
        return as_number(self.attribute(context, "_row")).expr


def if_link(
    context: Context,
    thing: Object,
    name: str,
    handle: Callable[[LinkRef], Value | None],
    otherwise: Callable[[], Value | None],
) -> Value:
    """Write `handle` for an object that is one of this model's links, if those have the `name`."""
    code, heap = context.code, context.heap

    def is_in(table: Table) -> Value:
        own = heap.new("PyObject_GetAttr", thing, heap.constant("_table"))
        return code.number(own.address.equals(context.inputs.address_at(table.origin)), bool)

    def as_link(table: Table) -> Value | None:
        found = heap.whole(heap.new("PyObject_GetAttr", thing, heap.constant("_handle")))
        return handle(LinkRef.of(context, table, found))

    def among(tables: list[Table]) -> Value:
        if not tables:
            return otherwise() or NONE
        table, *rest = tables
        is_a_link = heap.has_type(thing, [table.link_class])
        is_its_own = code.branch(is_a_link, lambda: is_in(table), lambda: number(False))
        return code.branch(as_number(is_its_own).expr, lambda: as_link(table), lambda: among(rest))

    if name == "_cells":  # a link's are only for Python's fields, so this is asked of an agent
        return among([])
    return among(_tables_with(context, name))


def links_have(context: Context, name: str) -> bool:
    """A plain link's members count even with no table yet, since later code may make one."""
    return hasattr(Link, name) or bool(_tables_with(context, name))


def _tables_with(context: Context, name: str) -> list[Table]:
    """The model's tables whose links have a member of this name."""
    tables = [Table.if_any(context, whose) for whose in ("turtles", "nodes")]
    return [table for table in tables if table and hasattr(table.link_class, name)]


def _table_of(context: Context, agent: AgentRef) -> Value:
    is_turtle = agents.is_among(context, agent, context.model.breeds)
    may_be_either = not isinstance(is_turtle, Const)
    if may_be_either and not (Table.if_any(context, "nodes") or context.inputs.is_general()):
        # An agent out of a list may be a cell, but a table for all the cells is seldom needed.
        context.code.perform(operations.TOO_NARROW_IF, ~is_turtle)
        is_turtle = Const(True)
    return context.code.branch(
        is_turtle, lambda: Table.needed(context, "turtles"), lambda: Table.needed(context, "nodes")
    )


def _table_if_any(context: Context, agent: AgentRef) -> Value:
    return context.code.branch(
        agents.is_among(context, agent, context.model.breeds),
        lambda: Table.if_any(context, "turtles"),
        lambda: Table.if_any(context, "nodes"),
    )


def _partner_row(context: Context, agent: AgentRef, other: Value) -> Value:
    code, heap, size = context.code, context.heap, context.inputs.size()

    def of(option: Value) -> Value:
        if isinstance(option, Object):
            return references.if_agent(context, option, of, lambda: of_the_dead(option))
        if not isinstance(option, AgentRef):
            code.give_up()
        if context.model.breeds:
            code.give_up_if((agent.row < size).differs_from(option.row < size))
        return code.number(
            select(agents.is_alive(context, option), option.row, links.HAS_DIED), int
        )

    def of_the_dead(thing: Object) -> Value:
        """A turtle of this model that is no living agent."""
        code.give_up_if(~heap.has_type(thing, context.model.breeds) | (agent.row < size))
        home = heap.new("PyObject_GetAttr", thing, heap.constant("_population"))
        code.give_up_if(home.address.differs_from(heap.population.address))
        return number(links.HAS_DIED)

    return code.cases(other, of)


def _fill_with_defaults(context: Context, table: Table, link: Number) -> Value:
    for name, field in table.link_class._fields.items():
        guard_field(context, table.link_class, name)
        table.write_field(context, link.expr, field, default_of(context, field))
    return NONE


def _for_each_table(intrinsic: Intrinsic) -> Intrinsic:
    """The first argument may be either table, where an agent may be a cell or a turtle."""

    def write(context: Context, table: Value, *arguments: Value) -> Value:
        return context.code.cases(table, lambda one: intrinsic(context, one, *arguments))

    return write


INTRINSICS: dict[object, Intrinsic] = {
    link_lists.fill_with_defaults: _for_each_table(_fill_with_defaults),
    link_lists.require_room: _for_each_table(require_room),
    links.agent_at: _for_each_table(lambda context, table, row: table.agent_at(context, row.expr)),
    links.partner_row: _partner_row,
    links.table_if_any: _table_if_any,
    links.table_of: _table_of,
    links.with_handle: _for_each_table(LinkRef.of),
}
