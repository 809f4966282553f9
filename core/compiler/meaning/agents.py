"""What can be known of an agent from its row: its fields, its class, and whether it is alive."""

from collections.abc import Callable, Collection, Sequence

from allerta.core.agent import Agent
from allerta.core.compiler.inputs.origins import POPULATION
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Const, Expr
from allerta.core.compiler.meaning import fields
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.plainness import refuse_hooks
from allerta.core.compiler.meaning.values import AgentRef, Value
from allerta.core.fields import Field

CLASSES_CHANGE = "code assigns to an agent's __class__"


def read_field(context: Context, agent: AgentRef, field: Field) -> Value:
    return fields.value_of(context, field, context.inputs.column(field.name)[agent.row])


def write_field(context: Context, agent: AgentRef, field: Field, value: Value) -> None:
    column = context.inputs.column(field.name)
    if field.storage.kind is object:
        origin = POPULATION.attribute("columns").item(field.name)
        fields.store_object(context, column, origin, agent.row, value)
    else:
        context.code.store(column, agent.row, context.numbers.stored(value, field.storage).expr)


def as_it_may_be_now(context: Context, agent: AgentRef) -> AgentRef:
    """If code changes agents' classes, what was found out about an agent's class may be stale."""
    if not context.inputs.has_learned(CLASSES_CHANGE):
        return agent
    groups = (context.model.node_classes, context.model.breeds)
    classes = [cls for group in groups if not agent.classes.isdisjoint(group) for cls in group]
    return AgentRef(agent.row, frozenset(classes))


def is_alive(context: Context, agent: AgentRef) -> Expr:
    if agent.classes.isdisjoint(context.model.breeds):
        return Const(True)
    return context.code.let(context.inputs.column("_id")[agent.row] > 0)


def require_alive(context: Context, agent: AgentRef) -> None:
    alive = is_alive(context, agent)
    if not isinstance(alive, Const):
        context.code.perform(operations.GIVE_UP_IF_DEAD, ~alive)


def require_no_hooks(context: Context, classes: Collection[type], hooks: Collection[str]) -> None:
    """Such special methods would change what an operation on these agents means."""
    for cls in context.model.classes:
        if cls in classes:
            refuse_hooks(cls, hooks, allowed_in=[Agent])
            context.inputs.assume_absent(cls, hooks)


def is_among(context: Context, agent: AgentRef, classes: Collection[type]) -> Expr:
    """Whether the agent's class is one of `classes`."""
    if agent.classes.issubset(classes):
        return Const(True)
    if agent.classes.isdisjoint(classes):
        return Const(False)
    bits = sum(1 << kind for kind, cls in enumerate(context.model.classes) if cls in classes)
    if bits >= 2**63:
        bits -= 2**64  # the same bits, as a signed integer
    kind = context.inputs.kinds()[agent.row]
    return context.code.let(((Const(bits) >> kind) & 1).equals(1))


def by_groups(
    context: Context,
    agent: AgentRef,
    groups: Sequence[Sequence[type[Agent]]],
    handle: Callable[[AgentRef, type[Agent]], Value | None],
) -> Value:
    """Write `handle` once for each group of classes, given the agent and one class of the group."""
    breeds = context.model.breeds

    def handle_group(group: Sequence[type[Agent]]) -> Value | None:
        narrowed = AgentRef(agent.row, frozenset(group))
        if narrowed.classes.isdisjoint(breeds) and not agent.classes.isdisjoint(breeds):
            # The cells' own columns have no rows for turtles, so this arm needs a real branch.
            context.code.perform(operations.CHECK_INDEX, agent.row, context.inputs.size())
        return handle(narrowed, group[0])

    def from_group(place: int) -> Value:
        left = frozenset(cls for group in groups[place:] for cls in group)
        return context.code.branch(
            is_among(context, AgentRef(agent.row, left), groups[place]),
            lambda: handle_group(groups[place]),
            lambda: from_group(place + 1),
        )

    return from_group(0)


def by_class(
    context: Context, agent: AgentRef, handle: Callable[[AgentRef, type[Agent]], Value | None]
) -> Value:
    """Write `handle` once for each class that the agent may have."""
    agent = as_it_may_be_now(context, agent)
    groups = [[cls] for cls in context.model.classes if cls in agent.classes]
    return by_groups(context, agent, groups, handle)
