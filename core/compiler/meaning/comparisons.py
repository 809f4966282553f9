"""Whether a value is true, and how two values compare. What isn't proved here, Python works out."""

import enum
import types
from collections.abc import Callable
from typing import NoReturn

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.origins import Constant, Fixed
from allerta.core.compiler.ir.nodes import Const, Expr
from allerta.core.compiler.meaning import instances, operators, prelude, subscripts
from allerta.core.compiler.meaning.agents import require_no_hooks
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.fixed_items import FixedTuple
from allerta.core.compiler.meaning.objects import boxing, checks, containers
from allerta.core.compiler.meaning.plainness import is_plain
from allerta.core.compiler.meaning.structures import Handle, Structure
from allerta.core.compiler.meaning.values import (
    FALSE,
    TRUE,
    AgentRef,
    Known,
    Number,
    NumpyScalar,
    Object,
    Value,
    as_number,
    is_number,
    literal,
    options,
)

_NEVER_CHANGE = (str, type(None), type(...), type, enum.Enum, types.ModuleType)
_RICH_CODES = {"<": 0, "<=": 1, "==": 2, "!=": 3, ">": 4, ">=": 5}  # in Python's C interface


def truth(context: Context, value: Value) -> Expr:
    return _for_each_case(context, value, lambda option: _truth(context, option))


def _truth(context: Context, value: Value) -> Expr:
    match value:
        case Number() if value.constant is not None:
            return Const(bool(value.constant))
        case Number() if value.kind is bool:
            return value.expr
        case Number():
            return context.code.let(value.expr.differs_from(0))
        case NumpyScalar():
            return _truth(context, value.number)
        case AgentRef():
            require_no_hooks(context, value.classes, ("__bool__", "__len__"))
            return Const(True)
        case Object():
            return _truth_of_object(context, value)
        case Structure():
            return value.truth(context)
        case Known() if _is_settled(value):
            return Const(bool(value.object))
    raise Unsupported(f"compiled code can't tell whether {value.describe()} is true")


def _truth_of_object(context: Context, thing: Object) -> Expr:
    def by_own_rule(instance: Object) -> Value:
        if hasattr(instance.kind, "__bool__"):
            answer = context.call(instances.member(context, instance, "__bool__"), [])
            return context.code.cases(
                answer, lambda one: one if is_number(one, bool) else context.code.give_up()
            )
        return Number(truth(context, subscripts.length(context, instance)), bool)

    own = [instances.classes_with(context, thing, name) for name in ("__bool__", "__len__")]
    classes = list(dict.fromkeys(own[0] + own[1]))
    answer = instances.by_class(
        context, thing, classes, by_own_rule, lambda: Number(context.heap.truth(thing), bool)
    )
    return as_number(answer).expr


def negation(context: Context, test: Expr) -> Expr:
    return Const(not test.value) if isinstance(test, Const) else context.code.let(~test)


def compare(context: Context, symbol: str, left: Value, right: Value) -> Expr:
    """Whether a comparison is true."""
    return as_number(comparison(context, symbol, left, right, as_test=True)).expr


def comparison(context: Context, symbol: str, left: Value, right: Value, as_test: bool) -> Value:
    """`symbol` is any of Python's, from `<` to `not in`. With NumPy, the result may be no bool."""
    if symbol in ("not in", "is not"):
        opposite = compare(context, symbol.replace("not", "").strip(), left, right)
        return Number(negation(context, opposite), bool)
    if symbol == "in":
        return context.code.cases(right, lambda items: _contains(context, items, left))
    if symbol == "is":
        return Number(
            _for_each_pair(context, left, right, lambda a, b: _are_identical(context, a, b)), bool
        )

    def quick(a: Value, b: Value) -> Value | None:
        if isinstance(a, Number) and isinstance(b, Number):
            return Number(context.numbers.compare(symbol, a, b), bool)
        if reals := operators.numpy_floats(context, a, b):
            result = Number(context.numbers.compare(symbol, *reals), bool)
            return result if as_test else NumpyScalar(result)
        if isinstance(a, FixedTuple) and isinstance(b, FixedTuple):
            order = _compare_tuples(context, symbol, a, b)
            return Number(truth(context, order), bool) if as_test else order
        if symbol not in ("==", "!="):
            return context.code.give_up() if operators.are_numbers(a, b) else None
        equal = _are_equal(context, a, b)
        return (
            None
            if equal is None
            else Number(equal if symbol == "==" else negation(context, equal), bool)
        )

    def in_python() -> Value:
        a, b = boxing.box_plain(context, left), boxing.box_plain(context, right)
        result = context.heap.new("PyObject_RichCompare", a, b, _RICH_CODES[symbol])
        return Number(context.heap.truth(result), bool) if as_test else result

    def between_constants(a: Value, b: Value) -> Value:
        """Such as two texts, or a number and a member of `(float, Enum)`."""
        if isinstance(a, AgentRef) and isinstance(b, AgentRef):  # as after a tie of (score, agent)
            context.code.give_up()
        if not all(
            isinstance(one, Number) or _is_settled(one) or _is_record(one) for one in (a, b)
        ):
            _refuse(a, b)
        return comparison(context, symbol, boxing.box(context, a), b, as_test)

    sides = (*options(left), *options(right))
    if not any(isinstance(one, Object | NumpyScalar | Structure) for one in sides):
        cases = context.code.cases
        return cases(left, lambda a: cases(right, lambda b: quick(a, b) or between_constants(a, b)))
    if symbol in ("==", "!=") and (constant := _constant_and_object(left, right)):
        return _equals_constant(context, symbol, *constant, in_python)
    return operators.quick_or_in_python(context, left, right, quick, in_python)


def _contains(context: Context, items: Value, wanted: Value) -> Value:
    if isinstance(items, Structure) and items.python_type is set:
        items.make_real(context)  # which finds an item at once, however large it is
    if isinstance(items, Object) or (
        isinstance(items, Known) and isinstance(items.object, str | tuple)
    ):
        return context.call_own(containers.contains, boxing.box(context, items), wanted)
    return context.call_own(prelude.contains, items, wanted)


def _compare_tuples(context: Context, symbol: str, a: FixedTuple, b: FixedTuple) -> Value:
    """By the first items that differ; or, if there are none, by the lengths."""
    code = context.code
    if not (a.items and b.items):
        lengths = literal(len(a.items)), literal(len(b.items))
        return comparison(context, symbol, *lengths, as_test=True)
    first, second = a.items[0], b.items[0]

    def by_these() -> Value:
        # Python takes a NaN to equal itself if it is the very same object, which only it can tell.
        if any(not isinstance(one, Number) or one.kind is float for one in options(first)):
            code.give_up_if(compare(context, "!=", first, first))
        if symbol in ("==", "!="):
            return literal(symbol == "!=")
        return comparison(context, symbol, first, second, as_test=False)

    def by_the_rest() -> Value:
        return _compare_tuples(context, symbol, FixedTuple(a.items[1:]), FixedTuple(b.items[1:]))

    return code.branch(compare(context, "==", first, second), by_the_rest, by_these)


def _constant_and_object(a: Value, b: Value) -> tuple[Known, Object] | None:
    for constant, thing in ((a, b), (b, a)):
        if (
            isinstance(constant, Known)
            and isinstance(thing, Object)
            and _equals_only_its_like(constant)
        ):
            return constant, thing
    return None


def _equals_constant(
    context: Context, symbol: str, constant: Known, thing: Object, in_python: Callable[[], Value]
) -> Value:
    """Nearly always, the object is the constant itself or another of its type."""
    code, heap, kind = context.code, context.heap, type(constant.object)
    yes, no = (TRUE, FALSE) if symbol == "==" else (FALSE, TRUE)

    def of_its_type() -> Value:
        if kind is not str:
            return no
        order = heap.unchecked("PyUnicode_Compare", thing, heap.constant(constant.object))
        return code.branch(order.equals(0), lambda: yes, lambda: no)

    return code.branch(
        heap.is_(thing, constant.object),
        lambda: yes,
        lambda: code.branch(heap.has_type(thing, [kind]), of_its_type, in_python),
    )


def _are_identical(context: Context, a: Value, b: Value) -> Expr:
    for side in (a, b):
        is_text = isinstance(side, Known) and type(side.object) is str
        is_number = isinstance(side, Number) and side.kind in (int, float)
        other = b if side is a else a
        # Whether equal texts or numbers are one object is up to Python.
        if (is_text or is_number) and (isinstance(other, Object) or _are_of_one_type(side, other)):
            raise Unsupported("compare numbers and text with ==, not with `is`")
    match a, b:
        case Number(), Number():
            return context.numbers.compare("==", a, b) if a.kind is b.kind else Const(False)
        case AgentRef(), AgentRef():
            return context.code.let(a.row.equals(b.row))
        case Handle(), Handle():
            return _are_one_handle(context, a, b)
        case (Handle(), AgentRef()) | (AgentRef(), Handle()):
            return Const(False)
        case (Object(), _) | (_, Object()):
            return _have_one_address(context, a, b)
        case Structure(), Structure() if a.site is not None and b.site is not None:
            return _have_one_address(context, a, b)
        case (Number(), _) | (_, Number()):  # only an Object may turn out to be a number
            return Const(False)
        case Known(), Known() if _is_this_very_object(a) and _is_this_very_object(b):
            return Const(a.object is b.object)
        case Known(), Known() if a == b == context.the_model:
            return Const(True)
        case Known(), Known() if not (_is_this_very_object(a) or _is_this_very_object(b)):
            return _have_one_address(context, a, b)
    # The other is of a type that `capture` would never have given as this very object.
    if _is_this_very_object(a) or _is_this_very_object(b):
        return Const(False)
    return _refuse(a, b)


def _are_one_handle(context: Context, a: Handle, b: Handle) -> Expr:
    if a.family() != b.family():
        return Const(False)
    return context.code.let(a.number.expr.equals(b.number.expr))


def _have_one_address(context: Context, a: Value, b: Value) -> Expr:
    first, second = boxing.box(context, a), boxing.box(context, b)
    return context.code.let(first.address.equals(second.address))


def _are_of_one_type(a: Value, b: Value) -> bool:
    match a, b:
        case Number(), Number():
            return a.kind is b.kind
        case Known(), Known():
            return type(a.object) is type(b.object)
    return False


def _are_equal(context: Context, a: Value, b: Value) -> Expr | None:
    """For two values that aren't both numbers. None is for what only Python can tell."""
    if isinstance(a, Object) or isinstance(b, Object):
        return None
    for side in (a, b):
        if isinstance(side, AgentRef):
            require_no_hooks(context, side.classes, ("__eq__", "__ne__"))
    match a, b:
        case AgentRef(), AgentRef():
            return context.code.let(a.row.equals(b.row))
        case Handle(), Handle():
            return _are_one_handle(context, a, b)
        case Known(), Known():
            if _is_settled(a) and _is_settled(b):
                return Const(bool(a.object == b.object))
        case (NumpyScalar(), _) | (_, NumpyScalar()):
            return None
        case _ if _equals_only_its_like(a) or _equals_only_its_like(b):
            return Const(False)
        case (AgentRef(), Number()) | (Number(), AgentRef()):
            return Const(False)
    return None


def _is_this_very_object(value: Value) -> bool:
    """Whether the guards hold the kernel to this object, and not only to its type."""
    return (
        isinstance(value, Known)
        and isinstance(value.origin, Fixed | Constant)
        and isinstance(value.object, _NEVER_CHANGE)
    )


def _is_settled(value: Value) -> bool:
    """Whether its truth, and what it equals, can be worked out while compiling."""
    return isinstance(value, Known) and _is_this_very_object(value) and is_plain(type(value.object))


def _is_record(value: Value) -> bool:
    return isinstance(value, Known) and checks.is_record_class(value.object.__class__)


def _equals_only_its_like(value: Value) -> bool:
    """Whether it equals no number, agent or structure, as a member of `(float, Enum)` may."""
    if not (isinstance(value, Known) and _is_settled(value)):
        return False
    equality: object = type(value.object).__eq__
    return value.object is None or equality is object.__eq__ or equality is str.__eq__


def _refuse(a: Value, b: Value) -> NoReturn:
    raise Unsupported(f"compiled code can't compare {a.describe()} with {b.describe()} like this")


def _for_each_case(context: Context, value: Value, test: Callable[[Value], Expr]) -> Expr:
    return as_number(context.code.cases(value, lambda option: Number(test(option), bool))).expr


def _for_each_pair(
    context: Context, left: Value, right: Value, test: Callable[[Value, Value], Expr]
) -> Expr:
    return _for_each_case(
        context, left, lambda a: _for_each_case(context, right, lambda b: test(a, b))
    )
