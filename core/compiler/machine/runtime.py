"""The LLVM instructions for each operation of the intermediate code, by the operation's name."""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils

from allerta.core.compiler.errors import ORDINARY_ERRORS, GaveUp, NeedsRoom, TooNarrow
from allerta.core.compiler.ir.operations import MEMO_BITS, MEMO_WORDS
from allerta.support import splitmix

BOOL, INT, FLOAT = ir.IntType(1), ir.IntType(64), ir.DoubleType()

_ON_INTEGERS = {"+": "add", "-": "sub", "*": "mul", "<<": "shl", ">>": "ashr"}
_ON_INTEGERS |= {"&": "and_", "|": "or_", "^": "xor"}
_ON_FLOATS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_BOXING = {
    "bool": "bool_from_bool",
    "int": "long_from_longlong",
    "unsigned": "long_from_ulonglong",
    "float": "float_from_double",
}
_ORDINARY = [f"PyExc_{error.__name__}" for error in ORDINARY_ERRORS]
_NO_NUMBER = 0x7FF5_A11E_97A0_0001  # a NaN that no calculation makes; an empty entry stands for it


# Why a kernel ends early. None stands for an exception that Python has raised already.
Reason = type[GaveUp] | None
REASONS: tuple[Reason, ...] = (GaveUp, NeedsRoom, TooNarrow, None)


def _let_python_run() -> None:
    """On entering any function, Python sees to Ctrl-C, to other threads, and to the page's Halt."""


_LET_PYTHON_RUN = "allerta_let_python_run"
binding.add_symbol(_LET_PYTHON_RUN, id(_let_python_run))


class Runtime:
    """An operation that has a variant is given that first, and then its operands."""

    def __init__(self, context: Any, builder: ir.IRBuilder) -> None:
        self.context = context  # Numba's
        self.builder = builder
        self.mask: ir.Value | None = None  # in code without branches: whether this really runs
        self.trouble: ir.Value | None = None  # and there: whether to give up afterwards
        self.is_in_a_simple_loop = False  # which may run on several agents at once
        self.thread: ir.Value = INT(0)  # the number of the one that runs this code
        self.exits: dict[Reason, ir.Block] = {}
        self._on_error: ir.Block | None = None

    # Giving up

    def give_up_if(self, condition: ir.Value) -> None:
        if self.trouble is None:
            self._stop_if(self._masked(condition))
        else:
            so_far = self.builder.load(self.trouble)
            self.builder.store(self.builder.or_(so_far, self._masked(condition)), self.trouble)

    give_up_if_dead = give_up_if

    def nothing(self) -> None:
        pass

    def check_index(self, index: ir.Value, length: ir.Value) -> None:
        # Told that this is unlikely, LLVM copies the loop for each such check, at great length.
        with self.builder.if_then(self.builder.icmp_unsigned(">=", index, length)):
            self.builder.branch(self._exit_for(GaveUp))

    def ask_for_room_if(self, is_full: ir.Value) -> None:
        self._stop_if(is_full, NeedsRoom)

    def too_narrow_if(self, condition: ir.Value) -> None:
        self._stop_if(condition, TooNarrow)

    def check_signals(self) -> None:
        builder, python = self.builder, self.context.get_python_api(self.builder)
        shape = ir.FunctionType(python.pyobj, [python.pyobj])
        call = cgutils.get_or_insert_function(builder.module, shape, "PyObject_CallNoArgs")
        answer = builder.call(call, [python.get_c_object(_LET_PYTHON_RUN)])
        self._stop_if(cgutils.is_null(builder, answer), None)
        python.decref(answer)

    def _masked(self, condition: ir.Value) -> ir.Value:
        return condition if self.mask is None else self.builder.and_(self.mask, condition)

    def _stop_if(self, condition: ir.Value, reason: Reason = GaveUp) -> None:
        builder = self.builder
        going_on = builder.append_basic_block("going_on")
        branch = builder.cbranch(condition, self._exit_for(reason), going_on)
        branch.set_weights([1, 99])
        # Without this, LLVM would test a mask first and by itself, which is a branch after all.
        branch.set_metadata("unpredictable", builder.module.add_metadata([]))
        builder.position_at_end(going_on)

    def _exit_for(self, reason: Reason) -> ir.Block:
        if reason not in self.exits:
            self.exits[reason] = self.builder.append_basic_block("undo")
        return self.exits[reason]

    def _leave_on_error(self) -> None:
        """If Python has raised an ordinary error, give up; and if it is another, pass it on."""
        builder, python = self.builder, self.context.get_python_api(self.builder)
        if self._on_error is None:
            self._on_error = builder.append_basic_block("error")
            with builder.goto_block(self._on_error):
                shape = ir.FunctionType(ir.IntType(32), [python.pyobj])
                name = "PyErr_ExceptionMatches"
                matches = cgutils.get_or_insert_function(builder.module, shape, name)
                for error in _ORDINARY:
                    is_it = builder.call(matches, [python.get_c_object(error)])
                    with builder.if_then(cgutils.is_not_null(builder, is_it)):
                        python.err_clear()
                        builder.branch(self._exit_for(GaveUp))
                builder.branch(self._exit_for(None))
        with builder.if_then(cgutils.is_not_null(builder, python.err_occurred())):
            builder.branch(self._on_error)

    # Machine arithmetic

    def arithmetic(self, symbol: str, left: ir.Value, right: ir.Value) -> ir.Value:
        instructions = _ON_FLOATS if left.type == FLOAT else _ON_INTEGERS
        return getattr(self.builder, instructions[symbol])(left, right)

    def compare(self, symbol: str, left: ir.Value, right: ir.Value) -> ir.Value:
        if FLOAT not in (left.type, right.type):
            return self.builder.icmp_signed(symbol, self.to_int(left), self.to_int(right))
        # A NaN differs from everything, and is neither less nor more than anything.
        compare = self.builder.fcmp_unordered if symbol == "!=" else self.builder.fcmp_ordered
        return compare(symbol, self.to_float(left), self.to_float(right))

    def negate(self, number: ir.Value) -> ir.Value:
        return self.builder.fneg(number)

    def invert(self, bits: ir.Value) -> ir.Value:
        return self.builder.not_(bits)

    def select(self, test: ir.Value, if_true: ir.Value, if_false: ir.Value) -> ir.Value:
        return self.builder.select(test, if_true, if_false)

    def to_int(self, number: ir.Value) -> ir.Value:
        if number.type == FLOAT:
            return self.builder.call(self._declare("llvm.fptosi.sat.i64.f64", INT, 1), [number])
        if number.type == BOOL:
            return self.builder.zext(number, INT)
        return self.builder.sext(number, INT)

    def to_float(self, number: ir.Value) -> ir.Value:
        return number if number.type == FLOAT else self.builder.sitofp(self.to_int(number), FLOAT)

    def exact_function(self, name: str, number: ir.Value) -> ir.Value:
        return self.builder.call(self._declare(f"llvm.{name}.f64", FLOAT, 1), [number])

    def _declare(self, name: str, gives: ir.Type, floats: int) -> ir.Function:
        shape = ir.FunctionType(gives, [FLOAT] * floats)
        return cgutils.get_or_insert_function(self.builder.module, shape, name)

    # Python's arithmetic

    def checked(self, symbol: str, left: ir.Value, right: ir.Value) -> ir.Value:
        if self.is_in_a_simple_loop and symbol in "+-":
            return self._checked_by_signs(symbol, left, right)
        result = getattr(self.builder, f"s{_ON_INTEGERS[symbol]}_with_overflow")(left, right)
        self.give_up_if(self.builder.extract_value(result, 1))
        return self.builder.extract_value(result, 0)

    def _checked_by_signs(self, symbol: str, left: ir.Value, right: ir.Value) -> ir.Value:
        """Unlike the processor's overflow flag, this works on several numbers at once."""
        builder, result = self.builder, self.arithmetic(symbol, left, right)
        other = builder.xor(right, result if symbol == "+" else left)
        signs = builder.and_(builder.xor(left, result), other)
        self.give_up_if(builder.icmp_signed("<", signs, INT(0)))
        return result

    def divide_down(self, symbol: str, left: ir.Value, right: ir.Value) -> ir.Value:
        """Python rounds a quotient down and LLVM toward zero, so this one is Numba's."""
        kind = types.float64 if left.type == FLOAT else types.int64
        function = operator.floordiv if symbol == "//" else operator.mod
        return self.context.get_function(function, kind(kind, kind))(self.builder, (left, right))

    def libm(self, name: str, memo: ir.Value, *numbers: ir.Value) -> ir.Value:
        """The C library's function, which Python calls too."""
        function = self._declare(name, FLOAT, len(numbers))
        # LLVM would rewrite, say, pow(x, 0.5) as sqrt(x), which can differ in the last bit.
        function.attributes.add("nobuiltin")
        return self._remembered(memo, numbers, lambda: self.builder.call(function, numbers))

    def ufunc(self, memo: ir.Value, address: ir.Value, *numbers: ir.Value) -> ir.Value:
        """NumPy has its own `exp` and the like, whose last digit only NumPy itself can give."""
        return self._remembered(memo, numbers, lambda: self.call_python("float", address, *numbers))

    def _remembered(
        self, memo: ir.Value, numbers: tuple[ir.Value, ...], compute: Callable[[], ir.Value]
    ) -> ir.Value:
        """Agents mostly pass the same few arguments, so recent results are kept in a table.

        An entry has the bits of each argument, and then those of the result. Errors show as
        infinities and NaNs.
        """
        builder = self.builder
        keys = [builder.xor(builder.bitcast(number, INT), INT(_NO_NUMBER)) for number in numbers]
        entry = self._memo_entry(memo, keys)
        *key_places, result_place = entry
        gaps = [
            builder.xor(builder.load(place), key)
            for place, key in zip(key_places, keys, strict=True)
        ]
        is_missing = builder.icmp_unsigned("!=", functools.reduce(builder.or_, gaps), INT(0))
        # The mask is left out of this test, which is then nearly always false and so well guessed.
        with builder.if_then(is_missing, likely=False):
            result = compute()
            size = self.exact_function("fabs", result)
            is_finite = builder.fcmp_ordered("<", size, FLOAT(math.inf))
            self._stop_if(self._masked(builder.not_(is_finite)))
            with builder.if_then(is_finite):
                for place, word in zip(entry, [*keys, builder.bitcast(result, INT)], strict=True):
                    builder.store(word, place)
        return builder.bitcast(builder.load(result_place), FLOAT)

    def _memo_entry(self, memo: ir.Value, keys: list[ir.Value]) -> list[ir.Value]:
        """The addresses of the words in the entry that these arguments hash to."""
        builder, words = self.builder, len(keys) + 1
        mixed = keys[0] if len(keys) == 1 else builder.add(builder.lshr(keys[0], INT(7)), keys[1])
        slot = builder.lshr(builder.mul(mixed, INT(splitmix.STRIDE)), INT(64 - MEMO_BITS))
        own_table = builder.gep(memo, [builder.mul(self.thread, INT(MEMO_WORDS))])
        entry = builder.gep(own_table, [builder.mul(slot, INT(words))])
        return [builder.gep(entry, [INT(word)]) for word in range(words)]

    def call_python(self, gives: str, address: ir.Value, *numbers: ir.Value) -> ir.Value:
        """Call a built-in function by its `id`, and give up if it raises."""
        builder, python = self.builder, self.context.get_python_api(self.builder)
        boxed = [
            python.float_from_double(n) if n.type == FLOAT else python.long_from_longlong(n)
            for n in numbers
        ]
        answer = python.call_function_objargs(self._object(address), boxed)
        for argument in boxed:
            python.decref(argument)
        result = cgutils.alloca_once(builder, FLOAT if gives == "float" else INT)
        with builder.if_then(cgutils.is_not_null(builder, answer)):
            unbox = python.float_as_double if gives == "float" else python.long_as_longlong
            builder.store(unbox(answer), result)
            python.decref(answer)
        self._leave_on_error()
        return builder.load(result)

    # Handing results to Python

    def set_item(self, kind: str, table: ir.Value, key: ir.Value, value: ir.Value) -> None:
        python = self.context.get_python_api(self.builder)
        if kind == "object":
            boxed = self._object(value)
            python.incref(boxed)
        else:
            boxed = getattr(python, _BOXING[kind])(value)
        python.dict_setitem(self._object(table), self._object(key), boxed)
        python.decref(boxed)

    def get_item(self, table: ir.Value, number: ir.Value) -> ir.Value:
        python = self.context.get_python_api(self.builder)
        key = python.long_from_longlong(number)
        found = python.dict_getitem(self._object(table), key)
        python.decref(key)
        return self.builder.ptrtoint(found, INT)

    def _object(self, address: ir.Value) -> ir.Value:
        return self.builder.inttoptr(address, self.context.get_python_api(self.builder).pyobj)

    # Random draws

    def advance(self, position: ir.Value) -> ir.Value:
        return splitmix.write_advance(self.builder, position)

    def fraction(self, position: ir.Value) -> ir.Value:
        return splitmix.write_fraction(self.builder, position)

    def below(self, position: ir.Value, limit: ir.Value) -> ir.Value:
        return splitmix.write_below(self.builder, position, limit)

    # Memory

    def prefetch(self, array: ir.Value, index: ir.Value) -> None:
        builder, word = self.builder, ir.IntType(32)
        address = builder.bitcast(builder.gep(array, [index]), cgutils.voidptr_t)
        shape = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], shape)
        for_reading, into_every_cache, as_data = word(0), word(3), word(1)
        builder.call(function, [address, for_reading, into_every_cache, as_data])

    # Many rows at once

    def copy(
        self, target: ir.Value, to: ir.Value, source: ir.Value, start: ir.Value, count: ir.Value
    ) -> None:
        size, gep = self.context.get_abi_sizeof(source.type.pointee), self.builder.gep
        cgutils.raw_memcpy(self.builder, gep(target, [to]), gep(source, [start]), count, size)

    def pack_bits(self, marks: ir.Value, start: ir.Value) -> ir.Value:
        builder, block = self.builder, ir.VectorType(marks.type.pointee, 64)
        address = builder.bitcast(builder.gep(marks, [start]), block.as_pointer())
        is_set = builder.icmp_unsigned("!=", builder.load(address, align=1), block(None))
        return builder.bitcast(is_set, INT)

    def count_bits(self, bits: ir.Value) -> ir.Value:
        return self.builder.ctpop(bits)

    def lowest_bit(self, bits: ir.Value) -> ir.Value:
        return self.builder.cttz(bits, BOOL(0))
