"""The intrinsics for a model's `ask`, `count`, `one_of` and the like, in a step or an agent."""

import numpy as np

from allerta.core import searching
from allerta.core.compiler.errors import Unsupported, plain_python
from allerta.core.compiler.ir.nodes import Expr, Var
from allerta.core.compiler.loops.choosing import Choice, scope_of
from allerta.core.compiler.loops.over_links import LinkChoice
from allerta.core.compiler.loops.request import Request
from allerta.core.compiler.loops.rows import Span, select_rows
from allerta.core.compiler.meaning import agent_sets, agents, attributes
from allerta.core.compiler.meaning.comparisons import truth
from allerta.core.compiler.meaning.context import Intrinsic
from allerta.core.compiler.meaning.objects import boxing, in_python
from allerta.core.compiler.meaning.raw_columns import RawArray
from allerta.core.compiler.meaning.values import (
    NONE,
    TRUE,
    Known,
    Number,
    Value,
    as_number,
    is_number,
)
from allerta.core.compiler.reading.translator import Translator


def in_a_step(translator: Translator) -> dict[object, Intrinsic]:
    methods = translator.model.methods
    intrinsics: dict[object, Intrinsic] = {
        methods.ask: _ask,
        methods.count: _count_by_set,
        methods.one_of: _one_of,
        methods.diffuse: _diffuse,
        methods.agents: _agents,
        methods.cells: _cells,
        searching.sift_everybody: _sift_everybody,
        methods.column: _refusal("a step that uses columns is as quick in Python"),
    }
    for method, reason in methods.refused.items():
        intrinsics[method] = _refusal(reason)
    return intrinsics


def _in_an_agent(translator: Translator) -> dict[object, Intrinsic]:
    methods = translator.model.methods
    return in_a_step(translator) | {
        methods.column: _column,
        methods.count: _count_one_by_one,
    }


def write_ask(
    translator: Translator,
    action: Value,
    where: Value,
    shuffle: bool,
    at_most: Expr | None,
    args: tuple[Value, ...],
) -> Var:
    """With None as the action, only count."""
    translator.asks_inside += 1
    try:
        # When the step runs as Python, this ask will report its own trouble.
        with (
            plain_python(),
            translator.overriding(_in_an_agent(translator)),
            translator.code.handling([]),
        ):
            choice = _choice(translator, action, where)
            if isinstance(choice, LinkChoice):
                if action == NONE:
                    return choice.count(translator)
                return choice.ask(translator, action, shuffle, at_most, args)
            if action != NONE:
                return Request(action, choice, shuffle, at_most, args).write(translator)
            if not choice.scope.classes:
                return translator.code.let(0)
            return choice.members(translator).count(translator)
    finally:
        translator.asks_inside -= 1


def _choice(translator: Translator, action: Value, where: Value) -> Choice | LinkChoice:
    scope = scope_of(translator, action, where)
    return LinkChoice(where) if scope.on_links else Choice.of(translator, where, scope)


def _ask(
    translator: Translator,
    model: Value,
    action: Value,
    *args: Value,
    where: Value = NONE,
    shuffle: Value = TRUE,
    at_most: Value = NONE,
) -> Value:
    _require_own(translator, model)
    if not isinstance(shuffle, Number) or shuffle.constant is None:
        raise Unsupported("an ask's order must be fixed")
    limit = None
    if at_most != NONE:
        if not is_number(at_most, int):
            raise Unsupported("at_most must be a whole number")
        limit = as_number(at_most).expr
        translator.code.give_up_if(limit < 0)
    acted = write_ask(translator, action, where, bool(shuffle.constant), limit, args)
    return translator.code.number(acted, int)


def _count_by_set(translator: Translator, model: Value, where: Value = NONE) -> Value:
    _require_own(translator, model)
    if where == NONE:
        return _count_everybody(translator)
    return translator.code.number(write_ask(translator, NONE, where, False, None, ()), int)


def _count_one_by_one(translator: Translator, model: Value, where: Value = NONE) -> Value:
    _require_own(translator, model)
    if where == NONE:
        return _count_everybody(translator)
    return translator.code.number(_choice(translator, NONE, where).count(translator), int)


def _count_everybody(translator: Translator) -> Value:
    if translator.model.breeds:
        return attributes.read(translator, translator.the_model, "_turtles")
    return Number(translator.inputs.size(), int)


def _one_of(translator: Translator, model: Value, where: Value = NONE) -> Value:
    _require_own(translator, model)
    return _choice(translator, NONE, where).one(translator)


def _sift_everybody(translator: Translator, _model: Value, rows: RawArray, sieve: Value) -> Value:
    """As for an ask, a set is made first, which takes several turtles at a time."""

    def is_wanted(inner: Translator, row: Expr) -> Expr:
        turtle = inner.turtle(row)
        # What a dead turtle has left in its row is harmless to look at.
        passes = truth(inner, inner.call(sieve, [Number(turtle.row, int)]))
        return agents.is_alive(inner, turtle) & passes

    span = Span.of_turtles(translator)
    translator.code.allow_interruption(span.length >> 2)
    translator.asks_inside += 1  # for working arrays of its own
    try:
        wanted = select_rows(translator, span, "sifted", is_wanted)
    finally:
        translator.asks_inside -= 1
    return translator.code.number(wanted.write_out(translator, rows.array, 0, span.first), int)


def _agents(translator: Translator, model: Value) -> Value:
    _require_own(translator, model)
    return agent_sets.all_agents(translator)


def _cells(translator: Translator, model: Value) -> Value:
    _require_own(translator, model)
    return agent_sets.Cells()


def _column(translator: Translator, model: Value, field: Value, where: Value = NONE) -> Value:
    _require_own(translator, model)
    if where != NONE or not (
        isinstance(field, Known) and field.object in translator.model.column_types
    ):
        raise Unsupported(
            "compiled code can take only the whole column of a named field; loop over model.agents"
        )
    heap = translator.heap
    turtle_rows = heap.new("PyLong_FromLongLong", translator.inputs.turtle_rows())
    name = heap.constant(field.object)
    return heap.call(in_python.column, heap.population, name, turtle_rows, kind=np.ndarray)


def _diffuse(translator: Translator, model: Value, field: Value, share: Value) -> Value:
    """Both engines leave it to NumPy and SciPy."""
    _require_own(translator, model)
    heap = translator.heap
    given = [boxing.box_plain(translator, one) for one in (field, share)]
    heap.call(in_python.diffuse, heap.population, *given, on_arrays=True)
    return NONE


def _require_own(translator: Translator, model: Value) -> None:
    if model != translator.the_model:
        raise Unsupported("compiled code can reach the agents of its own model only")


def _refusal(reason: str) -> Intrinsic:
    def refuse(*_arguments: object, **_keywords: object) -> Value:
        raise Unsupported(reason)

    return refuse
