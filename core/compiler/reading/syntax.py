"""Questions about a function's syntax tree."""

import ast
import functools
import inspect
from collections.abc import Iterator

from allerta.core.compiler.errors import Unsupported
from allerta.core.source import Definition

_SCOPES = (ast.Lambda, ast.FunctionDef, ast.ClassDef)

SYMBOLS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.MatMult: "@",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Pow: "**",
    ast.BitAnd: "&",
    ast.BitOr: "|",
    ast.BitXor: "^",
    ast.LShift: "<<",
    ast.RShift: ">>",
    ast.UAdd: "+",
    ast.USub: "-",
    ast.Invert: "~",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Is: "is",
    ast.IsNot: "is not",
    ast.In: "in",
    ast.NotIn: "not in",
}


_REMEDIES: dict[type, str] = {
    ast.Global: "declare a global on the model, as in `total: int = 0`",
    ast.Nonlocal: "return the value instead",
    ast.Import: "move it to the top of the file",
    ast.ImportFrom: "move it to the top of the file",
    ast.ClassDef: "move it out of the function",
    ast.With: "use `try` or `if`, or do it in the model's step",
}


@functools.lru_cache(maxsize=1024)
def is_generator(function: Definition) -> bool:
    return any(isinstance(node, ast.Yield | ast.YieldFrom) for node in own_nodes(function))


def refusal_of(node: ast.stmt) -> Unsupported:
    keyword = (
        "import" if isinstance(node, ast.ImportFrom) else ast.unparse(node).split()[0].rstrip(":")
    )
    remedy = _REMEDIES.get(type(node))
    return Unsupported(
        f"`{keyword}` is outside the compiled subset" + (f"; {remedy}" if remedy else "")
    )


@functools.lru_cache(maxsize=1024)
def own_nodes(node: ast.AST) -> tuple[ast.AST, ...]:
    """Everything inside `node`, apart from the insides of nested functions."""
    return tuple(_own_nodes(node))


def _own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        if isinstance(node, ast.comprehension) and child is node.target:
            continue  # a comprehension's variables are its own
        yield child
        if not isinstance(child, _SCOPES):
            yield from _own_nodes(child)


@functools.lru_cache(maxsize=1024)
def local_names(function: Definition) -> frozenset[str]:
    """The names that a function binds."""
    names = set()
    for node in own_nodes(function):
        match node:
            case ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name):
                names.add(name)
            case ast.FunctionDef(name=name) | ast.MatchAs(name=str(name)):
                names.add(name)
            case ast.Global() | ast.Nonlocal():
                raise refusal_of(node)
    return frozenset(names)


@functools.lru_cache(maxsize=1024)
def signature(function: Definition) -> inspect.Signature:
    """The function's parameters. Those with a default have an Ellipsis in its place."""
    args, Parameter = function.args, inspect.Parameter
    positional = [(arg, Parameter.POSITIONAL_ONLY) for arg in args.posonlyargs]
    ordinary = [(arg, Parameter.POSITIONAL_OR_KEYWORD) for arg in args.args]
    required = len(positional) + len(ordinary) - len(args.defaults)
    parameters = [
        Parameter(arg.arg, kind, default=Parameter.empty if place < required else ...)
        for place, (arg, kind) in enumerate([*positional, *ordinary])
    ]
    if args.vararg:
        parameters.append(Parameter(args.vararg.arg, Parameter.VAR_POSITIONAL))
    for arg, default in zip(args.kwonlyargs, args.kw_defaults, strict=True):
        marker = ... if default else Parameter.empty
        parameters.append(Parameter(arg.arg, Parameter.KEYWORD_ONLY, default=marker))
    if args.kwarg:
        parameters.append(Parameter(args.kwarg.arg, Parameter.VAR_KEYWORD))
    return inspect.Signature(parameters)
