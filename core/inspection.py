"""What the rest of Allerta may ask of a model, beyond what the manual gives to users.

These are functions and not methods, because every name on a model is one that its author can no
longer use: released models have a parameter called `population`.
"""

import contextlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from allerta.core import declarations
from allerta.core.agent import Agent, current_fields
from allerta.core.fields import Field
from allerta.core.links import own_link_class
from allerta.core.metrics import Metric
from allerta.core.model import Model
from allerta.core.model_view import Behaviour
from allerta.core.parameters import Global, Parameter
from allerta.core.places import Placed
from allerta.core.population import Population

SomeModel = TypeVar("SomeModel", bound=Model)

# The methods of a model through which every tick goes.
TICK_METHODS = ("step", "reason_to_stop")


# What a class declares


def parameters_of(model: type[Model]) -> Mapping[str, Parameter]:
    model._take_assignments()
    return model._parameters


def globals_of(model: type[Model]) -> Mapping[str, Global]:
    model._take_assignments()
    return model._globals


def metrics_of(model: type[Model]) -> Mapping[str, Metric[Any]]:
    return model._metrics


def fields_of(agent: type[Agent]) -> Mapping[str, Field]:
    return current_fields(agent)


def class_body(cls: type) -> Mapping[str, Any]:
    """What was written in a class, before its declarations were turned into descriptors."""
    return declarations.class_body(cls)


def unbuilt(model: type[SomeModel], parameters: Mapping[str, Any]) -> SomeModel:
    """A model with valid parameters and nothing else, to check a setting cheaply."""
    instance = model.__new__(model)
    instance._configure(parameters)
    return instance


def agent_classes_of(model: type[Model]) -> tuple[type, ...]:
    """The classes of agents and of links at the default parameters, as known before a setup."""
    classes: list[type] = [model.agent_class]
    with contextlib.suppress(Exception):  # the user's method may need more than the parameters
        instance = model.__new__(model)
        instance._take_defaults()
        classes += instance.agent_shares()
        classes += instance.breeds  # which may be a property
    if isinstance(model.breeds, Sequence):
        classes += model.breeds
    if links := own_link_class(model.link_class):
        classes.append(links)
    return tuple(dict.fromkeys(cls for cls in classes if isinstance(cls, type)))


# A running model


def arguments_of(model: Model) -> Mapping[str, object]:
    """The parameters that reached `Model.__init__`, as they were spelled."""
    return model._arguments


def later_parameter(model: Model, name: str, otherwise: Any) -> Any:
    """A parameter that is `added_later`; or `otherwise`, if a subclass has its own of that name."""
    cls = type(model)
    if name not in parameters_of(cls) or declarations.is_redeclared(cls, name, Parameter):
        return otherwise
    return getattr(model, name)


def population_of(model: Model) -> Population | None:
    """The model's agents as columns. A model that never calls `populate` has none."""
    return model._population


def rows_of(model: Model, where: Behaviour | None = None) -> NDArray[np.int64]:
    """The population's rows for those whom `where` picks, in order of `unique_id`."""
    return model._rows(where)


def rows_in_use(model: Model) -> int:
    """How many rows have ever held a cell or an agent, which is a measure of the model's size."""
    return model._nodes + model._turtle_rows


def mover_breeds(population: Population) -> list[type[Agent]]:
    """The breeds that have a place and a heading of their own."""
    return [breed for breed in population.breeds if issubclass(breed, Placed)]


def turtle_ids(population: Population, rows: NDArray[np.int64]) -> NDArray[np.int64]:
    """The `unique_id` of the living turtle in each of these rows."""
    return population.values_at("_id", rows)


def grid_width(model: Model) -> int:
    """The number of cells in a row, or 0 if the model isn't on a grid."""
    return model._width


def fallback_warnings(model: Model) -> Collection[str]:
    """What this model has said about code that runs as Python."""
    return model._asker.said


def python_lines(model: Model) -> Mapping[tuple[str, int], str]:
    """The files and lines that have kept some of this model from compiling, with the reasons."""
    return model._asker.python_lines


def is_in_mid_tick(model: Model) -> bool:
    """Whether a tick that was cut short is partly done. A compiled one is undone as a whole."""
    return model._begun_in_python == model.ticks


def stop(model: Model, reason: str) -> None:
    model._stop(reason)
