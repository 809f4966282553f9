"""A model's legend, worked out for every node. Looking draws no numbers."""

import numbers
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from allerta.core.metrics import without_drawing
from allerta.core.storage import is_int_enum

MAX_LABELS = 32
WAFFLE_SIDE = 50  # a model with no agents is drawn as shares of a square with this side
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442", "#555555")


class Entry(NamedTuple):
    label: str
    colour: str
    number: float
    is_background: bool = False


class _Rows(NamedTuple):
    rows: Any


def looks(model: Any) -> tuple[list[Entry], NDArray[np.uint8]]:
    """The legend, and each node's place in it. A turtle hides the cell that it stands on."""
    return without_drawing(model, _looks)


def _looks(model: Any) -> tuple[list[Entry], NDArray[np.uint8]]:
    legend = list(dict(model.legend() or _made_up(model)).items())[:MAX_LABELS]
    if (population := model._population) is None:
        return _waffle(legend)
    size, other = population.size, len(legend)
    places = np.full(population.capacity, other, np.uint8)
    for place, (_, (_, who)) in reversed(list(enumerate(legend))):
        if isinstance(who, _Rows):
            places[who.rows] = place
        elif isinstance(who, str | property) or callable(who):
            places[model._rows(who)] = place
        else:
            np.putmask(places[:size], np.broadcast_to(np.asarray(who, bool), size), place)
    nodes = counted = places[:size]
    if population.breeds:
        turtles = population.turtles.living()
        turtles = turtles[np.argsort(places[turtles], kind="stable")[::-1]]
        cells = population.columns["_cell"][turtles]
        nodes[cells] = places[turtles]
        counted = np.concatenate([np.delete(nodes, cells), places[turtles]])
    counts = np.bincount(counted, minlength=other + 1).tolist()
    entries = [
        Entry(str(label), str(colour), count, who is True and bool(population.breeds))
        for (label, (colour, who)), count in zip(legend, counts, strict=False)
    ]
    return entries + [Entry("other", "#B8BEC6", counts[-1])] * (counts[-1] > 0), nodes


def _waffle(legend: list[Any]) -> tuple[list[Entry], NDArray[np.uint8]]:
    entries = [
        Entry(str(label), str(colour), round(float(number)))
        for label, (colour, number) in legend
        if isinstance(number, numbers.Real)
    ]
    ends = np.cumsum([entry.number for entry in entries], dtype=float)
    if not (len(ends) and ends[-1] > 0):
        return entries, np.zeros(0, np.uint8)
    middles = (np.arange(WAFFLE_SIDE**2) + 0.5) / WAFFLE_SIDE**2 * ends[-1]
    return entries, np.searchsorted(ends, middles).astype(np.uint8)


def _made_up(model: Any) -> dict[str, tuple[str, Any]]:
    """Turtles by breed if there are several; otherwise by the first field that has few values."""
    if (population := model._population) is None:
        return {}
    breeds = population.breeds
    rows, kinds = model._rows(None), enumerate(population.classes)
    by_class = {
        cls.__name__: _Rows(rows[population.kinds[rows] == kind])
        for kind, cls in kinds
        if cls in (breeds or population.node_classes)
    }
    groups = (len(breeds) < 2 and _by_field(model, breeds or population.node_classes)) or by_class
    legend = {
        name: (_COLOURS[n % len(_COLOURS)], who) for n, (name, who) in enumerate(groups.items())
    }
    if not breeds:
        return legend
    pale = ("#CFE8C9", "#F4F5F7", "#F6E3C5", "#D7E3F4")
    ground = _by_field(model, population.node_classes) or {"empty": True}
    colours = pale[1:] if len(ground) == 1 else pale
    return legend | {
        name: (colours[n % len(colours)], who) for n, (name, who) in enumerate(ground.items())
    }


def _by_field(model: Any, classes: Any) -> dict[str, Any]:
    population = model._population
    on_turtles = classes[0] in population.breeds
    rows = population.turtles.living() if on_turtles else np.arange(population.size)
    for name, field in ((n, f) for cls in classes for n, f in cls._fields.items() if n[0] != "_"):
        kind: Any = field.storage.kind
        if kind is bool or is_int_enum(kind):
            named = {f"{name}?": 1, f"not {name}?": 0} if kind is bool else kind.__members__
            values = population.columns[name][rows]
            return {label: _Rows(rows[values == value]) for label, value in named.items()}
    return {}
