"""Finding a name in a class as Python does, and what Python then makes of it."""

import inspect
import types
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from allerta.core.agent import Agent
from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.guards import HasMemberOfKind, Same, is_still
from allerta.core.compiler.inputs.origins import Fixed, Origin
from allerta.core.compiler.meaning.agents import as_it_may_be_now, by_groups, require_no_hooks
from allerta.core.compiler.meaning.callables import BoundMethod, Callback
from allerta.core.compiler.meaning.capturing import capture, capture_for_good, is_ours
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.values import NONE, AgentRef, Value
from allerta.core.declarations import is_frameworks
from allerta.core.fields import Field
from allerta.core.later_names import OverridableProperty

ABSENT = object()
PLAIN_DESCRIPTORS = (types.FunctionType, staticmethod, classmethod, types.MemberDescriptorType)
ATTRIBUTE_HOOKS = ("__getattr__", "__getattribute__", "__setattr__")


class Member(NamedTuple):
    """What a class has under a name, or `ABSENT`."""

    thing: Any
    origin: Origin


def find_member(context: Context, cls: type, name: str, after: type | None = None) -> Member:
    """Search the classes in Python's order. For `super()`, start `after` one of them."""
    bases = cls.__mro__
    searched: Origin = Fixed(cls)
    if after is not None:
        searched = Fixed(after).passed_to(super, searched)
        bases = bases[bases.index(after) + 1 :] if after in bases else ()
    thing = next((vars(base)[name] for base in bases if name in vars(base)), ABSENT)
    origin = searched.attribute(name)
    if thing is ABSENT and after is None:
        context.inputs.assume_absent(cls, [name])
    for owner in bases[:1] if after is None else bases:
        context.inputs.guard(HasMemberOfKind.as_now(owner, name))
    if isinstance(thing, Field):
        guard_field(context, cls, name)
        return Member(thing, Fixed(thing))
    if isinstance(thing, property | OverridableProperty):
        context.inputs.guard(is_still(origin, thing))
        return Member(thing, Fixed(thing))
    return Member(thing, origin)


def guard_field(context: Context, cls: type, name: str) -> None:
    """An assignment to the class or to a parent gives the field a new default."""
    is_bookkeeping = any(name in vars(base) for base in cls.__mro__ if is_frameworks(base))
    for base in cls.__mro__:
        if name in vars(base):
            guard = is_still(Fixed(base).attribute(name), vars(base)[name])
            context.inputs.guard(guard, once=is_bookkeeping)


def bind(context: Context, instance: Value, member: Member) -> Value:
    """What a class's member is when it is read through an instance."""
    thing, origin = member
    if thing is ABSENT:
        context.code.give_up()
    if type(thing) in (property, OverridableProperty, Field):
        capture_getter = capture_for_good if is_ours(thing.fget) else capture
        getter = capture_getter(context, thing.fget, origin.attribute("fget"))
        return context.call(getter, [instance])
    if thing is object.__init__:
        return Callback(lambda context: NONE)
    if hasattr(thing, "__get__") and not isinstance(thing, PLAIN_DESCRIPTORS):
        raise Unsupported(f"compiled code can't use a {type(thing).__name__}")
    if isinstance(thing, types.MemberDescriptorType):
        raise Unsupported(f"{thing.__name__} is a slot; annotate it to make it a field")
    value = capture(context, origin.look_up(), origin)
    return BoundMethod(value, instance) if inspect.isfunction(thing) else value


def dispatch(
    context: Context,
    agent: AgentRef,
    name: str,
    handle: Callable[[AgentRef, Member], Value | None],
    after: type | None = None,
) -> Value:
    """Write `handle` for the member of each class that the agent may have.

    Classes that have the same member share their code.
    """
    agent = as_it_may_be_now(context, agent)
    require_no_hooks(context, agent.classes, ATTRIBUTE_HOOKS)
    members: dict[type[Agent], Member] = {}
    groups: dict[Hashable, list[type[Agent]]] = {}
    for cls in context.model.classes:
        if cls in agent.classes:
            members[cls] = find_member(context, cls, name, after)
            groups.setdefault(_behaviour_of(members[cls], cls), []).append(cls)
    for first, *others in groups.values():
        thing, origin = members[first]
        if thing is not ABSENT and not isinstance(thing, property | OverridableProperty):
            for other in others:
                context.inputs.guard(Same(members[other].origin, origin))
    return by_groups(
        context, agent, list(groups.values()), lambda narrowed, cls: handle(narrowed, members[cls])
    )


def _behaviour_of(member: Member, cls: type) -> Hashable:
    """This is the same for two classes if the same code serves both."""
    if isinstance(member.thing, Field):
        return Field, member.thing.set_by  # classes share the column
    if isinstance(member.thing, classmethod):
        return cls  # it is given the class
    return id(member.thing)
