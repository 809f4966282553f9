"""The base of all values that are made of others, and the operations that they can define.

A structure declines every operation that it doesn't define. To teach the compiler a new kind of
value, write one subclass.
"""

import abc
import dataclasses
import enum
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NoReturn

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.ir import layout, operations
from allerta.core.compiler.ir.nodes import Const, Expr, peek, select
from allerta.core.compiler.meaning.context import Context, Keywords
from allerta.core.compiler.meaning.emitter import Exit
from allerta.core.compiler.meaning.values import (
    NONE,
    Known,
    Number,
    NumpyScalar,
    Object,
    Value,
    fixed,
    number,
)

Visit = Callable[[Value], object]
# Writes the code for the next item, which jumps to the exit if there is none.
Cursor = Callable[[Exit], Value]


@dataclass(frozen=True)
class Structure(Value):
    called: ClassVar[str]  # in messages
    # The fields that may differ at run time. Structures that agree in all others are one family.
    part_names: ClassVar[tuple[str, ...]] = ()

    @property
    def python_type(self) -> type | None:
        """What Python would have made, if compiled code can make that too."""
        return None

    @property
    def site(self) -> Hashable:
        """For a container that Python could change: where it was made, or found."""
        return None

    @property
    def has_only_numbers(self) -> bool:
        return False

    def describe(self) -> str:
        return self.called

    def family(self) -> Hashable:
        names = [field.name for field in dataclasses.fields(self)]
        return type(self), *(getattr(self, name) for name in names if name not in self.part_names)

    def parts(self) -> Sequence[Value]:
        return [getattr(self, name) for name in self.part_names]

    def with_parts(self, parts: Sequence[Value]) -> Value:
        return dataclasses.replace(self, **dict(zip(self.part_names, parts, strict=True)))

    def truth(self, context: Context) -> Expr:
        raise Unsupported(f"compiled code can't tell whether {self.called} is true")

    def iterate(self, context: Context, visit: Visit) -> None:
        raise Unsupported(f"compiled code can't loop over {self.called}")

    def cursor(self, context: Context) -> Cursor:
        """For going through several things side by side."""
        raise Unsupported(f"compiled code can't use {self.called} here; make a list of it")

    def set_item(self, context: Context, key: Value, value: Value) -> None:
        self.make_real(context)

    def make_real(self, context: Context) -> NoReturn:
        """Code changes this container, so the translation starts over with a real one."""
        context.inputs.learn(self.site, f"compiled code can't change {self.called}")

    def length(self, context: Context) -> Number:
        raise Unsupported(f"compiled code can't take the length of {self.called}")

    def item(self, context: Context, key: Value) -> Value:
        raise Unsupported(f"compiled code can't index {self.called}")

    def attribute(self, context: Context, name: str) -> Value:
        raise Unsupported(f"compiled code can't read .{name} of {self.called}")

    def set_attribute(self, context: Context, name: str, value: Value) -> None:
        raise Unsupported(f"compiled code can't set .{name} of {self.called}")

    def call(self, context: Context, arguments: Sequence[Value], keywords: Keywords) -> Value:
        raise Unsupported(f"compiled code can't call {self.called}")


@dataclass(frozen=True)
class Handle(Structure):
    """A Python object that one number stands for, as long as nothing needs the object itself."""

    number: Number

    part_names = ("number",)

    @abc.abstractmethod
    def as_object(self, context: Context) -> Object:
        """The same one for the same number."""

    def truth(self, context: Context) -> Expr:
        return Const(True)


@dataclass(frozen=True)
class Collection(Structure):
    """A structure with a length, which is true unless it is empty."""

    def truth(self, context: Context) -> Expr:
        count = self.length(context)
        if count.constant is not None:
            return Const(count.constant != 0)
        return context.code.let(count.expr.differs_from(0))


@dataclass(frozen=True)
class Indexed(Collection):
    """A collection whose items are numbered from 0, and whose length never changes."""

    @abc.abstractmethod
    def item_at(self, context: Context, place: Expr) -> Value:
        """The item at a place that is known to be in range."""

    def iterate(self, context: Context, visit: Visit) -> None:
        count = self.length(context).expr
        context.code.count(0, count, lambda place: visit(self.item_at(context, place)))

    def cursor(self, context: Context) -> Cursor:
        code, count = context.code, self.length(context).expr
        following = code.variable("following", 0)

        def advance(finished: Exit) -> Value:
            place = code.let(following)
            code.branch(place >= count, lambda: code.jump(finished))
            code.increase(following, 1)
            return self.item_at(context, place)

        return advance

    def item(self, context: Context, key: Value) -> Value:
        return self.item_at(context, self.place_of(context, key))

    def place_of(self, context: Context, key: Value) -> Expr:
        index, count = context.numbers.whole(key).expr, self.length(context).expr
        place = context.code.let(select(index < 0, index + count, index))
        if context.code.handlers:
            context.code.fail_if((place < 0) | (place >= count), IndexError)
        context.code.perform(operations.CHECK_INDEX, place, count)
        return place


# Loops over any value


def iterate(context: Context, items: Value, visit: Visit) -> None:
    """Write a loop that visits each item."""

    def over(option: Value) -> None:
        if isinstance(option, Structure):
            option.iterate(context, visit)
        elif (members := enum_members(option)) is not None:
            for member in members:
                visit(member)
        else:
            follow(context, cursor(context, option), visit)

    context.code.cases(items, over)


def enum_members(value: Value) -> list[Value] | None:
    if not (isinstance(value, Known) and type(value.object) is enum.EnumType):
        return None
    members: list[object] = list(value.object)
    return [number(one) if isinstance(one, int) else fixed(one) for one in members]


def follow(context: Context, advance: Cursor, visit: Visit) -> None:
    code = context.code

    def until(finished: Exit) -> NoReturn:
        code.loop(Const(True), lambda: visit(advance(finished)))
        code.give_up()  # which is never reached

    code.block(until)


def cursor(context: Context, items: Value) -> Cursor:
    if isinstance(items, Structure):
        return items.cursor(context)
    if isinstance(items, Known) and type(items.object) is str:
        items = context.heap.constant(items.object)
    if isinstance(items, Known) and isinstance(items.object, tuple):  # a named one
        items = Object(context.inputs.address_at(items.origin), type(items.object))
    if items == NONE or isinstance(items, Number | NumpyScalar):
        context.code.give_up()
    if not isinstance(items, Object):
        raise Unsupported(f"compiled code can't loop over {items.describe()}")
    return _cursor_of_object(context, items)


def _cursor_of_object(context: Context, items: Object) -> Cursor:
    """As in Python, a loop over a list sees what is appended meanwhile."""
    code, heap = context.code, context.heap
    is_sequence = heap.has_type(items, (list, tuple))
    following, iterator = code.variable("following", 0), code.variable("iterator", 0)

    def start_iterator() -> None:
        if items.kind is not Iterator:
            heap.require_container(items)
        code.assign(iterator, heap.new("PyObject_GetIter", items).address)

    def by_place(finished: Exit) -> Value:
        place = code.let(following)
        code.branch(place >= peek(items.address + layout.LENGTH), lambda: code.jump(finished))
        code.increase(following, 1)
        return heap.sequence_item(items, place)

    def by_iterator(finished: Exit) -> Value:
        address = heap.unchecked("PyIter_Next", iterator)
        heap.check_error_if(address.equals(0))
        code.branch(address.equals(0), lambda: code.jump(finished))
        return heap.own(address)

    def advance(finished: Exit) -> Value:
        code.allow_interruption(1)
        return code.branch(is_sequence, lambda: by_place(finished), lambda: by_iterator(finished))

    code.branch(is_sequence, lambda: None, start_iterator)
    return advance
