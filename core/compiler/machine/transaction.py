"""Making a kernel do all of its work or none of it.

A kernel that may give up first copies the columns that it may write, and on giving up it copies
them back. One that finishes stores the globals that it changed. Both happen in machine code, where
Ctrl-C can't come between two steps. Changes to Python's objects are undone from the `journal`, and
those to links from the pages that were saved as they were first written.
"""

import sys
from collections import defaultdict
from collections.abc import Sequence

from allerta.core.compiler.inputs.inputs import POSITION, Home, Inputs
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.builder import Builder
from allerta.core.compiler.ir.effects import effects_of
from allerta.core.compiler.ir.nodes import Apply, Assign, Const, Expr, Statement, Var, apply, walk
from allerta.core.compiler.ir.parts import in_parts
from allerta.core.compiler.machine import journal
from allerta.core.storage import is_int_enum


def as_transaction(
    body: list[Statement], inputs: Inputs
) -> tuple[list[Statement], list[Statement]]:
    """The whole of a kernel's code, and what undoes it."""
    begin, commit, undo = Builder(), Builder(), Builder()
    uses_objects = any(
        isinstance(node, Apply) and node.operation is operations.PUSH for node in walk(body)
    )
    if uses_objects:
        journal.check_and_print(commit, inputs)
        journal.undo(undo, inputs)
    effects = effects_of([*body, *commit.body])
    if effects.may_give_up:
        _back_up(begin, undo, inputs, sorted(effects.written_fields()))
    _restore_pages(begin, undo, inputs)
    assert effects.changes_model.issubset(inputs.homes), "a changed global would be lost"
    for variable, home in inputs.homes.items():
        if variable in effects.changes_model:
            _store(commit, inputs, variable, home)
    if uses_objects:
        for code in (commit, undo):
            journal.clear(code, inputs)
    return [*begin.body, *body, *commit.body], undo.body


def _back_up(begin: Builder, undo: Builder, inputs: Inputs, fields: Sequence[str]) -> None:
    """A copy covers only the rows that can have the field."""
    model = inputs.model
    by_rows: defaultdict[tuple[bool, bool], list[str]] = defaultdict(list)
    for field in fields:
        if model.column_types[field] != "object":  # which is in the journal
            on_nodes = any(field in agent._fields for agent in model.node_classes)
            on_turtles = any(field in breed._fields for breed in model.breeds)
            by_rows[on_nodes, on_turtles].append(field)
    for (on_nodes, on_turtles), alike in by_rows.items():
        first = Const(0) if on_nodes else inputs.size()
        end = inputs.size() + inputs.turtle_rows() if on_turtles else inputs.size()
        count = begin.let(end - first)
        with in_parts(begin, count, inputs.threads()) as part:
            start, length = part.start, part.stop - part.start
            for field in alike:
                column, copy = inputs.column(field), inputs.backup(field, on_nodes, on_turtles)
                begin.perform(operations.COPY, copy, start, column, first + start, length)
                undo.perform(operations.COPY, column, first, copy, 0, count)


def _restore_pages(begin: Builder, undo: Builder, inputs: Inputs) -> None:
    if not inputs.paged:
        return
    launches = inputs.scratch("launches", "int64", lambda _rows: 1)
    begin.add(Assign(inputs.launch, launches[0] + 1))
    begin.store(launches, 0, inputs.launch)
    for array, (stamps, copy, page_bits) in inputs.paged.items():
        with undo.for_range(0, inputs.length_of(array) >> page_bits) as page:
            first = undo.let(page << page_bits)
            with undo.inside(undo.if_else(stamps[page].equals(inputs.launch)).if_true):
                undo.perform(operations.COPY, array, first, copy, first, 1 << page_bits)


def _store(commit: Builder, inputs: Inputs, variable: Var, home: Home) -> None:
    attributes = inputs.address_at(home.owner.attribute("__dict__"))
    value: Expr = variable
    if is_int_enum(home.kind):
        members = inputs.address_of({int(member): member for member in home.kind})
        kind, value = "object", apply(operations.GET_ITEM, members, variable)
    elif variable is inputs.numbers.get(POSITION):
        kind = "unsigned"
    else:
        kind = home.kind.__name__
    name = inputs.address_of(sys.intern(home.name))
    commit.perform(operations.SET_ITEM[kind], attributes, name, value)
