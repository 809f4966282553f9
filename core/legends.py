"""A model's legend, worked out for every node and turtle. Looking draws no numbers."""

import itertools
import numbers
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allerta.core.agent import Agent
from allerta.core.inspection import mover_breeds
from allerta.core.metrics import without_drawing
from allerta.core.model import Model
from allerta.core.model_view import Legend
from allerta.core.population import Population
from allerta.core.storage import is_int_enum

MAX_LABELS = 32
WAFFLE_SIDE = 50  # a model with no agents is drawn as shares of a square with this side
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442", "#555555")
_GROUND_COLOURS = ("#CFE8C9", "#F4F5F7", "#F6E3C5", "#D7E3F4")
_EMPTY_COLOUR, _OTHER_COLOUR = "#F4F5F7", "#B8BEC6"

Places = NDArray[np.uint8]  # in the legend


class Entry(NamedTuple):
    label: str
    colour: str
    number: float
    is_background: bool = False
    is_of_movers: bool = False


class Scene(NamedTuple):
    """A model's looks, for a picture in which movers are drawn over the cells."""

    legend: list[Entry]
    nodes: Places  # what each shows: a plain turtle hides its cell, but a mover doesn't
    rows: Places  # each agent's own, by its row
    movers: NDArray[np.int64]  # their rows


class _Rows(NamedTuple):
    """Who has a colour, in a legend that was made up."""

    rows: NDArray[np.int64]
    classes: Sequence[type[Agent]]  # that they can be of


def scene(model: Model) -> Scene:
    return without_drawing(model, _scene)


def looks(model: Model) -> tuple[list[Entry], Places]:
    """The legend, and each node's place in it. With one look for a cell, movers hide it too."""
    seen, population = scene(model), model._population
    if population is None or not len(seen.movers):
        return seen.legend, seen.nodes
    return seen.legend, _seen_from_above(population, seen.rows, population.turtles.living())[0]


def _scene(model: Model) -> Scene:
    population = model._population
    whole_legend = dict(model.legend() or _made_up(model))
    legend = dict(itertools.islice(whole_legend.items(), MAX_LABELS))
    if population is None:
        entries, squares = _waffle(legend)
        return Scene(entries, squares, np.zeros(0, np.uint8), np.zeros(0, np.int64))
    places = _places(model, population, legend)
    turtles = population.turtles.living() if population.breeds else np.zeros(0, np.int64)
    movers = population.among(turtles, mover_breeds(population))
    plain = np.setdiff1d(turtles, movers, assume_unique=True)
    shown, uncovered = _seen_from_above(population, places, plain)
    counted = np.concatenate([uncovered, places[turtles]])
    *counts, others = np.bincount(counted, minlength=len(legend) + 1).tolist()
    entries = [
        Entry(
            str(label),
            str(colour),
            count,
            is_background=who is True and bool(population.breeds),
            is_of_movers=_picks_only_movers(population, who),
        )
        for (label, (colour, who)), count in zip(legend.items(), counts, strict=True)
    ]
    if others:
        are_movers = others == np.count_nonzero(places[movers] == len(legend))
        entries.append(Entry("other", _OTHER_COLOUR, others, is_of_movers=bool(are_movers)))
    return Scene(entries, shown, places, movers)


def _is_behaviour(who: object) -> bool:
    return isinstance(who, str | property) or callable(who)


def _picks_only_movers(population: Population, who: object) -> bool:
    """By their classes, so that the answer doesn't change when nobody has the label."""
    breeds = set(mover_breeds(population))
    if isinstance(who, _Rows):
        return breeds.issuperset(who.classes)
    if not (breeds and _is_behaviour(who)):
        return False
    return breeds.issuperset(population.selector.scope(None, who).classes)


def _places(model: Model, population: Population, legend: Legend) -> Places:
    """For each row, the first label that fits; or the place after the last, if none does."""
    places = np.full(population.capacity, len(legend), np.uint8)
    for place, (_colour, who) in reversed(list(enumerate(legend.values()))):
        if isinstance(who, _Rows):
            places[who.rows] = place
        elif _is_behaviour(who):
            places[model._rows(who)] = place
        else:
            mask = np.broadcast_to(np.asarray(who, bool), population.size)
            np.putmask(places[: population.size], mask, place)
    return places


def _seen_from_above(
    population: Population, places: Places, turtles: NDArray[np.int64]
) -> tuple[Places, Places]:
    """The place that each node shows under these turtles; and those of the nodes that have none."""
    nodes = places[: population.size]
    if not len(turtles):
        return nodes, nodes
    # Of several on a cell, the one with the earliest label is written last, and so is on top.
    turtles = turtles[np.argsort(places[turtles], kind="stable")[::-1]]
    cells = population.cells_under(turtles)
    shown = nodes.copy()
    shown[cells] = places[turtles]
    return shown, np.delete(nodes, cells)


def _waffle(legend: Legend) -> tuple[list[Entry], Places]:
    entries = [
        Entry(str(label), str(colour), round(float(number)))
        for label, (colour, number) in legend.items()
        if isinstance(number, numbers.Real)
    ]
    ends = np.cumsum([entry.number for entry in entries], dtype=float)
    if not (len(ends) and ends[-1] > 0):
        return entries, np.zeros(0, np.uint8)
    middles = (np.arange(WAFFLE_SIDE**2) + 0.5) / WAFFLE_SIDE**2 * ends[-1]
    return entries, np.searchsorted(ends, middles).astype(np.uint8)


def _made_up(model: Model) -> Legend:
    """Turtles by breed if there are several; otherwise by the first field that has few values."""
    population = model._population
    if population is None:
        return {}
    classes, rows = population.breeds or population.node_classes, model._rows(None)
    groups = _by_field(population, classes) if len(population.breeds) < 2 else {}
    if not groups:
        groups = {cls.__name__: _Rows(population.among(rows, [cls]), [cls]) for cls in classes}
    legend = _coloured(groups, _COLOURS)
    if not population.breeds:
        return legend
    if ground := _by_field(population, population.node_classes):
        return legend | _coloured(ground, _GROUND_COLOURS)
    # The cells under movers are counted too, and those aren't empty.
    return legend | {"cells" if mover_breeds(population) else "empty": (_EMPTY_COLOUR, True)}


def _coloured(
    groups: Mapping[str, object], colours: Sequence[str]
) -> dict[str, tuple[str, object]]:
    pairs = zip(groups.items(), itertools.cycle(colours), strict=False)
    return {label: (colour, who) for (label, who), colour in pairs}


def _by_field(population: Population, classes: Sequence[type[Agent]]) -> dict[str, _Rows]:
    """Groups by the first public field that is a bool or an IntEnum."""
    on_turtles = classes[0] in population.breeds
    rows = population.turtles.living() if on_turtles else np.arange(population.size)
    fields = [field for cls in classes for field in cls._fields.values()]
    for field in fields:
        name, kind = field.name, field.storage.kind
        if name.startswith("_"):
            continue
        if kind is bool:
            labels: Mapping[str, int] = {f"{name}?": 1, f"not {name}?": 0}
        elif is_int_enum(kind):
            labels = kind.__members__
        else:
            continue
        values = population.values_at(name, rows)
        return {label: _Rows(rows[values == value], classes) for label, value in labels.items()}
    return {}
