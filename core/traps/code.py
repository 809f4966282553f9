"""Looking through the code that a user has written in a model's classes."""

import ast
import contextlib
import inspect
from collections.abc import Iterator, Sequence
from types import FunctionType

from allerta.core import source
from allerta.core.declarations import class_body, is_frameworks
from allerta.support.ownership import is_allertas_module


def users_classes(classes: Sequence[type]) -> list[type]:
    bases = dict.fromkeys(base for cls in classes for base in cls.__mro__)
    return [
        base for base in bases if not (is_frameworks(base) or is_allertas_module(base.__module__))
    ]


def defined_by(cls: type, name: str) -> bool:
    return any(name in vars(base) for base in cls.__mro__ if not is_frameworks(base))


def functions_of(cls: type) -> Iterator[FunctionType]:
    for member in class_body(cls).values():
        inner = (getattr(member, name, None) for name in ("fget", "measure", "__func__"))
        for function in (member, *inner):
            if inspect.isfunction(function):
                yield inspect.unwrap(function)


def on_itself(function: FunctionType, use: type[ast.Load | ast.Store]) -> list[str]:
    """The attributes of `self` that a function reads, or those that it sets."""
    return [
        node.attr
        for node in nodes_of(function)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, use)
        and ast.unparse(node.value) == "self"
    ]


def users_functions(classes: Sequence[type]) -> list[FunctionType]:
    return [function for cls in users_classes(classes) for function in functions_of(cls)]


def mentioned_in(classes: Sequence[type]) -> set[str]:
    """The attributes and texts in these classes, and in the functions that those name."""
    waiting = users_functions(classes)
    seen = set(waiting)
    names: set[str] = set()
    while waiting:
        function = waiting.pop()
        nodes = nodes_of(function)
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


def nodes_of(function: FunctionType) -> list[ast.AST]:
    with contextlib.suppress(source.NoSource):
        return list(ast.walk(source.definition_of(function)))
    return []
