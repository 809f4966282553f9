"""What an argument of a Mesa model's constructor accepts, judged by its annotation and default."""

import ast
import enum
import inspect
import numbers
import types
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, Literal, Union, get_args, get_origin

import numpy as np

from allerta.core.parameters import Parameter

NO_ANNOTATION = inspect.Parameter.empty
_SIMPLE = (bool, int, float, str)


class NoDefault(enum.Enum):
    """In place of a default. The names are what `allerta models` shows."""

    required = enum.auto()
    optional = enum.auto()


@dataclass(frozen=True)
class MesaParameter(Parameter):
    """A parameter whose author declared no limits, and perhaps no type.

    With `kind_is_guessed`, `kind` only says how to read and sample a range: `speed=1` takes 1.5.
    Without `default_is_sure`, the model may use another value when it is given none.
    """

    kind_is_guessed: bool = False
    default_is_sure: bool = True
    takes_none: bool = False

    def check(self, value: Any) -> Any:
        if value is self.default or (value is None and self.takes_none):
            return value
        if not self.kind_is_guessed:
            return super().check(value)
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, Decimal):
            value = int(value) if str(value).lstrip("-").isdigit() else float(value)
        if self.kind is int and isinstance(value, float) and value.is_integer():
            return int(value)
        if self.kind is int and value is not None and not isinstance(value, numbers.Real):
            self._refuse(value)
        return value

    def parse(self, text: str) -> Any:
        text = text.strip()
        if self.takes_none and text.lower() == "none":
            return None
        if self.kind_is_guessed and self.kind is int:
            return super().parse(text)
        if self.kind_is_guessed or (self.kind is object and not self.choices):
            return self.check(_as_literal(text, self.kind_is_guessed))
        return super().parse(text)

    def matters(self, values_of: Callable[[str], Iterable[Any]]) -> bool:
        """Unless it is named, it gets a column only if that can show the value in use."""
        return self.default_is_sure and _reads_the_same_everywhere(self.default)

    def allowed(self) -> str:
        if self.kind_is_guessed:
            return "a number" if self.kind is int else "any value"
        return super().allowed()


def parameter_for(
    default: object, annotation: object = NO_ANNOTATION, default_is_sure: bool = True
) -> MesaParameter:
    """A parameter that is ready to be declared, with its `kind` as the annotation."""
    if isinstance(default, np.generic):
        default = default.item()
    options = get_args(annotation) if get_origin(annotation) in (Union, types.UnionType) else ()
    takes_none = default is None or types.NoneType in options
    if options:
        kinds = set(options) - {types.NoneType}
        annotation = float if kinds == {int, float} else kinds.pop() if len(kinds) == 1 else object
    choices = get_args(annotation) if get_origin(annotation) is Literal else ()
    kind, is_guessed = (object, False) if choices else _kind(default, annotation)
    return MesaParameter(
        default,
        min=None,
        max=None,
        step=None,
        slider=None,
        choices=choices,
        needs_setup=False,
        only_if=None,
        help="",
        kind=kind,
        kind_is_guessed=is_guessed,
        default_is_sure=default_is_sure,
        takes_none=takes_none,
    )


def _kind(default: object, annotation: object) -> tuple[type, bool]:
    """The kind, and whether it is a guess."""
    has_default = not (default is None or isinstance(default, NoDefault))
    if isinstance(annotation, type) and _is_simple(annotation):
        fits = isinstance(default, annotation) or (annotation is float and type(default) is int)
        if fits or not has_default:
            return annotation, False
    if has_default and _is_simple(type(default)) and annotation is not object:
        return type(default), type(default) is int
    if annotation is NO_ANNOTATION and not has_default:
        return float, True
    return object, False


def _is_simple(kind: type) -> bool:
    return kind in _SIMPLE or issubclass(kind, enum.Enum)


def _as_literal(text: str, keeps_decimals: bool) -> object:
    """A number, a truth value, or a tuple, list or dict as Python writes it; or else the text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        if keeps_decimals:
            return Decimal(text)
    except InvalidOperation:
        pass
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return text


def _reads_the_same_everywhere(value: object) -> bool:
    """An object's text may have its address in it."""
    if isinstance(value, list | tuple):
        return all(map(_reads_the_same_everywhere, value))
    return value is None or _is_simple(type(value))
