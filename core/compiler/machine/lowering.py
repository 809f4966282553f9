"""From intermediate code to a Numba function.

The code maps statement by statement onto LLVM instructions. Numba's own front end would take
minutes over a long kernel; here Numba only passes the arguments, optimises, and loads the result.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from allerta.core.compiler import errors
from allerta.core.compiler.ir import effects, layout, nodes, operations
from allerta.core.compiler.machine import python_runtime, runtime, statements, threads
from allerta.core.compiler.machine.runtime import INT, REASONS
from allerta.core.compiler.machine.statements import LLVM_TYPES, Shared, names_in
from allerta.support.native import machine_code, source_of

_TABLE = INT.as_pointer()
_SUBROUTINE = ir.FunctionType(INT, [_TABLE])


def native_function(
    function: nodes.Function, listing: str, numbers: Sequence[str]
) -> Callable[..., int]:
    """Compile a function, or load it from the cache, where it is known by its `listing`.

    It takes the `numbers`, whose Numba types these are, and then the address of a table that has
    the address of each array. That is much quicker than passing the arrays one by one.
    """
    takes = [*numbers, "int64"]

    def build() -> Callable[..., int]:
        def generate(context: Any, builder: ir.IRBuilder, _signature: Any, args: Any) -> ir.Value:
            given = cgutils.unpack_tuple(builder, args[0])
            return _Lowering(context, builder, Shared(function)).function(function, given)

        body = intrinsic(lambda _typing, arguments: (types.int64(arguments), generate))
        # Numba needs a Python function with as many parameters as the kernel has.
        names = "".join(f"a{number}, " for number in range(len(takes)))
        space: dict[str, Any] = {"body": body, "__name__": __name__}
        exec(f"def kernel({names}): return body(({names}))", space)
        return space["kernel"]

    writers = (python_runtime, runtime, statements, threads)
    modules = (*writers, effects, errors, layout, operations, nodes)
    key = "\n".join([listing, source_of(__name__), *(source_of(one.__name__) for one in modules)])
    return machine_code("kernel", build, f"({', '.join(takes)},)", key)


def _word(builder: ir.IRBuilder, words: ir.Value, place: int, kind: ir.Type) -> ir.Value:
    """The address of one of some words, as the place for a value of this kind."""
    return builder.bitcast(builder.gep(words, [INT(place)]), kind.as_pointer())


class _Lowering(statements.StatementLowering):
    """Writes one LLVM function: the kernel's, a subroutine's, or that of a loop's part."""

    def function(self, function: nodes.Function, given: Sequence[ir.Value]) -> ir.Value:
        builder = self.builder
        words = ir.ArrayType(INT, len(self.shared.places))
        self.table = builder.bitcast(cgutils.alloca_once(builder, words, zfill=True), _TABLE)
        *numbers, addresses = given
        variables = [one for one in function.arguments if isinstance(one, nodes.Var)]
        for variable, value in zip(variables, numbers, strict=True):
            builder.store(value, self.variable(variable))
        arrays = [one for one in function.arguments if isinstance(one, nodes.Array)]
        for place, argument in enumerate(arrays):
            value = builder.load(_word(builder, builder.inttoptr(addresses, _TABLE), place, INT))
            self.arrays[argument] = builder.inttoptr(value, self.pointer_type(argument))
            if argument in self.shared.places:
                builder.store(value, self.shared_word(argument))
        self.run(function.body)
        for reason, block in list(self.runtime.exits.items()):
            with builder.goto_block(block):
                with self.context.get_python_api(builder).err_push():
                    self.run(function.undo)
                if reason is None:
                    self.context.call_conv.return_exc(builder)
                else:
                    self.context.call_conv.return_user_exc(builder, reason)
        return self.value(function.answer)

    def call(self, subroutine: nodes.Subroutine) -> None:
        """A subroutine returns 0, or else the number of the reason for which the kernel ends."""
        builder, functions = self.builder, self.shared.functions
        if subroutine not in functions:
            name = builder.module.get_unique_name("subroutine")
            functions[subroutine] = ir.Function(builder.module, _SUBROUTINE, name)
            functions[subroutine].linkage = "internal"
            functions[subroutine].attributes.add("noinline")
            inner = ir.IRBuilder(functions[subroutine].append_basic_block("entry"))
            _Lowering(self.context, inner, self.shared).subroutine(subroutine)
        self.leave_unless_0(builder.call(functions[subroutine], [self.table]))

    def leave_unless_0(self, status: ir.Value) -> None:
        builder = self.builder
        returned = builder.append_basic_block("returned")
        switch = builder.switch(status, returned)
        for number, reason in enumerate(REASONS, start=1):
            switch.add_case(INT(number), self.runtime._exit_for(reason))
        builder.position_at_end(returned)

    def subroutine(self, subroutine: nodes.Subroutine) -> None:
        builder = self.builder
        (self.table,) = builder.function.args
        for node in names_in(subroutine.body):
            if isinstance(node, nodes.Array):
                address = builder.load(self.shared_word(node))
                self.arrays[node] = builder.inttoptr(address, self.pointer_type(node))
        self.begin_body()
        self.run(subroutine.body)
        self.return_the_status()

    def in_parts(self, statement: nodes.InParts) -> None:
        """A thread's words hold all that the code of a part names."""
        builder = self.builder
        names = list(names_in([statement.thread, *statement.totals, *statement.body]))
        function = ir.Function(builder.module, threads.PART, builder.module.get_unique_name("part"))
        function.linkage = "internal"
        inner = ir.IRBuilder(function.append_basic_block("entry"))
        _Lowering(self.context, inner, self.shared.for_a_part()).part(statement, names)

        def fill(words: ir.Value, thread: ir.Value) -> None:
            for place, name in enumerate(names):
                if name is statement.thread:
                    value = thread
                else:
                    value = INT(0) if name in statement.totals else self.value(name)
                builder.store(value, _word(builder, words, place, value.type))

        def collect(words: ir.Value) -> None:
            for total in statement.totals:
                share = builder.load(_word(builder, words, names.index(total), INT))
                added = self.runtime.checked("+", self.value(total), share)
                builder.store(added, self.variable(total))

        counts = self.value(statement.parts), self.value(statement.threads)
        with self.giving_up_afterwards():  # once all the threads have ended
            status = threads.run_on_threads(builder, function, *counts, len(names), fill, collect)
        self.leave_unless_0(status)

    def part(self, statement: nodes.InParts, names: Sequence[nodes.Node]) -> None:
        builder = self.builder
        words, number = builder.function.args
        self.begin_body()
        for place, name in enumerate(names):
            if isinstance(name, nodes.Array):
                self.arrays[name] = builder.load(
                    _word(builder, words, place, self.pointer_type(name))
                )
            elif isinstance(name, nodes.Var):
                given = builder.load(_word(builder, words, place, LLVM_TYPES[name.type]))
                builder.store(given, self.variable(name))
        builder.store(number, self.variable(statement.part))
        self.runtime.thread = self.value(statement.thread)
        self.run(statement.body)
        for total in statement.totals:
            builder.store(self.value(total), _word(builder, words, names.index(total), INT))
        self.return_the_status()

    def begin_body(self) -> None:
        """Variables are added to the entry block as they are met, so it must hold no code."""
        body = self.builder.append_basic_block("body")
        self.builder.branch(body)
        self.builder.position_at_end(body)

    def return_the_status(self) -> None:
        """That is 0 here, and at each early exit the number of its reason."""
        self.builder.ret(INT(0))
        for reason, block in self.runtime.exits.items():
            self.builder.position_at_end(block)
            self.builder.ret(INT(REASONS.index(reason) + 1))
