"""Warnings about a model's classes that would otherwise run, and give wrong numbers."""

import ast
import contextlib
import difflib
import functools
import inspect
from collections.abc import Collection, Iterator, Sequence
from types import FunctionType
from typing import Any

from allerta.core import source
from allerta.core.agent import Agent
from allerta.core.declarations import class_body, is_frameworks, is_redeclared
from allerta.core.defaults import CONTAINERS, can_change
from allerta.core.later_names import later_names_of
from allerta.core.links import Link
from allerta.core.parameters import Parameter
from allerta.core.places import Placed
from allerta.core.turtles import Cell
from allerta.support.ownership import is_allertas_module

_CLOSE_ENOUGH = 0.82  # how alike two names must be for one to pass as a slip for the other
_CLASS_NAMES = ((Link, "link_class"), (Cell, "cell_class"), (Agent, "agent_class"))
_NETLOGOS_NAMES = {"xcor": "x", "ycor": "y"}


@functools.lru_cache(maxsize=256)
def traps_in(classes: tuple[Any, ...], bookkeeping: frozenset[str]) -> Sequence[str]:
    """Given a model's class and its agents' classes, and the model's own private globals."""
    model, *agents = classes
    users = _users_classes([model, *agents])
    found = [
        *(message for cls in users for message in _shared_containers(cls)),
        *(message for cls in agents for message in _shared_defaults(cls)),
        *_overwritten(_users_classes([model]), bookkeeping),
        *_hidden_parameters(model, agents),
        *_misspelt_classes(model, agents),
        *(message for cls in agents for message in _misspelt_places(cls)),
    ]
    for cls in agents:
        private = {name for name in cls._fields if _is_bookkeeping(cls, name)}
        found += _overwritten(_users_classes([cls]), private)
    if _defined_by(model, "step"):  # if not, a script does the asking
        found += _never_called(model, agents)
    return list(dict.fromkeys(found))


def _users_classes(classes: Sequence[type]) -> list[type]:
    bases = dict.fromkeys(base for cls in classes for base in cls.__mro__)
    return [
        base for base in bases if not (is_frameworks(base) or is_allertas_module(base.__module__))
    ]


def _is_bookkeeping(cls: type, name: str) -> bool:
    is_frameworks_own = any(is_frameworks(base) and name in vars(base) for base in cls.__mro__)
    return is_frameworks_own and name.startswith("_")


def _defined_by(cls: type, name: str) -> bool:
    return any(name in vars(base) for base in cls.__mro__ if not is_frameworks(base))


def _functions_of(cls: type) -> Iterator[FunctionType]:
    for member in class_body(cls).values():
        inner = (getattr(member, name, None) for name in ("fget", "measure", "__func__"))
        for function in (member, *inner):
            if inspect.isfunction(function):
                yield inspect.unwrap(function)


# What all agents or all models have in common


def _shared_containers(cls: type) -> Iterator[str]:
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


def _shared_defaults(cls: type[Agent]) -> Iterator[str]:
    for name, field in cls._fields.items():
        if field.default.is_shared and can_change(field.default.value):
            yield (
                f"the default of {cls.__name__}.{name} is one object for all agents in all runs; "
                "use dataclasses.field(default_factory=...) for each to have its own, or "
                "annotate it as a ClassVar"
            )


def _overwritten(classes: Sequence[type], private: Collection[str]) -> Iterator[str]:
    for cls in classes:
        names = {*class_body(cls), *inspect.get_annotations(cls)}
        for function in _functions_of(cls):
            if any(name in private for name in function.__code__.co_names):
                names.update(
                    node.attr
                    for node in _nodes_of(function)
                    if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                )
        for name in sorted(names.intersection(private)):
            yield f"{cls.__name__} sets {name}, in which Allerta keeps track of agents; rename it"


def _hidden_parameters(model: type, agents: Sequence[type[Agent]]) -> Iterator[str]:
    """One that nothing uses was most likely meant as a new default for the library's."""
    for base in model.__mro__:
        for name in sorted(later_names_of(base)):
            is_parameter = isinstance(class_body(base)[name], Parameter)
            is_hidden = is_parameter and is_redeclared(model, name, Parameter)
            if is_hidden and name not in _mentioned_in([model, *agents]):
                yield (
                    f"{model.__name__} declares its own {name}, which {base.__name__} doesn't use; "
                    f"to change the default, write `{name} = ...` with no annotation or param()"
                )


# Misspelt names


def _misspelt_classes(model: type, agents: Sequence[type[Agent]]) -> Iterator[str]:
    for cls in _users_classes([model]):
        for name, value in class_body(cls).items():
            meant = next((own for base, own in _CLASS_NAMES if _is_below(value, base)), name)
            is_close = name != meant and difflib.get_close_matches(name, [meant], 1, _CLOSE_ENOUGH)
            if is_close and name not in _mentioned_in([model, *agents]):
                yield f"nothing uses {cls.__name__}.{name}; did you mean {meant}?"


def _is_below(value: object, base: type) -> bool:
    return isinstance(value, type) and issubclass(value, base)


def _misspelt_places(cls: type[Agent]) -> Iterator[str]:
    """Assigning to `xcor` makes a new attribute, and the mover stays where it is."""
    if not issubclass(cls, Placed):
        return
    for base in _users_classes([cls]):
        for function in _functions_of(base):
            for name in function.__code__.co_names:
                is_heading = difflib.get_close_matches(name, ["heading"], 1, _CLOSE_ENOUGH)
                meant = "heading" if is_heading else _NETLOGOS_NAMES.get(name)
                if meant and not hasattr(cls, name) and _sets_on_itself(function, name):
                    yield f"{base.__name__} sets {name}, which is no field; did you mean {meant}?"


def _sets_on_itself(function: FunctionType, name: str) -> bool:
    return any(
        isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node) == f"self.{name}"
        for node in _nodes_of(function)
    )


# Methods that were meant to run


def _never_called(model: type, agents: Sequence[type[Agent]]) -> Iterator[str]:
    suspects = {}
    for cls in _users_classes(agents):
        inherited = [name for base in cls.__mro__[1:] for name in _hooks_of(base)]
        for name in _hooks_of(cls):
            if name == "step":
                suspects[cls, name] = 'a tick calls only what the model asks for, as in ask("step")'
            elif name not in inherited:
                for meant in difflib.get_close_matches(name, inherited, 1, _CLOSE_ENOUGH):
                    suspects[cls, name] = f"did you mean {meant}()?"
    if suspects:
        mentioned = _mentioned_in([model, *agents])
        for (cls, name), hint in suspects.items():
            if name not in mentioned:
                yield f"nothing in {model.__name__} seems to call {cls.__name__}.{name}(); {hint}"


def _hooks_of(cls: type) -> list[str]:
    if is_frameworks(cls):
        return []
    return [name for name, member in vars(cls).items() if inspect.isfunction(member)]


def _mentioned_in(classes: Sequence[type]) -> set[str]:
    """The attributes and texts in these classes, and in the functions that those name."""
    waiting = [function for cls in _users_classes(classes) for function in _functions_of(cls)]
    seen = set(waiting)
    names: set[str] = set()
    while waiting:
        function = waiting.pop()
        nodes = _nodes_of(function)
        if not nodes:  # with no source, all that it might mean has to count
            names.update(function.__code__.co_names, map(str, function.__code__.co_consts))
        for node in nodes:
            match node:
                case ast.Attribute(ast.Call(ast.Name("super"))):
                    pass
                case ast.Attribute(attr=name) | ast.Constant(str(name)):
                    names.add(name.replace("-", "_"))
                case ast.Name(name):
                    helper = function.__globals__.get(name)
                    is_beside = inspect.isfunction(helper) and helper not in seen
                    if is_beside and helper.__globals__ is function.__globals__:  # type: ignore[union-attr]
                        seen.add(helper)  # type: ignore[arg-type]
                        waiting.append(helper)  # type: ignore[arg-type]
    return names


def _nodes_of(function: FunctionType) -> list[ast.AST]:
    with contextlib.suppress(source.NoSource):
        return list(ast.walk(source.definition_of(function)))
    return []
