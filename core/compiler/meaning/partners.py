"""An agent's neighbours, or a turtle's partners, where links can change."""

from dataclasses import dataclass

from allerta.core import link_lists
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Expr
from allerta.core.compiler.meaning import agents, lists
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.fixed_items import FixedTuple
from allerta.core.compiler.meaning.link_tables import Table
from allerta.core.compiler.meaning.structures import Indexed
from allerta.core.compiler.meaning.values import AgentRef, Number, Value, as_number, number


@dataclass(frozen=True)
class _Partners(Indexed):
    """Read straight from the slots of one list."""

    table: Table
    start: Number
    count: Number

    called = "neighbors"
    python_type = tuple
    part_names = ("start", "count")

    def length(self, context: Context) -> Number:
        return self.count

    def item_at(self, context: Context, place: Expr) -> Value:
        others = self.table.array(context, "others")
        return self.table.agent_at(context, others[self.start.expr + place])


class _Weights(_Partners):
    def item_at(self, context: Context, place: Expr) -> Value:
        table = self.table
        link = table.array(context, "ends")[self.start.expr + place] >> 1
        return table.read_field(context, link, table.link_class._fields["weight"])


@dataclass(frozen=True)
class _Pairs(Indexed):
    firsts: Indexed
    seconds: Indexed

    called = "links"
    python_type = tuple
    part_names = ("firsts", "seconds")

    def length(self, context: Context) -> Number:
        return self.firsts.length(context)

    def item_at(self, context: Context, place: Expr) -> Value:
        return FixedTuple(
            (self.firsts.item_at(context, place), self.seconds.item_at(context, place))
        )


def partners(context: Context, table: Table, agent: AgentRef, incoming: bool) -> Value:
    return _as_they_are_now(
        context, table, _Partners(table, *_list(context, table, agent, incoming))
    )


def weighted_partners(context: Context, table: Table, agent: AgentRef, incoming: bool) -> Value:
    slots = _list(context, table, agent, incoming)
    parts = _Partners(table, *slots), _Weights(table, *slots)
    firsts, seconds = (_as_they_are_now(context, table, part) for part in parts)
    if isinstance(firsts, Indexed) and isinstance(seconds, Indexed):
        return _Pairs(firsts, seconds)
    return _as_they_are_now(context, table, _Pairs(*parts))


def _list(context: Context, table: Table, agent: AgentRef, incoming: bool) -> tuple[Number, Number]:
    """Its first slot, and its length."""
    code, row = context.code, Number(agent.row, int)
    agents.require_alive(context, agent)
    owner = as_number(context.call_own(link_lists.list_of, table, row, number(int(incoming)))).expr
    start, count = table.array(context, "start"), table.array(context, "count")
    code.perform(operations.CHECK_INDEX, owner, context.inputs.length_of(start))
    return code.number(start[owner], int), code.number(count[owner], int)


def _as_they_are_now(context: Context, table: Table, items: Indexed) -> Value:
    """Python gives a tuple, which later changes don't reach. If there may be any, this copies."""
    if not table.may_change(context):
        return items
    context.path.append(type(items))  # so that each kind has a buffer of its own
    try:
        return lists.collect(context, lambda visit: items.iterate(context, visit), tuple)
    finally:
        context.path.pop()
