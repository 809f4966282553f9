"""The frames of the calls that are being translated, and what a name means in one."""

from __future__ import annotations

import builtins
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from types import ModuleType

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.guards import Contains, Not
from allerta.core.compiler.inputs.origins import Fixed
from allerta.core.compiler.meaning.capturing import capture, capture_for_good, is_ours
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.emitter import Exit
from allerta.core.compiler.meaning.fixed_items import FixedTuple
from allerta.core.compiler.meaning.objects import checks
from allerta.core.compiler.meaning.values import NONE, UNBOUND, Known, Value, fixed, options
from allerta.support.ownership import is_frameworks_module


def is_internal(function: Known) -> bool:
    return is_frameworks_module(function.object.__module__)


@dataclass
class LoopExits:
    """Where `break` and `continue` lead, in a loop that has them."""

    on_break: Exit | None = None
    on_continue: Exit | None = None


@dataclass(eq=False)
class Frame:
    """One inlined call, or one generator. `parent` is the frame whose source it is nested in."""

    function: Known
    names: frozenset[str]  # its locals
    parent: Frame | None = None
    first_argument: Value = NONE
    on_return: Exit | None = None
    on_yield: Callable[[Value], object] | None = None
    loops: list[LoopExits] = field(default_factory=list)

    @property
    def is_internal(self) -> bool:
        """Whether it is the framework's own code, which no message should blame."""
        return is_internal(self.function)

    def assign(self, context: Context, name: str, value: Value) -> None:
        if name in self.names:
            context.code.locals[self, name] = value
        elif self.parent is not None and self.parent in context.code.frames:
            self.parent.assign(context, name, value)  # `:=` in a comprehension
        else:
            raise Unsupported("compiled code can't use := in a generator that is returned")

    def look_up(self, context: Context, name: str) -> Value:
        if name not in self.names:
            if self.parent is not None:
                return self.parent.look_up(context, name)
            return self.look_outside(context, name)
        code = context.code
        value = code.locals.get((self, name), UNBOUND)
        if UNBOUND in options(value):
            return code.cases(value, lambda option: code.give_up() if option is UNBOUND else option)
        return value

    def look_outside(self, context: Context, name: str) -> Value:
        """A name from an enclosing function that has already run, the module, or the built-ins."""
        function = self.function.object
        if name.startswith("__") and not name.endswith("__"):  # which Python renames in a class
            raise Unsupported(f"compiled code can't use {name}, which starts with two underscores")
        if name in function.__code__.co_freevars:
            return self._from_closure(context, function.__code__.co_freevars.index(name))
        module = function.__globals__
        if name in module:
            thing, origin = module[name], Fixed(module).item(name)
            if isinstance(thing, Value):  # a primitive
                return thing
            if self.is_internal and thing is checks.DICTS:
                return FixedTuple(tuple(map(fixed, thing)))
            if is_ours(function) and (callable(thing) or isinstance(thing, ModuleType | Enum)):
                return capture_for_good(context, thing, origin)
            return capture(context, thing, origin)
        if not hasattr(builtins, name):
            raise Unsupported(f"the name {name} isn't defined")
        context.inputs.guard(Not(Contains(Fixed(module), name)), once=is_ours(function))
        capture_builtin = capture_for_good if is_ours(function) else capture
        return capture_builtin(context, getattr(builtins, name), Fixed(builtins).attribute(name))

    def _from_closure(self, context: Context, place: int) -> Value:
        cell = self.function.origin.attribute("__closure__").item(place)
        try:
            thing = self.function.object.__closure__[place].cell_contents
        except ValueError:  # the enclosing function has yet to assign it
            context.code.give_up()
        return capture(context, thing, cell.attribute("cell_contents"))
