"""Translating statements."""

from __future__ import annotations

import ast
import functools
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.ir.nodes import Const, Expr
from allerta.core.compiler.meaning import attributes, operators, subscripts
from allerta.core.compiler.meaning.comparisons import compare
from allerta.core.compiler.meaning.emitter import Exit
from allerta.core.compiler.meaning.structures import iterate
from allerta.core.compiler.meaning.values import (
    FALSE,
    NONE,
    UNBOUND,
    Number,
    Value,
    as_number,
    literal,
)
from allerta.core.compiler.reading import calls, exceptions, expressions, generators
from allerta.core.compiler.reading.frames import LoopExits
from allerta.core.compiler.reading.syntax import SYMBOLS, own_nodes, refusal_of
from allerta.core.source import Definition

if TYPE_CHECKING:
    from allerta.core.compiler.reading.translator import Translator

_WORK_IN_A_TURN = 32  # of a `while`, where that of a `range` counts as 1


def run_function(translator: Translator, function: Definition) -> Value:
    """The body of a function whose arguments are assigned; gives what it returns."""
    if isinstance(function, ast.Lambda):
        return translator.evaluate(function.body)
    *body, last = function.body
    if any(isinstance(node, ast.Return) and node is not last for node in own_nodes(function)):

        def with_early_returns(way_out: Exit) -> None:
            translator.frame.on_return = way_out
            run(translator, function.body)

        return translator.code.block(with_early_returns)
    # With no jump in it, a short function can be part of code without branches.
    if not isinstance(last, ast.Return):
        run(translator, function.body)
        return NONE
    run(translator, body)
    return translator.evaluate(last.value) if last.value else NONE


def run(translator: Translator, body: list[ast.stmt]) -> None:
    for node in body:
        with translator.blaming(node):
            _run(translator, node)


def _run(translator: Translator, node: ast.stmt) -> None:
    code, frame = translator.code, translator.frame
    match node:
        case ast.Pass() | ast.AnnAssign(value=None):
            pass
        case ast.Expr(ast.Yield(item)) if frame.on_yield:
            frame.on_yield(translator.evaluate(item) if item else NONE)
        case ast.Expr(ast.YieldFrom(items)) if frame.on_yield:
            iterate(translator, translator.evaluate(items), frame.on_yield)
        case ast.Expr(expression):
            translator.evaluate(expression)
        case ast.Assign(targets, expression):
            value = translator.evaluate(expression)
            for target in targets:
                assign(translator, target, value)
        case ast.AnnAssign(target, _, ast.expr() as expression):
            assign(translator, target, translator.evaluate(expression))
        case ast.AugAssign():
            _update(translator, node)
        case ast.If(condition, body, otherwise):
            test = expressions.test(translator, condition)
            code.branch(test, lambda: run(translator, body), lambda: run(translator, otherwise))
        case ast.Match(subject, cases):
            _match(translator, translator.evaluate(subject), cases)
        case ast.For() | ast.While():
            _loop(translator, node)
        case ast.Break() if way_out := frame.loops[-1].on_break:
            code.jump(way_out)
        case ast.Continue() if way_out := frame.loops[-1].on_continue:
            code.jump(way_out)
        case ast.Return(expression) if frame.on_return:
            code.jump(frame.on_return, translator.evaluate(expression) if expression else NONE)
        case ast.Raise():
            exceptions.raise_(translator, node)
        case ast.Try():
            exceptions.try_(translator, node)
        case ast.Assert(condition):
            if __debug__:
                code.give_up_if(~expressions.test(translator, condition))
        case ast.FunctionDef(name):
            frame.assign(translator, name, calls.NestedFunction.of(translator, node))
        case ast.Delete(targets):
            for target in targets:
                _delete(translator, target)
        case _:
            raise refusal_of(node)


# Assignment


def assign(translator: Translator, target: ast.expr, value: Value) -> None:
    match target:
        case ast.Name(name):
            translator.frame.assign(translator, name, value)
        case ast.Attribute(owner, name):
            attributes.write(translator, translator.evaluate(owner), name, value)
        case ast.Subscript(items, key):
            subscripts.set_item(
                translator, translator.evaluate(items), translator.evaluate(key), value
            )
        case ast.Tuple(targets) | ast.List(targets):
            with translator.blaming(target):
                _unpack(translator, targets, value)
        case _:
            raise Unsupported(f"compiled code can't assign to `{ast.unparse(target)}`")


def _unpack(translator: Translator, targets: list[ast.expr], value: Value) -> None:
    stars = [place for place, target in enumerate(targets) if isinstance(target, ast.Starred)]
    if stars:
        before, after = stars[0], len(targets) - stars[0] - 1
        items = subscripts.unpack_around(translator, value, before, after)
    else:
        items = subscripts.unpack(translator, value, len(targets))
    for target, item in zip(targets, expressions.unpacked(items), strict=True):
        assign(translator, target.value if isinstance(target, ast.Starred) else target, item)


def _update(translator: Translator, node: ast.AugAssign) -> None:
    """What stands before the operator is evaluated only once."""

    def updated(old: Value) -> Value:
        symbol = SYMBOLS[type(node.op)]
        return operators.in_place(translator, symbol, old, translator.evaluate(node.value))

    def update_attribute(owner: Value, name: str) -> None:
        attributes.write(translator, owner, name, updated(attributes.read(translator, owner, name)))

    match node.target:
        case ast.Attribute(owner, name):
            owners = translator.evaluate(owner)
            translator.code.cases(owners, lambda one: update_attribute(one, name))
        case ast.Subscript(container, index):
            items, key = translator.evaluate(container), translator.evaluate(index)
            subscripts.set_item(
                translator, items, key, updated(subscripts.item(translator, items, key))
            )
        case target:
            assign(translator, target, updated(translator.evaluate(target)))


def _delete(translator: Translator, target: ast.expr) -> None:
    match target:
        case ast.Name(name):
            translator.frame.look_up(translator, name)
            translator.frame.assign(translator, name, UNBOUND)
        case ast.Subscript(items, key):
            subscripts.delete_item(translator, translator.evaluate(items), translator.evaluate(key))
        case _:
            raise Unsupported(f"compiled code can't delete `{ast.unparse(target)}`; set it to None")


# Loops


def _loop(translator: Translator, node: ast.For | ast.While) -> None:
    code, loops, exits = translator.code, translator.frame.loops, LoopExits()
    inner_nodes = {type(inner) for inner in own_nodes(node)}

    def one_turn(way_out: Exit | None = None) -> None:
        exits.on_continue = way_out
        loops.append(exits)
        try:
            run(translator, node.body)
        finally:
            loops.pop()

    def body() -> None:
        if ast.Continue in inner_nodes:
            code.block(one_turn)
        else:
            one_turn()

    def all_turns(way_out: Exit | None = None) -> None:
        exits.on_break = way_out
        if isinstance(node, ast.For):
            _for(translator, node, body)
        else:
            _while(translator, node, body)
        run(translator, node.orelse)

    if ast.Break in inner_nodes:
        code.block(all_turns)
    else:
        all_turns()


def _for(translator: Translator, node: ast.For, body: Callable[[], None]) -> None:
    def visit(item: Value) -> None:
        assign(translator, node.target, item)
        body()

    if isinstance(node.iter, ast.GeneratorExp):
        iterate(translator, generators.Generator.of(translator, node.iter), visit)
    else:
        iterate(translator, translator.evaluate(node.iter), visit)


def _while(translator: Translator, node: ast.While, body: Callable[[], None]) -> None:
    code = translator.code

    def until(finished: Exit) -> None:
        def once() -> None:
            code.allow_interruption(_WORK_IN_A_TURN)
            code.branch(expressions.test(translator, node.test), body, lambda: code.jump(finished))

        code.loop(Const(True), once)
        code.give_up()  # which is never reached

    code.block(until)


# `match`


def _match(translator: Translator, subject: Value, cases: list[ast.match_case]) -> None:
    if not cases:
        return
    code, (case, *later) = translator.code, cases
    chosen = _matches(translator, subject, case.pattern)
    if guard := case.guard:
        guarded = code.branch(
            chosen, lambda: Number(expressions.test(translator, guard), bool), lambda: FALSE
        )
        chosen = as_number(guarded).expr
    code.branch(
        chosen, lambda: run(translator, case.body), lambda: _match(translator, subject, later)
    )


def _matches(translator: Translator, subject: Value, pattern: ast.pattern) -> Expr:
    match pattern:
        case ast.MatchValue(value):
            return compare(translator, "==", subject, translator.evaluate(value))
        case ast.MatchSingleton(constant):
            return compare(translator, "is", subject, literal(constant))
        case ast.MatchOr(patterns):
            tests = [_matches(translator, subject, inner) for inner in patterns]
            return translator.code.let(functools.reduce(operator.or_, tests))
        case ast.MatchAs(None, name):
            if name:
                translator.frame.assign(translator, name, subject)
            return Const(True)
    raise Unsupported(f"the pattern `{ast.unparse(pattern)}` is outside the compiled subset")
