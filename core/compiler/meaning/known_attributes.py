"""Attributes of the objects that are there while compiling: the model, modules and classes."""

import enum
import functools
import inspect
from types import ModuleType
from typing import Any

from allerta.core.compiler.errors import Unsupported, plain_python
from allerta.core.compiler.inputs.census import is_users_class
from allerta.core.compiler.inputs.guards import Contains, HasMemberOfKind, Not, has_type, is_still
from allerta.core.compiler.inputs.inputs import Home
from allerta.core.compiler.inputs.origins import MODEL, Fixed
from allerta.core.compiler.meaning import held_attributes, instances
from allerta.core.compiler.meaning.capturing import capture, capture_for_good
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.members import ABSENT, PLAIN_DESCRIPTORS, bind, find_member
from allerta.core.compiler.meaning.numpy_random import RandomGenerator
from allerta.core.compiler.meaning.objects import boxing, in_python
from allerta.core.compiler.meaning.plainness import refuse_hooks
from allerta.core.compiler.meaning.values import Known, Number, NumpyScalar, Object, Value
from allerta.core.declarations import is_frameworks
from allerta.core.later_names import is_added_later, later_names_of
from allerta.core.metrics import Metric
from allerta.core.parameters import Global, Parameter

# A finding, which makes code read an attribute as it runs, and not take it as fixed.
_SET_ON_THE_MODEL = "code assigns this attribute of the model"
# What Allerta and Mesa set on each model, apart from private names.
_SET_BY_THE_FRAMEWORK = ("random", "rng", "step", "steps", "time", "stop_reason")


def read(context: Context, owner: Known, name: str, default: Value | None) -> Value:
    thing, origin = owner.object, owner.origin.attribute(name)
    declared: Any = inspect.getattr_static(type(thing), name, None)
    is_model = owner == context.the_model
    _require_no_hook(context, type(thing), "__getattribute__")
    for cls in (type(thing), thing):
        if isinstance(cls, type) and is_users_class(cls):
            context.inputs.guard(HasMemberOfKind.as_now(cls, name))
    if isinstance(declared, Global):
        kind = declared.storage.kind
        _guard_kind(context, owner, name, kind)
        return context.code.number(context.inputs.global_(origin, kind, name), kind)
    if isinstance(declared, Parameter) and declared.kind in (bool, int, float):
        _guard_kind(context, owner, name, declared.kind)
        return Number(context.inputs.number(origin, declared.kind, name), declared.kind)
    if isinstance(declared, Metric) and is_model:
        return _measure(context, name, declared)
    if isinstance(declared, property):
        return bind(context, owner, find_member(context, type(thing), name))
    if is_model and name == "rng" and isinstance(declared, functools.cached_property):
        return RandomGenerator()
    if is_model and context.inputs.has_learned((_SET_ON_THE_MODEL, name)):
        return _read_assigned(context, name, default)
    may_be_assigned = not (is_model or isinstance(thing, type | ModuleType) or callable(declared))
    if may_be_assigned and context.inputs.has_learned((instances.ASSIGNED, name)):
        return instances.read_stored(context, boxing.box(context, owner), name, default)
    if is_model and inspect.getattr_static(thing, name, ABSENT) is ABSENT:
        _require_no_hook(context, type(thing), "__getattr__")
        return _read_assigned(context, name, default)
    is_own = is_model or owner == context.the_stream
    if is_own and inspect.isfunction(declared) and name not in vars(thing):
        # This is quicker to check than a bound method, which Python would have to make each time.
        context.inputs.guard(Not(Contains(owner.origin.attribute("__dict__"), name)))
        return bind(context, owner, find_member(context, type(thing), name))
    _require_plain_attribute(context, owner, name, declared)
    if context.is_in_own_code and inspect.ismodule(thing) and callable(getattr(thing, name)):
        return capture_for_good(context, getattr(thing, name), origin)
    return capture(context, getattr(thing, name), origin)


def _read_assigned(context: Context, name: str, default: Value | None) -> Value:
    """An attribute of the model that may change, or first appear, while the kernel runs."""

    def from_class() -> Value:
        if name in vars(context.model.instance):  # so it is missing only after a `del`
            context.code.give_up()
        member = find_member(context, type(context.model.instance), name)
        return (
            default
            if default and member.thing is ABSENT
            else bind(context, context.the_model, member)
        )

    return held_attributes.read(context, held_attributes.of_model(context), name, from_class)


def _measure(context: Context, name: str, metric: Metric[Any]) -> Value:
    """As in Python, what a metric draws doesn't count."""
    code, inputs, was_measuring = context.code, context.inputs, context.is_measuring
    inputs.guard(is_still(Fixed(type(context.model.instance)).attribute(name), metric))
    before = code.let(inputs.position())
    context.is_measuring = True
    try:
        with plain_python(), code.handling([]):
            measure = capture(context, metric.measure, Fixed(metric).attribute("measure"))
            result = context.call(measure, [context.the_model])
    finally:
        context.is_measuring = was_measuring
    code.assign(inputs.position(), before)

    def as_pythons(option: Value) -> Value:
        if isinstance(option, Object):
            return context.heap.call(in_python.measured, option)
        return option.number if isinstance(option, NumpyScalar) else option

    return code.cases(result, as_pythons)


def _require_plain_attribute(context: Context, owner: Known, name: str, declared: object) -> None:
    """Reading it must run no code, which could give something else each time."""
    thing = owner.object
    if isinstance(thing, type) and name == "__name__":
        return
    if inspect.getattr_static(thing, name, ABSENT) is ABSENT and not inspect.ismodule(thing):
        raise Unsupported(f"{owner.describe()} has no attribute {name}")
    is_tuples_field = isinstance(thing, tuple) and name in getattr(thing, "_fields", ())
    is_members_own = isinstance(thing, enum.Enum) and declared is vars(enum.Enum).get(name)
    is_plain = isinstance(declared, PLAIN_DESCRIPTORS) or is_tuples_field or is_members_own
    # Read from a class, a descriptor in its body runs too.
    in_class = inspect.getattr_static(thing, name) if isinstance(thing, type) else None
    is_plain_in_class = isinstance(in_class, (*PLAIN_DESCRIPTORS, property, enum.property))
    if (hasattr(declared, "__get__") and not is_plain) or (
        hasattr(in_class, "__get__") and not is_plain_in_class
    ):
        raise Unsupported(f"compiled code can't use .{name} of {owner.describe()}")
    if not hasattr(thing, name):
        context.code.give_up()


def _require_no_hook(context: Context, cls: type, hook: str) -> None:
    refuse_hooks(cls, [hook])
    context.inputs.assume_absent(cls, [hook])


def _guard_kind(context: Context, owner: Known, name: str, kind: type) -> None:
    """A value that was put straight into the model's `__dict__` may be of any type."""
    if type(getattr(owner.object, name)) is not kind:
        raise Unsupported(
            f"{name} is declared as {kind.__name__}, but was given another type through __dict__"
        )
    is_own = name.startswith("_") or name in ("ticks", "running")
    context.inputs.guard(has_type(owner.origin.attribute(name), kind), once=is_own)


def _guard_declaration(context: Context, cls: type, declared: Global) -> None:
    """It is what keeps the value of the right kind. An assignment on the class would replace it."""
    is_private = declared.name.startswith("_") or declared.name == "ticks"
    context.inputs.guard(is_still(Fixed(cls).attribute(declared.name), declared), once=is_private)


def write_model(context: Context, name: str, value: Value) -> None:
    cls, origin = type(context.model.instance), MODEL.attribute(name)
    declared = inspect.getattr_static(cls, name, ABSENT)
    _require_no_hook(context, cls, "__setattr__")
    if isinstance(declared, Global):
        _guard_declaration(context, cls, declared)
        _guard_kind(context, context.the_model, name, declared.storage.kind)
        stored = context.numbers.stored(value, declared.storage)
        variable = context.inputs.global_(origin, stored.kind, name)
        context.inputs.homes[variable] = Home(MODEL, name, stored.kind)
        context.code.assign(variable, stored.expr)
        return
    if isinstance(declared, Parameter):
        raise Unsupported(f"compiled code can't change the parameter {name}; copy it to a global")
    is_taken = hasattr(declared, "__get__") or _is_frameworks_name(context, name)
    if is_taken and not is_added_later(cls, name):
        raise Unsupported(f"compiled code can't set model.{name}")
    context.inputs.learn_once((_SET_ON_THE_MODEL, name))
    if declared is ABSENT:
        context.inputs.assume_absent(cls, [name])
    else:
        context.inputs.guard(is_still(Fixed(cls).attribute(name), declared))
    held_attributes.write(context, held_attributes.of_model(context), name, value)


def _is_frameworks_name(context: Context, name: str) -> bool:
    bases = [base for base in type(context.model.instance).__mro__ if is_frameworks(base)]
    is_member = any(name in vars(base) and name not in later_names_of(base) for base in bases)
    if name in _SET_BY_THE_FRAMEWORK or is_member:
        return True
    functions = [one for base in bases for one in vars(base).values() if inspect.isfunction(one)]
    return name.startswith("_") and any(name in one.__code__.co_names for one in functions)
