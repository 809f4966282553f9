"""From intermediate code to a Numba function.

The code maps statement by statement onto LLVM instructions. Numba's own front end would take
minutes over a long kernel; here Numba only passes the arguments, optimises, and loads the result.
"""

import contextlib
import copy
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from allerta.core.compiler import errors
from allerta.core.compiler.ir import effects, layout, nodes, operations
from allerta.core.compiler.ir.effects import can_run_without_branches
from allerta.core.compiler.machine import python_runtime, runtime, threads
from allerta.core.compiler.machine.runtime import BOOL, FLOAT, INT, REASONS
from allerta.support.native import machine_code, source_of

_LLVM_TYPES = {bool: BOOL, int: INT, float: FLOAT}
_TABLE = INT.as_pointer()
_SUBROUTINE = ir.FunctionType(INT, [_TABLE])


def native_function(
    function: nodes.Function, listing: str, takes: Sequence[str]
) -> Callable[..., int]:
    """Compile a function, or load it from the cache, where it is known by its `listing`.

    `takes` names the Numba type of each argument.
    """

    def build() -> Callable[..., int]:
        def generate(context: Any, builder: ir.IRBuilder, _signature: Any, args: Any) -> ir.Value:
            given = cgutils.unpack_tuple(builder, args[0])
            return _Lowering(context, builder, _Shared(function)).function(function, given)

        body = intrinsic(lambda _typing, arguments: (types.int64(arguments), generate))
        # Numba needs a Python function with as many parameters as the kernel has.
        names = "".join(f"a{number}, " for number in range(len(takes)))
        space: dict[str, Any] = {"body": body, "__name__": __name__}
        exec(f"def kernel({names}): return body(({names}))", space)
        return space["kernel"]

    modules = (python_runtime, runtime, threads, effects, errors, layout, operations, nodes)
    key = "\n".join([listing, source_of(__name__), *(source_of(one.__name__) for one in modules)])
    return machine_code("kernel", build, f"({', '.join(takes)},)", key)


class _Shared:
    """What a kernel and its subroutines have in common. It is kept in one table of words."""

    def __init__(self, function: nodes.Function) -> None:
        subroutines = nodes.subroutines_in(function.body)
        self.functions: dict[nodes.Subroutine, ir.Function] = {}
        self.places: dict[nodes.Node, int] = {}
        seen = _names_in([*function.arguments, *function.body]) if subroutines else {}
        for subroutine in subroutines:
            used = _names_in(subroutine.body)
            for node in used:
                if node in seen:
                    self.places.setdefault(node, len(self.places))
            seen |= used
        self._arguments = {argument: place for place, argument in enumerate(function.arguments)}

    def for_a_part(self) -> "_Shared":
        """A thread has its own copy of every variable, and calls no subroutine."""
        own = copy.copy(self)
        own.places = {}
        return own

    def alias_tag(self, module: ir.Module, array: nodes.Array) -> ir.MDValue:
        """Tells LLVM that a store to one array changes no other, so that it needn't load again."""
        root = module.add_metadata(["arrays"])
        own = module.add_metadata([f"array {self._arguments[array]}", root, INT(0)])
        return module.add_metadata([own, own, INT(0)])


def _word(builder: ir.IRBuilder, words: ir.Value, place: int, kind: ir.Type) -> ir.Value:
    """The address of one of some words, as the place for a value of this kind."""
    return builder.bitcast(builder.gep(words, [INT(place)]), kind.as_pointer())


def _names_in(code: Iterable[nodes.Node]) -> dict[nodes.Node, None]:
    names: dict[nodes.Node, None] = {}
    for node in nodes.walk(code, into_calls=False):
        if isinstance(node, nodes.Var | nodes.Array):
            names[node] = None
        elif isinstance(node, nodes.Assign):
            names[node.target] = None
    return names


class _Lowering:
    """Writes one LLVM function: the kernel's, or a subroutine's."""

    def __init__(self, context: Any, builder: ir.IRBuilder, shared: _Shared) -> None:
        self.context = context
        self.builder = builder
        self.shared = shared
        self.table: ir.Value = None
        self.runtime = python_runtime.PythonRuntime(context, builder)
        self.variables: dict[nodes.Var, ir.Value] = {}
        self.arrays: dict[nodes.Array, ir.Value] = {}
        self.block_ends: dict[nodes.Block, ir.Block] = {}

    def function(self, function: nodes.Function, given: Sequence[ir.Value]) -> ir.Value:
        builder = self.builder
        words = ir.ArrayType(INT, len(self.shared.places))
        self.table = builder.bitcast(cgutils.alloca_once(builder, words, zfill=True), _TABLE)
        for argument, value in zip(function.arguments, given, strict=True):
            if isinstance(argument, nodes.Var):
                builder.store(value, self.variable(argument))
                continue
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
        for node in _names_in(subroutine.body):
            if isinstance(node, nodes.Array):
                address = builder.load(self.shared_word(node))
                self.arrays[node] = builder.inttoptr(address, self.pointer_type(node))
        body = builder.append_basic_block("body")
        builder.branch(body)
        builder.position_at_end(body)
        self.run(subroutine.body)
        builder.ret(INT(0))
        for reason, block in self.runtime.exits.items():
            builder.position_at_end(block)
            builder.ret(INT(REASONS.index(reason) + 1))

    def in_parts(self, statement: nodes.InParts) -> None:
        """A part's words are its status, as a subroutine's, and then all that its code names."""
        builder = self.builder
        names = list(_names_in([statement.part, *statement.totals, *statement.body]))
        function = ir.Function(
            builder.module, threads.THREADS_FUNCTION, builder.module.get_unique_name("part")
        )
        function.linkage = "internal"
        function.attributes.add("noinline")
        inner = ir.IRBuilder(function.append_basic_block("entry"))
        _Lowering(self.context, inner, self.shared.for_a_part()).part(statement, names)
        status = cgutils.alloca_once_value(builder, INT(0))

        def fill(words: ir.Value, number: ir.Value) -> None:
            for place, name in enumerate(names, start=1):
                if name is statement.part:
                    value = number
                else:
                    value = INT(0) if name in statement.totals else self.value(name)
                builder.store(value, _word(builder, words, place, value.type))

        def collect(words: ir.Value) -> None:
            own = builder.load(words)
            has_failed = builder.icmp_signed("!=", own, INT(0))
            builder.store(builder.select(has_failed, own, builder.load(status)), status)
            for total in statement.totals:
                share = builder.load(_word(builder, words, 1 + names.index(total), INT))
                added = self.runtime.checked("+", self.value(total), share)
                builder.store(added, self.variable(total))

        count = self.value(statement.count)
        with self.giving_up_afterwards():  # once all the threads have ended
            threads.run_on_threads(builder, function, count, 1 + len(names), fill, collect)
        self.leave_unless_0(builder.load(status))

    def part(self, statement: nodes.InParts, names: Sequence[nodes.Node]) -> None:
        builder, words = self.builder, threads.own_words(self.builder)
        body = builder.append_basic_block("body")
        builder.branch(body)
        builder.position_at_end(body)
        for place, name in enumerate(names, start=1):
            if isinstance(name, nodes.Array):
                self.arrays[name] = builder.load(
                    _word(builder, words, place, self.pointer_type(name))
                )
            elif isinstance(name, nodes.Var):
                given = builder.load(_word(builder, words, place, _LLVM_TYPES[name.type]))
                builder.store(given, self.variable(name))
        self.runtime.thread = self.value(statement.part)
        self.run(statement.body)
        for total in statement.totals:
            builder.store(self.value(total), _word(builder, words, 1 + names.index(total), INT))
        builder.store(INT(0), words)
        threads.end_thread(builder)
        for reason, block in self.runtime.exits.items():
            builder.position_at_end(block)
            builder.store(INT(REASONS.index(reason) + 1), words)
            threads.end_thread(builder)

    def pointer_type(self, array: nodes.Array) -> ir.Type:
        dtype = "int64" if array.dtype == "object" else array.dtype  # the objects' addresses
        return self.context.get_data_type(getattr(types, dtype)).as_pointer()

    def shared_word(self, node: nodes.Node) -> ir.Value:
        return self.builder.gep(self.table, [INT(self.shared.places[node])])

    def run(self, body: Iterable[nodes.Statement]) -> None:
        builder = self.builder
        for statement in body:
            match statement:
                case nodes.Assign(target, value):
                    builder.store(self.value(value), self.variable(target))
                case nodes.Store(array, index, value):
                    self.store_item(self.value(value), array, index)
                case nodes.Perform(action):
                    self.value(action)
                case nodes.If() if can_run_without_branches([statement]):
                    with self.giving_up_afterwards():
                        self.without_branching(statement)
                case nodes.If(test, if_true, if_false, is_rare):
                    likely = False if is_rare else None
                    with builder.if_else(self.value(test), likely) as (first_arm, second_arm):
                        with first_arm:
                            self.run(if_true)
                        with second_arm:
                            self.run(if_false)
                case nodes.While():
                    self.loop(statement)
                case nodes.Block(inner):
                    end = self.block_ends[statement] = builder.append_basic_block("end")
                    self.run(inner)
                    builder.branch(end)
                    builder.position_at_end(end)
                case nodes.Call(subroutine):
                    self.call(subroutine)
                case nodes.InParts():
                    self.in_parts(statement)
                case nodes.Leave(block):
                    builder.branch(self.block_ends[block])
                    builder.position_at_end(builder.append_basic_block("unreached"))
                case _:
                    raise AssertionError(statement)

    @contextlib.contextmanager
    def giving_up_afterwards(self) -> Iterator[None]:
        """For code that is harmless to run on, whatever it meets."""
        if self.runtime.trouble is not None:
            yield
            return
        self.runtime.trouble = flag = cgutils.alloca_once_value(self.builder, BOOL(0))
        yield
        self.runtime.trouble = None
        self.runtime.give_up_if(self.builder.load(flag))

    def without_branching(self, statement: nodes.If) -> None:
        """Do both arms, and let only one of them store anything.

        Agents' conditions are much like coin tosses, and a processor's wrong guess at a branch
        costs more than a short arm does.
        """
        builder, outer, test = self.builder, self.runtime.mask, self.value(statement.test)
        # Each arm starts from the same variables, and one arm's are kept. If both assign one, its
        # old value is then dead, so that a turn of a loop needn't wait for the turn before.
        assignments = [node for node in nodes.walk([statement]) if isinstance(node, nodes.Assign)]
        changed = dict.fromkeys(node.target for node in assignments if node.target.mutable)
        addresses = [self.variable(variable) for variable in changed]
        before, after = [builder.load(address) for address in addresses], []
        for holds, arm in ((test, statement.if_true), (builder.not_(test), statement.if_false)):
            for address, value in zip(addresses, before, strict=True):
                builder.store(value, address)
            self.runtime.mask = holds if outer is None else builder.and_(outer, holds)
            self.run(arm)
            after.append([builder.load(address) for address in addresses])
        self.runtime.mask = outer
        for address, if_true, if_false in zip(addresses, *after, strict=True):
            builder.store(self.choose(test, if_true, if_false), address)

    def choose(self, test: ir.Value, if_true: ir.Value, if_false: ir.Value) -> ir.Value:
        """The hint keeps LLVM from making a branch of it again."""
        chosen = self.builder.select(test, if_true, if_false)
        chosen.set_metadata("unpredictable", self.builder.module.add_metadata([]))
        return chosen

    def loop(self, statement: nodes.While) -> None:
        builder = self.builder
        with contextlib.ExitStack() as stack:
            # With no way out of its middle, a loop can be run on several agents at once.
            self.runtime.is_in_a_simple_loop = can_run_without_branches(statement.body)
            if self.runtime.is_in_a_simple_loop:
                stack.enter_context(self.giving_up_afterwards())
            top, inside, end = map(builder.append_basic_block, ("top", "inside", "end"))
            builder.branch(top)
            builder.position_at_end(top)
            builder.cbranch(self.value(statement.test), inside, end)
            builder.position_at_end(inside)
            self.run(statement.body)
            builder.branch(top)
            builder.position_at_end(end)
            self.runtime.is_in_a_simple_loop = False

    def variable(self, variable: nodes.Var) -> ir.Value:
        """The address of a variable."""
        kind = _LLVM_TYPES[variable.type]
        if variable in self.shared.places:
            return self.builder.bitcast(self.shared_word(variable), kind.as_pointer())
        if variable not in self.variables:
            with self.builder.goto_entry_block():
                self.variables[variable] = self.builder.alloca(kind)
                self.builder.store(kind(None), self.variables[variable])
        return self.variables[variable]

    def item(self, array: nodes.Array, index: nodes.Expr) -> ir.Value:
        """The address of an array's item."""
        return self.builder.gep(self.arrays[array], [self.value(index)], inbounds=True)

    def load_item(self, array: nodes.Array, address: ir.Value) -> ir.Value:
        loaded = self.builder.load(address)
        loaded.set_metadata("tbaa", self.shared.alias_tag(self.builder.module, array))
        return loaded

    def store_item(self, value: ir.Value, array: nodes.Array, index: nodes.Expr) -> None:
        builder, address = self.builder, self.item(array, index)
        if value.type != FLOAT:
            value = builder.trunc(self.runtime.to_int(value), address.type.pointee)
        if self.runtime.mask is not None:
            value = self.choose(self.runtime.mask, value, self.load_item(array, address))
        store = builder.store(value, address)
        store.set_metadata("tbaa", self.shared.alias_tag(builder.module, array))

    def value(self, node: nodes.Node) -> ir.Value:
        match node:
            case nodes.Const():
                return _LLVM_TYPES[node.type](node.value)
            case nodes.Var():
                return self.builder.load(self.variable(node))
            case nodes.Array():
                return self.arrays[node]
            case nodes.Load(array, index, kind):
                loaded = self.load_item(array, self.item(array, index))
                return loaded if kind is float else self.runtime.to_int(loaded)
            case nodes.Apply(operation, operands):
                variant = [operation.variant] if operation.variant else []
                return getattr(self.runtime, operation.name)(*variant, *map(self.value, operands))
        raise AssertionError(node)
