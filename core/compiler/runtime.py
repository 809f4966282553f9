"""The functions that generated code may call. Each method writes the LLVM instructions for one."""

import functools
import math
import re
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from allerta.support import splitmix

BOOL, INT, FLOAT = ir.IntType(1), ir.IntType(64), ir.DoubleType()

_MEMO_BITS = 11
MEMO_WORDS = 3 << _MEMO_BITS
_NO_NUMBER = 0x7FF5_A11E_97A0_0001  # a NaN that no calculation makes; an empty entry stands for it


class GaveUp(Exception):
    """Compiled code met something that it can't do exactly as Python would."""


class NeedsRoom(GaveUp):
    """A turtle was born with no row left for it. The kernel can run again once there are more."""


def may_give_up(lines: list[str]) -> bool:
    calls = r"\b(give_up_if|check_index|ask_for_room|exact|libm|call_python)\("
    return bool(re.search(calls, "\n".join(lines)))


class Runtime:
    def __init__(self, context: Any, builder: Any) -> None:
        self.context = context
        self.builder = builder
        self.mask: Any = None  # in code without branches: whether this line really runs
        self.trouble: Any = None  # in a loop without branches: a flag to look at afterwards

    def give_up_if(self, condition: Any) -> None:
        if self.trouble is None:
            self._stop_if(self._masked(condition))
        else:
            so_far = self.builder.load(self.trouble)
            self.builder.store(self.builder.or_(so_far, self._masked(condition)), self.trouble)

    def check_index(self, index: Any, count: Any) -> None:
        self._stop_if(self.builder.icmp_unsigned(">=", index, count))

    def ask_for_room(self, is_full: Any) -> None:
        self._stop_if(is_full, NeedsRoom)

    def _masked(self, condition: Any) -> Any:
        return condition if self.mask is None else self.builder.and_(self.mask, condition)

    def _stop_if(self, condition: Any, reason: type[GaveUp] = GaveUp) -> None:
        with self.builder.if_then(condition, likely=False):
            self.context.call_conv.return_user_exc(self.builder, reason)

    def int64(self, number: Any) -> Any:
        if number.type == FLOAT:
            return self.builder.call(self._declare("llvm.fptosi.sat.i64.f64", INT, 1), [number])
        return (self.builder.zext if number.type == BOOL else self.builder.sext)(number, INT)

    def float64(self, number: Any) -> Any:
        return number if number.type == FLOAT else self.builder.sitofp(self.int64(number), FLOAT)

    def copy(self, target: Any, to: Any, source: Any, start: Any, count: Any) -> None:
        size, gep = self.context.get_abi_sizeof(source.type.pointee), self.builder.gep
        cgutils.raw_memcpy(self.builder, gep(target, [to]), gep(source, [start]), count, size)

    def bits(self, marks: Any, start: Any) -> Any:
        """64 bytes that are 0 or 1, as the bits of one integer."""
        builder, block = self.builder, ir.VectorType(marks.type.pointee, 64)
        loaded = builder.load(
            builder.bitcast(builder.gep(marks, [start]), block.as_pointer()), align=1
        )
        return builder.bitcast(builder.icmp_unsigned("!=", loaded, block(None)), INT)

    def count_bits(self, bits: Any) -> Any:
        return self.builder.ctpop(bits)

    def lowest(self, bits: Any) -> Any:
        return self.builder.cttz(bits, BOOL(1))

    # Random draws

    def advance(self, position: Any) -> Any:
        return splitmix.write_advance(self.builder, position)

    def fraction(self, position: Any) -> Any:
        return splitmix.write_fraction(self.builder, position)

    def below(self, position: Any, limit: Any) -> Any:
        return splitmix.write_below(self.builder, position, limit)

    # Arithmetic

    def exact(self, operation: str, left: Any, right: Any) -> Any:
        """`add`, `sub` or `mul`, giving up on overflow."""
        result = getattr(self.builder, f"s{operation}_with_overflow")(left, right)
        self.give_up_if(self.builder.extract_value(result, 1))
        return self.builder.extract_value(result, 0)

    def llvm(self, name: str, number: Any) -> Any:
        """A function that the processor does exactly, such as `sqrt` or `floor`."""
        return self.builder.call(self._declare(f"llvm.{name}.f64", FLOAT, 1), [number])

    def libm(self, name: str, memo: Any, *numbers: Any) -> Any:
        """The C library's function, which Python calls too. Errors show as infinities and NaNs.

        Agents mostly pass the same few arguments, so recent results are kept in the table `memo`.
        """
        builder, words = self.builder, len(numbers) + 1
        keys = [builder.xor(builder.bitcast(number, INT), INT(_NO_NUMBER)) for number in numbers]
        mixed = keys[0] if len(keys) == 1 else builder.add(builder.lshr(keys[0], INT(7)), keys[1])
        slot = builder.lshr(builder.mul(mixed, INT(splitmix.STRIDE)), INT(64 - _MEMO_BITS))
        entry = builder.gep(memo, [builder.mul(slot, INT(words))])
        *places, answer = (builder.gep(entry, [INT(word)]) for word in range(words))
        gaps = [
            builder.xor(builder.load(place), key) for place, key in zip(places, keys, strict=True)
        ]
        missing = builder.icmp_unsigned("!=", functools.reduce(builder.or_, gaps), INT(0))
        # The mask is left out of this test, which is then nearly always false and so well guessed.
        with builder.if_then(missing, likely=False):
            function = self._declare(name, FLOAT, len(numbers))
            # LLVM would rewrite, say, pow(x, 0.5) as sqrt(x), which can differ in the last bit.
            function.attributes.add("nobuiltin")
            result = builder.call(function, numbers)
            finite = builder.fcmp_ordered("<", self.llvm("fabs", result), FLOAT(math.inf))
            self._stop_if(self._masked(builder.not_(finite)))
            with builder.if_then(finite):
                for place, word in zip(
                    [*places, answer], [*keys, builder.bitcast(result, INT)], strict=True
                ):
                    builder.store(word, place)
        return builder.bitcast(builder.load(answer), FLOAT)

    def _declare(self, name: str, gives: Any, floats: int) -> Any:
        shape = ir.FunctionType(gives, [FLOAT] * floats)
        return cgutils.get_or_insert_function(self.builder.module, shape, name)

    def call_python(self, kind: str, address: Any, *numbers: Any) -> Any:
        """Call a built-in function by its `id`. It gives an `int` or a `float`."""
        builder, python = self.builder, self.context.get_python_api(self.builder)
        boxed = [
            python.float_from_double(n) if n.type == FLOAT else python.long_from_longlong(n)
            for n in numbers
        ]
        answer = python.call_function_objargs(builder.inttoptr(address, python.pyobj), boxed)
        for argument in boxed:
            python.decref(argument)
        result = cgutils.alloca_once(builder, FLOAT if kind == "float" else INT)
        with builder.if_then(cgutils.is_not_null(builder, answer)):
            unbox = python.float_as_double if kind == "float" else python.long_as_longlong
            builder.store(unbox(answer), result)
            python.decref(answer)
        failed = cgutils.is_not_null(builder, python.err_occurred())
        with builder.if_then(failed, likely=False):
            python.err_clear()
        self._stop_if(failed)
        return builder.load(result)
