"""The functions of `math`, and the built-ins that turn a float into an integer."""

import inspect
import math
from collections.abc import Callable, Sequence

from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import apply
from allerta.core.compiler.ir.operations import EXACT_FUNCTIONS
from allerta.core.compiler.meaning.context import Context, Intrinsic
from allerta.core.compiler.meaning.values import NONE, Number, Value

_GIVE_INTEGERS = ("comb", "factorial", "gcd", "isqrt", "lcm", "perm")
_ROUND = ("ceil", "floor", "trunc")
_TEST_A_FLOAT = ("isfinite", "isinf", "isnan")
_GIVE_FLOATS = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "degrees", "radians"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "erfc", "gamma", "lgamma"),
    *("exp", "exp2", "expm1", "log", "log10", "log1p", "log2", "pow", "sqrt", "cbrt", "hypot"),
    *("copysign", "fabs", "fma", "fmod", "ldexp", "nextafter", "remainder", "ulp"),
)
_KNOWN = {
    id(getattr(math, name))
    for name in (*_GIVE_INTEGERS, *_ROUND, *_TEST_A_FLOAT, *_GIVE_FLOATS)
    if inspect.isbuiltin(getattr(math, name, None))  # some are new in later Pythons
}


def math_intrinsic(function: Callable[..., object]) -> Intrinsic | None:
    """For a function of `math` from numbers to a number."""
    if id(function) not in _KNOWN:
        return None
    return lambda context, *arguments: _call(context, function, arguments)


def _call(context: Context, function: Callable[..., object], arguments: Sequence[Value]) -> Value:
    name, numbers = function.__name__, context.numbers
    if name in _GIVE_INTEGERS:
        return numbers.call_python(function, int, *map(numbers.whole, arguments))
    if name in _ROUND and len(arguments) == 1:
        return to_integer(context, arguments[0], name)
    reals = [numbers.real(argument) for argument in arguments]
    if name == "ldexp" and len(reals) == 2:
        reals[1] = numbers.whole(arguments[1])
    if name == "copysign" and len(reals) == 2:
        # The sign of a NaN depends on the order of instructions, which LLVM may change.
        context.code.give_up_if(reals[1].expr.differs_from(reals[1].expr))
    if name in operations.LIBM and len(reals) == (2 if name in ("atan2", "pow") else 1):
        return numbers.libm(name, *reals)
    if len(reals) == 1 and (result := _by_instruction(context, name, reals[0])):
        return result
    return numbers.call_python(function, float, *reals)


def _by_instruction(context: Context, name: str, real: Number) -> Number | None:
    code, size = context.code, apply(EXACT_FUNCTIONS["fabs"], real.expr)
    match name:
        case "fabs":
            return code.number(size, float)
        case "degrees":
            return code.number(real.expr * (180 / math.pi), float)
        case "radians":
            return code.number(real.expr * (math.pi / 180), float)
        case "sqrt":
            code.give_up_if(real.expr < 0)
            return code.number(apply(EXACT_FUNCTIONS["sqrt"], real.expr), float)
        case "isnan":
            return code.number(~(size <= math.inf), bool)
        case "isinf":
            return code.number(size.equals(math.inf), bool)
        case "isfinite":
            return code.number(size < math.inf, bool)
    return None


def to_integer(context: Context, value: Value, rounding: str = "trunc") -> Number:
    def convert(given: Number) -> Number:
        if given.kind is not float:
            return context.numbers.whole(given)
        if rounding == "trunc":  # which the conversion does anyway
            return context.numbers.truncate(given.expr)
        rounded = context.code.let(apply(EXACT_FUNCTIONS[rounding], given.expr))
        return context.numbers.truncate(rounded)

    return context.numbers.for_each_kind(value, convert)


def round_(context: Context, number: Value, ndigits: Value = NONE) -> Value:
    numbers = context.numbers
    if ndigits == NONE:
        return to_integer(context, number, "rint")

    def to_digits(option: Value) -> Value:
        given = numbers.require(option)
        kind = float if given.kind is float else int
        return numbers.call_python(round, kind, given, numbers.whole(ndigits))

    return context.code.cases(number, to_digits)
