"""Metrics: what is measured about a model."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, Generic, NoReturn, Protocol, TypeVar, overload

import numpy as np

from allerta.core.model_view import ModelView

Result = TypeVar("Result")
SomeModel = TypeVar("SomeModel", bound=ModelView)


def without_drawing(model: SomeModel, look: Callable[[SomeModel], Result]) -> Result:
    """Looking at a run must not change it, even if the look samples at random."""
    state = model.random.getstate()
    generator = model.__dict__.pop("rng", None)  # the look gets a new one, if it wants one
    try:
        return look(model)
    finally:
        model.random.setstate(state)
        model.__dict__.pop("rng", None)
        if generator is not None:
            model.__dict__["rng"] = generator


class Metric(Generic[Result]):
    """A read-only attribute of a model that `run` and `sweep` record."""

    def __init__(self, measure: Callable[[Any], Result], colour_of: str | None = None) -> None:
        self.measure = measure
        self.colour_of = colour_of
        self.__doc__ = measure.__doc__
        self.help = (inspect.getdoc(measure) or "").partition("\n")[0]

    def __get__(self, model: ModelView | None, owner: type | None = None) -> Result:
        if model is None:
            return self  # type: ignore[return-value]
        value = without_drawing(model, self.measure)
        return value.item() if isinstance(value, np.generic) else value

    def __set__(self, model: object, value: object) -> NoReturn:
        raise AttributeError(f"{self.measure.__name__} is a metric, and can't be set")


class _Decorator(Protocol):
    def __call__(self, measure: Callable[[Any], Result], /) -> Metric[Result]: ...


@overload
def metric(measure: Callable[[Any], Result], *, colour_of: str | None = None) -> Metric[Result]: ...
@overload
def metric(*, colour_of: str) -> _Decorator: ...
def metric(measure: Callable[[Any], Any] | None = None, *, colour_of: str | None = None) -> object:
    """Declare a method of a model as a metric, like a NetLogo reporter. Its docstring is its help.

        @metric
        def prevalence(self) -> float:
            "Share of agents who are sick now."
            return self.count("sick") / self.count()

    On the page, its curve has the colour of the label with the same name in the model's legend.
    `@metric(colour_of="sick")` names another label.
    """
    if measure is None:
        return functools.partial(Metric, colour_of=colour_of)
    return Metric(measure, colour_of)
