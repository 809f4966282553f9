"""The functions that generated code may call. Each method writes the LLVM instructions for one."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from allerta.support import splitmix

BOOL, INT, FLOAT = ir.IntType(1), ir.IntType(64), ir.DoubleType()


class GaveUp(Exception):
    """Compiled code met something that it can't do exactly as Python would."""


class Runtime:
    def __init__(self, context: Any, builder: Any) -> None:
        self.context = context
        self.builder = builder

    def give_up_if(self, condition: Any) -> None:
        with self.builder.if_then(condition, likely=False):
            self.context.call_conv.return_user_exc(self.builder, GaveUp)

    def int64(self, number: Any) -> Any:
        if number.type == FLOAT:
            return self.builder.fptosi(number, INT)
        return (self.builder.zext if number.type == BOOL else self.builder.sext)(number, INT)

    def float64(self, number: Any) -> Any:
        return number if number.type == FLOAT else self.builder.sitofp(self.int64(number), FLOAT)

    def copy(self, target: Any, source: Any, count: Any) -> None:
        size = self.context.get_abi_sizeof(source.type.pointee)
        cgutils.raw_memcpy(self.builder, target, source, count, size)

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
        function = self.builder.module.declare_intrinsic(f"llvm.{name}", [FLOAT])
        return self.builder.call(function, [number])

    def libm(self, name: str, *numbers: Any) -> Any:
        """The C library's function, which Python calls too. Errors show as infinities and NaNs."""
        shape = ir.FunctionType(FLOAT, [FLOAT] * len(numbers))
        function = cgutils.get_or_insert_function(self.builder.module, shape, name)
        # LLVM would rewrite, say, pow(x, 0.5) as sqrt(x), which can differ in the last bit.
        function.attributes.add("nobuiltin")
        result = self.builder.call(function, numbers)
        self.give_up_if(
            self.builder.fcmp_unordered(">=", self.llvm("fabs", result), FLOAT(float("inf")))
        )
        return result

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
        self.give_up_if(failed)
        return builder.load(result)
