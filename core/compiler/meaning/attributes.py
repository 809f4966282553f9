"""Reading and assigning attributes: of agents, and of what may turn out to be one."""

import enum
import types
from dataclasses import dataclass

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.census import is_users_class
from allerta.core.compiler.inputs.guards import has_type
from allerta.core.compiler.ir import operations
from allerta.core.compiler.meaning import (
    agents,
    held_attributes,
    instances,
    known_attributes,
    links,
)
from allerta.core.compiler.meaning.capturing import capture
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.members import ABSENT, Member, bind, dispatch, find_member
from allerta.core.compiler.meaning.objects import boxing, in_python, references
from allerta.core.compiler.meaning.objects.primitives import type_of
from allerta.core.compiler.meaning.raw_columns import RawColumns
from allerta.core.compiler.meaning.structures import Handle, Structure
from allerta.core.compiler.meaning.values import (
    NONE,
    AgentRef,
    Known,
    Number,
    Object,
    Value,
    fixed,
)
from allerta.core.declarations import names_in_use
from allerta.core.fields import Field
from allerta.core.turtles import Cell, Turtle

_ON_EVERY_AGENT = ("model", "_row", "_slot", "_number", "_cells", "_population")
_SPECIAL = ("__class__", "__init__", "__name__")  # the only such names that are understood


@dataclass(frozen=True)
class Super(Structure):
    """`super(after, instance)`."""

    after: Value
    instance: Value

    called = "super()"
    part_names = ("instance",)

    def attribute(self, context: Context, name: str) -> Value:
        match self.after, self.instance:
            case Known(object=after), AgentRef() as agent:
                return _read_agent(context, agent, name, after=after)
            case Known(object=after), Object(kind=type() as cls):
                return bind(context, self.instance, find_member(context, cls, name, after))
            case Known(object=after), Handle(python_type=type() as cls):
                return bind(context, self.instance, find_member(context, cls, name, after))
            case Known(object=after), Known(object=thing):
                return bind(context, self.instance, find_member(context, type(thing), name, after))
        return super().attribute(context, name)


# Reading


def read(context: Context, owner: Value, name: str, default: Value | None = None) -> Value:
    """`owner.name`; or `getattr(owner, name, default)`."""
    _refuse_mangled(name)
    if name == "__class__":
        return class_of(context, owner)
    return context.code.cases(owner, lambda option: _read(context, option, name, default))


def _read(context: Context, owner: Value, name: str, default: Value | None) -> Value:
    match owner:
        case AgentRef() if name == "model":
            _require_own_model(context, owner)
            return context.the_model
        case AgentRef() if name == "_row":
            agents.require_alive(context, owner)
            return Number(owner.row, int)
        case AgentRef() if name == "_cells" and context.is_in_own_code:
            return RawColumns()
        case AgentRef():
            return _read_agent(context, owner, name, default)
        case Object():
            return links.if_link(
                context,
                owner,
                name,
                lambda link: link.attribute(context, name),
                lambda: _read_held(context, owner, name, default),
            )
        case Structure():
            return owner.attribute(context, name)
        case Number(kind=kind) if issubclass(kind, enum.Enum) and name == "value":
            return context.numbers.whole(owner)
        case Known() if owner == NONE:
            return _missing(context, None if hasattr(None, name) else default)
        case Number(kind=kind) if issubclass(kind, enum.Enum):
            return _read_held(context, boxing.box(context, owner), name, default)
        case Known() if type(owner.object) is not str:
            return known_attributes.read(context, owner, name, default)
    raise Unsupported(f"compiled code can't read .{name} of {owner.describe()}")


def _missing(context: Context, default: Value | None) -> Value:
    return default or context.code.give_up()


def _require_own_model(context: Context, agent: AgentRef) -> None:
    agents.require_no_hooks(context, agent.classes, ("__getattribute__",))
    classes = [cls for cls in context.model.classes if cls in agent.classes]
    members = [find_member(context, cls, "model").thing for cls in classes]
    if context.inputs.is_loose("model") or any(isinstance(one, property) for one in members):
        raise Unsupported("an agent's `model` has been replaced")


def _read_agent(
    context: Context,
    agent: AgentRef,
    name: str,
    default: Value | None = None,
    after: type | None = None,
) -> Value:
    if name in _ON_EVERY_AGENT:
        raise Unsupported(f"compiled code can't read an agent's {name}")

    def read_member(narrowed: AgentRef, member: Member) -> Value:
        def from_class() -> Value:
            is_absent = member.thing is ABSENT
            return _missing(context, default) if is_absent else bind(context, narrowed, member)

        if isinstance(member.thing, Field):
            agents.require_alive(context, narrowed)
            return agents.read_field(context, narrowed, member.thing)
        # An attribute of a single agent comes before anything of its class but a property.
        if after or hasattr(member.thing, "__set__") or not context.inputs.is_loose(name):
            return from_class()
        return held_attributes.read(
            context, held_attributes.of_agent(context, narrowed), name, from_class
        )

    return dispatch(context, agent, name, read_member, after)


def _read_held(context: Context, owner: Object, name: str, default: Value | None) -> Value:
    """If agents have such an attribute, the owner is most likely one."""
    code, heap = context.code, context.heap

    def of_another_object() -> Value:
        worked_out = instances.classes_with(context, owner, name, (property, types.FunctionType))
        return instances.by_class(
            context, owner, worked_out, lambda one: instances.member(context, one, name), stored
        )

    def stored() -> Value:
        if is_agents and not default:
            _assume_agent(context, name)
        return instances.read_stored(context, owner, name, default)

    def of_the_dead() -> Value:
        for breed in context.model.breeds:
            if getattr(breed, name) is not getattr(Turtle, name):
                raise Unsupported(f"{breed.__name__} defines {name}")
        found = heap.new("PyObject_GetAttr", owner, heap.constant(name))
        return Number(heap.truth(found), bool) if name == "alive" else heap.whole(found)

    def otherwise() -> Value:
        if name in ("alive", "unique_id"):
            return code.branch(
                heap.has_type(owner, context.model.breeds), of_the_dead, of_another_object
            )
        return of_another_object()

    is_agents = owner.kind is None and _do_agents_have(context, name)
    if not (is_agents or default):
        return of_another_object()
    return references.if_agent(
        context, owner, lambda agent: _read(context, agent, name, default), otherwise
    )


def _assume_agent(context: Context, name: str) -> None:
    """For the arm in which an object is none, which only a general kernel goes on with."""
    if context.model.census.has_attribute(name):
        return
    if name in _ON_EVERY_AGENT or name in names_in_use(Turtle) | names_in_use(Cell):
        context.code.give_up()
    if not context.inputs.is_general():
        context.code.perform(operations.TOO_NARROW_IF, True)
        context.code.give_up()


def _do_agents_have(context: Context, name: str) -> bool:
    if name in _ON_EVERY_AGENT or context.inputs.is_loose(name):
        return True
    return any(hasattr(cls, name) for cls in context.model.classes)


def class_of(context: Context, value: Value, /) -> Value:
    """`type(value)`."""

    def of(option: Value) -> Value:
        if isinstance(option, AgentRef):
            return agents.by_class(context, option, lambda _agent, cls: fixed(cls))
        if kind := type_of(option):
            return fixed(kind)
        if isinstance(option, Object):
            return Object(context.heap.type_of(option))
        raise Unsupported(f"compiled code can't ask for the class of {option.describe()}")

    return context.code.cases(value, of)


# Assigning


def write(context: Context, owner: Value, name: str, value: Value) -> None:
    """`owner.name = value`."""
    _refuse_mangled(name)

    def on(option: Value) -> None:
        if isinstance(option, AgentRef):
            _write_agent(context, option, name, value)
        elif isinstance(option, Object):
            links.if_link(context, option, name, on, lambda: on_object(option))
        elif isinstance(option, Structure):
            option.set_attribute(context, name, value)
        elif option == context.the_model:
            known_attributes.write_model(context, name, value)
        elif option == NONE:
            context.code.give_up()
        elif isinstance(option, Known) and is_users_class(type(option.object)):
            instances.write(context, boxing.box(context, option), name, value)
        else:
            raise Unsupported(f"compiled code can't set .{name} of {option.describe()}")

    def on_object(thing: Object) -> None:
        if thing.kind is None and _do_agents_have(context, name):
            references.if_agent(context, thing, on, lambda: on_another_object(thing))
        else:
            instances.write(context, thing, name, value)

    def on_another_object(thing: Object) -> None:
        _assume_agent(context, name)
        instances.write(context, thing, name, value)

    context.code.cases(owner, on)


def _write_agent(context: Context, agent: AgentRef, name: str, value: Value) -> None:
    if name == "__class__":
        return _change_class(context, agent, value)

    def write_member(narrowed: AgentRef, member: Member) -> None:
        thing = member.thing
        if isinstance(thing, Field) and thing.set_by:
            context.call_own(thing.set_by, narrowed, context.numbers.stored(value, thing.storage))
        elif isinstance(thing, Field):
            agents.require_alive(context, narrowed)
            agents.write_field(context, narrowed, thing, value)
        elif thing is ABSENT and name in context.model.column_types:
            # It is another class's field, and the code most likely keeps it to that class.
            context.code.give_up()
        elif type(thing) is property and thing.fset:
            setter = capture(context, thing.fset, member.origin.attribute("fset"))
            context.call(setter, [narrowed, value])
        elif type(thing) is property:
            context.code.give_up()
        elif name == "model" and value == context.the_model:
            _require_own_model(context, narrowed)
        elif hasattr(thing, "__set__") or name in _ON_EVERY_AGENT:
            raise Unsupported(f"compiled code can't set an agent's {name}")
        else:
            if thing is not ABSENT:
                context.inputs.guard(has_type(member.origin, type(member.origin.look_up())))
            context.inputs.make_loose(name)
            held_attributes.write(context, held_attributes.of_agent(context, narrowed), name, value)

    dispatch(context, agent, name, write_member)


def _change_class(context: Context, agent: AgentRef, cls: Value) -> None:
    heap = context.heap
    context.inputs.learn_once(agents.CLASSES_CHANGE)
    agents.require_no_hooks(context, context.model.classes, ("__setattr__",))
    agents.require_alive(context, agent)
    thing = references.object_of(context, agent)
    heap.call(
        in_python.change_class, heap.population, thing, boxing.box(context, cls), on_arrays=True
    )


def _refuse_mangled(name: str) -> None:
    if name.startswith("__") and name not in _SPECIAL:
        raise Unsupported(f"compiled code can't use {name}, which starts with two underscores")
