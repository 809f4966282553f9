"""All that the compiler knows of the model that it compiles for."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from allerta.core.agent import Agent
from allerta.core.compiler.inputs.census import Census
from allerta.core.model_view import ModelView
from allerta.core.population import Population
from allerta.core.selection import Selector
from allerta.core.turtles import Turtle


class ModelMethods(NamedTuple):
    """The methods of a model that have a compiled form, and those that have none, with why."""

    ask: Callable[..., int]
    count: Callable[..., int]
    one_of: Callable[..., object]
    column: Callable[..., object]
    diffuse: Callable[..., None]
    agents: Callable[..., object]
    cells: Callable[..., object]
    refused: Mapping[Callable[..., object], str]


class NetworkShape(NamedTuple):
    directed: bool
    weighted: bool


@dataclass(frozen=True)
class ModelDescription:
    """Kernels are filed by the classes. Any other fact is used through `Inputs`, with a guard."""

    instance: ModelView  # for the attributes that code reads of it
    methods: ModelMethods
    node_classes: tuple[type[Agent], ...]
    breeds: tuple[type[Turtle], ...]
    column_types: Mapping[str, str]
    selector: Selector
    networks: Mapping[str, NetworkShape]  # by layer; the model's own network is ""
    has_numbered_nodes: bool

    @classmethod
    def of(cls, population: Population, methods: ModelMethods) -> "ModelDescription":
        networks = {"": population.network, **population.layers}
        return cls(
            population.model,
            methods,
            population.node_classes,
            population.breeds,
            {name: column.dtype.name for name, column in population.columns.items()},
            population.selector,
            {
                layer: NetworkShape(network.directed, network.weights is not None)
                for layer, network in networks.items()
            },
            isinstance(population.network.labels, range),
        )

    @functools.cached_property
    def census(self) -> Census:
        return Census(self.instance._population)

    @property
    def classes(self) -> tuple[type[Agent], ...]:
        """A row's entry in the array `kinds` is the place of its class in this."""
        return self.node_classes + self.breeds
