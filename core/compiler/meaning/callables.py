"""Values that are only ever called."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.ir.nodes import Expr
from allerta.core.compiler.meaning.context import Context, Intrinsic, Keywords
from allerta.core.compiler.meaning.structures import Structure
from allerta.core.compiler.meaning.values import Value


@dataclass(frozen=True)
class BoundMethod(Structure):
    function: Value
    instance: Value

    called = "a method"
    part_names = ("function", "instance")

    def family(self) -> Hashable:
        # Different functions are kept apart, so that each knows the classes of its `self`.
        return BoundMethod, self.function

    def truth(self, context: Context) -> Expr:
        raise Unsupported("it tests a method, which is always true; to call it, add ()")

    def call(self, context: Context, arguments: Sequence[Value], keywords: Keywords) -> Value:
        return context.call(self.function, [self.instance, *arguments], keywords)


@dataclass(frozen=True)
class Callback(Structure):
    """A function that the compiler hands to code in the subset. Calling it runs `write`."""

    write: Intrinsic

    called = "a function"

    def call(self, context: Context, arguments: Sequence[Value], keywords: Keywords) -> Value:
        return self.write(context, *arguments, **keywords)
