"""The expressions and statements of the intermediate code.

Every expression is a bool, a 64-bit integer or a float. Python's operators build expressions with
the machine's meaning, so `offsets[row + 1] - offsets[row]` is a tree and not a number.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.operations import ARITHMETIC, COMPARE, Operation


class Node:
    def children(self) -> Sequence[Node]:
        return ()


def walk(nodes: Iterable[Node], into_calls: bool = True) -> Iterator[Node]:
    """These nodes and all that is inside them, in no particular order."""
    waiting = list(nodes)
    entered: set[Subroutine] = set()
    while waiting:
        node = waiting.pop()
        yield node
        waiting += node.children()
        if into_calls and type(node) is Call and node.subroutine not in entered:
            entered.add(node.subroutine)
            waiting += node.subroutine.body


class Expr(Node):
    type: type

    def __bool__(self) -> NoReturn:
        raise TypeError("an expression has no value until the kernel runs")

    def __add__(self, other: Operand) -> Expr:
        return apply(ARITHMETIC["+"], self, other)

    def __sub__(self, other: Operand) -> Expr:
        return apply(ARITHMETIC["-"], self, other)

    def __mul__(self, other: Operand) -> Expr:
        return apply(ARITHMETIC["*"], self, other)

    def __and__(self, other: Operand) -> Expr:
        return apply(ARITHMETIC["&"], self, other)

    def __or__(self, other: Operand) -> Expr:
        return apply(ARITHMETIC["|"], self, other)

    def __xor__(self, other: Operand) -> Expr:
        return apply(ARITHMETIC["^"], self, other)

    def __lshift__(self, other: Operand) -> Expr:
        return apply(ARITHMETIC["<<"], self, other)

    def __rshift__(self, other: Operand) -> Expr:
        return apply(ARITHMETIC[">>"], self, other)

    def __invert__(self) -> Expr:
        return apply(operations.INVERT, self)

    def __lt__(self, other: Operand) -> Expr:
        return apply(COMPARE["<"], self, other)

    def __le__(self, other: Operand) -> Expr:
        return apply(COMPARE["<="], self, other)

    def __gt__(self, other: Operand) -> Expr:
        return apply(COMPARE[">"], self, other)

    def __ge__(self, other: Operand) -> Expr:
        return apply(COMPARE[">="], self, other)

    # `==` keeps its usual meaning, which is whether two trees are the same.

    def equals(self, other: Operand) -> Expr:
        return apply(COMPARE["=="], self, other)

    def differs_from(self, other: Operand) -> Expr:
        return apply(COMPARE["!="], self, other)


Operand = Expr | bool | int | float


class Const(Expr):
    def __init__(self, value: bool | int | float) -> None:
        self.value = value
        self.type = type(value)

    # By their text, so that 1 isn't 1.0, 0.0 isn't -0.0, and NaN is itself.

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Const) and repr(self.value) == repr(other.value)

    def __hash__(self) -> int:
        return hash(repr(self.value))


@dataclass(eq=False)
class Var(Expr):
    """A variable, which starts as zero. Unless it is `mutable`, one statement alone assigns it."""

    stem: str
    type: type
    mutable: bool = False
    of_model: bool = False  # it stands for a global, or for the position of the random stream


@dataclass(eq=False)
class Array(Node):
    """An array that the kernel is given. `field` names the agents' field, if it is a column.

    Two of these may share their memory only if neither is stored to.
    """

    stem: str
    dtype: str
    field: str | None = None

    def __getitem__(self, index: Operand) -> Load:
        return Load(self, as_expr(index), float if self.dtype == "float64" else int)


@dataclass(frozen=True)
class Load(Expr):
    """An item of an array. Nothing checks its index, and a narrow integer is widened."""

    array: Array
    index: Expr
    type: type

    def children(self) -> Sequence[Node]:
        return self.array, self.index


@dataclass(frozen=True)
class Apply(Expr):
    operation: Operation
    operands: tuple[Expr | Array, ...]
    type: type

    def children(self) -> Sequence[Node]:
        return self.operands


def as_expr(operand: Operand) -> Expr:
    return operand if isinstance(operand, Expr) else Const(operand)


def apply(operation: Operation, *operands: Operand | Array) -> Apply:
    nodes = tuple(one if isinstance(one, Array) else as_expr(one) for one in operands)
    types = [node.type for node in nodes if isinstance(node, Expr)]
    return Apply(operation, nodes, operation.gives or (types[-1] if types else int))


def select(test: Expr, if_true: Operand, if_false: Operand) -> Expr:
    return apply(operations.SELECT, test, if_true, if_false)


def smaller(one: Expr, other: Expr) -> Expr:
    return select(one < other, one, other)


def peek(address: Expr, kind: type = int) -> Expr:
    """The word at an address."""
    return apply(operations.PEEK[kind], address)


def to_int(number: Expr) -> Expr:
    return apply(operations.TO_INT, number)


class Statement(Node):
    pass


@dataclass(eq=False)
class Assign(Statement):
    target: Var
    value: Expr

    def children(self) -> Sequence[Node]:
        return (self.value,)


@dataclass(eq=False)
class Store(Statement):
    array: Array
    index: Expr
    value: Expr

    def children(self) -> Sequence[Node]:
        return self.array, self.index, self.value


@dataclass(eq=False)
class Perform(Statement):
    """An operation that gives no value, such as a check."""

    action: Apply

    def children(self) -> Sequence[Node]:
        return (self.action,)


@dataclass(eq=False)
class If(Statement):
    test: Expr
    if_true: list[Statement] = field(default_factory=list)
    if_false: list[Statement] = field(default_factory=list)
    is_rare: bool = False  # a hint, which keeps the first arm out of the way of the code around it

    def children(self) -> Sequence[Node]:
        return self.test, *self.if_true, *self.if_false


@dataclass(eq=False)
class While(Statement):
    test: Expr
    body: list[Statement] = field(default_factory=list)

    def children(self) -> Sequence[Node]:
        return self.test, *self.body


@dataclass(eq=False)
class Block(Statement):
    """Statements that a `Leave` can jump out of: this is `return`, `break` and `continue`."""

    body: list[Statement] = field(default_factory=list)

    def children(self) -> Sequence[Node]:
        return self.body


@dataclass(eq=False)
class Leave(Statement):
    block: Block


@dataclass(eq=False)
class InParts(Statement):
    """Runs `body` for each of so many `parts`. A thread that is free takes the next one.

    Each part has its own copy of all variables, and its changes to them are lost. Only the `totals`
    are different: those start from 0 on each thread, and are added to the kernel's own afterwards.
    """

    parts: Expr
    threads: Expr
    totals: Sequence[Var]
    part: Var = field(default_factory=lambda: Var("part", int))  # in `body`, these have the numbers
    thread: Var = field(default_factory=lambda: Var("thread", int))
    body: list[Statement] = field(default_factory=list)

    def children(self) -> Sequence[Node]:
        return self.parts, self.threads, *self.body


@dataclass(eq=False)
class Subroutine:
    """Code that is written once for all its calls, which may be recursive.

    Each call has its own copy of the variables that only the subroutine uses. The others are the
    whole kernel's, and arguments and results are passed in those.
    """

    name: str
    body: list[Statement] = field(default_factory=list)


@dataclass(eq=False)
class Call(Statement):
    subroutine: Subroutine


def subroutines_in(nodes: Iterable[Node]) -> list[Subroutine]:
    return list({node.subroutine: None for node in walk(nodes) if isinstance(node, Call)})


@dataclass(frozen=True)
class Function:
    """A whole kernel. It runs `body` and returns `answer`; or, if it gives up, it runs `undo`."""

    arguments: Sequence[Var | Array]
    body: Sequence[Statement]
    undo: Sequence[Statement]
    answer: Var
