"""An `ask`, a `count` or a `one_of` that is about links. The loops are in `link_requests`."""

from collections.abc import Sequence
from dataclasses import dataclass

from allerta.core import link_requests
from allerta.core.compiler.ir.nodes import Expr, Var
from allerta.core.compiler.loops.choosing import act, condition
from allerta.core.compiler.meaning.callables import Callback
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.link_tables import Table
from allerta.core.compiler.meaning.values import NONE, Number, Value, as_number, number


@dataclass(frozen=True)
class LinkChoice:
    """Which links take part in one request."""

    where: Value

    def count(self, context: Context) -> Var:
        total = context.call_own(link_requests.count, *self._links(context))
        return context.code.let(as_number(total).expr)

    def one(self, context: Context) -> Value:
        return context.call_own(link_requests.one_of, context.the_stream, *self._links(context))

    def ask(
        self,
        context: Context,
        action: Value,
        shuffle: bool,
        at_most: Expr | None,
        args: Sequence[Value],
    ) -> Var:
        acting = Callback(lambda inner, link: act(inner, action, args, link))
        limit = NONE if at_most is None else Number(at_most, int)
        given = *self._links(context), acting, number(shuffle), limit
        acted = context.call_own(link_requests.ask, context.the_stream, *given)
        return context.code.let(as_number(acted).expr)

    def _links(self, context: Context) -> tuple[Table, Callback]:
        table = Table.needed(context, "turtles" if context.model.breeds else "nodes")
        return table, Callback(lambda inner, link: condition(inner, self.where, link))
