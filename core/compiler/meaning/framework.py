"""The intrinsics for what Allerta gives every agent: random draws, its node and its links."""

from functools import partial

from allerta.core.agent import Agent
from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.inputs import LABELS, Direction
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Expr, Var, apply
from allerta.core.compiler.meaning.context import Context, Intrinsic
from allerta.core.compiler.meaning.link_tables import Table
from allerta.core.compiler.meaning.neighbors import Links, Neighbors
from allerta.core.compiler.meaning.partners import partners, weighted_partners
from allerta.core.compiler.meaning.values import NONE, AgentRef, Known, Number, Object, Value
from allerta.core.stream import Stream
from allerta.support import splitmix

_STRIDE = splitmix.STRIDE - 2**64  # the same bits, as a signed integer


def advance_stream(context: Context) -> Var:
    """Move the stream on by one draw, and give its position."""
    position = context.inputs.position()
    context.code.assign(position, apply(operations.ADVANCE, position))
    return position


def skip_draws(context: Context, count: Expr) -> None:
    context.code.increase(context.inputs.position(), count * _STRIDE)


def _random(context: Context, stream: Value) -> Value:
    _require_own(context, stream)
    return context.code.number(apply(operations.FRACTION, advance_stream(context)), float)


def _below(context: Context, stream: Value, limit: Number) -> Value:
    _require_own(context, stream)
    return context.code.number(apply(operations.BELOW, advance_stream(context), limit.expr), int)


def _require_own(context: Context, stream: Value) -> None:
    if stream != context.the_stream:
        raise Unsupported("compiled code can draw only from its own model's `random`")


def _node(context: Context, agent: AgentRef) -> Value:
    if context.model.has_numbered_nodes:
        return context.code.number(context.inputs.node_label(agent.row), int)
    heap = context.heap
    labels, row = (
        Object(context.inputs.address_at(LABELS)),
        heap.new("PyLong_FromLongLong", agent.row),
    )
    return heap.new("PyObject_GetItem", labels, row)


def _neighbors(context: Context, agent: AgentRef, *, incoming: bool) -> Value:
    if table := Table.if_any(context, "nodes"):
        return partners(context, table, agent, incoming)
    return Neighbors(agent, Direction(incoming))


def _links(context: Context, agent: AgentRef, *, incoming: bool) -> Value:
    if table := Table.if_any(context, "nodes"):
        return weighted_partners(context, table, agent, incoming)
    return Links(agent, Direction(incoming))


def _layer_neighbors(context: Context, agent: AgentRef, layer: Value) -> Value:
    if not (isinstance(layer, Known) and isinstance(layer.object, str) and layer.object):
        raise Unsupported("the name of a layer must be fixed text")
    return Neighbors(agent, Direction(layer=layer.object))


def getter(cls: type, name: str) -> object:
    """The function behind a property."""
    return vars(cls)[name].fget


INTRINSICS: dict[object, Intrinsic] = {
    Agent.__init__: lambda context, agent, model: NONE,
    Stream.random: _random,
    Stream._below: _below,
    getter(Agent, "node"): _node,
    getter(Agent, "neighbors"): partial(_neighbors, incoming=False),
    getter(Agent, "in_neighbors"): partial(_neighbors, incoming=True),
    getter(Agent, "links"): partial(_links, incoming=False),
    getter(Agent, "in_links"): partial(_links, incoming=True),
    Agent.layer_neighbors: _layer_neighbors,
}
