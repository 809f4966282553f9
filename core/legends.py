"""A model's legend, worked out for every node and turtle. Looking draws no numbers."""

import itertools
import numbers
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from allerta.core.agent import Agent
from allerta.core.inspection import mover_breeds
from allerta.core.looks import Scale
from allerta.core.metrics import without_drawing
from allerta.core.model import Model
from allerta.core.model_view import Legend
from allerta.core.parameters import snake_case
from allerta.core.population import Population
from allerta.core.quantities import Quantity, quantities_of
from allerta.support.errors import InputError

MAX_LABELS = 32
WAFFLE_SIDE = 50  # a model with no agents is drawn as shares of a square with this side
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442", "#555555")
_GROUND_COLOURS = ("#CFE8C9", "#F4F5F7", "#F6E3C5", "#D7E3F4")
_EMPTY_COLOUR, _OTHER_COLOUR = "#F4F5F7", "#B8BEC6"

Places = NDArray[np.uint8]  # in the legend


class Shading(NamedTuple):
    """The numbers behind an entry that has a Scale, for the `rows` that have this entry."""

    scale: Scale
    rows: NDArray[np.int64]
    values: NDArray[np.float64]


class Entry(NamedTuple):
    label: str
    colour: str  # the last of them, if it is shaded
    number: float
    classes: frozenset[type[Agent]] = frozenset()  # that it can pick, whether or not it does now
    is_background: bool = False
    shading: Shading | None = None


class Scene(NamedTuple):
    legend: list[Entry]
    places: Places  # for each row; or, with no agents, for each square


class _Rows(NamedTuple):
    """Who has a colour."""

    rows: NDArray[np.int64]
    classes: Sequence[type[Agent]]  # that they can be of


class _Rule(NamedTuple):
    """A label of a legend, once its `who` is worked out."""

    label: str
    colour: str | Scale
    who: _Rows
    values: NDArray[np.float64] | None = None  # for each of the rows, if it is shaded
    spares: _Rows | None = None  # who are at 0, and take it only if no other label fits
    is_background: bool = False


def scene(model: Model, by: Quantity | None = None, log: bool = False) -> Scene:
    """Those who have the quantity `by` are coloured by that, and not by the legend."""
    return without_drawing(model, lambda looked_at: _scene(looked_at, by, log))


def looks(model: Model) -> tuple[list[Entry], Places]:
    """The legend, and each node's place in it. With one look for a cell, turtles hide it."""
    seen, population = scene(model), model._population
    if population is None:
        return seen.legend, seen.places
    turtles = population.turtles.living() if population.breeds else np.zeros(0, np.int64)
    return seen.legend, seen_from_above(population, seen.places, turtles)


def seen_from_above(population: Population, places: Places, turtles: NDArray[np.int64]) -> Places:
    """The place that each node shows, if these turtles hide those that they stand on."""
    shown = places[: population.size].copy()
    if len(turtles):
        # Of several on a cell, the one with the earliest label is written last, and so is on top.
        turtles = turtles[np.argsort(places[turtles], kind="stable")[::-1]]
        shown[population.cells_under(turtles)] = places[turtles]
    return shown


def _scene(model: Model, by: Quantity | None, log: bool) -> Scene:
    population = model._population
    whole_legend = dict(model.legend() or _made_up(model))
    legend = dict(itertools.islice(whole_legend.items(), MAX_LABELS))
    if population is None:
        return Scene(*_waffle(legend))
    rules = [_rule(model, population, str(label), *given) for label, given in legend.items()]
    if by:
        kept = [rule for rule in rules if not set(rule.who.classes) <= set(by.classes)]
        rules = _rules_for(population, by, log) + kept
    places = np.full(population.capacity, len(rules), np.uint8)
    # The first label that fits is written last.
    for place, rule in reversed(list(enumerate(rules))):
        if rule.spares:
            places[rule.spares.rows] = place
    for place, rule in reversed(list(enumerate(rules))):
        places[rule.who.rows] = place
    return Scene(_entries(population, rules, places), places)


def _rule(
    model: Model, population: Population, label: str, colour: str | Scale, who: object
) -> _Rule:
    if isinstance(who, _Rows):
        return _Rule(label, colour, who)
    if shaded := _numbers(population, who, are_wanted=isinstance(colour, Scale)):
        (rows, classes), values = shaded
        is_picked = ~np.isnan(values)
        if isinstance(colour, Scale):
            return _Rule(label, colour, _Rows(rows[is_picked], classes), values[is_picked])
        # As with any mask, those at 0 go on to the later labels.
        spares = _Rows(rows[values == 0], classes)
        is_picked &= values != 0
        scale = Scale(str(colour))
        return _Rule(label, scale, _Rows(rows[is_picked], classes), values[is_picked], spares)
    if isinstance(colour, Scale):
        given = f", and not {who!r}" if isinstance(who, str) else ""
        raise InputError(
            f"the legend's {label!r} has a Scale, which needs the name of a field with numbers, "
            f"or an array with a number for each node{given}"
        )
    if isinstance(who, str | property) or callable(who):
        classes = list(population.selector.scope(None, who).classes)
        return _Rule(label, colour, _Rows(model._rows(who), classes))
    mask = np.asarray(who, bool)
    if mask.shape not in ((), (1,), (population.size,)):
        raise InputError(
            f"the legend's {label!r} has {mask.size:,} values for {population.size:,} nodes; "
            "pick turtles by a class, a field's name or a function, as in `ask`"
        )
    rows = np.flatnonzero(np.broadcast_to(mask, population.size))
    is_background = who is True and bool(population.breeds)
    return _Rule(label, colour, _Rows(rows, population.node_classes), is_background=is_background)


def _rules_for(population: Population, quantity: Quantity, log: bool) -> list[_Rule]:
    if groups := _by_value(population, quantity):
        colours = _COLOURS if quantity.on_turtles or not population.breeds else _GROUND_COLOURS
        coloured = _coloured(dict(itertools.islice(groups.items(), MAX_LABELS)), colours)
        return [_Rule(label, colour, who) for label, (colour, who) in coloured.items()]
    rows = quantity.rows(population)
    values = quantity.at(population, rows).astype(float)
    is_number = ~np.isnan(values)
    who = _Rows(rows[is_number], quantity.classes)
    return [_Rule(quantity.name, Scale(log=log), who, values[is_number])]


def _numbers(
    population: Population, who: object, are_wanted: bool
) -> tuple[_Rows, NDArray[np.float64]] | None:
    """Who has numbers to be shaded by, and those. Unless they are wanted, they must be floats."""
    if isinstance(who, str):
        quantity = quantities_of(population).get(snake_case(who))
        if quantity is None or quantity.kind is object:
            return None
        if not (are_wanted or quantity.kind is float):
            return None
        rows = quantity.rows(population)
        return _Rows(rows, quantity.classes), quantity.at(population, rows).astype(float)
    values = np.asarray(None if callable(who) else who)
    if values.shape != (population.size,) or values.dtype.kind not in (
        "biuf" if are_wanted else "f"
    ):
        return None
    return _Rows(np.arange(population.size), population.node_classes), values.astype(float)


def _entries(population: Population, rules: list[_Rule], places: Places) -> list[Entry]:
    turtles = population.turtles.living() if population.breeds else np.zeros(0, np.int64)
    everybody = np.concatenate([places[: population.size], places[turtles]])
    *counts, others = np.bincount(everybody, minlength=len(rules) + 1).tolist()
    entries = []
    for place, (rule, count) in enumerate(zip(rules, counts, strict=True)):
        colour, shading = rule.colour, None
        if isinstance(colour, Scale):
            shading, colour = _shading(rule, colour, places == place), colour.colours[-1]
        if rule.is_background:  # which is often called "empty"
            plain = population.among(turtles, set(population.breeds) - {*mover_breeds(population)})
            count -= np.count_nonzero(places[np.unique(population.cells_under(plain))] == place)
        classes = frozenset(rule.who.classes)
        entries.append(
            Entry(rule.label, str(colour), int(count), classes, rule.is_background, shading)
        )
    if others:
        rows = np.concatenate([np.arange(population.size), turtles])[everybody == len(rules)]
        classes = frozenset(population.classes[kind] for kind in np.unique(population.kinds[rows]))
        entries.append(Entry("other", _OTHER_COLOUR, others, classes))
    return entries


def _shading(rule: _Rule, scale: Scale, has_it: NDArray[np.bool_]) -> Shading:
    rows, values = rule.who.rows, np.asarray(rule.values)
    if rule.spares:
        rows = np.concatenate([rows, rule.spares.rows])
        values = np.concatenate([values, np.zeros(len(rule.spares.rows))])
    return Shading(scale, rows[has_it[rows]], values[has_it[rows]])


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
    groups = _by_field(population, bool(population.breeds)) if len(population.breeds) < 2 else {}
    if not groups:
        groups = {cls.__name__: _Rows(population.among(rows, [cls]), [cls]) for cls in classes}
    legend = _coloured(groups, _COLOURS)
    if not population.breeds:
        return legend
    if ground := _by_field(population, of_turtles=False):
        return legend | _coloured(ground, _GROUND_COLOURS)
    # The cells under movers are counted too, and those aren't empty.
    return {**legend, "cells" if mover_breeds(population) else "empty": (_EMPTY_COLOUR, True)}


def _coloured(groups: Mapping[str, _Rows], colours: Sequence[str]) -> dict[str, tuple[str, _Rows]]:
    pairs = zip(groups.items(), itertools.cycle(colours), strict=False)
    return {label: (colour, who) for (label, who), colour in pairs}


def _by_field(population: Population, of_turtles: bool) -> dict[str, _Rows]:
    """Groups by the first public field that is a bool or an IntEnum."""
    for quantity in quantities_of(population).values():
        if quantity.on_turtles == of_turtles:
            # Classes that lack the field are drawn as if it were 0.
            everybody = population.breeds if of_turtles else population.node_classes
            if groups := _by_value(population, quantity._replace(classes=everybody)):
                return groups
    return {}


def _by_value(population: Population, quantity: Quantity) -> dict[str, _Rows]:
    if not (labels := quantity.named_values()):
        return {}
    rows = quantity.rows(population)
    values = quantity.at(population, rows)
    return {
        label: _Rows(rows[values == value], quantity.classes) for label, value in labels.items()
    }
