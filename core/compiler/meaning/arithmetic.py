"""Python's operators on numbers, exactly: what machine arithmetic can't match gives up."""

import enum
import functools
import operator
from collections.abc import Callable

import numpy as np

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.inputs import Inputs
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Array, Const, Expr, apply, to_int
from allerta.core.compiler.meaning.emitter import Emitter
from allerta.core.compiler.meaning.objects.heap import Heap
from allerta.core.compiler.meaning.values import (
    NONE,
    Number,
    NumpyScalar,
    Object,
    Value,
    as_number,
    is_number,
    number,
)
from allerta.core.storage import Storage

_COMPARE = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ON_BITS = ("&", "|", "^", "<<", ">>")
_LARGEST_EXACT = 2**53  # up to here, every integer is also a float


class Arithmetic:
    """Operators are given by their symbols, such as `"+"`."""

    def __init__(self, code: Emitter, inputs: Inputs, is_bounded: bool) -> None:
        self.code = code
        self.is_bounded = is_bounded  # if so, no integer can overflow
        self.inputs = inputs

    # Conversions

    def require(self, value: Value) -> Number:
        if value == NONE:
            self.code.give_up()
        if not isinstance(value, Number):
            raise Unsupported(f"compiled code can't calculate with {value.describe()}")
        return value

    def for_each_kind(self, value: Value, convert: Callable[[Number], Number]) -> Number:
        """Write `convert` for each kind of number that `value` may be. It must give one kind."""

        def of(option: Value) -> Value:
            if isinstance(option, Object):
                return self.code.cases(Heap(self.code, self.inputs).as_number(option), of)
            if isinstance(option, NumpyScalar):  # its truth values are no integers
                return convert(self.real(option.number))
            return convert(self.require(option))

        return as_number(self.code.cases(value, of))

    def whole(self, value: Value) -> Number:
        """A plain int, where Python demands an integer."""

        def convert(given: Number) -> Number:
            if given.kind is float:
                self.code.give_up()
            if given.constant is not None:
                return number(int(given.constant))
            return Number(to_int(given.expr) if given.kind is bool else given.expr, int)

        return self.for_each_kind(value, convert)

    def real(self, value: Value) -> Number:
        """A float, rounded as `float()` rounds."""

        def convert(given: Number) -> Number:
            if given.kind is float:
                return given
            return Number(apply(operations.TO_FLOAT, given.expr), float)

        return self.for_each_kind(value, convert)

    def truncate(self, real: Expr) -> Number:
        """`int()` of a float."""
        self.code.give_up_if(~(apply(operations.EXACT_FUNCTIONS["fabs"], real) < 2.0**63))
        return self.code.number(to_int(real), int)

    def exactly_real(self, given: Number) -> Number:
        """A float with the very same value."""
        is_small = given.constant is not None and abs(given.constant) <= _LARGEST_EXACT
        if given.kind not in (float, bool) and not is_small:
            self.code.give_up_outside(given.expr, -_LARGEST_EXACT, _LARGEST_EXACT)
        return self.real(given)

    def stored(self, value: Value, storage: Storage) -> Number:
        """What `Storage.convert` does."""
        if storage.kind is float:
            return self.real(value)
        return self.for_each_kind(value, lambda given: self._stored_whole(given, storage))

    def _stored_whole(self, given: Number, storage: Storage) -> Number:
        if given.kind is storage.kind and storage.kind is not int:
            return given
        if given.kind is float:
            whole = self.truncate(given.expr).expr
            self.code.give_up_if(whole.differs_from(given.expr))
        else:
            whole = self.whole(given).expr
        if issubclass(storage.kind, enum.IntEnum):
            differences = [whole.differs_from(int(member)) for member in storage.kind]
            self.code.give_up_if(functools.reduce(operator.and_, differences))
        elif storage.dtype != "int64":
            self.code.give_up_outside(whole, storage.low, storage.high)
        return Number(whole.differs_from(0) if storage.kind is bool else whole, storage.kind)

    # Operators

    def unary(self, symbol: str, operand: Value) -> Value:
        return self.code.cases(operand, lambda option: self._unary(symbol, self.require(option)))

    def _unary(self, symbol: str, given: Number) -> Number:
        if symbol == "~":
            _refuse_flags(given)
            return self.code.number(~self.whole(given).expr, int)
        if given.kind is not float:
            given = self.whole(given)
        if symbol == "+":
            return given
        if given.constant is not None:
            return number(-given.constant)
        if given.kind is float:
            return self.code.number(apply(operations.NEGATE, given.expr), float)
        return self._checked("-", Const(0), given.expr)

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        # Next to a float, it makes no difference whether the other side is an int.
        if symbol not in _ON_BITS and (is_number(left, float) or is_number(right, float)):
            left, right = self.real(left), self.real(right)
        cases = self.code.cases
        return cases(left, lambda a: cases(right, lambda b: self._binary(symbol, a, b)))

    def _binary(self, symbol: str, left: Value, right: Value) -> Value:
        a, b = self.require(left), self.require(right)
        if symbol in _ON_BITS:
            _refuse_flags(a, b)
        if symbol == "@":
            self.code.give_up()
        if symbol in ("&", "|", "^") and a.kind is bool and b.kind is bool:
            return self.code.number(apply(operations.ARITHMETIC[symbol], a.expr, b.expr), bool)
        if symbol in _ON_BITS or float not in (a.kind, b.kind):
            return self._on_integers(symbol, self.whole(a), self.whole(b))
        return self._on_floats(symbol, self.real(a), self.real(b))

    def _on_floats(self, symbol: str, a: Number, b: Number) -> Number:
        if symbol == "**":
            return self.libm("pow", a, b)
        if symbol in ("/", "//", "%"):
            self.code.fail_if(b.expr.equals(0), ZeroDivisionError)
        operation = operations.DIVIDE_DOWN.get(symbol) or operations.ARITHMETIC[symbol]
        return self.code.number(apply(operation, a.expr, b.expr), float)

    def _on_integers(self, symbol: str, a: Number, b: Number) -> Value:
        if symbol in ("*", "//") and b.constant == 1:
            return a
        match symbol:
            case "+" | "-" | "*":
                return self._checked(symbol, a.expr, b.expr)
            case "/":
                return self._on_floats(symbol, self.exactly_real(a), self.exactly_real(b))
            case "//" | "%":
                overflows = b.expr.equals(-1) & (a.expr < 1 - 2**63)
                self.code.fail_if(b.expr.equals(0), ZeroDivisionError)
                self.code.give_up_if(overflows)
                return self.code.number(apply(operations.DIVIDE_DOWN[symbol], a.expr, b.expr), int)
            case "**":
                return self._power(a, b)
            case "<<" | ">>":
                return self._shift(symbol, a.expr, b.expr)
        return self.code.number(apply(operations.ARITHMETIC[symbol], a.expr, b.expr), int)

    def _checked(self, symbol: str, a: Expr, b: Expr) -> Number:
        operation = operations.ARITHMETIC if self.is_bounded else operations.CHECKED
        return self.code.number(apply(operation[symbol], a, b), int)

    def _shift(self, symbol: str, bits: Expr, places: Expr) -> Number:
        self.code.give_up_outside(places, 0, 62)
        places = places & 63  # so that the shift is defined even while giving up is put off
        if symbol == "<<":
            return self._checked("*", bits, Const(1) << places)
        return self.code.number(bits >> places, int)

    def _power(self, base: Number, exponent: Number) -> Value:
        """Of two integers. It is a float if the exponent is negative."""
        times = exponent.constant
        if base.constant is not None and times is not None and 0 <= times < 64:  # as in `10**6`
            result = int(base.constant) ** int(times)
            if abs(result) < 2**63:
                return number(result)
        if exponent.constant == 2:
            return self._checked("*", base.expr, base.expr)
        return self.code.branch(
            self.compare("<", exponent, number(0)),
            lambda: self.libm("pow", self.real(base), self.real(exponent)),
            lambda: self.call_python(pow, int, base, exponent),
        )

    def compare(self, symbol: str, a: Number, b: Number) -> Expr:
        if a.constant is not None and b.constant is not None:
            # Deciding now keeps a branch that can't run from being translated at all.
            return Const(_COMPARE[symbol](a.constant, b.constant))
        if a.kind is not b.kind:
            convert = self.exactly_real if float in (a.kind, b.kind) else self.whole
            a, b = convert(a), convert(b)
        return self.code.let(apply(operations.COMPARE[symbol], a.expr, b.expr))

    # Functions

    def libm(self, name: str, *arguments: Number) -> Number:
        reals = [argument.expr for argument in arguments]
        return self.code.number(apply(operations.LIBM[name], self._memo(name), *reals), float)

    def ufunc(self, function: Callable[..., object], *arguments: Number) -> Number:
        name = function.__name__
        whose = "NumPy's" if getattr(np, name, None) is function else "another"  # such as SciPy's
        memo, address = self._memo(f"{whose} {name}"), self.inputs.address_of(function)
        reals = [argument.expr for argument in arguments]
        return self.code.number(apply(operations.UFUNC, memo, address, *reals), float)

    def _memo(self, name: str) -> Array:
        words = operations.MEMO_WORDS * self.inputs.threads()
        return self.inputs.scratch(f"results of {name}", "int64", lambda _rows: words)

    def call_python(
        self, function: Callable[..., object], kind: type, *arguments: Number
    ) -> Number:
        """Have Python work out a rarely used built-in function, which gives a `kind`."""
        address = self.inputs.address_of(function)
        given = [(one if one.kind is float else self.whole(one)).expr for one in arguments]
        return self.code.number(apply(operations.CALL_PYTHON[kind], address, *given), kind)


def _refuse_flags(*operands: Number) -> None:
    """Their bitwise operators give flags again, by rules of their own."""
    for operand in operands:
        if issubclass(operand.kind, enum.Flag):
            raise Unsupported(f"compiled code can't combine {operand.kind.__name__}s; use .value")
