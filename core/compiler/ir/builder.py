"""Writing intermediate code, one statement after another."""

import contextlib
from collections.abc import Iterator

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.ir import nodes
from allerta.core.compiler.ir.nodes import Array, Expr, Operand, Statement, Var, as_expr
from allerta.core.compiler.ir.operations import Operation

MAX_STATEMENTS = 100_000


class Builder:
    """Collects statements in `body`. Inside a `with`, they go into its loop or arm."""

    def __init__(self) -> None:
        self.body: list[Statement] = []
        self.written = 0
        self._current = self.body

    def add(self, statement: Statement) -> None:
        self.written += 1
        if self.written > MAX_STATEMENTS:
            raise Unsupported("it is too long once all its calls are inlined")
        self._current.append(statement)

    def let(self, value: Operand) -> Var:
        """Evaluate an expression now, into a variable that never changes."""
        value = as_expr(value)
        variable = Var("t", value.type)
        self.add(nodes.Assign(variable, value))
        return variable

    def variable(self, stem: str, first: Operand) -> Var:
        """A variable to `assign` again later."""
        first = as_expr(first)
        variable = Var(stem, first.type, mutable=True)
        self.assign(variable, first)
        return variable

    def assign(self, variable: Var, value: Operand) -> None:
        assert variable.mutable
        self.add(nodes.Assign(variable, as_expr(value)))

    def increase(self, variable: Var, amount: Operand) -> None:
        self.assign(variable, variable + amount)

    def store(self, array: Array, index: Operand, value: Operand) -> None:
        self.add(nodes.Store(array, as_expr(index), as_expr(value)))

    def perform(self, operation: Operation, *operands: Operand | Array) -> None:
        self.add(nodes.Perform(nodes.apply(operation, *operands)))

    @contextlib.contextmanager
    def inside(self, body: list[Statement]) -> Iterator[None]:
        outer, self._current = self._current, body
        try:
            yield
        finally:
            self._current = outer

    def if_else(self, test: Expr, is_rare: bool = False) -> nodes.If:
        """Add an `if`, whose two arms are then written `inside` it."""
        statement = nodes.If(test, is_rare=is_rare)
        self.add(statement)
        return statement

    def while_(self, test: Expr) -> contextlib.AbstractContextManager[None]:
        loop = nodes.While(test)
        self.add(loop)
        return self.inside(loop.body)

    @contextlib.contextmanager
    def for_range(self, start: Operand, stop: Operand) -> Iterator[Var]:
        counter = self.variable("counter", start)
        with self.while_(counter < stop):
            yield counter
            self.increase(counter, 1)
