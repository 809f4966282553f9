"""Mesa keeps parts of every model in tables of its own, which would fill a long sweep's memory."""

import contextlib
import copyreg
import weakref
from collections.abc import Iterable, Iterator
from typing import Any

import mesa
from mesa.discrete_space import Cell


@contextlib.contextmanager
def released_with(owner: object) -> Iterator[None]:
    """Have Mesa forget the models and grids that are made in here, once `owner` is gone."""
    _forget_neighborhoods()
    # Mesa 3.3 counts agents in a table by model. Each grid registers a class of cells for pickling.
    counters = getattr(mesa.Agent, "_ids", {})
    known_models, known_classes = set(counters), set(copyreg.dispatch_table)
    try:
        yield
    finally:
        classes = set(copyreg.dispatch_table) - known_classes
        cell_classes = [cls for cls in classes if issubclass(cls, Cell)]
        weakref.finalize(owner, _remove, counters, set(counters) - known_models)
        weakref.finalize(owner, _remove, copyreg.dispatch_table, cell_classes)


def release_counter_with(owner: object, model: mesa.Model) -> None:
    """For a model that makes its first agent only in a step."""
    weakref.finalize(owner, _remove, getattr(mesa.Agent, "_ids", {}), [model])


def _remove(table: dict[Any, Any], keys: Iterable[object]) -> None:
    for key in keys:
        table.pop(key, None)


def _forget_neighborhoods() -> None:
    """All cells share these caches. They are emptied between runs, since a run could notice it."""
    for member in vars(Cell).values():
        if hasattr(member, "cache_clear"):
            member.cache_clear()
