"""The agents that a `where` picks: all of them as a set of rows, or one at random."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass

from allerta.core import selection
from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.guards import Not, Same, is_still
from allerta.core.compiler.inputs.origins import POPULATION, Fixed
from allerta.core.compiler.ir.nodes import Const, Expr, Var, to_int
from allerta.core.compiler.loops.rows import RowSet, Span, select_rows
from allerta.core.compiler.meaning import agents, attributes
from allerta.core.compiler.meaning.callables import BoundMethod, Callback
from allerta.core.compiler.meaning.comparisons import truth
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.values import (
    FALSE,
    NONE,
    TRUE,
    AgentRef,
    Either,
    Known,
    Number,
    Object,
    Value,
    as_number,
)
from allerta.core.compiler.reading.calls import NestedFunction
from allerta.support.errors import InputError


@dataclass(frozen=True)
class Choice:
    """Who takes part in one request."""

    where: Value
    scope: selection.Scope
    span: Span

    @classmethod
    def of(cls, context: Context, where: Value, scope: selection.Scope) -> "Choice":
        span = Span.of_turtles(context) if scope.on_turtles else Span.of_nodes(context)
        return cls(where, scope, span)

    def agent(self, context: Context, row: Expr) -> AgentRef:
        """The agent in a row that was picked."""
        return AgentRef(context.node(row).row, self.scope.classes)

    def picks(self, context: Context, row: Expr) -> Expr:
        anyone = context.turtle(row) if self.scope.on_turtles else context.node(row)
        eligible = agents.is_among(context, anyone, self.scope.classes)
        if self.scope.on_turtles and eligible != Const(False):
            eligible = context.code.let(eligible & agents.is_alive(context, anyone))

        def holds() -> Value:
            result = condition(context, self.where, self.agent(context, anyone.row))
            return Number(truth(context, result), bool)

        return as_number(context.code.branch(eligible, holds, lambda: FALSE)).expr

    def members(self, context: Context) -> RowSet:
        return select_rows(context, self.span, "picked", self.picks)

    def count(self, context: Context) -> Var:
        """Unlike `members`, this uses no working array, so it can be done inside an `ask`."""
        code = context.code
        total = code.variable("total", 0)

        def add(place: Expr) -> None:
            code.increase(total, to_int(self.picks(context, self.span.row(place))))

        code.count(0, self.span.length, add)
        return total

    def one(self, context: Context) -> Value:
        def candidate(inner: Context, place: Number) -> Value:
            row = inner.code.let(self.span.row(place.expr))
            return inner.code.branch(self.picks(inner, row), lambda: self.agent(inner, row))

        places = Number(self.span.length, int)
        return context.call_own(selection.draw, context.the_stream, places, Callback(candidate))


def scope_of(context: Context, action: Value, where: Value) -> selection.Scope:
    try:
        scope = context.model.selector.scope(_as_written(action), _as_written(where))
    except InputError as error:
        raise Unsupported(str(error)) from None
    _guard_scope(context, action, where)
    return scope


def condition(context: Context, where: Value, agent: Value) -> Value:
    """What a `where` gives for an agent, or a link, that is in its scope."""
    if where == NONE or isinstance(_as_written(where), type):
        return TRUE  # the scope has seen to it
    name = name_of(context, where)
    if not name:
        return context.call(where, [agent])

    def called_if_possible(value: Value) -> Value:
        if isinstance(value, Object):
            context.code.give_up_if(context.heap.unchecked("PyCallable_Check", value).equals(1))
        is_function = isinstance(value, Known) and callable(value.object)
        return context.call(value, []) if is_function or isinstance(value, BoundMethod) else value

    return context.code.cases(attributes.read(context, agent, name), called_if_possible)


def act(context: Context, action: Value, args: Sequence[Value], agent: Value) -> Value:
    if name := name_of(context, action):
        context.call(attributes.read(context, agent, name), args)
    else:
        context.call(action, [agent, *args])
    return NONE


def _guard_scope(context: Context, action: Value, where: Value) -> None:
    """Guard all that the scope was worked out from."""
    inputs, classes = context.inputs, context.model.selector.all_classes
    own_link_class = context.model.instance._population.own_link_class
    inputs.guard(is_still(POPULATION.attribute("own_link_class"), own_link_class), once=True)
    for name in context.model.selector.names_that_matter(_as_written(action), _as_written(where)):
        inputs.is_loose(name)
        for cls in classes:
            if not selection.has_own(cls, name):
                inputs.assume_absent(cls, [name])
            elif len(classes) > 1:
                empty = selection.EMPTY_METHODS.get(name, ...)
                inputs.guard(Not(is_still(Fixed(cls).attribute(name), empty)))
    for behaviour in (action, where):
        if isinstance(behaviour, Known) and not isinstance(behaviour.object, str):
            _guard_membership(context, behaviour)


def _guard_membership(context: Context, behaviour: Known) -> None:
    """A function stands for its name for as long as a class has it under that name."""
    inputs, function, name = context.inputs, behaviour.object, name_of(context, behaviour)
    for cls in context.model.selector.all_classes:
        if name:
            for base in cls.__mro__:
                if vars(base).get(name) is function:
                    inputs.guard(Same(behaviour.origin, Fixed(vars(base)).item(name)))
        elif inspect.isfunction(function) and not hasattr(cls, function.__name__):
            inputs.assume_absent(cls, [function.__name__])


def name_of(context: Context, behaviour: Value) -> str | None:
    """The attribute of agents that an action or a `where` names, if it names one."""
    return context.model.selector.name_of(_as_written(behaviour))


def _as_written(behaviour: Value) -> object:
    """What the Python engine would be given; for a lambda in compiled code, its syntax tree."""
    match behaviour:
        case Either() | Object():
            raise Unsupported("what an ask does and whom it picks must be fixed")
        case NestedFunction():
            return behaviour.definition
        case Known():
            return behaviour.object
    return None
