"""Loops that are shared among threads, and the proof that the result is then the same.

Agents can act in any order, and so at the same time, if each writes only its own fields and reads
nothing that another writes. Two things that they share are allowed too. A whole number that is only
added to ends the same in any order. And the random stream is a counter, so if each agent takes the
same number of draws, each part can work out where its own begin.
"""

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.builder import Builder
from allerta.core.compiler.ir.effects import effects_of
from allerta.core.compiler.ir.nodes import (
    Apply,
    Assign,
    Block,
    Const,
    Expr,
    If,
    InParts,
    Leave,
    Node,
    Operand,
    Statement,
    Var,
    While,
    apply,
    as_expr,
    select,
    smaller,
    walk,
)
from allerta.support import threads

_DIVIDE = operations.DIVIDE_DOWN["//"]


class Part(NamedTuple):
    """A share of some places. It has whole words of a set of them, 64 to a word."""

    number: Expr
    thread: Expr  # the number of the one that has taken it
    start: Expr
    stop: Expr
    first_word: Expr
    end_word: Expr

    @classmethod
    def whole(cls, length: Expr) -> "Part":
        return cls(Const(0), Const(0), Const(0), length, Const(0), (length >> 6) + 1)


@contextlib.contextmanager
def in_parts(
    code: Builder, length: Expr, most: Operand, totals: Sequence[Var] = ()
) -> Iterator[Part]:
    """Write the code for one part of the places up to `length`, for at `most` so many threads."""
    whole = Part.whole(length)
    if as_expr(most) == Const(1):
        yield whole
        return
    worth_starting = code.let(apply(_DIVIDE, length, threads.ROWS_PER_THREAD))
    workers = code.let(select(worth_starting > 1, smaller(worth_starting, as_expr(most)), 1))
    parts = code.let(workers * threads.PARTS_PER_THREAD)
    words_each = code.let(apply(_DIVIDE, whole.end_word, parts) + 1)
    statement = InParts(parts, workers, totals)
    code.add(statement)
    with code.inside(statement.body):
        first_word = code.let(smaller(statement.part * words_each, whole.end_word))
        end_word = code.let(smaller(first_word + words_each, whole.end_word))
        start, stop = (code.let(smaller(word << 6, length)) for word in (first_word, end_word))
        yield Part(statement.part, statement.thread, start, stop, first_word, end_word)


class Independence(NamedTuple):
    """What the agents still share, when their order doesn't matter."""

    totals: Sequence[Var]  # the globals that they add to
    draws: int  # that each takes


def independence(code: Sequence[Statement], row: Var, position: Var) -> Independence | None:
    """For the code of the agent in `row`; or None, if the order may matter."""
    effects = effects_of(code)
    if effects.changes_anything_else or effects.needs_own_thread:
        return None
    written = effects.written_fields()
    if any(one.field in written and one.row is not row for one in effects.reads | effects.writes):
        return None
    assigned = dict.fromkeys(node.target for node in walk(code) if isinstance(node, Assign))
    totals = [variable for variable in assigned if variable.of_model and variable is not position]
    draws = _Draws(position).after(code, {0})
    only_looks_at_the_stream = draws == {0} and position in effects.reads_model
    if len(draws) != 1 or _UNKNOWN in draws or only_looks_at_the_stream:
        return None
    if not all(_is_only_added_to(total, code) for total in totals):
        return None
    return Independence(totals, draws.pop())


def _is_only_added_to(total: Var, code: Sequence[Statement]) -> bool:
    """Whether each value that comes from it is it plus something else, and is used for no more."""
    assignments = [node for node in walk(code) if isinstance(node, Assign)]
    sums = {total}
    while more := {one.target for one in assignments if _start_of(one.value) in sums} - sums:
        sums |= more
    if total.type is not int or any(variable.of_model for variable in sums - {total}):
        return False
    into_sums = [one for one in assignments if one.target in sums]
    uses = sum(isinstance(node, Var) and node in sums for node in walk(code))
    return all(_start_of(one.value) in sums for one in into_sums) and uses == len(into_sums)


def _start_of(value: Node) -> Var | None:
    """The variable that a value is, or that it adds to."""
    if isinstance(value, Apply) and value.operation in operations.ADDING:
        value = value.operands[0]
    return value if isinstance(value, Var) else None


_UNKNOWN = -1  # as a number of draws


class _Draws:
    """Follows the numbers of draws that may have been taken, along all paths."""

    def __init__(self, position: Var) -> None:
        self._position = position
        self._on_leaving: dict[Block, set[int]] = {}

    def after(self, code: Sequence[Statement], before: set[int]) -> set[int]:
        for statement in code:
            before = self._after_one(statement, before)
        return before

    def _after_one(self, statement: Statement, before: set[int]) -> set[int]:
        match statement:
            case Assign(target, value) if target is self._position:
                if _UNKNOWN in before or value != apply(operations.ADVANCE, target):
                    return {_UNKNOWN}
                return {draws + 1 for draws in before}
            case If(_, if_true, if_false):
                return self.after(if_true, before) | self.after(if_false, before)
            case While(_, body):
                if self._position in effects_of(body).changes_model:
                    before = {_UNKNOWN}
                self.after(body, before)  # for its ways out
            case Block(body):
                self._on_leaving[statement] = set()
                return self.after(body, before) | self._on_leaving[statement]
            case Leave(block):
                self._on_leaving[block] |= before
                return set()
        return before
