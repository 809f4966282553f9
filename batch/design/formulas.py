"""Conditions and metrics written as text, such as `prevalence > 0.5 and ticks mod 10 = 0`.

They are parsed here into plain functions of a model. Nothing is ever passed to `eval`.
"""

import functools
import math
import operator
import re
from collections import deque
from collections.abc import Callable
from typing import Any, NoReturn

from allerta.batch.plain_mesa.adapter import MesaAdapter, declared_value, metric_reported_as
from allerta.core import InputError, Model
from allerta.core.inspection import globals_of, metrics_of, parameters_of
from allerta.core.parameters import snake_case
from allerta.support.errors import suggest

# Only the model knows the type of a metric, so operators are applied to whatever it gives.
Formula = Callable[[Model], Any]

MAX_LENGTH = 500
MAX_BRACKETS = 20
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
TOKEN = re.compile(rf"""{_NUMBER}|"[^"]*"|'[^']*'|[^\W\d][\w?-]*|[<>=!]=|\S""")
_COMPARISONS = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "mod": operator.mod,
}
# From the loosest binding to the tightest.
_LEVELS = [("or",), ("and",), tuple(_COMPARISONS), ("+", "-"), ("*", "/", "mod")]
_LEVEL_OF_COMPARISONS = 2


def attribute_for(model: type[Model], text: str) -> str | None:
    """The metric, parameter or global that `text` names: `count turtles` is `count_turtles`."""
    if issubclass(model, MesaAdapter):
        if metric := metric_reported_as(model, text):
            return metric
        if text in parameters_of(model):  # a constructor may have both `N` and `n`
            return text
    words = re.sub(r"[\[\]?]", " ", text.replace("%", " percent ")).split()
    wanted = snake_case("_".join(words)).lower()
    if wanted == "step":
        wanted = "ticks"
    return next((name for name in _names(model) if name.lower() == wanted), None)


def parse_formula(model: type[Model], text: str) -> Formula:
    if name := attribute_for(model, text):
        return _reader(model, name)
    if len(text) > MAX_LENGTH or text.count("(") > MAX_BRACKETS:
        raise InputError(
            f"{text[:30]!r}... is past the limit of {MAX_LENGTH} characters "
            f"and {MAX_BRACKETS} brackets"
        )
    return _Parser(model, text).parse()


def _names(model: type[Model]) -> list[str]:
    public_globals = [name for name in globals_of(model) if not name.startswith("_")]
    return [*metrics_of(model), *parameters_of(model), *public_globals]


def _reader(model: type[Model], name: str) -> Formula:
    if issubclass(model, MesaAdapter):
        return functools.partial(declared_value, name=name)
    return operator.attrgetter(name)


def _or_nan(read: Formula) -> Formula:
    """A Mesa model's reporter may have no value before the first step, which fails no run."""
    return lambda model: math.nan if (value := read(model)) is None else value


def _constant(value: object) -> Formula:
    return lambda model: value


def _combine(symbol: str, left: Formula, right: Formula) -> Formula:
    if symbol == "or":
        return lambda model: left(model) or right(model)
    if symbol == "and":
        return lambda model: left(model) and right(model)
    if symbol in _COMPARISONS:
        compare = _COMPARISONS[symbol]
        return lambda model: compare(left(model), right(model))
    # As floats, so that text can't be multiplied into something huge.
    calculate = _ARITHMETIC[symbol]
    return lambda model: calculate(float(left(model)), float(right(model)))


class _Parser:
    """By recursive descent, with one call of `_expression` for each of `_LEVELS`."""

    def __init__(self, model: type[Model], text: str) -> None:
        self._model = model
        self._text = text
        self._tokens: deque[str] = deque(TOKEN.findall(text))

    def parse(self) -> Formula:
        formula = self._expression(0)
        if self._tokens:
            self._refuse()
        return formula

    def _accept(self, *wanted: str) -> str | None:
        """Use up the next token, if it is one of these."""
        if self._tokens and self._tokens[0].lower() in wanted:
            return self._tokens.popleft().lower()
        return None

    def _expression(self, level: int) -> Formula:
        if level == len(_LEVELS):
            return self._operand()
        if level == _LEVEL_OF_COMPARISONS and self._accept("not"):
            negated = self._expression(level)
            return lambda model: not negated(model)
        formula = self._expression(level + 1)
        while symbol := self._accept(*_LEVELS[level]):
            formula = _combine(symbol, formula, self._expression(level + 1))
            if symbol in _COMPARISONS:  # they don't chain
                break
        return formula

    def _operand(self) -> Formula:
        if self._accept("("):
            inner = self._expression(0)
            if not self._accept(")"):
                self._refuse()
            return inner
        if self._accept("-"):
            return _combine("-", _constant(0), self._operand())
        if truth := self._accept("true", "false"):
            return _constant(truth == "true")
        token = self._tokens[0] if self._tokens else ""
        if re.fullmatch(_NUMBER, token):
            formula = _constant(float(token))
        elif re.fullmatch(r'".*"', token):
            formula = _constant(token[1:-1])
        elif re.fullmatch(r"[^\W\d].*", token):
            formula = self._named(token)
        else:
            self._refuse()
        self._tokens.popleft()
        return formula

    def _named(self, token: str) -> Formula:
        if name := attribute_for(self._model, token):
            read = _reader(self._model, name)
            may_be_empty = issubclass(self._model, MesaAdapter) and name in metrics_of(self._model)
            return _or_nan(read) if may_be_empty else read
        public = [name for name in _names(self._model) if not name.startswith("_")]
        within = "" if token == self._text else f" in {self._text!r}"
        raise InputError(f"unknown metric {token!r}{within}; {suggest(token, public)}")

    def _refuse(self) -> NoReturn:
        if re.search(r"\d,\d", self._text):
            raise InputError(f"{self._text!r} has a comma; write decimals with a point, as in 0.1")
        where = f"at {self._tokens[0]!r}" if self._tokens else "to its end"
        raise InputError(f"can't read {self._text!r} {where}; write it like `ticks > 100`")
