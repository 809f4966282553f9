"""Making a Python object of a value, to store it or to hand it to one of Python's functions."""

import dataclasses
import enum
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.origins import Constant, Fixed, Origin
from allerta.core.compiler.ir import layout, operations
from allerta.core.compiler.ir.nodes import apply
from allerta.core.compiler.meaning.context import Context, Keywords
from allerta.core.compiler.meaning.fixed_items import FixedItems, Slice
from allerta.core.compiler.meaning.objects import checks, references
from allerta.core.compiler.meaning.structures import Handle, Structure, Visit, iterate
from allerta.core.compiler.meaning.values import (
    AgentRef,
    Known,
    Number,
    NumpyScalar,
    Object,
    Value,
)
from allerta.core.storage import is_int_enum

_BOXED = (list, tuple, range, slice)
_NO_KEYWORDS: dict[str, object] = {}


def box(context: Context, value: Value) -> Object:
    """The object itself. A list that had only a quick form is translated again, as a real one."""
    return _as_object(context.code.cases(value, lambda one: _box(context, one, is_kept=True)))


def box_to_read(context: Context, value: Value) -> Object:
    """For a function that neither keeps its argument nor changes it, and so may have a copy."""
    return _as_object(context.code.cases(value, lambda one: _box(context, one, is_kept=False)))


def box_items(context: Context, value: Value) -> Object:
    """For a function that goes through its argument at once, and so may have it as a list."""

    def of(option: Value) -> Object:
        if (
            isinstance(option, Structure)
            and option.python_type not in _BOXED
            and option.site is None
        ):
            return new_list(context, lambda visit: iterate(context, option, visit))
        if isinstance(option, Object) and option.kind is Iterator:
            return context.heap.call(list, option, kind=list)
        return box_to_read(context, option)

    return _as_object(context.code.cases(value, of))


def box_plain(context: Context, value: Value) -> Object:
    """For a function that compares, hashes or calculates."""
    thing = box_to_read(context, value)
    context.heap.require_plain(thing)
    return thing


def _as_object(value: Value) -> Object:
    assert isinstance(value, Object), value
    return value


def _box(context: Context, value: Value, is_kept: bool) -> Object:
    heap = context.heap
    match value:
        case Object():
            return value
        case Number():
            return _number(context, value)
        case NumpyScalar(Number(expr, kind)) if kind is bool:
            return heap.from_bool(expr, np.True_, np.False_)
        case NumpyScalar(real):
            return heap.call(np.float64, _number(context, real), kind=np.float64)
        case AgentRef():
            return references.object_of(context, value)
        case Known(origin=Fixed() | Constant()):
            return heap.constant(value.object)
        case Known():
            return Object(context.inputs.address_at(value.origin), type(value.object))
        case Handle():
            return value.as_object(context)
        case Structure():
            return _structure(context, value, is_kept)
    raise Unsupported(f"compiled code can't keep {value.describe()}")


def _number(context: Context, value: Number) -> Object:
    heap, kind = context.heap, value.kind
    if value.constant is not None:
        return heap.constant(kind(value.constant))
    if kind is bool:
        return heap.from_bool(value.expr)
    if kind is float:
        return heap.new("PyFloat_FromDouble", value.expr, kind=float)
    if is_int_enum(kind):
        members = heap.constant({int(member): member for member in kind})
        return Object(
            context.code.let(apply(operations.GET_ITEM, members.address, value.expr)), kind
        )
    whole = heap.new("PyLong_FromLongLong", value.expr, kind=int)
    return heap.call(kind, whole, kind=kind) if issubclass(kind, enum.Enum) else whole


def _structure(context: Context, value: Structure, is_kept: bool) -> Object:
    heap, kind = context.heap, value.python_type
    if isinstance(value.site, Origin):
        return Object(context.inputs.address_at(value.site), kind)
    if kind is set or (kind is list and is_kept):
        context.inputs.learn(value.site, f"compiled code can't keep {value.describe()}")
    if isinstance(value, Slice) or kind is range:
        if isinstance(value, Slice) and value.constant is not None:
            return heap.constant(value.constant)
        maker = range if kind is range else slice
        return heap.call(maker, *(box_plain(context, part) for part in value.parts()), kind=kind)
    if isinstance(value, FixedItems) and kind is tuple:
        return new_tuple(context, [box(context, item) for item in value.items])
    if kind not in (list, tuple):
        raise Unsupported(f"compiled code can't keep {value.describe()}; make a list of it")
    items = new_list(context, lambda visit: value.iterate(context, visit))
    if kind is tuple:
        return heap.new("PyList_AsTuple", items, kind=tuple)
    return dataclasses.replace(items, is_plain=value.has_only_numbers and not is_kept)


def new_tuple(context: Context, items: Sequence[Object]) -> Object:
    heap = context.heap
    made = heap.new("PyTuple_New", len(items), kind=tuple)
    for place, item in enumerate(items):
        heap.add_reference(item.address)
        slot = made.address + (layout.TUPLE_ITEMS + place * layout.WORD)
        context.code.perform(operations.POKE, slot, item.address)
    is_plain = all(item.is_plain or item.kind in checks.PRINTABLE for item in items)
    return dataclasses.replace(made, is_plain=is_plain)


def new_list(context: Context, visit_all: Callable[[Visit], None]) -> Object:
    heap = context.heap
    made = heap.new("PyList_New", 0, kind=list)
    visit_all(lambda item: heap.api("PyList_Append", made, box(context, item)))
    return dataclasses.replace(made, is_new=True)


def new_container(context: Context, kind: type) -> Object:
    """An empty dict, set or Counter."""
    heap = context.heap
    if issubclass(kind, dict):  # Counter's own `__init__` is slow, and has nothing to do
        made = heap.call(dict.__new__, heap.constant(kind), kind=kind)
    else:
        made = heap.call(kind, kind=kind)
    return dataclasses.replace(made, is_new=True)


def keyword_table(
    context: Context, keywords: Keywords, to_object: Callable[[Context, Value], Object]
) -> Object:
    heap = context.heap
    table = new_container(context, dict) if keywords else heap.constant(_NO_KEYWORDS)
    for name, value in keywords.items():
        heap.api("PyDict_SetItem", table, heap.constant(name), to_object(context, value))
    return table
