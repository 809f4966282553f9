"""What the text of a Mesa class tells, where there is no model to look at."""

import ast
import inspect
import textwrap
from collections.abc import Callable, Iterator

from allerta.support.ownership import is_frameworks_module


def reporter_names(mesa_class: type) -> list[str]:
    """The model reporters that the class's methods name in so many words."""
    names: list[str] = []
    for cls in reversed(mesa_class.__mro__):
        if cls is mesa_class or not is_frameworks_module(cls.__module__):
            for method in filter(inspect.isfunction, vars(cls).values()):
                names += _reporters_in(_nodes(method))
    return list(dict.fromkeys(names))


def keys_read_from(function: Callable[..., object], kwargs: str) -> list[str]:
    """The names in `kwargs["name"]`, `kwargs.get("name")` and `kwargs.pop("name")`."""
    keys = []
    for node in _nodes(function):
        match node:
            case ast.Subscript(ast.Name(name), ast.Constant(str(key)), ast.Load()) | ast.Call(
                ast.Attribute(ast.Name(name), "get" | "pop"), [ast.Constant(str(key)), *_]
            ) if name == kwargs:
                keys.append(key)
    return keys


def passes_on(function: Callable[..., object], kwargs: str) -> bool:
    """Whether the function calls another with `**kwargs`. One with no source is taken to."""
    nodes = _nodes(function)
    unpacked = [node.value for node in nodes if isinstance(node, ast.keyword) and not node.arg]
    return not nodes or kwargs in map(ast.unparse, unpacked)


def _nodes(function: Callable[..., object]) -> list[ast.AST]:
    try:
        return list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))))
    except (OSError, TypeError, SyntaxError):
        return []


def _reporters_in(nodes: list[ast.AST]) -> Iterator[str]:
    for call in nodes:
        if isinstance(call, ast.Call) and ast.unparse(call.func).endswith("DataCollector"):
            by_name = [word.value for word in call.keywords if word.arg == "model_reporters"]
            for table in [*call.args[:1], *by_name]:
                yield from _keys_of(table)
                yield from _keys_assigned_to(ast.unparse(table), nodes)


def _keys_assigned_to(variable: str, nodes: list[ast.AST]) -> Iterator[str]:
    for node in nodes:
        match node:
            case ast.Assign([ast.Subscript(target, ast.Constant(str(key)))]):
                if ast.unparse(target) == variable:
                    yield key
            case ast.Assign([target], table) | ast.AnnAssign(target, _, table):
                if ast.unparse(target) == variable:
                    yield from _keys_of(table)


def _keys_of(table: ast.expr | None) -> list[str]:
    match table:
        case ast.Dict(keys):
            return [str(key.value) for key in keys if isinstance(key, ast.Constant)]
        case ast.Call(ast.Name("dict"), _, keywords):
            return [word.arg for word in keywords if word.arg]
    return []
