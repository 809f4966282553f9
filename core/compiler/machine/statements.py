"""The LLVM instructions for the statements and expressions inside one function."""

import abc
import contextlib
import copy
from collections.abc import Iterable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from allerta.core.compiler.ir import nodes
from allerta.core.compiler.ir.effects import can_run_without_branches
from allerta.core.compiler.machine import python_runtime
from allerta.core.compiler.machine.runtime import BOOL, FLOAT, INT

LLVM_TYPES = {bool: BOOL, int: INT, float: FLOAT}


class Shared:
    """What a kernel and its subroutines have in common. It is kept in one table of words."""

    def __init__(self, function: nodes.Function) -> None:
        subroutines = nodes.subroutines_in(function.body)
        self.functions: dict[nodes.Subroutine, ir.Function] = {}
        self.places: dict[nodes.Node, int] = {}
        seen = names_in([*function.arguments, *function.body]) if subroutines else {}
        for subroutine in subroutines:
            used = names_in(subroutine.body)
            for node in used:
                if node in seen:
                    self.places.setdefault(node, len(self.places))
            seen |= used
        self._arguments = {argument: place for place, argument in enumerate(function.arguments)}

    def for_a_part(self) -> "Shared":
        """A thread has its own copy of every variable, and calls no subroutine."""
        own = copy.copy(self)
        own.places = {}
        return own

    def alias_tag(self, module: ir.Module, array: nodes.Array) -> ir.MDValue:
        """Tells LLVM that a store to one array changes no other, so that it needn't load again."""
        root = module.add_metadata(["arrays"])
        own = module.add_metadata([f"array {self._arguments[array]}", root, INT(0)])
        return module.add_metadata([own, own, INT(0)])


def names_in(code: Iterable[nodes.Node]) -> dict[nodes.Node, None]:
    names: dict[nodes.Node, None] = {}
    for node in nodes.walk(code, into_calls=False):
        if isinstance(node, nodes.Var | nodes.Array):
            names[node] = None
        elif isinstance(node, nodes.Assign):
            names[node.target] = None
    return names


class StatementLowering(abc.ABC):
    """Two kinds of statement need a function of their own, and a subclass writes those."""

    def __init__(self, context: Any, builder: ir.IRBuilder, shared: Shared) -> None:
        self.context = context
        self.builder = builder
        self.shared = shared
        self.table: ir.Value = None
        self.runtime = python_runtime.PythonRuntime(context, builder)
        self.variables: dict[nodes.Var, ir.Value] = {}
        self.arrays: dict[nodes.Array, ir.Value] = {}
        self.block_ends: dict[nodes.Block, ir.Block] = {}

    @abc.abstractmethod
    def call(self, subroutine: nodes.Subroutine) -> None: ...

    @abc.abstractmethod
    def in_parts(self, statement: nodes.InParts) -> None: ...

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
        kind = LLVM_TYPES[variable.type]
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
            old = self.frozen(self.load_item(array, address))
            value = self.choose(self.runtime.mask, value, old)
        store = builder.store(value, address)
        store.set_metadata("tbaa", self.shared.alias_tag(builder.module, array))

    def frozen(self, loaded: ir.Value) -> ir.Value:
        """The same number. It keeps LLVM from using masked stores, which are slow on many AMDs."""
        instruction = ir.Instruction(self.builder.block, loaded.type, "freeze", [loaded])
        self.builder._insert(instruction)  # llvmlite's builder has no method for this one
        return instruction

    def value(self, node: nodes.Node) -> ir.Value:
        match node:
            case nodes.Const():
                return LLVM_TYPES[node.type](node.value)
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
