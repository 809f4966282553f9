"""Lists that a comprehension builds, and that are then only read.

Compiled code can't allocate, so each place in the code that builds one has a buffer of its own.
A list carries a stamp, and code that reads it after its buffer was filled again gives up.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

from allerta.core.compiler.values import (
    NONE,
    AgentRef,
    Compound,
    Number,
    Unsupported,
    Value,
    noun,
    options,
)

if TYPE_CHECKING:
    from allerta.core.compiler.translator import Translator

_MAX_SITES = 1024
_NOBODY = -1
_ROOM = "capacity + 4096"


def collect(
    translator: Translator, visit_all: Callable[[Callable[[Value], object]], None]
) -> Value:
    """The list of what `visit_all` visits. Its parts are its length and its stamp."""
    code, inputs = translator.code, translator.inputs
    site = inputs.list_sites.setdefault(tuple(translator.path), len(inputs.list_sites))
    if site >= _MAX_SITES:
        raise Unsupported("it builds too many lists")
    translator.effects.is_slow = True
    code.line(f"{_stamp(translator, site)} += 1")
    count, kinds, classes = code.let("0"), set(), set[type]()

    def append(item: Value, among_agents: bool) -> None:
        if item == NONE:
            # Only the place of an agent can be empty, as where `cell_at` is past the edge.
            item = (
                AgentRef(str(_NOBODY), frozenset([type(None)])) if among_agents else code.give_up()
            )
        if not isinstance(item, Number | AgentRef):
            raise Unsupported(f"a list can hold agents or numbers, and not {noun(item)}")
        kinds.add(kind := item.kind if isinstance(item, Number) else AgentRef)
        classes.update(getattr(item, "classes", ()))
        code.line(
            f"check_index({count}, {inputs.number(_ROOM, int, 'room').code})",
            f"{_buffer(translator, site, kind)}[{count}] = {item.code}",
            f"{count} += 1",
        )

    def visit(item: Value) -> None:
        among_agents = any(isinstance(option, AgentRef) for option in options(item))
        code.cases(item, lambda one: append(one, among_agents))

    visit_all(visit)
    if len(kinds) > 1:
        raise Unsupported("the items of a list must be of one type")
    if not kinds:
        return Compound("tuple", ())
    parts = code.number(count, int), code.number(_stamp(translator, site), int)
    return Compound("list", parts, (site, kinds.pop(), frozenset(classes)))


def item(translator: Translator, items: Compound, place: str) -> Value:
    """The item at a place that is known to be in the list."""
    site, kind, classes = cast(Any, items.detail)
    code, stamp = translator.code, cast(Number, items.parts[1])
    code.give_up_if(f"{stamp.code} != {_stamp(translator, site)}")
    stored = f"{_buffer(translator, site, kind)}[{place}]"
    if kind is AgentRef:
        row = code.let(stored)
        if type(None) not in classes:
            return AgentRef(row, classes)
        # Code without branches reads through a row even where it doesn't use what it finds.
        agent = AgentRef(code.let(f"{row} if {row} >= 0 else 0"), classes - {type(None)})
        return code.branch(Number(f"{row} == {_NOBODY}", bool), lambda: NONE, lambda: agent)
    return code.number(f"{stored} != 0" if kind is bool else stored, kind)


def _stamp(translator: Translator, site: int) -> str:
    return f"{translator.inputs.scratch('list stamps', 'int64', str(_MAX_SITES))}[{site}]"


def _buffer(translator: Translator, site: int, kind: type) -> str:
    return translator.inputs.scratch(f"list {site}", "float64" if kind is float else "int64", _ROOM)
