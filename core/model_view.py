"""A model as its agents see it. This is only a type, so that an editor can complete `self.model.`

A model's module imports its agents' modules, so theirs can't import `Model` in turn. A test holds
the members here to the real ones.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from allerta.core.stream import Stream

if TYPE_CHECKING:
    import networkx as nx
    from mesa.agent import AgentSet

# What an `ask` does, or whom it picks: a name, a function of an agent, or a class of agents.
Behaviour = str | property | Callable[..., object]
# For each label a colour or a Scale, and who has it: a `where`, a mask over the nodes, or a number.
Legend = Mapping[str, tuple[Any, Any]]


class ModelView(Protocol):
    seed: int
    ticks: int
    step_limit: int
    running: bool
    random: Stream

    @property
    def rng(self) -> np.random.Generator: ...

    @property
    def agents(self) -> AgentSet: ...

    @property
    def cells(self) -> Sequence[Any]: ...

    @property
    def graph(self) -> nx.Graph: ...

    def ask(
        self,
        action: Behaviour,
        *args: object,
        where: Behaviour | None = None,
        shuffle: bool = True,
        at_most: int | None = None,
    ) -> int: ...

    def count(self, where: Behaviour | None = None) -> int: ...

    def one_of(self, where: Behaviour | None = None) -> Any: ...

    def cell_at(self, x: int, y: int) -> Any: ...

    def diffuse(self, field: str, share: float) -> None: ...

    def column(self, field: str, where: Behaviour | None = None) -> NDArray[Any]: ...

    # Its parameters, globals and further methods are its author's own.

    def __getattr__(self, name: str) -> Any: ...

    def __setattr__(self, name: str, value: Any) -> None: ...
