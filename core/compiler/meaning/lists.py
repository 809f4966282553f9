"""Lists of numbers, agents or links whose length never changes, in a form that needs no objects.

Each place in the code that builds one has a buffer of its own. A list that turns out to grow, to
be stored, or to hold anything else is translated again as a real one. So are all lists, if a kernel
finds a buffer too short, or filled again while its last list is in use, which a stamp reveals.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from allerta.core.agent import Agent
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Array, Const, Expr, select
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.fixed_items import FixedItems, FixedList, FixedTuple
from allerta.core.compiler.meaning.merging import shape_of
from allerta.core.compiler.meaning.objects import boxing
from allerta.core.compiler.meaning.objects.primitives import is_iterator
from allerta.core.compiler.meaning.structures import Handle, Indexed, Visit, iterate
from allerta.core.compiler.meaning.values import NONE, AgentRef, Number, Object, Value, options

_MAX_BUFFERS = 1024
_NOBODY = -1  # in a list of agents or links, this stands for None

Fill = Callable[[Visit], None]


@dataclass(frozen=True)
class _Contents:
    """What a list holds: numbers of one `kind`, agents (as `AgentRef`), or handles of one shape."""

    kind: type | Value
    classes: frozenset[type[Agent]] = frozenset()
    may_be_none: bool = False

    def joined(self, other: "_Contents") -> "_Contents | None":
        kinds = {one.kind for one in (self, other) if one != _ONLY_NONE} or {AgentRef}
        may_be_none = self.may_be_none or other.may_be_none
        kind = kinds.pop()
        if kinds or (may_be_none and isinstance(kind, type) and kind is not AgentRef):
            return None
        return _Contents(kind, self.classes | other.classes, may_be_none)


_ONLY_NONE = _Contents(AgentRef, may_be_none=True)


@dataclass(frozen=True)
class BufferedList(Indexed):
    count: Number
    stamp: Number
    made_at: Hashable
    contents: _Contents
    kind: type  # list or tuple

    called = "a list"
    part_names = ("count", "stamp")

    @property
    def python_type(self) -> type:
        return self.kind

    @property
    def site(self) -> Hashable:
        return self.made_at if self.kind is list else None

    @property
    def has_only_numbers(self) -> bool:
        return self.contents.kind in (bool, int, float)

    def describe(self) -> str:
        return f"a {self.kind.__name__}"

    def length(self, context: Context) -> Number:
        return self.count

    def item_at(self, context: Context, place: Expr) -> Value:
        code, contents = context.code, self.contents
        stored = self._buffer(context)[place]
        kind = contents.kind
        if isinstance(kind, type) and kind is not AgentRef:
            return code.number(stored.differs_from(0) if kind is bool else stored, kind)
        row = code.let(stored)

        def item(number: Expr) -> Value:
            if isinstance(kind, Value):
                return kind.with_parts([Number(number, int)])
            return AgentRef(number, contents.classes)

        if not contents.may_be_none:
            return item(row)
        # Code without branches reads through a row even where it doesn't use what it finds.
        found = item(code.let(select(row >= 0, row, 0)))
        return code.branch(row.equals(_NOBODY), lambda: NONE, lambda: found)

    def set_item(self, context: Context, key: Value, value: Value) -> None:
        place = self.place_of(context, key)

        def store(option: Value) -> None:
            stored = _as_stored(option)
            if self.kind is tuple or not stored or self.contents.joined(stored[1]) != self.contents:
                self.make_real(context)
            context.code.store(self._buffer(context), place, stored[0])

        context.code.cases(value, store)

    def _buffer(self, context: Context) -> Array:
        stamp = _stamps(context)[context.list_sites[self.made_at]]
        context.code.perform(operations.TOO_NARROW_IF, self.stamp.expr.differs_from(stamp))
        return _buffer(context, self.made_at, self.contents.kind)


def collect(context: Context, fill: Fill, kind: type = list) -> Value:
    """The list or the tuple of what `fill` visits."""
    site = context.site
    number = context.list_sites.setdefault(site, len(context.list_sites))
    if context.inputs.has_learned(site) or number >= _MAX_BUFFERS or context.inputs.is_general():
        made = boxing.new_list(context, fill)
        return made if kind is list else context.heap.new("PyList_AsTuple", made, kind=tuple)
    code, stamps = context.code, _stamps(context)
    code.store(stamps, number, stamps[number] + 1)
    stamp, count = code.number(stamps[number], int), code.variable("count", 0)
    contents: _Contents | None = None

    def append(item: Value) -> None:
        nonlocal contents
        stored = _as_stored(item)
        contents = stored and (contents or stored[1]).joined(stored[1])
        if not (stored and contents):
            context.inputs.learn(site, f"a list can't hold {item.describe()}")
        code.perform(operations.TOO_NARROW_IF, count >= context.inputs.longest_list())
        code.store(_buffer(context, site, contents.kind), count, stored[0])
        code.increase(count, 1)

    fill(lambda item: code.cases(item, append))
    if contents is None:
        return written_out(context, (), kind)
    return BufferedList(code.number(count, int), stamp, site, contents, kind)


def written_out(context: Context, items: tuple[Value, ...], kind: type) -> Value:
    """A list or a tuple whose length is known."""

    def fill(visit: Visit) -> None:
        for item in items:
            visit(item)

    if kind is tuple:
        return FixedTuple(items)
    if context.inputs.has_learned(context.site):
        return boxing.new_list(context, fill)
    return FixedList(items, context.site)


def copy_of(context: Context, items: Value, kind: type) -> Value:
    """`list(items)` or `tuple(items)`."""

    def of(option: Value) -> Value:
        if isinstance(option, FixedItems):
            return written_out(context, option.items, kind)
        if isinstance(option, Indexed) and option.python_type is kind is tuple:
            return option
        if isinstance(option, Object):
            if not is_iterator(option):
                context.heap.require_container(option)
            return Object(context.heap.call(kind, option).address, kind, is_new=kind is list)
        return collect(context, lambda visit: iterate(context, option, visit), kind)

    if len(options(items)) > 1:  # one buffer serves them all
        return collect(context, lambda visit: iterate(context, items, visit), kind)
    return of(items)


def _as_stored(item: Value) -> tuple[Expr, _Contents] | None:
    if isinstance(item, Number):
        return item.expr, _Contents(item.kind)
    if isinstance(item, AgentRef):
        return item.row, _Contents(AgentRef, item.classes)
    if isinstance(item, Handle):
        return item.number.expr, _Contents(shape_of(item))
    if item == NONE:  # as where `cell_at` is past the edge
        return Const(_NOBODY), _ONLY_NONE
    return None


def _stamps(context: Context) -> Array:
    return context.inputs.scratch("list stamps", "int64", lambda _rows: _MAX_BUFFERS)


def _buffer(context: Context, site: Hashable, kind: type | Value) -> Array:
    dtype = "float64" if kind is float else "int64"
    name = f"list {context.list_sites[site]}"
    return context.inputs.list_buffer(name, dtype)
