"""What a piece of intermediate code can do. This decides which faster forms of it are safe.

It is worked out from the code itself, and from what each operation promises, so no other stage
has to remember to report anything.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from allerta.core.compiler.ir.nodes import (
    Apply,
    Array,
    Assign,
    Block,
    Call,
    Expr,
    InParts,
    Leave,
    Load,
    Node,
    Store,
    Var,
    While,
    walk,
)

# An `if` with at most this many operations takes less time than a processor's wrong guess at it.
_SHORT = 40


class Access(NamedTuple):
    field: str
    row: Expr | None  # None stands for any row


@dataclass
class Effects:
    reads: set[Access] = field(default_factory=set)
    writes: set[Access] = field(default_factory=set)
    reads_model: set[Var] = field(default_factory=set)  # globals, and the random stream
    changes_model: set[Var] = field(default_factory=set)
    changes_anything_else: bool = False  # a working array, or whatever an operation may touch
    may_write_any_field: bool = False  # through an array of the user's that is a column too
    may_give_up: bool = False
    is_slow: bool = False
    needs_own_thread: bool = False  # the kernel's, as a call of Python does

    def read_fields(self) -> set[str]:
        return {access.field for access in self.reads}

    def written_fields(self) -> set[str]:
        return {access.field for access in self.writes}

    def stays_on(self, row: Var) -> bool:
        """Whether this is a little arithmetic on globals, and on the one agent in `row`."""
        if self.changes_anything_else or self.is_slow:
            return False
        return all(access.row is row for access in self.reads | self.writes)

    def only_looks_at(self, row: Var) -> bool:
        return self.stays_on(row) and not self.writes and not self.changes_model


def effects_of(code: Iterable[Node]) -> Effects:
    effects = Effects()
    for node in walk(code):
        match node:
            case Var(of_model=True) as variable:
                effects.reads_model.add(variable)
            case Assign(Var(of_model=True) as variable):
                effects.changes_model.add(variable)
            case Load(Array(field=str(name)), row):
                effects.reads.add(Access(name, row))
            case Store(Array(field=str(name)), row):
                effects.writes.add(Access(name, row))
            case Store():
                effects.changes_anything_else = True
            case While():
                effects.is_slow = True
            case Call() | InParts():
                effects.is_slow = effects.needs_own_thread = True
            case Apply():
                _add_operation(effects, node)
    return effects


def _add_operation(effects: Effects, node: Apply) -> None:
    effects.may_give_up |= not node.operation.never_gives_up
    effects.needs_own_thread |= not node.operation.on_any_thread
    effects.is_slow |= not node.operation.quick
    if not node.operation.pure:
        effects.changes_anything_else = True
        effects.may_write_any_field |= not node.operation.leaves_columns
        for operand in node.operands:
            if isinstance(operand, Array) and operand.field:
                effects.reads.add(Access(operand.field, None))
                effects.writes.add(Access(operand.field, None))


def can_run_without_branches(code: Iterable[Node]) -> bool:
    """Whether code is short, and harmless to run on values that it wasn't meant for."""
    cost = 0
    for node in walk(code):
        if isinstance(node, While | Block | Leave | Call | InParts):
            return False
        if isinstance(node, Apply) and not node.operation.speculable:
            return False
        if isinstance(node, Apply | Load | Store):
            cost += 1
            if cost > _SHORT:
                return False
    return True
