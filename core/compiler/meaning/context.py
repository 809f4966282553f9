"""What all operations share while one kernel is written."""

import abc
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Self

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.inputs import Inputs
from allerta.core.compiler.inputs.origins import MODEL, STREAM
from allerta.core.compiler.ir.nodes import Expr, Var
from allerta.core.compiler.meaning.arithmetic import Arithmetic
from allerta.core.compiler.meaning.emitter import Emitter
from allerta.core.compiler.meaning.objects.heap import Heap
from allerta.core.compiler.meaning.values import AgentRef, Known, Value, fixed

Keywords = Mapping[str, Value]
# Writes the code for a call of one particular function, given the context and the arguments.
Intrinsic = Callable[..., Value]


class Context(abc.ABC):
    """Some operations call Python code, as a property does. The next stage supplies `call`."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.model = inputs.model
        self.code = Emitter()
        self.path: list[Hashable] = []  # the statements and expressions that led to this point
        self.list_sites: dict[Hashable, int] = {}  # a number for each path that builds a list
        self.asks_inside = 0  # how many requests enclose this point
        self.is_measuring = False  # inside a metric
        self.has_saved_rng = Var("has_saved_rng", bool, mutable=True)
        self.reach_of_search = Var("reach_of_search", int, mutable=True)  # the latest, in cells

    @abc.abstractmethod
    def call(
        self, callee: Value, arguments: Sequence[Value], keywords: Keywords | None = None
    ) -> Value:
        """Write the code for a call."""

    @property
    @abc.abstractmethod
    def is_in_own_code(self) -> bool:
        """Whether the function that is being translated is Allerta's, which nobody patches."""

    @property
    @abc.abstractmethod
    def is_in_bounded_code(self) -> bool:
        """Whether it is one of those in which no integer can overflow."""

    @abc.abstractmethod
    def for_trial(self) -> Self:
        """One at the same point, whose code is only looked at and then thrown away."""

    def call_own(self, function: Callable[..., object], *arguments: Value) -> Value:
        """Call one of Allerta's functions that is written in the compiled subset."""
        return self.call(fixed(function), arguments)

    @property
    def numbers(self) -> Arithmetic:
        return Arithmetic(self.code, self.inputs, self.is_in_bounded_code)

    @property
    def heap(self) -> Heap:
        return Heap(self.code, self.inputs)

    @property
    def site(self) -> Hashable:
        """The place in the source that has been reached, with the calls that led there."""
        return tuple(self.path)

    @property
    def the_model(self) -> Known:
        return Known(MODEL, self.model.instance)

    @property
    def the_stream(self) -> Known:
        return Known(STREAM, self.model.instance.random)

    def node(self, row: Expr) -> AgentRef:
        """The agent or the cell in a node's row, of whichever class."""
        return AgentRef(self._evaluated(row), frozenset(self.model.node_classes))

    def turtle(self, row: Expr) -> AgentRef:
        if not self.model.breeds:
            raise Unsupported("the model has no `breeds`")
        return AgentRef(self._evaluated(row), frozenset(self.model.breeds))

    def _evaluated(self, row: Expr) -> Var:
        return row if isinstance(row, Var) else self.code.let(row)
