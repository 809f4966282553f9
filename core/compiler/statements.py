"""Translating statements."""

from __future__ import annotations

import ast
from collections.abc import Callable
from typing import TYPE_CHECKING, cast

from allerta.core.compiler import attributes, expressions, sequences, source
from allerta.core.compiler.emitter import Block
from allerta.core.compiler.values import NONE, Compound, Number, Unsupported, Value, literal, noun

if TYPE_CHECKING:
    from allerta.core.compiler.translator import Translator

# Compiled code can't be interrupted, so a `while` that seems endless is handed to Python.
_LONGEST_WHILE = 2**31


def run_function(translator: Translator, node: source.Definition) -> Value:
    """The body of a function whose arguments are assigned; gives what it returns."""
    if isinstance(node, ast.Lambda):
        return translator.evaluate(node.body)
    *body, last = node.body
    if any(isinstance(inner, ast.Return) and inner is not last for inner in source.own_nodes(node)):

        def with_exit(block: Block) -> None:
            translator.frame.exit = block
            run(translator, node.body)

        return translator.code.block(with_exit)
    if not isinstance(last, ast.Return):
        run(translator, node.body)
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
        case ast.Break() | ast.Continue():
            code.jump(frame.loops[-1][type(node)])
        case ast.Return(expression) if frame.exit:
            code.jump(frame.exit, translator.evaluate(expression) if expression else NONE)
        case ast.Raise():
            code.give_up()
        case ast.Assert(condition):
            if __debug__:
                code.give_up_if(f"not {expressions.test(translator, condition).code}")
        case ast.FunctionDef(name):
            translator.assign(name, expressions.nested_function(translator, node))
        case _:
            keyword = ast.unparse(node).split()[0].rstrip(":")
            raise Unsupported(f"`{keyword}` is outside the compiled subset")


def assign(translator: Translator, target: ast.expr, value: Value) -> None:
    cases = translator.code.cases

    def unpack(targets: list[ast.expr], items: Value) -> None:
        if not (isinstance(items, Compound) and items.form == "tuple"):
            raise Unsupported(f"compiled code can't unpack {noun(items)}")
        if len(items.parts) != len(targets):
            translator.code.give_up()
        for inner, part in zip(targets, items.parts, strict=True):
            assign(translator, inner, part)

    match target:
        case ast.Name(name):
            translator.assign(name, value)
        case ast.Attribute(owner, name):
            cases(
                translator.evaluate(owner),
                lambda one: attributes.write(translator, one, name, value),
            )
        case ast.Tuple(targets) | ast.List(targets) if not any(
            isinstance(t, ast.Starred) for t in targets
        ):
            cases(value, lambda items: unpack(targets, items))
        case _:
            raise Unsupported(f"compiled code can't assign to `{ast.unparse(target)}`")


def _update(translator: Translator, node: ast.AugAssign) -> None:
    def updated(old: Value) -> Value:
        return expressions.binary(translator, node.op, old, translator.evaluate(node.value))

    def update_attribute(owner: Value, name: str) -> None:
        attributes.write(translator, owner, name, updated(attributes.read(translator, owner, name)))

    match node.target:
        case ast.Attribute(owner, name):  # `owner` must be evaluated only once
            translator.code.cases(
                translator.evaluate(owner), lambda one: update_attribute(one, name)
            )
        case target:
            assign(translator, target, updated(translator.evaluate(target)))


def _loop(translator: Translator, node: ast.For | ast.While) -> None:
    code, frame = translator.code, translator.frame
    jumps: dict[type, Block] = {}

    def leavable(jump: type, part: Callable[[], None]) -> None:
        def remember(block: Block) -> None:
            jumps[jump] = block
            part()

        if any(isinstance(inner, jump) for inner in source.own_nodes(node)):
            code.block(remember)
        else:
            part()

    def body() -> None:
        frame.loops.append(jumps)
        try:
            leavable(ast.Continue, lambda: run(translator, node.body))
        finally:
            frame.loops.pop()

    def whole() -> None:
        if isinstance(node, ast.For):
            _for(translator, node, body)
        else:
            _while(translator, node, body)
        run(translator, node.orelse)

    leavable(ast.Break, whole)


def _for(translator: Translator, node: ast.For, body: Callable[[], None]) -> None:
    def visit(item: Value) -> None:
        assign(translator, node.target, item)
        body()

    if isinstance(node.iter, ast.GeneratorExp):
        sequences.iterate(translator, expressions.generator(translator, node.iter), visit)
    else:
        sequences.iterate(translator, translator.evaluate(node.iter), visit)


def _while(translator: Translator, node: ast.While, body: Callable[[], None]) -> None:
    code = translator.code

    def until(finished: Block) -> None:
        def once(_turn: str) -> None:
            code.branch(expressions.test(translator, node.test), body, lambda: code.jump(finished))

        code.count("0", str(_LONGEST_WHILE), once)
        code.give_up()

    code.block(until)


def _match(translator: Translator, subject: Value, cases: list[ast.match_case]) -> None:
    if not cases:
        return
    code, (case, *later) = translator.code, cases
    chosen = _matches(translator, subject, case.pattern)
    if guard := case.guard:
        guarded = code.branch(
            chosen, lambda: expressions.test(translator, guard), lambda: literal(False)
        )
        chosen = cast(Number, guarded)
    code.branch(
        chosen, lambda: run(translator, case.body), lambda: _match(translator, subject, later)
    )


def _matches(translator: Translator, subject: Value, pattern: ast.pattern) -> Number:
    match pattern:
        case ast.MatchValue(value):
            return expressions.compare(translator, ast.Eq(), subject, translator.evaluate(value))
        case ast.MatchSingleton(constant):
            return expressions.compare(translator, ast.Is(), subject, literal(constant))
        case ast.MatchOr(patterns):
            tests = [_matches(translator, subject, inner).code for inner in patterns]
            return translator.code.number(" | ".join(tests), bool)
        case ast.MatchAs(None, name):
            if name:
                translator.assign(name, subject)
            return translator.truth(literal(True))
    raise Unsupported(f"the pattern `{ast.unparse(pattern)}` is outside the compiled subset")
