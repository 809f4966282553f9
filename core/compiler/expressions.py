"""Translating expressions."""

from __future__ import annotations

import ast
import enum
import types
from typing import TYPE_CHECKING, cast

from allerta.core.compiler import attributes, lists, prelude, sequences
from allerta.core.compiler.values import (
    AgentRef,
    Compound,
    Known,
    Number,
    Unsupported,
    Value,
    literal,
    noun,
)

if TYPE_CHECKING:
    from allerta.core.compiler.translator import Translator

# What may be handed a generator. Those that use every item see no difference in a list.
_TAKE_GENERATORS = (sum, min, max, any, all, list, tuple, next)
_TAKE_LISTS = (sum, min, max, len)
_COMPARABLE = (str, type(None), type(...), type, enum.Enum, types.ModuleType)


def evaluate(translator: Translator, node: ast.expr) -> Value:
    code, numbers, value_of = translator.code, translator.numbers, translator.evaluate
    match node:
        case ast.Constant(constant):
            return Known("...", ...) if constant is ... else literal(constant)
        case ast.Name(name):
            return translator.look_up(name)
        case ast.NamedExpr(ast.Name(name), assigned):
            translator.assign(name, value := value_of(assigned))
            return value
        case ast.Attribute(owner, name):
            return code.cases(value_of(owner), lambda one: attributes.read(translator, one, name))
        case ast.Subscript(items, key) if not isinstance(key, ast.Slice):
            sequence, index = value_of(items), value_of(key)
            return code.cases(sequence, lambda one: sequences.item(translator, one, index))
        case ast.Tuple(items) | ast.List(items):
            return _listed(translator, items)
        case ast.ListComp():
            return sequences.as_list(translator, generator(translator, node))
        case ast.UnaryOp(ast.Not(), operand):
            return _negate(translator, test(translator, operand))
        case ast.UnaryOp(sign, operand):
            return code.cases(value_of(operand), lambda one: numbers.unary(sign, one))
        case ast.BinOp(left, operation, right):
            return binary(translator, operation, value_of(left), value_of(right))
        case ast.BoolOp(operation, operands):
            return _short_circuit(translator, operation, operands, as_test=False)
        case ast.IfExp(condition, if_true, if_false):
            chosen = test(translator, condition)
            return code.branch(chosen, lambda: value_of(if_true), lambda: value_of(if_false))
        case ast.Compare(left, operations, others):
            return _chain(translator, value_of(left), list(zip(operations, others, strict=True)))
        case ast.Call():
            return _call(translator, node)
        case ast.Lambda():
            return nested_function(translator, node)
    raise Unsupported(f"`{ast.unparse(node)}` is outside the compiled subset")


def nested_function(translator: Translator, node: ast.Lambda | ast.FunctionDef) -> Value:
    if node.args.defaults or any(node.args.kw_defaults) or getattr(node, "decorator_list", None):
        raise Unsupported("a nested function can't have defaults or decorators")
    return Compound("function", (), (node, translator.frame))


def binary(translator: Translator, operation: ast.operator, left: Value, right: Value) -> Value:
    cases, numbers = translator.code.cases, translator.numbers
    on_bits = isinstance(operation, ast.BitAnd | ast.BitOr | ast.BitXor | ast.LShift | ast.RShift)
    # Next to a float, it makes no difference whether the other side is an int.
    if not on_bits and float in (getattr(left, "kind", None), getattr(right, "kind", None)):
        left, right = numbers.real(left), numbers.real(right)
    return cases(left, lambda a: cases(right, lambda b: numbers.binary(operation, a, b)))


def test(translator: Translator, node: ast.expr) -> Number:
    """Whether an expression is true."""
    if isinstance(node, ast.BoolOp):
        return cast(Number, _short_circuit(translator, node.op, node.values, as_test=True))
    return translator.truth(translator.evaluate(node))


def truth(translator: Translator, value: Value) -> Value:
    match value:
        case Number() if value.constant is not None:
            return literal(bool(value.constant))
        case Number():
            return (
                value if value.kind is bool else translator.code.number(f"{value.code} != 0", bool)
            )
        case AgentRef():
            return literal(True)
        case Compound(form) if form in (*sequences.INDEXED, "dict"):
            return truth(translator, sequences.length(translator, value))
        case Known() if isinstance(value.object, _COMPARABLE):
            return literal(bool(value.object))
    raise Unsupported(f"compiled code can't tell whether {noun(value)} is true")


def _negate(translator: Translator, condition: Number) -> Value:
    if condition.constant is not None:
        return literal(not condition.constant)
    return translator.code.number(f"not {condition.code}", bool)


def _short_circuit(
    translator: Translator, operation: ast.boolop, operands: list[ast.expr], as_test: bool
) -> Value:
    first = test(translator, operands[0]) if as_test else translator.evaluate(operands[0])
    if len(operands) == 1:
        return first

    def rest() -> Value:
        return _short_circuit(translator, operation, operands[1:], as_test)

    is_or, code = isinstance(operation, ast.Or), translator.code

    def settled(option: Value) -> Value:
        """`first` as the result. What can't be, like None in `None or x`, is ruled out."""
        if getattr(option, "kind", None) is bool:
            return literal(is_or)
        can_be = not isinstance(option, Known) or translator.truth(option).constant is is_or
        return option if can_be else code.give_up()

    arms = (lambda: code.cases(first, settled), rest)[:: 1 if is_or else -1]
    return translator.code.branch(translator.truth(first), *arms)


def _chain(translator: Translator, left: Value, links: list[tuple[ast.cmpop, ast.expr]]) -> Value:
    (operation, node), *later = links
    if isinstance(operation, ast.In | ast.NotIn):
        right = translator.evaluate(
            ast.copy_location(ast.Tuple(node.elts), node) if isinstance(node, ast.Set) else node
        )
        holds = translator.call_own(prelude.contains, right, left)
    else:
        right = translator.evaluate(node)
        holds = compare(translator, operation, left, right)
    if isinstance(operation, ast.NotIn):
        holds = _negate(translator, cast(Number, holds))
    if not later:
        return holds
    return translator.code.branch(
        cast(Number, holds), lambda: _chain(translator, right, later), lambda: literal(False)
    )


def compare(translator: Translator, operation: ast.cmpop, left: Value, right: Value) -> Number:
    cases = translator.code.cases
    return cast(
        Number, cases(left, lambda a: cases(right, lambda b: _compare(translator, operation, a, b)))
    )


def _compare(translator: Translator, operation: ast.cmpop, a: Value, b: Value) -> Value:
    by_identity = isinstance(operation, ast.Is | ast.IsNot)
    wants_same = isinstance(operation, ast.Is | ast.Eq)
    if isinstance(a, Number) and isinstance(b, Number):
        if by_identity and a.kind is not b.kind:
            return literal(not wants_same)
        if by_identity and a.kind in (int, float):
            raise Unsupported("compare numbers with ==, not with `is`")
        if by_identity:
            operation = ast.Eq() if wants_same else ast.NotEq()
        return translator.numbers.compare(operation, a, b)
    if not (by_identity or isinstance(operation, ast.Eq | ast.NotEq)):
        translator.numbers.require(b if isinstance(a, Number) else a)
    if isinstance(a, AgentRef) and isinstance(b, AgentRef):
        return translator.code.number(f"{a.code} {'==' if wants_same else '!='} {b.code}", bool)
    if by_identity and a == b == Known("model", None):
        return literal(wants_same)
    fixed = [isinstance(one, Known) and isinstance(one.object, _COMPARABLE) for one in (a, b)]
    if isinstance(a, Known) and isinstance(b, Known) and all(fixed):
        if not (by_identity and isinstance(a.object, str) and isinstance(b.object, str)):
            return literal(
                (a.object is b.object if by_identity else a.object == b.object) == wants_same
            )
    elif any(fixed) and (by_identity or not all(isinstance(one, Known) for one in (a, b))):
        return literal(not wants_same)
    raise Unsupported(f"compiled code can't compare {noun(a)} with {noun(b)} like this")


def _call(translator: Translator, node: ast.Call) -> Value:
    callee = translator.evaluate(node.func)
    function = callee.object if isinstance(callee, Known) else None
    first = node.args[0] if node.args else None
    takers = _TAKE_LISTS if isinstance(first, ast.ListComp) and not node.keywords else ()
    takers = _TAKE_GENERATORS if isinstance(first, ast.GeneratorExp) else takers  # type: ignore[assignment]
    if any(function is taker for taker in takers) and (
        len(node.args) == 1 or function in (sum, next)
    ):
        arguments = [generator(translator, first), *_spread(translator, node.args[1:])]  # type: ignore[arg-type]
    else:
        arguments = _spread(translator, node.args)
    keywords = {}
    for keyword in node.keywords:
        match keyword.arg, translator.evaluate(keyword.value):
            case str(name), value:
                keywords[name] = value
            case None, Compound("dict", (Compound(_, keys), Compound(_, values))):
                keywords |= {cast(Known, k).object: v for k, v in zip(keys, values, strict=True)}
            case _, value:
                raise Unsupported(f"compiled code can't unpack {noun(value)}")
    return translator.call(callee, arguments, keywords)


def generator(translator: Translator, node: ast.GeneratorExp | ast.ListComp) -> Value:
    """A generator whose loops are written where it is used. Python evaluates its source at once."""
    items = translator.evaluate(node.generators[0].iter)
    return Compound("generator", (items,), (node, translator.frame))


def _listed(translator: Translator, nodes: list[ast.expr]) -> Value:
    """A tuple or a list that is written out, which may unpack others, as in `[a, *rest]`."""
    groups = [
        translator.evaluate(node.value)
        if isinstance(node, ast.Starred)
        else Compound("tuple", (translator.evaluate(node),))
        for node in nodes
    ]
    fixed = [
        group.parts for group in groups if isinstance(group, Compound) and group.form == "tuple"
    ]
    if len(fixed) == len(groups):
        return Compound("tuple", sum(fixed, ()))

    def visit_all(visit: sequences.Visit) -> None:
        for group in groups:
            sequences.iterate(translator, group, visit)

    return lists.collect(translator, visit_all)


def _spread(translator: Translator, nodes: list[ast.expr]) -> list[Value]:
    values: list[Value] = []
    for node in nodes:
        if not isinstance(node, ast.Starred):
            values.append(translator.evaluate(node))
        elif (
            isinstance(items := translator.evaluate(node.value), Compound) and items.form == "tuple"
        ):
            values += items.parts
        else:
            raise Unsupported(f"compiled code can't unpack {noun(items)}")
    return values
