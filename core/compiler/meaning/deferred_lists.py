"""Lists of cells and turtles that aren't made until they are needed, and mostly never.

`for other in cell.turtles` goes through a list, so that the loop may move or kill them. If the code
that was written for the loop does no such thing, following the cell's chain gives the same. If it
does, the translation starts over, and makes that list at once.
"""

from collections.abc import Hashable
from dataclasses import dataclass

from allerta.core.compiler.ir.effects import effects_of
from allerta.core.compiler.ir.nodes import Expr, Statement, subroutines_in
from allerta.core.compiler.meaning import lists
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.fixed_items import FixedTuple
from allerta.core.compiler.meaning.structures import Cursor, Indexed, Visit, cursor, iterate
from allerta.core.compiler.meaning.values import Number, Value


@dataclass(frozen=True)
class DeferredList(Indexed):
    source: Value  # the function that gives its items
    arguments: FixedTuple
    reads: frozenset[str]  # the fields that those depend on
    beginning: Number  # which is assigned where Python would make the list
    made_at: Hashable

    called = "a list"
    python_type = list
    part_names = ("arguments", "beginning")

    @property
    def site(self) -> Hashable:
        return self.made_at

    def iterate(self, context: Context, visit: Visit) -> None:
        iterate(context, context.call(self.source, self.arguments.items), visit)
        self._require_unchanged(context)

    def length(self, context: Context) -> Number:
        count = context.code.variable("count", 0)
        self.iterate(context, lambda _item: context.code.increase(count, 1))
        return context.code.number(count, int)

    def item_at(self, context: Context, place: Expr) -> Value:
        return self._made(context).item_at(context, place)

    def cursor(self, context: Context) -> Cursor:
        return cursor(context, self._made(context))

    def _made(self, context: Context) -> Indexed:
        context.path.append(self.made_at)  # for a buffer of its own
        try:
            made = lists.collect(context, lambda visit: self.iterate(context, visit))
        finally:
            context.path.pop()
        if not isinstance(made, Indexed):
            context.inputs.learn(_at_once(self.made_at), "compiled code can't index this list")
        return made

    def _require_unchanged(self, context: Context) -> None:
        if self.reads and _may_write(context.code.written_since(self.beginning.expr), self.reads):
            context.inputs.learn(_at_once(self.made_at), "compiled code can't keep this list")


def _may_write(code: list[Statement] | None, fields: frozenset[str]) -> bool:
    if code is None or subroutines_in(code):  # a recursive one isn't all written yet
        return True
    effects = effects_of(code)
    return effects.may_write_any_field or not fields.isdisjoint(effects.written_fields())


def deferred_list(
    context: Context, source: Value, arguments: tuple[Value, ...], reads: frozenset[str]
) -> Value:
    site, inputs = context.site, context.inputs
    if inputs.has_learned(site) or inputs.has_learned(_at_once(site)) or inputs.is_general():
        return lists.copy_of(context, context.call(source, arguments), list)
    return DeferredList(source, FixedTuple(arguments), reads, context.code.number(0, int), site)


def _at_once(site: Hashable) -> Hashable:
    return "is made at once", site
