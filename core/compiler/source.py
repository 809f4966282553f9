"""Finding the syntax tree of a function, and making sure that it is the code Python runs."""

import __future__

import ast
import dis
import functools
import inspect
import linecache
from collections.abc import Iterator
from types import CodeType

from allerta.core.compiler.values import Unsupported
from allerta.support.errors import caught_warnings

Definition = ast.FunctionDef | ast.Lambda
_SUSPENDS = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR
_SCOPES = (ast.Lambda, ast.FunctionDef, ast.ClassDef)


@functools.lru_cache(maxsize=1024)
def definition(code: CodeType, filename: str) -> Definition:
    """The `def` or `lambda` that `code` was compiled from."""
    if code.co_flags & _SUSPENDS:
        raise Unsupported(f"{code.co_name} uses yield or async")
    # Python's copy of the file may be older than the function, or the file newer.
    for _ in range(2):
        text = "".join(linecache.getlines(filename))
        flags = code.co_flags & __future__.annotations.compiler_flag
        for alone in (False, True):
            tree, compiled = _compiled(text, flags, alone)
            if code in compiled:
                return _find(tree, code)
        linecache.checkcache(filename)
    if text and not filename.startswith("<"):  # `exec` shares such a name with `python -c`
        raise Unsupported(f"{filename} has changed since {code.co_name} was imported from it")
    raise Unsupported(f"Python kept no source for {code.co_name}; put it in a file or a notebook")


@functools.lru_cache(maxsize=64)
def _compiled(text: str, flags: int, alone: bool) -> tuple[ast.Module, frozenset[CodeType]]:
    """A notebook compiles each statement of a cell `alone`, which gives slightly other code."""
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    try:
        with caught_warnings():
            tree = ast.parse(text)
            units = [ast.Module([statement], []) for statement in tree.body] if alone else [tree]
            modules = [compile(unit, "", "exec", flags, dont_inherit=True) for unit in units]
    except (SyntaxError, ValueError):
        return ast.Module([], []), frozenset()
    return tree, frozenset(code for module in modules for code in _nested(module))


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)


def _find(tree: ast.Module, code: CodeType) -> Definition:
    lambdas = []
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and node.name == code.co_name:
            if (
                node.decorator_list[0] if node.decorator_list else node
            ).lineno == code.co_firstlineno:
                return node
        elif isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
            lambdas.append(node)
    # Of several lambdas on a line, ours is the innermost whose body has all our instructions.
    starts = [
        (step.positions.lineno, step.positions.col_offset)
        for step in dis.get_instructions(code)
        if step.opname.startswith("LOAD_") and step.positions and step.positions.end_col_offset
    ]
    if len(lambdas) > 1:
        lambdas = [
            node for node in lambdas if starts and all(_within(node.body, s) for s in starts)
        ]
    if not lambdas:
        raise Unsupported("this lambda can't be told from others; put it on a line of its own")
    return lambdas[-1]


def _within(node: ast.expr, place: tuple[int | None, int | None]) -> bool:
    return (node.lineno, node.col_offset) <= place < (node.end_lineno, node.end_col_offset)


def own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    """Everything inside `node`, apart from the insides of nested functions."""
    for child in ast.iter_child_nodes(node):
        if isinstance(node, ast.comprehension) and child is node.target:
            continue
        yield child
        if not isinstance(child, _SCOPES):
            yield from own_nodes(child)


@functools.lru_cache(maxsize=1024)
def local_names(function: Definition) -> frozenset[str]:
    """The names that a function binds."""
    names = set()
    for node in own_nodes(function):
        match node:
            case (
                ast.Name(id=name, ctx=ast.Store()) | ast.arg(arg=name) | ast.FunctionDef(name=name)
            ):
                names.add(name)
            case ast.MatchAs(name=str(name)):
                names.add(name)
            case ast.Global() | ast.Nonlocal():
                raise Unsupported(f"`{ast.unparse(node)}` is outside the compiled subset")
    return frozenset(names)


@functools.lru_cache(maxsize=1024)
def used_of_argument(function: Definition) -> frozenset[str]:
    """The attributes that a function reads or sets on its first argument."""
    first = [argument.arg for argument in function.args.posonlyargs + function.args.args][:1]
    return frozenset(
        node.attr
        for node in ast.walk(function)
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in first
    )


@functools.lru_cache(maxsize=1024)
def signature(function: Definition) -> inspect.Signature:
    """The function's parameters. Those with a default have an Ellipsis in its place."""
    args, kinds = function.args, inspect.Parameter
    positional = [(arg, kinds.POSITIONAL_ONLY) for arg in args.posonlyargs]
    listed = [*positional, *((arg, kinds.POSITIONAL_OR_KEYWORD) for arg in args.args)]
    required = len(listed) - len(args.defaults)
    parameters = [
        kinds(arg.arg, kind, default=kinds.empty if index < required else ...)
        for index, (arg, kind) in enumerate(listed)
    ]
    if args.vararg:
        parameters.append(kinds(args.vararg.arg, kinds.VAR_POSITIONAL))
    for arg, default in zip(args.kwonlyargs, args.kw_defaults, strict=True):
        parameters.append(
            kinds(arg.arg, kinds.KEYWORD_ONLY, default=... if default else kinds.empty)
        )
    if args.kwarg:
        parameters.append(kinds(args.kwarg.arg, kinds.VAR_KEYWORD))
    return inspect.Signature(parameters)
