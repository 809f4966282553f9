"""A model's agents, held as columns."""

from __future__ import annotations

import copy
import inspect
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from allerta.core.agent import Agent, Field
from allerta.core.parameters import snake_case
from allerta.spaces.network import Network
from allerta.support.errors import InputError
from allerta.support.memory import require_memory

if TYPE_CHECKING:
    from allerta.core.model import Model

MAX_CLASSES = 63  # compiled code holds a set of classes in the bits of one integer


class Population:
    """One row for each agent, and one column for each field that any of their classes has.

    Row `i` sits on node `i`, and its class is `classes[kinds[i]]`. Kernels are bound to these
    arrays by the model's `Asker`: whatever replaces one must make it `forget`.
    """

    def __init__(self, model: Model, network: Network, shares: Mapping[type[Agent], float]) -> None:
        self.model = model
        self.whole_network = self.network = network  # the second has only this tick's contacts
        self.size = len(network)
        self.classes = _checked_classes(shares)
        self.loose_attributes: set[str] = set()
        fields = _shared_fields(self.classes)
        # Each column may need a backup; the rest is `kinds` and compiled code's working arrays.
        row_bytes = 2 * sum(np.dtype(field.storage.dtype).itemsize for field in fields) + 12
        require_memory(self.size * row_bytes, f"{self.size:,} agents")

        self.kinds = np.zeros(self.size, np.uint8)
        if len(self.classes) > 1:
            counts = _apportion(self.size, list(shares.values()))
            self.kinds[:] = np.repeat(np.arange(len(counts), dtype=np.uint8), counts)
            model.rng.shuffle(self.kinds)
        self.columns = {field.name: np.zeros(self.size, field.storage.dtype) for field in fields}
        for kind, cls in enumerate(self.classes):
            for field in cls._fields.values():
                self._fill(kind, field)
        self._fill_from_nodes()
        self._agents: list[Any] | None = None
        self._neighbors: tuple[dict[int, tuple[Any, ...]], ...] = ({}, {})
        self.scratch = Scratch()

    def agents(self) -> list[Any]:
        """The agents as objects, by row. They are made on first use."""
        if self._agents is None:
            shared = {"model": self.model, "_population": self, "_cells": Cells(self.columns)}
            self._agents = [object.__new__(self.classes[kind]) for kind in self.kinds.tolist()]
            for row, agent in enumerate(self._agents):
                agent.__dict__.update(shared, _row=row)
        return self._agents

    def neighbors(self, row: int, incoming: bool) -> tuple[Any, ...]:
        known = self._neighbors[incoming and self.network.directed]
        if row not in known:
            network = self.network.reverse if incoming else self.network
            rows = network.targets[network.offsets[row] : network.offsets[row + 1]]
            known[row] = tuple(map(self.agents().__getitem__, rows.tolist()))
        return known[row]

    def links(self, row: int, incoming: bool) -> tuple[tuple[Any, float], ...]:
        network, others = (
            self.network.reverse if incoming else self.network,
            self.neighbors(row, incoming),
        )
        if network.weights is None:
            return tuple((other, 1.0) for other in others)
        weights = network.weights[network.offsets[row] : network.offsets[row + 1]]
        return tuple(zip(others, weights.tolist(), strict=True))

    def relink(self, tick: int, window: float) -> None:
        self.network = self.whole_network._during(tick, window)
        self._neighbors = ({}, {})
        for key in [key for key in self.scratch if key[0].startswith("tally")]:
            del self.scratch[key]
        self.model._asker.forget()

    def name_of(self, behaviour: Any) -> str | None:
        """The attribute of agents that is meant, if any.

        `Person.perceive` stands for its name, so that subclasses' overrides are honoured.
        """
        if isinstance(behaviour, str):
            return snake_case(behaviour)
        if inspect.isfunction(behaviour) or isinstance(behaviour, property):
            for base in (base for cls in self.classes for base in cls.__mro__):
                for name, member in vars(base).items():
                    if member is behaviour:
                        return name
        return None

    def _fill(self, kind: int, field: Field) -> None:
        column = self.columns[field.name]
        if field.storage.kind is object:
            for row in np.flatnonzero(self.kinds == kind):
                # A list or a set must not be shared by all agents.
                mutable = isinstance(field.default, list | set | dict)
                column[row] = copy.deepcopy(field.default) if mutable else field.default
        elif field.default != 0:
            column[self.kinds == kind] = field.default

    def _fill_from_nodes(self) -> None:
        """A node's attribute fills the field of that name.

        The library's own fields are left alone: a `state` in someone's data is another thing.
        """
        given = {
            snake_case(str(n)).replace(" ", "_").lower(): v
            for n, v in self.network.attributes.items()
        }
        for kind, cls in enumerate(self.classes if given else ()):
            ours = [base for base in cls.__mro__ if base.__module__.startswith("allerta.")]
            for name, field in cls._fields.items():
                if name.lower() in given and not any(name in vars(base) for base in ours):
                    self._fill_field(kind, field, given[name.lower()])

    def _fill_field(self, kind: int, field: Field, values: Sequence[Any]) -> None:
        for row in np.flatnonzero(self.kinds == kind).tolist():
            if values[row] is not None:
                try:
                    self.columns[field.name][row] = field.storage.read(values[row], field.name)
                except (TypeError, ValueError, OverflowError) as error:
                    raise InputError(f"node {self.network.labels[row]}: {error}") from None

    def __getstate__(self) -> dict[str, Any]:
        # Copying the neighbours of neighbours would recurse through the whole network.
        return vars(self) | {"_neighbors": ({}, {}), "scratch": Scratch()}


class Cells(dict[str, Any]):
    """The columns as memoryviews, which read single Python numbers faster than arrays do."""

    def __init__(self, columns: dict[str, NDArray[Any]]) -> None:
        super().__init__({n: c if c.dtype == object else c.data for n, c in columns.items()})
        self._columns = columns

    def __reduce__(self) -> tuple[Any, ...]:
        return Cells, (self._columns,)


class Scratch(dict[tuple[str, str, int], NDArray[Any]]):
    """Working arrays for compiled code, by (purpose, dtype, length). They are made on first use."""

    def __missing__(self, key: tuple[str, str, int]) -> NDArray[Any]:
        self[key] = np.zeros(key[2], key[1])
        return self[key]


def _checked_classes(shares: Mapping[type[Agent], float]) -> tuple[type[Agent], ...]:
    for cls, share in shares.items():
        if not (isinstance(cls, type) and issubclass(cls, Agent)):
            raise InputError(f"agents must be of a subclass of allerta.core.Agent, not {cls!r}")
        if not 0 <= share <= 1:
            raise InputError(f"the share of {cls.__name__} must be from 0 to 1, not {share}")
    if not math.isclose(sum(shares.values()), 1):
        raise InputError(f"the shares of agents add up to {sum(shares.values()):g}, not to 1")
    if len(shares) > MAX_CLASSES:
        raise InputError(f"a population can have at most {MAX_CLASSES} classes")
    return tuple(shares)


def _shared_fields(classes: tuple[type[Agent], ...]) -> list[Field]:
    fields: dict[str, Field] = {}
    for cls in classes:
        for name, field in cls._fields.items():
            if fields.setdefault(name, field).storage != field.storage:
                raise InputError(f"{cls.__name__}.{name} has another type in another agent class")
    return list(fields.values())


def _apportion(total: int, shares: list[float]) -> NDArray[np.int64]:
    """Whole numbers that add up to `total`, each within one of its share."""
    edges = np.rint(np.cumsum([0, *shares]) / sum(shares) * total).astype(np.int64)
    return np.diff(edges)
