"""`len(items)`, `items[key]` and assignments to that, for any value."""

import numpy as np

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.ir import layout, operations
from allerta.core.compiler.ir.nodes import Expr, peek, select
from allerta.core.compiler.meaning import instances, lists, prelude
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.fixed_items import FixedDict, FixedItems, FixedTuple, Slice
from allerta.core.compiler.meaning.objects import boxing, containers
from allerta.core.compiler.meaning.objects.primitives import rank_of
from allerta.core.compiler.meaning.ranges import Range
from allerta.core.compiler.meaning.structures import Indexed, Structure, enum_members
from allerta.core.compiler.meaning.values import (
    NONE,
    AgentRef,
    Known,
    Number,
    NumpyScalar,
    Object,
    Value,
    number,
    options,
)


def length(context: Context, items: Value, /) -> Number:
    def of(option: Value) -> Value:
        if isinstance(option, Structure):
            return option.length(context)
        if (members := enum_members(option)) is not None:
            return number(len(members))
        if isinstance(option, Object):
            classes = instances.classes_with(context, option, "__len__")
            return instances.by_class(
                context, option, classes, by_own_rule, lambda: of_container(option)
            )
        return of_container(option)

    def by_own_rule(instance: Object) -> Value:
        count = context.numbers.whole(
            context.call(instances.member(context, instance, "__len__"), [])
        )
        context.code.give_up_if(count.expr < 0)
        return count

    def of_container(option: Value) -> Value:
        return context.call_own(
            containers.length, _container(context, option, "take the length of")
        )

    return context.numbers.whole(context.code.cases(items, of))


def item(context: Context, items: Value, key: Value) -> Value:
    def of(option: Value) -> Value:
        if isinstance(option, Indexed) and isinstance(key, Slice):
            return _sliced(context, option, key)
        if isinstance(option, FixedDict) and _is_for_python(option, key):
            option = boxing.box(context, option)
        if isinstance(option, Structure):
            return option.item(context, key)
        thing = _container(context, option, "index")
        if thing.kind is np.ndarray:
            return _array_item(context, thing, key)
        found = context.call_own(containers.get_item, thing, key)
        if isinstance(key, Slice) and thing.kind is list and isinstance(found, Object):
            return Object(found.address, list, is_new=True)
        return found

    return context.code.cases(items, of)


def _is_for_python(table: FixedDict, key: Value) -> bool:
    """Comparing an object with each key in turn would take far more code than one look-up."""
    has_functions = any(isinstance(one, Known) and callable(one.object) for one in table.values)
    parts = [part for one in options(key) for part in (one, *one.parts())]
    return (
        table.site is not None
        and not has_functions
        and any(isinstance(one, Object) for one in parts)
    )


def set_item(context: Context, items: Value, key: Value, value: Value) -> None:
    def of(option: Value) -> None:
        if not isinstance(option, Structure):
            context.call_own(containers.set_item, _container(context, option, "change"), key, value)
        elif isinstance(key, Slice):
            option.make_real(context)
        else:
            option.set_item(context, key, value)

    context.code.cases(items, of)


def delete_item(context: Context, items: Value, key: Value) -> None:
    def of(option: Value) -> None:
        if isinstance(option, Structure):
            option.make_real(context)
        context.call_own(containers.delete_item, _container(context, option, "change"), key)

    context.code.cases(items, of)


def unpack(context: Context, items: Value, count: int) -> Value:
    """The tuple for `a, b = items`."""

    def of(option: Value) -> Value:
        if isinstance(option, FixedItems):
            return (
                FixedTuple(option.items) if len(option.items) == count else context.code.give_up()
            )
        if isinstance(option, AgentRef) and not any(map(_is_iterable, option.classes)):
            context.code.give_up()  # an `isinstance` has most likely kept the agent from here
        if not isinstance(option, Indexed):
            option = context.call_own(containers.as_sequence, option)
        context.code.give_up_if(length(context, option).expr.differs_from(count))
        return FixedTuple(tuple(item(context, option, number(place)) for place in range(count)))

    return context.code.cases(items, of)


def _is_iterable(cls: type) -> bool:
    return hasattr(cls, "__iter__") or hasattr(cls, "__getitem__")


def unpack_around(context: Context, items: Value, before: int, after: int) -> Value:
    """The tuple for `a, *rest, z = items`."""
    whole = lists.copy_of(context, items, tuple)
    size = length(context, whole)
    context.code.give_up_if(size.expr < before + after)
    places = Range(number(before), context.code.number(size.expr - after, int), number(1))
    rest = context.call_own(prelude.items_at, whole, places)
    first = [item(context, whole, number(place)) for place in range(before)]
    last = [item(context, whole, number(place)) for place in range(-after, 0)]
    return FixedTuple((*first, rest, *last))


def _container(context: Context, value: Value, verb: str) -> Object:
    if value == NONE or isinstance(value, Number | NumpyScalar):
        context.code.give_up()
    if isinstance(value, Object) or (
        isinstance(value, Known) and isinstance(value.object, str | tuple)
    ):
        return boxing.box(context, value)
    raise Unsupported(f"compiled code can't {verb} {value.describe()}")


def _sliced(context: Context, items: Indexed, key: Slice) -> Value:
    if isinstance(items, FixedTuple) and key.constant is not None:
        return FixedTuple(items.items[key.constant])
    if items.python_type is range:
        return item(context, boxing.box(context, items), key)
    places = context.call_own(prelude.slice_range, length(context, items), *key.parts())
    picked = context.call_own(prelude.items_at, items, places)
    return lists.copy_of(context, picked, tuple) if items.python_type is tuple else picked


def _array_item(context: Context, array: Object, key: Value) -> Value:
    """An array of floats is read in place. It may be of any size, and may change between ticks."""
    code, heap = context.code, context.heap
    keys = key.items if isinstance(key, FixedTuple) else (key,)

    def in_python() -> Value:
        return context.call_own(containers.get_item, array, key)

    # To NumPy a truth value is a mask, and no index.
    if not all(isinstance(one, Number) and one.kind not in (bool, float) for one in keys):
        return in_python()

    def in_place() -> Value:
        address: Expr = peek(array.address + layout.ARRAY_DATA)
        for axis, one in enumerate(keys):
            size, stride = (
                code.let(peek(peek(array.address + offset) + axis * layout.WORD))
                for offset in (layout.ARRAY_SHAPE, layout.ARRAY_STRIDES)
            )
            index = context.numbers.whole(one).expr
            place = code.let(select(index < 0, index + size, index))
            code.perform(operations.CHECK_INDEX, place, size)
            address = address + place * stride
        return NumpyScalar(code.number(peek(address, float), float))

    floats = heap.constant(np.dtype(np.float64)).address
    dtype = peek(array.address + layout.ARRAY_DTYPE)
    has_floats = peek(dtype + layout.DTYPE_CODE).equals(peek(floats + layout.DTYPE_CODE))
    return code.branch(code.let(has_floats & rank_of(array).equals(len(keys))), in_place, in_python)
