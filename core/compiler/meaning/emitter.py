"""Writing branches, jumps and loops, and following the source's local variables through them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.ir import layout, nodes, operations
from allerta.core.compiler.ir.builder import Builder
from allerta.core.compiler.ir.effects import can_run_without_branches
from allerta.core.compiler.ir.nodes import Const, Expr, Operand, Statement, Var, peek, select, walk
from allerta.core.compiler.meaning.merging import fits, holder_for, moves
from allerta.core.compiler.meaning.values import NONE, UNBOUND, Either, Number, Object, Value

_MAX_LOOP_PASSES = 12
_WORK_BETWEEN_SIGNALS = 16_384
_MOST_TEMPORARIES = 48  # so that Python can use their memory again while it is in the cache
_RESULT = (None, "result")  # the value of a branch or a block, which is passed on like a local

Locals = dict[tuple[Hashable, str], Value]  # by the frame of a call, and the name
Around = Callable[[], contextlib.AbstractContextManager[object]]  # writes code around a loop
Arm = Callable[[], Value | None]


class Unreachable(Exception):
    """Raised while translating, when control can't get past the statement just written."""


@dataclass
class _Edge:
    """One way of arriving where paths meet: its locals, and the statements that it ends."""

    locals: Locals
    statements: list[Statement]


@dataclass(eq=False)
class Exit:
    """The end of a block, with the jumps to it that have been written so far."""

    edges: list[_Edge] = field(default_factory=list)


class _Bookmark(NamedTuple):
    """How much has been written, for taking back what follows."""

    statements: int  # in the current body
    written: int
    jumps: list[int]  # to each exit


class Handler(NamedTuple):
    """An `except`. A failure with one of these errors jumps to `way_out` with this `tag`."""

    errors: tuple[type, ...]
    way_out: Exit
    tag: Value


class Emitter(Builder):
    """Knows the value of each of the source's locals at the point that has been reached.

    A variable that stands for a value is never changed while that value is in use.
    """

    def __init__(self) -> None:
        super().__init__()
        self.frames: list[Hashable] = []  # the calls being translated, whose locals are alive
        self.locals: Locals = {}
        self.handlers: list[Handler] = []  # the innermost first
        self._exits: list[Exit] = []
        self._work_done = Var("work_done", int, mutable=True)
        self.kept = 0  # how many times `keep` has been written
        self.temporaries: Expr | None = None

    def for_subroutine(self, frames: list[Hashable]) -> Emitter:
        inner = Emitter()
        inner.frames, inner._work_done = frames, self._work_done
        return inner

    def for_trial(self) -> Emitter:
        trial = Emitter()
        trial.frames, trial.locals = list(self.frames), dict(self.locals)
        return trial

    def has_the_locals_of(self, trial: Emitter) -> bool:
        return self._alive(self.locals) == self._alive(trial.locals)

    def number(self, expr: Operand, kind: type) -> Number:
        """Evaluate a number now."""
        return Number(self.let(expr), kind)

    def written_since(self, variable: Expr) -> list[Statement] | None:
        """What has come after a `let`; or None, if that isn't in the very body being written."""
        if isinstance(variable, Var) and not variable.mutable:
            for place, statement in enumerate(self._current):
                if isinstance(statement, nodes.Assign) and statement.target is variable:
                    return self._current[place + 1 :]
        return None

    # Giving up

    def give_up(self) -> NoReturn:
        self.give_up_if(True)
        raise Unreachable

    def give_up_if(self, condition: Operand) -> None:
        self.perform(operations.GIVE_UP_IF, condition)

    def give_up_outside(self, number: Expr, lowest: int, highest: int) -> None:
        self.give_up_if((number < lowest) | (number > highest))

    # Failing, which is giving up unless the error is caught

    def fail(self, error: type) -> NoReturn:
        for handler in self.handlers:
            if issubclass(error, handler.errors):
                self.jump(handler.way_out, handler.tag)
        self.give_up()

    def fail_if(self, condition: Expr, error: type) -> None:
        if self.handlers:
            self.branch(condition, lambda: self.fail(error))
        else:
            self.give_up_if(condition)

    @contextlib.contextmanager
    def handling(self, handlers: list[Handler]) -> Iterator[None]:
        outer, self.handlers = self.handlers, handlers
        try:
            yield
        finally:
            self.handlers = outer

    def allow_interruption(self, work: Operand) -> None:
        """For each turn of a loop that could go on for long. `work` is a guess at its length."""
        self.increase(self._work_done, work)
        is_due = self._work_done >= _WORK_BETWEEN_SIGNALS
        with self.inside(self.if_else(is_due, is_rare=True).if_true):
            self.assign(self._work_done, 0)
            self.perform(operations.CHECK_SIGNALS)

    # Temporary objects

    def keep(self, temporaries: Expr, address: Expr) -> None:
        """Put a reference into the list of temporaries."""
        self.note_temporaries(temporaries)
        self.perform(operations.PUSH, temporaries, address)

    def note_temporaries(self, temporaries: Expr) -> None:
        self.kept, self.temporaries = self.kept + 1, temporaries

    def _drop_temporaries(self, mark: Var, carried: Locals) -> None:
        """At the bottom of a loop, let go of what it has made, unless a local still has it."""
        assert self.temporaries is not None
        temporaries, length = self.temporaries, peek(self.temporaries + layout.LENGTH)
        with self.inside(self.if_else(length > mark + _MOST_TEMPORARIES).if_true):
            for value in carried.values():
                self._for_each_object(value, operations.PYTHON_API["Py_IncRef"])
            self.perform(operations.RELEASE, temporaries, mark)
            for value in carried.values():
                self._for_each_object(value, operations.PUSH, temporaries)

    def _for_each_object(self, value: Value, operation: operations.Operation, *first: Expr) -> None:
        if isinstance(value, Object):
            self.perform(operation, *first, value.address)
        elif isinstance(value, Either):
            for place, option in enumerate(value.options):
                if isinstance(option, Object) or option.parts():
                    with self.inside(self.if_else(value.tag.equals(place)).if_true):
                        self._for_each_object(option, operation, *first)
        for part in value.parts():
            self._for_each_object(part, operation, *first)

    # Branches

    def branch(self, test: Expr, if_true: Arm, if_false: Arm = lambda: None) -> Value:
        """Write an if and an else, and return whichever value they produce."""
        if isinstance(test, Const):
            return (if_true() if test.value else if_false()) or NONE
        statement, before = self.if_else(test), self.locals
        edges = []
        for arm, statements in ((if_true, statement.if_true), (if_false, statement.if_false)):
            self.locals = dict(before)
            with self.inside(statements), contextlib.suppress(Unreachable):
                edges.append(self._edge(arm() or NONE))
        return self._meet(edges)

    def branch_if_short(self, test: Expr, write: Callable[[], object]) -> bool:
        """Write an `if` only if it can run without branches, and say whether it can."""

        def if_true() -> None:
            write()

        before, start = self.locals, self._bookmark()
        self.branch(test, if_true)
        has_jumps = self._bookmark().jumps != start.jumps
        if not has_jumps and can_run_without_branches(self._current[start.statements :]):
            return True
        self.locals = before
        self._go_back_to(start)
        return False

    def _bookmark(self) -> _Bookmark:
        jumps = [len(way_out.edges) for way_out in self._exits]
        return _Bookmark(len(self._current), self.written, jumps)

    def _go_back_to(self, bookmark: _Bookmark) -> None:
        del self._current[bookmark.statements :]
        self.written = bookmark.written
        for way_out, count in zip(self._exits, bookmark.jumps, strict=True):
            del way_out.edges[count:]

    def cases(self, value: Value, handle: Callable[[Value], Value | None]) -> Value:
        """Write `handle` once for each thing that `value` may be at run time."""
        if not isinstance(value, Either):
            return handle(value) or NONE

        def from_option(place: int) -> Value:
            option = value.options[place]
            if place == len(value.options) - 1:
                return handle(option) or NONE
            is_this_one = value.tag.equals(place)
            return self.branch(is_this_one, lambda: handle(option), lambda: from_option(place + 1))

        return from_option(0)

    # Jumps

    def block(self, body: Callable[[Exit], Value | None]) -> Value:
        """Write `body`, which can be left early by a `jump` to the exit that it is given."""
        block, way_out = nodes.Block(), Exit()
        self.add(block)
        self._exits.append(way_out)
        with self.inside(block.body), contextlib.suppress(Unreachable):
            self.jump(way_out, body(way_out) or NONE)
        self._exits.pop()
        result = self._meet(way_out.edges)
        for edge in way_out.edges:
            edge.statements.append(nodes.Leave(block))
        return result

    def jump(self, way_out: Exit, value: Value = NONE) -> NoReturn:
        """The jump itself is added once all are known, after what passes on the locals."""
        way_out.edges.append(self._edge(value))
        raise Unreachable

    # Loops

    def loop(
        self, test: Expr, body: Callable[[], object], around: Around = contextlib.nullcontext
    ) -> None:
        """Write a loop. Its body is translated again until the types of its locals settle."""
        entry = self._alive(self.locals)
        carried: Locals = {}  # holders for the locals that the body changes
        start, kept = self._bookmark(), self.kept
        mark = Var("mark", int)  # the number of temporaries before the loop
        for _ in range(_MAX_LOOP_PASSES):
            self._pass_on(carried, entry)
            top = entry | carried
            self.locals = dict(top)
            outgrown: Locals = {}
            with around(), self.while_(test), contextlib.suppress(Unreachable):
                body()
                bottom = self._alive(self.locals)
                outgrown = _outgrown(top, bottom, carried)
                if not outgrown:
                    self._pass_on(carried, bottom)
                    if self.kept > kept:
                        self._drop_temporaries(mark, carried)
            if not outgrown:
                if self.kept > kept and self.temporaries is not None:
                    length = peek(self.temporaries + layout.LENGTH)
                    self._current.insert(start.statements, nodes.Assign(mark, length))
                self.locals = top
                return
            carried |= outgrown
            self._go_back_to(start)
        raise Unsupported("a local keeps changing its type in a loop")

    def count(self, start: Operand, stop: Operand, body: Callable[[Var], object]) -> None:
        """Write a loop that gives `body` each whole number from `start` up to `stop`."""
        counter = self.variable("counter", start)

        def once() -> None:
            current = self.let(counter)
            self.increase(counter, 1)
            body(current)

        self.loop(counter < stop, once)

    def count_interruptibly(self, stop: Expr, body: Callable[[Var], object]) -> None:
        """The same from 0. It goes in stretches, so that the loop itself stays simple and quick."""
        counter, end = self.variable("counter", 0), self.variable("end", 0)

        @contextlib.contextmanager
        def in_stretches() -> Iterator[None]:
            with self.while_(counter < stop):
                left = stop - counter
                stretch = self.let(
                    select(left < _WORK_BETWEEN_SIGNALS, left, _WORK_BETWEEN_SIGNALS)
                )
                self.assign(end, counter + stretch)
                self.allow_interruption(stretch)
                yield

        def once() -> None:
            current = self.let(counter)
            self.increase(counter, 1)
            body(current)

        self.loop(counter < end, once, in_stretches)

    # Where paths meet

    def _alive(self, values: Locals) -> Locals:
        return {key: values[key] for key in values if key[0] in self.frames or key == _RESULT}

    def _edge(self, result: Value) -> _Edge:
        return _Edge(self.locals | {_RESULT: result}, self._current)

    def _meet(self, edges: list[_Edge]) -> Value:
        """A local that differs between the edges gets a holder, which each edge fills."""
        if not edges:
            raise Unreachable
        self.locals = {}
        holders: Locals = {}
        for key in {key: None for edge in edges for key in self._alive(edge.locals)}:
            values = [edge.locals.get(key, UNBOUND) for edge in edges]
            if all(value == values[0] for value in values):
                self.locals[key] = values[0]
            else:
                self.locals[key] = holders[key] = holder_for(values)
        for edge in edges:
            with self.inside(edge.statements):
                self._pass_on(holders, edge.locals)
        return self.locals.pop(_RESULT)

    def _pass_on(self, holders: Locals, values: Locals) -> None:
        self.fill(list(holders.values()), [values.get(key, UNBOUND) for key in holders])

    def copy_of(self, value: Value) -> Value:
        """The same value, in variables of its own."""
        holder = holder_for([value])
        self.fill([holder], [value])
        return holder

    def fill(self, holders: Sequence[Value], values: Sequence[Value]) -> None:
        pending = [move for pair in zip(holders, values, strict=True) for move in moves(*pair)]
        targets = {target for target, _ in pending}
        if any(node in targets for node in walk(source for _, source in pending)):
            # As in `a, b = b, a`, every source must be read before any target is written.
            pending = [(target, self.let(source)) for target, source in pending]
        for target, source in pending:
            self.assign(target, source)


def _outgrown(top: Locals, bottom: Locals, carried: Locals) -> Locals:
    """New holders for the locals whose values at a loop's bottom don't fit those at its top."""
    holders = {}
    for key, value in bottom.items():
        before = top.get(key, UNBOUND)
        if value != before and not (key in carried and fits(before, value)):
            holders[key] = holder_for([before, value])
    return holders
