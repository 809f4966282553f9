"""The value that a field of a new turtle or link starts with."""

from allerta.core.compiler.inputs.origins import Fixed
from allerta.core.compiler.meaning.capturing import capture
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.values import Object, Value, number
from allerta.core.defaults import NEVER_COPIED, Default
from allerta.core.fields import Field


def default_of(context: Context, field: Field) -> Value:
    default, heap = field.default, context.heap
    if default.factory:
        return context.call(capture(context, default.factory, Fixed(default.factory)), [])
    if field.storage.kind is not object:
        return number(default.value)
    if default.is_shared:
        return heap.constant(default.value)
    if default.is_flat:
        return heap.call(type(default.value).copy, heap.constant(default.value))
    return heap.call(Default.new, heap.constant(default))


def inherited(context: Context, field: Field, value: Value) -> Value:
    """What a hatchling gets of its parent's value."""
    if not isinstance(value, Object):
        return value
    code, heap = context.code, context.heap

    def copied() -> Value:
        if value.kind is list and field.default.is_copied:
            return code.branch(heap.truth(value), by_python, lambda: heap.new("PyList_New", 0))
        return by_python()

    def by_python() -> Value:
        return heap.call(Default.inherited, heap.constant(field.default), value)

    return code.branch(heap.has_type(value, NEVER_COPIED), lambda: value, copied)
