"""A field's item in its column, whether that is an agent's or a link's."""

import operator
from collections import Counter, deque

import numpy as np

from allerta.core.compiler.inputs.origins import Origin
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Array, Expr
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.objects import boxing
from allerta.core.compiler.meaning.values import Object, Value
from allerta.core.fields import Field

_LIKELY_TO_STAY = (list, deque, set, dict, Counter, np.ndarray)


def value_of(context: Context, field: Field, stored: Expr) -> Value:
    kind = field.storage.kind
    if kind is not object:
        return context.code.number(stored.differs_from(0) if kind is bool else stored, kind)
    thing = Object(context.code.let(stored))
    # A field that starts as a list nearly always stays one, and knowing so saves much code.
    default = field.default
    likely = default.factory if default.factory else type(default.value)
    if not any(likely is one for one in _LIKELY_TO_STAY) or context.inputs.is_general():
        return thing
    assert isinstance(likely, type)
    context.code.perform(operations.TOO_NARROW_IF, ~context.heap.has_type(thing, [likely]))
    return Object(thing.address, likely)


def store_object(context: Context, column: Array, origin: Origin, row: Expr, value: Value) -> None:
    """`origin` leads to the column, for the journal."""
    code, heap = context.code, context.heap
    new, old = boxing.box(context, value), Object(code.let(column[row]))
    with code.inside(code.if_else(new.address.differs_from(old.address)).if_true):
        array = Object(context.inputs.address_at(origin))
        heap.on_undo(operator.setitem, array, heap.new("PyLong_FromLongLong", row), old)
        heap.add_reference(new.address)
        code.store(column, row, new.address)
        code.perform(operations.PYTHON_API["Py_DecRef"], old.address)
