"""The translator walks syntax as an interpreter would, but writes code where that would compute."""

from __future__ import annotations

import ast
import contextlib
import copy
import functools
import inspect
import linecache
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Self

from allerta.core.bounded import is_bounded
from allerta.core.compiler.errors import Unsupported
from allerta.core.compiler.inputs.inputs import Inputs
from allerta.core.compiler.meaning import instances
from allerta.core.compiler.meaning.capturing import capture
from allerta.core.compiler.meaning.context import Context, Intrinsic, Keywords
from allerta.core.compiler.meaning.intrinsics import by_identity, intrinsic_for
from allerta.core.compiler.meaning.structures import Structure
from allerta.core.compiler.meaning.values import NONE, Known, Number, Object, Value
from allerta.core.compiler.reading import calls, expressions, subroutines
from allerta.core.compiler.reading.frames import Frame
from allerta.core.source import Definition
from allerta.support.errors import point_at
from allerta.support.ownership import is_allertas_module, is_users_file


class Translator(Context):
    def __init__(self, inputs: Inputs) -> None:
        super().__init__(inputs)
        self.inlining: list[Definition] = []  # the functions that are being inlined
        self.long_functions: dict[Definition, Hashable] = {}  # with where each was first inlined
        self.subroutines = subroutines.Subroutines()
        self._overrides = by_identity(calls.INTRINSICS)

    @property
    def frame(self) -> Frame:
        frame = self.code.frames[-1]
        assert isinstance(frame, Frame)
        return frame

    @property
    def is_in_own_code(self) -> bool:
        return bool(self.code.frames) and self.frame.is_internal

    @property
    def is_in_bounded_code(self) -> bool:
        return self.is_in_own_code and is_bounded(self.frame.function.object)

    @contextlib.contextmanager
    def entering(self, frame: Frame) -> Iterator[None]:
        self.code.frames.append(frame)
        try:
            yield
        finally:
            self.code.frames.pop()

    def for_trial(self) -> Self:
        trial = copy.copy(self)
        trial.code = self.code.for_trial()
        return trial

    def for_subroutine(self, definition: Definition, frames: list[Hashable]) -> Translator:
        """A translator for code that doesn't depend on where it is called from."""
        inner = copy.copy(self)
        inner.code, inner.inlining, inner.path = self.code.for_subroutine(frames), [], [definition]
        inner._overrides = self._overrides | by_identity(calls.INTRINSICS)
        return inner

    @contextlib.contextmanager
    def overriding(self, intrinsics: Mapping[object, Intrinsic]) -> Iterator[None]:
        """For a while, write the calls of these functions in another way."""
        before = self._overrides
        self._overrides = before | by_identity(intrinsics)
        try:
            yield
        finally:
            self._overrides = before

    @contextlib.contextmanager
    def blaming(self, node: ast.expr | ast.stmt) -> Iterator[None]:
        """A refusal names the innermost line that is the user's own."""
        frame = self.frame
        self.path.append(node)
        try:
            yield
        except Unsupported as problem:
            file = frame.function.object.__code__.co_filename
            if problem.place is None and not (frame.is_internal or _is_a_librarys(frame.function)):
                problem.place = point_at(file, node.lineno, linecache.getline(file, node.lineno))
                problem.line = file, node.lineno
            raise
        finally:
            self.path.pop()

    def evaluate(self, node: ast.expr) -> Value:
        with self.blaming(node):
            return expressions.evaluate(self, node)

    def call(
        self, callee: Value, arguments: Sequence[Value], keywords: Keywords | None = None
    ) -> Value:
        return self.code.cases(callee, lambda one: self._call(one, arguments, keywords or {}))

    def _call(self, callee: Value, arguments: Sequence[Value], keywords: Keywords) -> Value:
        if isinstance(callee, Structure):
            return callee.call(self, arguments, keywords)
        if isinstance(callee, Object):
            return instances.call(self, callee, arguments, keywords)
        if isinstance(callee, Known) and type(callee.object) is functools.partial:
            return self._call_partial(callee, arguments, keywords)
        if isinstance(callee, Known) and callable(function := callee.object):
            if intrinsic := self._overrides.get(id(function)) or intrinsic_for(function):
                try:
                    inspect.signature(intrinsic).bind(self, *arguments, **keywords)
                except TypeError:
                    raise Unsupported(f"{callee.describe()} can't take these arguments") from None
                return intrinsic(self, *arguments, **keywords)
            if inspect.isfunction(function):
                return self._call_function(callee, arguments, keywords)
        if isinstance(callee, Number) or callee == NONE:
            self.code.give_up()
        raise Unsupported(_cannot_call(callee))

    def _call_partial(
        self, partial: Known, arguments: Sequence[Value], keywords: Keywords
    ) -> Value:
        function, first, named = (
            capture(self, getattr(partial.object, name), partial.origin.attribute(name))
            for name in ("func", "args", "keywords")
        )
        given = [*expressions.unpacked(first), *arguments]
        return self.call(function, given, {**expressions.as_keywords(named), **keywords})

    def _call_function(
        self, callee: Known, arguments: Sequence[Value], keywords: Keywords
    ) -> Value:
        try:
            return calls.inline_function(self, callee, arguments, keywords)
        except Unsupported as problem:
            # What went wrong inside a library means nothing to one who only called it.
            if problem.place is None and _is_a_librarys(callee):
                problem.args = (_cannot_call(callee),)
            raise


def _is_a_librarys(function: Known) -> bool:
    is_ours = is_allertas_module(function.object.__module__)
    return not (is_ours or is_users_file(function.object.__code__.co_filename))


def _cannot_call(callee: Value) -> str:
    if not (isinstance(callee, Known) and callable(callee.object)):
        return f"compiled code can't call {callee.describe()}"
    function = callee.object
    if isinstance(function, type):
        return f"compiled code can't make an object of {callee.describe()}; use a class of your own"
    package = str(getattr(function, "__module__", None) or "builtins").partition(".")[0]
    name = callee.describe() if package == "builtins" else f"{package}.{callee.describe()}"
    return f"compiled code can't call {name}; write it out, or work it out in the model's step"
