"""A table of links that change, as the code in `link_lists` sees it: named arrays and counters."""

import operator
from dataclasses import dataclass

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.guards import Contains, is_still, whether
from allerta.core.compiler.inputs.inputs import Home
from allerta.core.compiler.inputs.origins import POPULATION, Origin
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Array, Expr
from allerta.core.compiler.meaning import fields
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.structures import Structure
from allerta.core.compiler.meaning.values import NONE, AgentRef, Number, Value, number
from allerta.core.fields import Field
from allerta.core.link_table import ARRAYS, PAGE_BITS, LinkTable
from allerta.core.links import Link

_TABLES = POPULATION.attribute("link_tables")
_COUNTERS: dict[str, type] = dict.fromkeys(
    ("free_link", "links_used", "slots_used", "changes"), int
)
_COUNTERS |= {"is_changing": bool}
_SIZES = ("first_row", "bucket_count", "slot_count")


@dataclass(frozen=True)
class Table(Structure):
    name: str  # "nodes" or "turtles"
    link_class: type[Link]
    directed: bool

    called = "a table of links"

    @classmethod
    def if_any(cls, context: Context, name: str) -> "Table | None":
        inputs = context.inputs
        table: LinkTable | None = context.model.instance._population.link_tables.get(name)
        inputs.guard(whether(Contains(_TABLES, name), table is not None), once=True)
        if table is None:
            return None
        for fact in ("link_class", "directed"):
            origin = _TABLES.item(name).attribute(fact)
            inputs.guard(is_still(origin, getattr(table, fact)), once=True)
        return cls(name, table.link_class, table.directed)

    @classmethod
    def needed(cls, context: Context, name: str) -> "Table":
        """The table is made if there is none yet, which changes no result."""
        table = cls.if_any(context, name)
        context.inputs.prepare(name, operator.methodcaller("link_table", name), table is not None)
        assert table is not None
        return table

    @property
    def origin(self) -> Origin:
        return _TABLES.item(self.name)

    def may_change(self, context: Context) -> bool:
        """Whether this kernel has code that writes to it."""
        return context.inputs.has_learned(self)

    def agent_at(self, context: Context, row: Expr) -> AgentRef:
        return context.turtle(row) if self.name == "turtles" else context.node(row)

    def attribute(self, context: Context, name: str) -> Value:
        inputs, origin = context.inputs, self.origin.attribute(name)
        if name in ARRAYS:
            return _Numbers(self, name)
        if name in _COUNTERS:
            return context.code.number(
                inputs.global_(origin, _COUNTERS[name], name), _COUNTERS[name]
            )
        if name in _SIZES:
            return Number(inputs.number(origin, int, name), int)
        if name == "directed":
            return number(self.directed)
        if name == "model":
            return context.the_model
        raise Unsupported(f"compiled code can't read .{name} of {self.called}")

    def set_attribute(self, context: Context, name: str, value: Value) -> None:
        assert isinstance(value, Number)
        variable = context.inputs.global_(self.origin.attribute(name), _COUNTERS[name], name)
        context.inputs.homes[variable] = Home(self.origin, name, _COUNTERS[name])
        context.code.assign(variable, value.expr)

    def array(self, context: Context, name: str) -> Array:
        return context.inputs.array_at(self.origin.attribute("arrays").item(name), name, "int32")

    def column(self, context: Context, field: Field) -> Array:
        return context.inputs.array_at(self._origin_of(field), field.name, field.storage.dtype)

    def read_field(self, context: Context, link: Expr, field: Field) -> Value:
        return fields.value_of(context, field, self.column(context, field)[link])

    def write_field(self, context: Context, link: Expr, field: Field, value: Value) -> None:
        column = self.column(context, field)
        if field.storage.kind is object:
            fields.store_object(context, column, self._origin_of(field), link, value)
        else:
            self.store(context, column, link, context.numbers.stored(value, field.storage).expr)

    def _origin_of(self, field: Field) -> Origin:
        return self.origin.attribute("fields").item(field.name)

    def store(self, context: Context, array: Array, index: Expr, value: Expr) -> None:
        """Copying whole arrays, as for agents' columns, would make one change cost as much as all.

        So a page is saved when this launch first writes to it.
        """
        code, inputs = context.code, context.inputs
        inputs.learn_once(self)
        pages = inputs.saved_pages(array, PAGE_BITS)
        page = code.let(index >> PAGE_BITS)
        with code.inside(code.if_else(pages.stamps[page].differs_from(inputs.launch)).if_true):
            code.store(pages.stamps, page, inputs.launch)
            first = code.let(page << PAGE_BITS)
            code.perform(operations.COPY, pages.copy, first, array, first, 1 << PAGE_BITS)
        code.store(array, index, value)


@dataclass(frozen=True)
class _Numbers(Structure):
    table: Table
    name: str

    called = "an array of a table of links"

    def item(self, context: Context, key: Value) -> Value:
        array = self.table.array(context, self.name)
        return context.code.number(array[self._checked(context, array, key)], int)

    def set_item(self, context: Context, key: Value, value: Value) -> None:
        array = self.table.array(context, self.name)
        index = self._checked(context, array, key)
        self.table.store(context, array, index, context.numbers.whole(value).expr)

    def _checked(self, context: Context, array: Array, key: Value) -> Expr:
        """The check keeps the access out of code without branches, where the index may be wild."""
        index = context.numbers.whole(key).expr
        context.code.perform(operations.CHECK_INDEX, index, context.inputs.length_of(array))
        return index


def require_room(context: Context, table: Table, links: Number, slots: Number) -> Value:
    code, inputs = context.code, context.inputs
    most_links, most_slots = (
        inputs.number(table.origin.attribute(name), int, name)
        for name in ("bucket_count", "slot_count")
    )
    is_full = code.let((links.expr > most_links) | (slots.expr > most_slots))
    with code.inside(code.if_else(is_full).if_true):
        wanted = inputs.array_at(table.origin.attribute("wanted"), "wanted", "int64")
        code.store(wanted, 0, links.expr)
        code.store(wanted, 1, slots.expr)
        code.perform(operations.ASK_FOR_ROOM_IF, True)
    return NONE
