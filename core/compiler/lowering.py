"""From generated code to a Numba function.

Generated code is a small part of Python in which every variable keeps one type, so it maps line by
line onto LLVM instructions. Numba's own front end would take minutes over a long kernel; here Numba
only passes the arguments, optimises, and loads the result.
"""

import ast
import math
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, sigutils
from numba.extending import intrinsic

from allerta.core.compiler import runtime
from allerta.core.compiler.arithmetic import SYMBOLS
from allerta.core.compiler.runtime import BOOL, FLOAT, INT
from allerta.support.native import machine_code, source_of

_ON_INTEGERS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.LShift: "shl"}
_ON_INTEGERS |= {ast.RShift: "ashr", ast.BitAnd: "and_", ast.BitOr: "or_", ast.BitXor: "xor"}
_ON_FLOATS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_FROM_NUMBA = {ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod}
_MUST_BRANCH = ("check_index", "ask_for_room", "call_python", "copy")
_SHORT = 48  # operations
_NAMED = {"inf": math.inf, "nan": math.nan}


def native_function(source: str, takes: Sequence[str], gives: Sequence[str]) -> Callable[..., Any]:
    """Compile one generated `def`, given the Numba types of its arguments and of its results.

    An array is passed by its address, which is quicker. Its type is written like `int32*`.
    """

    def build() -> Callable[..., Any]:
        (definition,) = ast.parse(source).body
        assert isinstance(definition, ast.FunctionDef)
        returned = types.Tuple(sigutils.normalize_signature(f"({', '.join(gives)},)")[0])

        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            given = zip(takes, cgutils.unpack_tuple(builder, args[0]), strict=True)
            results = _Lowering(context, builder).function(definition, list(given))
            return context.make_tuple(builder, returned, results)

        body = intrinsic(lambda _typing, arguments: (returned(arguments), generate))
        names = ", ".join(argument.arg for argument in definition.args.args)
        space = {"body": body, "__name__": __name__}
        exec(f"def kernel({names}): return body(({names},))", space)
        return space["kernel"]

    passed = ["int64" if kind.endswith("*") else kind for kind in takes]
    all_source = [source, *takes, *gives, source_of(__name__), source_of(runtime.__name__)]
    return machine_code("kernel", build, f"({', '.join(passed)},)", "\n".join(all_source))


def _is_short(*statements: ast.stmt) -> bool:
    """Whether code is cheap, and harmless to run on values that it wasn't meant for."""
    cost = 0
    for node in (node for statement in statements for node in ast.walk(statement)):
        name = getattr(node, "id", None)
        if isinstance(node, ast.While | ast.Break | ast.FloorDiv | ast.Mod) or name in _MUST_BRANCH:
            return False
        cost += isinstance(node, ast.operator | ast.Compare | ast.Subscript | ast.Call)
        if cost > _SHORT:
            return False
    return True


class _Lowering:
    def __init__(self, context: Any, builder: Any) -> None:
        self.context = context
        self.builder = builder
        self.runtime = runtime.Runtime(context, builder)
        self.variables: dict[str, Any] = {}
        self.loop_ends: list[Any] = []
        self.times_assigned: Counter[str] = Counter()

    def function(self, definition: ast.FunctionDef, given: list[tuple[Any, Any]]) -> list[Any]:
        for argument, (kind, value) in zip(definition.args.args, given, strict=True):
            if kind.endswith("*"):
                element = self.context.get_data_type(getattr(types, kind[:-1]))
                value = self.builder.inttoptr(value, element.as_pointer())
            self.store(ast.Name(argument.arg), value)
        for node in ast.walk(definition):
            if isinstance(node, ast.arg):
                self.times_assigned[node.arg] += 1
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                self.times_assigned[node.id] += 1
        *body, last = definition.body
        self.run(body)
        assert isinstance(last, ast.Return)
        assert isinstance(last.value, ast.Tuple)
        return [self.value(result) for result in last.value.elts]

    def run(self, body: list[ast.stmt]) -> None:
        for node in body:
            match node:
                case ast.Assign([ast.Tuple(targets)], ast.Tuple(sources)):
                    for target, value in zip(targets, [*map(self.value, sources)], strict=True):
                        self.store(target, value)
                case ast.Assign([target], source):
                    self.store(target, self.value(source))
                case ast.AugAssign(target, operation, source):
                    self.store(target, self.value(ast.BinOp(target, operation, source)))
                case ast.Expr(call):
                    self.value(call)
                case ast.If(test, if_true, if_false) if _is_short(node):
                    self.without_branching(self.value(test), if_true, if_false)
                case ast.If(test, if_true, if_false):
                    with self.builder.if_else(self.value(test)) as arms:
                        for arm, statements in zip(arms, (if_true, if_false), strict=True):
                            with arm:
                                self.run(statements)
                case ast.While(test, statements):
                    self.loop(test, statements)
                case ast.Break():
                    self.builder.branch(self.loop_ends[-1])
                    self.builder.position_at_end(self.builder.append_basic_block("unreached"))
                case _:
                    assert isinstance(node, ast.Pass), ast.unparse(node)

    def without_branching(
        self, test: Any, if_true: list[ast.stmt], if_false: list[ast.stmt]
    ) -> None:
        """Do both arms, and let only one of them store anything.

        Agents' conditions are much like coin tosses, and a processor's wrong guess at a branch
        costs more than a short arm does.
        """
        outer = self.runtime.mask
        for holds, arm in ((test, if_true), (self.builder.not_(test), if_false)):
            self.runtime.mask = holds if outer is None else self.builder.and_(outer, holds)
            self.run(arm)
        self.runtime.mask = outer

    def loop(self, test: ast.expr, body: list[ast.stmt]) -> None:
        builder = self.builder
        # With no way out of its middle, a loop can be run on several agents at once.
        if puts_off := _is_short(*body):
            self.runtime.trouble = cgutils.alloca_once_value(builder, BOOL(0))
        top, inside, end = (builder.append_basic_block(name) for name in ("top", "inside", "end"))
        builder.branch(top)
        builder.position_at_end(top)
        builder.cbranch(self.value(test), inside, end)
        builder.position_at_end(inside)
        self.loop_ends.append(end)
        self.run(body)
        self.loop_ends.pop()
        builder.branch(top)
        builder.position_at_end(end)
        if puts_off:
            trouble, self.runtime.trouble = builder.load(self.runtime.trouble), None
            self.runtime.give_up_if(trouble)

    def address(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Subscript):
            return self.builder.gep(self.value(node.value), [self.value(node.slice)], inbounds=True)
        assert isinstance(node, ast.Name), ast.unparse(node)
        return self.variables[node.id]

    def store(self, target: ast.expr, value: Any) -> None:
        builder = self.builder
        if isinstance(target, ast.Name) and target.id not in self.variables:
            with builder.goto_entry_block():
                self.variables[target.id] = builder.alloca(value.type, name=target.id)
                builder.store(value.type(None), self.variables[target.id])
        address = self.address(target)
        if isinstance(target, ast.Subscript) and value.type != FLOAT:
            value = builder.trunc(self.runtime.int64(value), address.type.pointee)
        is_temporary = isinstance(target, ast.Name) and self.times_assigned[target.id] == 1
        if self.runtime.mask is not None and not is_temporary:
            value = builder.select(self.runtime.mask, value, builder.load(address))
            value.set_metadata("unpredictable", builder.module.add_metadata([]))
        builder.store(value, address)

    def value(self, node: ast.expr) -> Any:
        builder = self.builder
        match node:
            case ast.Constant(str(text)):
                return text
            case ast.Constant(number):
                return {bool: BOOL, int: INT, float: FLOAT}[type(number)](number)
            case ast.Name(name) if name in _NAMED:
                return FLOAT(_NAMED[name])
            case ast.Name() | ast.Subscript():
                loaded = builder.load(self.address(node))
                narrow = isinstance(node, ast.Subscript) and isinstance(loaded.type, ir.IntType)
                return self.runtime.int64(loaded) if narrow else loaded
            case ast.UnaryOp(ast.USub(), operand):
                number = self.value(operand)
                return builder.fneg(number) if number.type == FLOAT else builder.neg(number)
            case ast.UnaryOp(ast.Not() | ast.Invert(), operand):
                return builder.not_(self.value(operand))
            case ast.BinOp(left, operation, right):
                return self.binary(type(operation), self.value(left), self.value(right))
            case ast.Compare(left, [comparison], [right]):
                return self.compare(SYMBOLS[type(comparison)], self.value(left), self.value(right))
            case ast.IfExp(test, if_true, if_false):  # both sides are evaluated, with no branch
                return builder.select(*map(self.value, (test, if_true, if_false)))
            case ast.Call(ast.Name(name), arguments):
                return getattr(self.runtime, name)(*map(self.value, arguments))
        raise AssertionError(ast.unparse(node))

    def binary(self, operation: Any, left: Any, right: Any) -> Any:
        if operation in _FROM_NUMBA:  # Python rounds these down, and LLVM toward zero
            kind = types.float64 if left.type == FLOAT else types.int64
            function = self.context.get_function(_FROM_NUMBA[operation], kind(kind, kind))
            return function(self.builder, (left, right))
        instruction = (_ON_FLOATS if left.type == FLOAT else _ON_INTEGERS)[operation]
        return getattr(self.builder, instruction)(left, right)

    def compare(self, symbol: str, left: Any, right: Any) -> Any:
        if FLOAT not in (left.type, right.type):
            return self.builder.icmp_signed(symbol, *map(self.runtime.int64, (left, right)))
        compare = self.builder.fcmp_unordered if symbol == "!=" else self.builder.fcmp_ordered
        return compare(symbol, *map(self.runtime.float64, (left, right)))
