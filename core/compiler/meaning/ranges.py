"""`range`."""

from dataclasses import dataclass

from allerta.core.compiler.ir.nodes import Expr
from allerta.core.compiler.meaning import prelude
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.structures import Indexed, Structure, Visit
from allerta.core.compiler.meaning.values import Number, Value, as_number, number


@dataclass(frozen=True)
class Range(Indexed):
    start: Number
    stop: Number
    step: Number

    called = "a range"
    python_type = range
    part_names = ("start", "stop", "step")

    def length(self, context: Context) -> Number:
        return as_number(context.call_own(prelude.range_length, self.start, self.stop, self.step))

    def iterate(self, context: Context, visit: Visit) -> None:
        count = self.length(context).expr
        context.code.count_interruptibly(count, lambda place: visit(self.item_at(context, place)))

    def item_at(self, context: Context, place: Expr) -> Value:
        return context.code.number(self.start.expr + place * self.step.expr, int)


@dataclass(frozen=True)
class Between(Structure):
    """What `bounded.between` gives."""

    first: Number
    end: Number

    called = "a range"
    part_names = ("first", "end")

    def iterate(self, context: Context, visit: Visit) -> None:
        context.code.count(self.first.expr, self.end.expr, lambda item: visit(Number(item, int)))


def make_range(context: Context, first: Value, /, *more: Value) -> Range:
    ends = [context.numbers.whole(end) for end in (first, *more)]
    match ends:
        case [stop]:
            return Range(number(0), stop, number(1))
        case [start, stop]:
            return Range(start, stop, number(1))
        case [start, stop, step]:
            context.code.give_up_if(step.expr.equals(0))
            return Range(start, stop, step)
    context.code.give_up()
