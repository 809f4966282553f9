"""Turning a Python object that code reads into a value, with guards that it stays what it was."""

import enum
import random
import types
from collections.abc import Iterable
from typing import Any

import numpy as np

from allerta.core.agent import Agent
from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.guards import Equals, FitsIn64Bits, Not, Same, has_type, is_still
from allerta.core.compiler.inputs.origins import POPULATION, Fixed, Origin
from allerta.core.compiler.meaning.callables import BoundMethod
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.fixed_items import FixedDict, FixedList, FixedSet, FixedTuple
from allerta.core.compiler.meaning.objects import checks
from allerta.core.compiler.meaning.ranges import Range
from allerta.core.compiler.meaning.values import (
    Known,
    Number,
    NumpyScalar,
    Object,
    Value,
    fixed,
    literal,
    number,
)
from allerta.core.turtles import Turtle
from allerta.support.ownership import is_allertas_module, is_frameworks_module

MAX_ITEMS = 100
# Objects that are what they are for good, so that being the same object is all that matters.
_TIMELESS = (
    *(type, types.ModuleType, property, enum.Enum),
    *(types.BuiltinFunctionType, types.MethodDescriptorType, np.ufunc, type(np.mean)),
)
_GLOBAL_GENERATOR = random.random.__self__  # type: ignore[attr-defined]


def is_ours(thing: object) -> bool:
    """Whether this is a function of Allerta's or Mesa's, which nobody edits while it runs."""
    if type(thing) is not types.FunctionType:
        return False
    module = thing.__globals__.get("__name__")
    return is_allertas_module(module) or is_frameworks_module(module)


def capture_for_good(context: Context, thing: object, origin: Origin) -> Known:
    """For a function, class or module of Python's, Mesa's or Allerta's, which is checked once."""
    context.inputs.guard(is_still(origin, thing), once=True)
    return fixed(thing)


def capture(context: Context, thing: Any, origin: Origin) -> Value:
    guard, kind = context.inputs.guard, type(thing)
    for own in (context.the_model, context.the_stream):
        if thing is own.object:
            if origin != own.origin:
                guard(Same(origin, own.origin))
            return own
    if thing is np.random or getattr(thing, "__self__", None) is _GLOBAL_GENERATOR:
        raise Unsupported("it uses a global generator, which the seed doesn't fix; use self.random")
    if kind in (bool, int, float) or (isinstance(thing, int) and isinstance(thing, enum.Enum)):
        return _number(context, thing, origin)
    if thing is None or kind is str:
        guard(is_still(origin, None) if thing is None else Equals(origin, thing))
        return literal(thing)
    if isinstance(thing, _TIMELESS) or _is_our_plain_function(thing):
        guard(is_still(origin, thing))
        return fixed(thing)
    if kind is types.FunctionType:
        # A lambda is made anew each time that its line runs, with the same code.
        guard(is_still(origin.attribute("__code__"), thing.__code__))
        guard(has_type(origin, kind))  # a bound method has a `__code__` too
        return Known(origin, thing)
    if kind is types.MethodType:
        function = capture(context, thing.__func__, origin.attribute("__func__"))
        return BoundMethod(function, capture(context, thing.__self__, origin.attribute("__self__")))
    if isinstance(thing, Agent) and thing._population is context.model.instance._population:
        return _agent(context, thing, origin)
    if kind is tuple and not thing:
        guard(Equals(origin, ()))
        return FixedTuple(())
    guard(has_type(origin, kind))
    for own in (context.the_model, context.the_stream):
        if kind is type(own.object):  # the kernel would miss its own changes to them
            guard(Not(Same(origin, own.origin)))
    if kind is range:
        names = ("start", "stop", "step")
        return Range(*(_number(context, getattr(thing, n), origin.attribute(n)) for n in names))
    if kind is np.float64:
        return NumpyScalar(Number(context.inputs.number(origin, float), float))
    if kind in (tuple, list, set, frozenset, dict) and _can_be_compiled_in(context, thing, origin):
        return _collection(context, thing, origin)
    if kind in checks.CONTAINERS or isinstance(thing, np.generic):
        return Object(context.inputs.address_at(origin), kind)
    return Known(origin, thing)


def _is_our_plain_function(thing: Any) -> bool:
    return is_ours(thing) and not thing.__closure__ and "<" not in thing.__qualname__


def _number(context: Context, thing: float, origin: Origin) -> Number:
    """A constant is compiled in, until it is seen to change. The model's numbers are passed in."""
    inputs, kind, constant = context.inputs, type(thing), number(thing)
    if not (origin.is_per_launch or origin in inputs.changing):
        inputs.frozen[origin] = thing
        inputs.guard(is_still(origin, thing))
        return constant
    inputs.guard(has_type(origin, kind))
    if kind not in (bool, float):
        inputs.guard(FitsIn64Bits(origin))
    return Number(inputs.number(origin, kind), kind)


def _agent(context: Context, agent: Agent, origin: Origin) -> Value:
    inputs, is_turtle = context.inputs, isinstance(agent, Turtle)
    inputs.guard(Same(origin.attribute("_population"), POPULATION))
    inputs.guard(is_still(origin.passed_to(isinstance, Fixed(Turtle)), is_turtle))
    if not is_turtle:
        return context.node(inputs.number(origin.attribute("_row"), int, "agent"))
    # One kernel serves while the turtle lives and after, when its row may be another's.
    row = inputs.number(origin.attribute("_slot"), int, "turtle")
    return context.code.branch(
        inputs.number(origin.passed_to(vars(Turtle)["alive"].fget), bool, "alive"),
        lambda: context.turtle(row),
        lambda: Object(inputs.address_at(origin)),
    )


def _can_be_compiled_in(context: Context, items: Any, origin: Origin) -> bool:
    """A small table is, which is quicker, and lets it hold functions and classes too."""
    inputs = context.inputs
    if len(items) > MAX_ITEMS or inputs.has_learned(origin):
        return False
    has_grown = any(
        lengths.get(origin, len(items)) != len(items) for lengths in inputs.earlier_lengths
    )
    inside = [*items, *items.values()] if isinstance(items, dict) else items
    if any(map(callable, inside)):
        return True
    return not has_grown and (isinstance(items, tuple | frozenset) or not inputs.is_general())


def _collection(context: Context, items: Any, origin: Origin) -> Value:
    context.inputs.guard(Equals(origin.passed_to(len), len(items)))
    context.inputs.lengths[origin] = len(items)
    if isinstance(items, list | set | dict):
        context.inputs.frozen_containers[origin] = None

    def each(members: Iterable[object], listed: Origin) -> tuple[Value, ...]:
        return tuple(capture(context, one, listed.item(i)) for i, one in enumerate(members))

    if isinstance(items, dict):
        values = origin.passed_to(dict.values).passed_to(list)
        return FixedDict(each(items, origin.passed_to(list)), each(items.values(), values), origin)
    if isinstance(items, set | frozenset):
        return FixedSet(each(items, origin.passed_to(list)), origin)
    if isinstance(items, list):
        return FixedList(each(items, origin), origin)
    return FixedTuple(each(items, origin))
