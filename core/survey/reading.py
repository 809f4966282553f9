"""Finding a model's requests in its source, without running the methods that make them.

The search starts from a method such as `step`. It follows the model's other methods, and functions
that are given the model. An argument is worked out only if that takes no call.
"""

import ast
import builtins
import contextlib
import functools
import inspect
import itertools
from collections.abc import Iterator, Sequence
from types import CellType, FunctionType
from typing import Any, NamedTuple

from allerta.core import source
from allerta.core.compiler import AskEntry
from allerta.core.metrics import Metric
from allerta.core.model import Model
from allerta.core.survey.report import Site, title_of
from allerta.support.ownership import is_frameworks_module

_MOST_VALUES = 20  # that are tried for one name
_LONGEST_TITLE = 50


class Found(NamedTuple):
    """A request in the source. If it isn't clear what it asks, `doubt` says why."""

    site: Site
    entry: AskEntry | None
    doubt: str = ""


class _Unknown(Exception):
    """Only a run can give the value of the expression whose text this has."""


def requests_in(model: Model, stage: str, methods: Sequence[str]) -> Iterator[Found]:
    """The asks, and the counts with a condition, that these members of the model lead to."""
    for name in methods:
        member = inspect.getattr_static(type(model), name)
        yield from _search(model, stage, member, [[model]], {}, ())


# What is known of an argument: the values that it may have, or None.
_Values = list[Any] | None


def _search(
    model: Model,
    stage: str,
    member: object,
    arguments: list[_Values],
    keywords: dict[str, _Values],
    callers: tuple[FunctionType, ...],
) -> Iterator[Found]:
    function = _function_of(member)
    if function is None or function in callers or is_frameworks_module(function.__module__):
        return
    code = function.__code__
    try:
        definition = source.definition_of(function)
    except source.NoSource as problem:
        site = Site(stage, code.co_filename, code.co_firstlineno, f"asks in {code.co_name}()")
        yield Found(site, None, str(problem))
        return
    given = dict(zip(code.co_varnames[: code.co_argcount], arguments, strict=False)) | keywords
    names = _Names(function, definition, given)
    nodes = [node for node in ast.walk(definition) if isinstance(node, ast.Call | ast.Attribute)]
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    for node in sorted(nodes, key=lambda node: (node.lineno, node.col_offset)):
        if node in called:
            continue
        callee = node.func if isinstance(node, ast.Call) else node
        target = names.member_of(model, callee)
        values: list[_Values] = [[model]] if target else []
        named: dict[str, _Values] = {}
        if isinstance(node, ast.Call):
            if target in (Model.ask, Model.count):
                site = Site(stage, code.co_filename, callee.end_lineno or node.lineno, "")
                yield from _requests(names, node, site, is_count=target is Model.count)
                continue
            if not target and any(names.is_model(model, one) for one in node.args):
                target = (names.maybe(callee) or [None])[0]
            if _function_of(target):
                values += [names.maybe(argument) for argument in node.args]
                named = {one.arg: names.maybe(one.value) for one in node.keywords if one.arg}
        yield from _search(model, stage, target, values, named, (*callers, function))


def _function_of(member: object) -> FunctionType | None:
    if isinstance(member, Metric):
        member = member.measure
    elif isinstance(member, property):
        member = member.fget
    elif isinstance(member, functools.cached_property):
        member = member.func
    if inspect.isfunction(member):
        member = inspect.unwrap(member)
    return member if inspect.isfunction(member) else None


def _requests(names: "_Names", call: ast.Call, site: Site, is_count: bool) -> list[Found]:
    """One call makes several requests if it is in a loop over names, for instance."""
    nothing = ast.Constant(None)
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    positional = [*call.args] or [keywords.get("where" if is_count else "action", nothing)]
    if is_count:
        parts = [nothing, positional[0]]
    else:
        parts = [positional[0], keywords.get("where", nothing), *positional[1:]]
    try:
        if None in keywords:
            raise _Unknown(f"**{ast.unparse(keywords[None])}")
        choices = list(itertools.product(*map(names.values, parts)))
    except _Unknown as unknown:
        title = ast.unparse(call).partition(".")[2].replace("'", '"')
        if len(title) > _LONGEST_TITLE:
            title = f"{title[: _LONGEST_TITLE - 4]}...)"
        doubt = f"the trial didn't reach it, and only a run gives the value of `{unknown}`"
        return [Found(site._replace(title=title), None, doubt)]
    # Neither the order nor the size of a limit decides whether a request compiles.
    shuffle = not is_count and names.maybe(keywords.get("shuffle", nothing)) != [False]
    at_most = None if names.maybe(keywords.get("at_most", nothing)) == [None] else 1
    return [
        Found(
            site._replace(title=title_of(action, where)),
            AskEntry(action, where, shuffle, at_most, tuple(args)),
        )
        for action, where, *args in choices
        if action is not None or where is not None
    ]


class _Names:
    """The values that names and expressions may have in one call of a function."""

    def __init__(
        self, function: FunctionType, definition: source.Definition, given: dict[str, _Values]
    ) -> None:
        self._function = function
        self._definition = definition
        self._given = given
        self._working_out: set[str] = set()

    def is_model(self, model: Model, node: ast.expr) -> bool:
        return isinstance(node, ast.Name) and any(one is model for one in self.maybe(node) or ())

    def member_of(self, model: Model, node: ast.expr) -> object:
        """What the class has for `self.name` or `super().name`, if it is a method or the like."""
        classes: Sequence[type] = type(model).__mro__
        match node:
            case ast.Attribute(ast.Call(ast.Name("super")), name):
                owner = inspect.getclosurevars(self._function).nonlocals.get("__class__")
                classes = classes[classes.index(owner) + 1 :] if owner in classes else ()
            case ast.Attribute(owner, name) if self.is_model(model, owner):
                pass
            case _:
                return None
        member = next((vars(cls)[name] for cls in classes if name in vars(cls)), None)
        return _function_of(member)

    def maybe(self, node: ast.expr) -> _Values:
        try:
            return self.values(node)
        except _Unknown:
            return None

    def values(self, node: ast.expr) -> list[Any]:
        match node:
            case ast.Name(name):
                return self._of_name(name)
            case ast.Lambda():
                return [self._closure(node)]
            case ast.IfExp(_, one, other):
                return self.values(one) + self.values(other)
        inside = list(ast.walk(node))
        if any(isinstance(one, ast.Call | ast.Lambda | ast.comprehension) for one in inside):
            raise _Unknown(ast.unparse(node))
        used = sorted({one.id for one in inside if isinstance(one, ast.Name)})
        choices = itertools.islice(itertools.product(*map(self._of_name, used)), _MOST_VALUES)
        text = ast.unparse(node)
        try:
            return [eval(text, dict(zip(used, choice, strict=True))) for choice in choices]
        except Exception:  # such as an attribute that a later tick sets
            raise _Unknown(text) from None

    def _of_name(self, name: str) -> list[Any]:
        if name in self._working_out:  # as in `total = total + 1`
            raise _Unknown(name)
        self._working_out.add(name)
        try:
            return self._of_local(name) or self._of_outer(name)
        finally:
            self._working_out.remove(name)

    def _of_local(self, name: str) -> list[Any]:
        """All that the function is given or assigns under this name."""
        values: list[Any] = []
        understood = set()
        for node in ast.walk(self._definition):
            match node:
                case ast.Assign([ast.Name(id) as target], value) if id == name:
                    values += self.values(value)
                    understood.add(target)
                case ast.For(ast.Name(id) as target, items) if id == name:
                    values += self._items(items)
                    understood.add(target)
                case ast.FunctionDef(id) if id == name and node is not self._definition:
                    values.append(self._closure(node))
                case ast.arg(id) if id == name:
                    values += self._of_argument(name)
                case ast.Name(id, ast.Store()) if id == name and node not in understood:
                    raise _Unknown(name)
        return values[:_MOST_VALUES]

    def _of_argument(self, name: str) -> list[Any]:
        parameter = inspect.signature(self._function).parameters.get(name)
        if name not in self._given and parameter and parameter.default is not parameter.empty:
            return [parameter.default]
        if values := self._given.get(name):
            return values
        raise _Unknown(name)

    def _items(self, node: ast.expr) -> list[Any]:
        match node:
            case ast.Call(ast.Name("range")):
                return [0]  # any whole number compiles as the others do
            case ast.Tuple(items) | ast.List(items) if items:
                return [value for item in items for value in self.values(item)]
        sequences = self.values(node)
        if not all(isinstance(one, tuple | list) and one for one in sequences):
            raise _Unknown(ast.unparse(node))
        return [item for sequence in sequences for item in sequence[:_MOST_VALUES]]

    def _of_outer(self, name: str) -> list[Any]:
        function = self._function
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        if name in cells:
            with contextlib.suppress(ValueError):  # an empty cell
                return [cells[name].cell_contents]
        for names in (function.__globals__, vars(builtins)):
            if name in names:
                return [names[name]]
        raise _Unknown(name)

    def _closure(self, node: source.Definition) -> FunctionType:
        """The function that a lambda or an inner `def` would make.

        It is built on Python's own code for it, since the compiler finds the source by that.
        """
        for code in source.nested_code(self._function.__code__):
            cells = tuple(CellType() for _ in code.co_freevars)
            function = FunctionType(code, self._function.__globals__, closure=cells)
            try:
                found = source.definition_of(function)
            except source.NoSource:  # a comprehension, for instance
                continue
            if (found.lineno, found.col_offset) != (node.lineno, node.col_offset):
                continue
            if getattr(node, "decorator_list", None) or node.args.kwonlyargs:
                break
            for name, cell in zip(code.co_freevars, cells, strict=True):
                cell.cell_contents = self._of_name(name)[0]
            function.__defaults__ = tuple(self.values(one)[0] for one in node.args.defaults) or None
            return function
        raise _Unknown(getattr(node, "name", "lambda"))
