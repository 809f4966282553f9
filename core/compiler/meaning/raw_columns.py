"""`agent._cells[name][row]`, by which the turtles' bookkeeping reaches columns with no checks."""

from dataclasses import dataclass

from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Array
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.structures import Structure
from allerta.core.compiler.meaning.values import Known, Value


@dataclass(frozen=True)
class RawColumns(Structure):
    called = "the columns"

    def item(self, context: Context, key: Value) -> Value:
        assert isinstance(key, Known)
        if context.model.column_types.get(key.object) not in ("int32", "int64", "float64"):
            context.code.give_up()
        return RawArray(context.inputs.column(key.object))


@dataclass(frozen=True)
class RawArray(Structure):
    """It holds integers or floats."""

    array: Array

    called = "a column"

    def item(self, context: Context, key: Value) -> Value:
        stored = self.array[context.numbers.whole(key).expr]
        return context.code.number(stored, stored.type)

    def set_item(self, context: Context, key: Value, value: Value) -> None:
        numbers = context.numbers
        row = numbers.whole(key).expr
        # The cells' own column has no rows for turtles.
        if self.array.field == "_first" and not context.is_in_bounded_code:
            context.code.perform(operations.CHECK_INDEX, row, context.inputs.size())
        stored = numbers.real(value) if self.array.dtype == "float64" else numbers.whole(value)
        context.code.store(self.array, row, stored.expr)
