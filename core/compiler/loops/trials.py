"""Translating something only to learn what it does."""

import contextlib
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from allerta.core.compiler.ir.effects import Effects, effects_of
from allerta.core.compiler.ir.nodes import Assign, Expr, Statement, Var, walk
from allerta.core.compiler.ir.parts import Independence, independence
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.emitter import Unreachable

SomeContext = TypeVar("SomeContext", bound=Context)


class Trial(NamedTuple):
    """The effects of some code for the agent in `row`."""

    effects: Effects
    row: Var
    size: int  # in statements

    @property
    def stays_on_its_agent(self) -> bool:
        return self.effects.stays_on(self.row)

    @property
    def only_looks_at_its_agent(self) -> bool:
        return self.effects.only_looks_at(self.row)


def try_out(context: SomeContext, write: Callable[[SomeContext, Expr], object]) -> Trial:
    trial, row = _written(context, write)
    return Trial(effects_of(trial.code.body), row, trial.code.written)


def independence_of(
    context: SomeContext, write: Callable[[SomeContext, Expr], object]
) -> Independence | None:
    """None, unless it is certain that the order of the rows doesn't matter."""
    if context.asks_inside > 1:  # which may be on a thread already
        return None
    trial, row = _written(context, write)
    # A generator of the step's may be used up, or may set one of its locals with `:=`.
    is_shared = not _assigned_in(trial.code.body).isdisjoint(_assigned_in(context.code.body))
    if is_shared or not context.code.has_the_locals_of(trial.code):
        return None
    return independence(trial.code.body, row, context.inputs.position())


def _written(
    context: SomeContext, write: Callable[[SomeContext, Expr], object]
) -> tuple[SomeContext, Var]:
    trial, row = context.for_trial(), Var("row", int)
    with contextlib.suppress(Unreachable):
        write(trial, row)
    return trial, row


def _assigned_in(code: list[Statement]) -> set[Var]:
    return {one.target for one in walk(code) if isinstance(one, Assign) and not one.target.of_model}
