"""Leaving out the checks that can't fail, given all of a kernel's code."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.effects import effects_of
from allerta.core.compiler.ir.nodes import (
    Apply,
    Assign,
    Const,
    Expr,
    Perform,
    Statement,
    Var,
    apply,
    walk,
)

# A count that starts within the limit and moves by such steps would take years to overflow.
_LONGEST_STEP = 16
_LIMIT = 2**62


def without_needless_checks(body: list[Statement], arguments: Collection[Var]) -> list[Statement]:
    """The statements are changed in place."""
    effects, everything = effects_of(body), list(walk(body))
    if "_id" not in effects.written_fields() and not effects.may_write_any_field:
        for node in everything:  # code gets hold only of the living, and here nobody dies
            if isinstance(node, Perform) and node.action.operation is operations.GIVE_UP_IF_DEAD:
                node.action = apply(operations.NOTHING)
    assignments = [node for node in everything if isinstance(node, Assign)]
    counts = _counts(assignments, unknown=set(arguments) - effects.changes_model)
    for node in assignments:
        if isinstance(node.value, Apply) and _is_a_step(node.value, counts):
            unchecked = operations.ARITHMETIC[node.value.operation.variant]
            node.value = apply(unchecked, *node.value.operands)
    at_the_start: list[Statement] = [
        Perform(apply(operations.GIVE_UP_IF, (given < -_LIMIT) | (given > _LIMIT)))
        for given in arguments
        if given in counts
    ]
    return at_the_start + body


def _counts(assignments: Sequence[Assign], unknown: Collection[Var]) -> set[Var]:
    """The variables that only ever get a small number, or a count that has taken a small step."""
    users: defaultdict[Var, list[Assign]] = defaultdict(list)
    for node in assignments:
        for part in walk([node.value]):
            if isinstance(part, Var):
                users[part].append(node)
    counts = {node.target for node in assignments if node.target.type is int}.difference(unknown)
    doubtful = list(assignments)
    while doubtful:
        node = doubtful.pop()
        is_copy = isinstance(node.value, Var) and node.value in counts
        is_count = is_copy or _is_small(node.value) or _is_a_step(node.value, counts)
        if node.target in counts and not is_count:
            counts.remove(node.target)
            doubtful += users[node.target]
    return counts


def _is_a_step(value: Expr, counts: Collection[Var]) -> bool:
    match value:
        case Apply(operation, (Var() as start, Expr() as step)) if operation in operations.ADDING:
            return start in counts and _is_small(step)
    return False


def _is_small(value: Expr) -> bool:
    match value:
        case Const():
            return abs(value.value) <= _LONGEST_STEP
        case Apply(operations.TO_INT, (Expr() as truth,)):
            return truth.type is bool
    return False
