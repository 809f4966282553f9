"""The random generators that a Mesa model may draw from: its own two, and the two global ones.

Models use the global ones without meaning to, as through `nx.erdos_renyi_graph(n, p)`. Each run
therefore has its own states for them, which are in place only while its code runs.
"""

import contextlib
import random
from collections.abc import Iterator
from typing import Any

import mesa
import numpy as np

from allerta.support.splitmix import start


class GlobalGenerators:
    """One run's states of `random` and `numpy.random`."""

    def __init__(self, seed: int) -> None:
        # Not the seed itself, with which they would repeat the numbers of `model.random`.
        self._first = self._states = (
            random.Random(start(seed, "global random")).getstate(),
            np.random.RandomState(start(seed, "global NumPy") % 2**32).get_state(),
        )

    @contextlib.contextmanager
    def in_place(self, keep_draws: bool = True) -> Iterator[None]:
        outside = _exchange(self._states)
        try:
            yield
        finally:
            states = _exchange(outside)
            if keep_draws:
                self._states = states

    def drawn_from(self) -> list[str]:
        names = [] if self._states[0] == self._first[0] else ["random"]
        if not all(map(np.array_equal, self._states[1], self._first[1])):
            names.append("numpy.random")
        return names


def _exchange(states: tuple[Any, Any]) -> tuple[Any, Any]:
    before = random.getstate(), np.random.get_state()
    random.setstate(states[0])
    np.random.set_state(states[1])
    return before


class OwnGenerators:
    """Stands for a Mesa model's `random`, with a state that covers its `rng` too.

    Allerta saves and restores the state of `random` around every look at a run.
    """

    def __init__(self, model: mesa.Model) -> None:
        self._model = model

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model.random, name)

    def getstate(self) -> tuple[Any, Any]:
        rng = self._model.rng
        is_numpys = isinstance(rng, np.random.Generator)  # a model may have its own use of the name
        return self._model.random.getstate(), rng.bit_generator.state if is_numpys else None

    def setstate(self, state: tuple[Any, Any]) -> None:
        self._model.random.setstate(state[0])
        if state[1] is not None:
            self._model.rng.bit_generator.state = state[1]


def was_seeded_with(model: mesa.Model, seed: int) -> bool:
    """Mesa notes the state in which it made a model's `rng`."""
    return vars(model).get("_rng") == np.random.default_rng(seed).bit_generator.state
