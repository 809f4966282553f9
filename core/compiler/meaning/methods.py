"""Calling a method of a container, of text, or of an agent that a field or a container holds."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass

from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.meaning import attributes, instances, links, sorting
from allerta.core.compiler.meaning.context import Context, Keywords
from allerta.core.compiler.meaning.fixed_items import FixedDict, FixedSet
from allerta.core.compiler.meaning.objects import (
    any_method,
    boxing,
    checks,
    containers,
    references,
)
from allerta.core.compiler.meaning.objects.primitives import is_iterator, type_of, write_method_call
from allerta.core.compiler.meaning.structures import Structure
from allerta.core.compiler.meaning.values import NumpyScalar, Object, Value, fixed, options

# These are written in the subset, and Python is called for all others.
_QUICK = {
    *("add", "append", "extend", "pop", "popleft", "update"),
    *("get", "items", "keys", "setdefault", "values"),
}


def method(context: Context, owner: Value, name: str) -> Value:
    """`owner.name`, where that is called at once.

    Only this tells `items.count(3)` from `agent.count`, when the owner may be either.
    """

    def of(option: Value) -> Value:
        if isinstance(option, FixedDict) and name in ("get", "items", "keys", "values"):
            return option.attribute(context, name)
        is_container = isinstance(option, FixedSet) or type_of(option) in checks.CONTAINERS
        if is_container or isinstance(option, Object | NumpyScalar):
            return _Method(option, name)
        if type_of(option) in (bool, int, float) and not hasattr(type_of(option), name):
            context.code.give_up()  # as where a comparison may give an array or a bool
        return attributes.read(context, option, name)

    return context.code.cases(owner, of)


def attribute(context: Context, owner: Value, name: str) -> Value:
    """`owner.name` anywhere else. It may still be a method, as in `max(votes, key=votes.get)`."""
    is_container = all(type_of(option) in checks.CONTAINERS for option in options(owner))
    is_agents = any(hasattr(cls, name) for cls in context.model.classes)
    if (is_container and name in any_method.METHODS) or (name == "get" and not is_agents):
        return method(context, owner, name)
    return attributes.read(context, owner, name)


@dataclass(frozen=True)
class _Method(Structure):
    owner: Value
    name: str

    called = "a method"
    part_names = ("owner",)

    def call(self, context: Context, arguments: Sequence[Value], keywords: Keywords) -> Value:
        return context.code.cases(
            self.owner, lambda owner: self._call(context, owner, arguments, keywords)
        )

    def _call(
        self, context: Context, owner: Value, arguments: Sequence[Value], keywords: Keywords
    ) -> Value:
        members = [inspect.getattr_static(cls, self.name, None) for cls in context.model.classes]
        is_agents = any(
            isinstance(one, staticmethod | classmethod) or inspect.isfunction(one)
            for one in members
        )
        if not isinstance(owner, Object):
            return self._on_container(context, owner, arguments, keywords)
        classes = instances.classes_with(context, owner, self.name)

        def on_agent(agent: Value) -> Value:
            return context.call(attributes.read(context, agent, self.name), arguments, keywords)

        def on_instance(instance: Object) -> Value:
            return context.call(instances.member(context, instance, self.name), arguments, keywords)

        def on_another() -> Value:
            if self.name in any_method.METHODS:
                return self._on_container(context, owner, arguments, keywords)
            if is_agents or classes or links.links_have(context, self.name):
                context.code.give_up()
            if context.model.census.has_attribute(self.name):  # a function that an object keeps
                return context.call(attributes.read(context, owner, self.name), arguments, keywords)
            return self._on_container(context, owner, arguments, keywords)

        def otherwise() -> Value:
            return instances.by_class(context, owner, classes, on_instance, on_another)

        def on_no_link() -> Value:
            if is_agents:
                return references.if_agent(context, owner, on_agent, otherwise)
            return otherwise()

        return links.if_link(context, owner, self.name, on_agent, on_no_link)

    def _on_container(
        self, context: Context, owner: Value, arguments: Sequence[Value], keywords: Keywords
    ) -> Value:
        name = self.name
        if name == "sort" and type_of(owner) in (list, None):
            with context.code.handling([]):  # only Python can put the list back after an error
                return context.call(fixed(sorting.sort), [owner, *arguments], keywords)
        if name not in any_method.METHODS:
            raise Unsupported(
                f"compiled code can't call .{name}() of {owner.describe()}; it knows those of "
                "the classes in your model's files, and the usual ones of containers and arrays"
            )
        if name in any_method.CHANGING_METHODS and isinstance(owner, Structure):
            owner.make_real(context)
        thing = boxing.box_to_read(context, owner)
        if name in _QUICK and not keywords:
            return context.call_own(getattr(containers, name), thing, *arguments)
        if name in any_method.CHANGING_METHODS and any(map(is_iterator, arguments)):
            raise Unsupported(f"compiled code needs a list for .{name}(), and not a generator")
        return write_method_call(context, thing, name, tuple(arguments), keywords)
