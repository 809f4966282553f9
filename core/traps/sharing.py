"""What a user takes for an agent's or a model's own, though it is shared or is Allerta's."""

import ast
import inspect
from collections.abc import Collection, Iterator, Sequence

from allerta.core.agent import Agent
from allerta.core.declarations import class_body, is_frameworks, is_redeclared
from allerta.core.defaults import CONTAINERS, can_change
from allerta.core.later_names import later_names_of
from allerta.core.parameters import Parameter
from allerta.core.traps.code import (
    functions_of,
    mentioned_in,
    nodes_of,
)


def shared_containers(cls: type) -> Iterator[str]:
    """One that starts empty is there to be filled."""
    for name, value in class_body(cls).items():
        is_annotated = any(name in inspect.get_annotations(base) for base in cls.__mro__)
        is_empty = isinstance(value, CONTAINERS[:4]) and not value
        if is_empty and not is_annotated and not name.startswith("__"):
            kind = type(value).__name__
            yield (
                f"{cls.__name__}.{name} is one {kind} for the whole class, in all runs; write "
                f"`{name}: {kind} = ...` for each to have its own, or `{name}: ClassVar = ...`"
            )


def shared_defaults(cls: type[Agent]) -> Iterator[str]:
    for name, field in cls._fields.items():
        if field.default.is_shared and can_change(field.default.value):
            yield (
                f"the default of {cls.__name__}.{name} is one object for all agents in all runs; "
                "use dataclasses.field(default_factory=...) for each to have its own, or "
                "annotate it as a ClassVar"
            )


def overwritten(classes: Sequence[type], private: Collection[str]) -> Iterator[str]:
    for cls in classes:
        names = {*class_body(cls), *inspect.get_annotations(cls)}
        for function in functions_of(cls):
            if any(name in private for name in function.__code__.co_names):
                names.update(
                    node.attr
                    for node in nodes_of(function)
                    if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                )
        for name in sorted(names.intersection(private)):
            yield f"{cls.__name__} sets {name}, in which Allerta keeps track of agents; rename it"


def hidden_parameters(model: type, agents: Sequence[type[Agent]]) -> Iterator[str]:
    """One that nothing uses was most likely meant as a new default for the library's."""
    for base in model.__mro__:
        for name in sorted(later_names_of(base)):
            is_parameter = isinstance(class_body(base)[name], Parameter)
            is_hidden = is_parameter and is_redeclared(model, name, Parameter)
            if is_hidden and name not in mentioned_in([model, *agents]):
                yield (
                    f"{model.__name__} declares its own {name}, which {base.__name__} doesn't use; "
                    f"to change the default, write `{name} = ...` with no annotation or param()"
                )


def is_bookkeeping(cls: type, name: str) -> bool:
    is_frameworks_own = any(is_frameworks(base) and name in vars(base) for base in cls.__mro__)
    return is_frameworks_own and name.startswith("_")
