"""The shapes, sizes, headings and labels that agents' classes declare with `Looks`."""

import json
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from allerta.core import Agent, InputError, Mover
from allerta.core.inspection import fields_of
from allerta.core.looks import SHAPES, UPRIGHT, Outline, looks_of
from allerta.core.parameters import look_up
from allerta.core.population import Population
from allerta.core.quantities import quantities_of
from allerta.spaces.network import Floats, Integers
from allerta.web.drawing.choices import OFF
from allerta.web.drawing.inspector import as_shown, name_of_row
from allerta.web.drawing.sampling import steady_sample
from allerta.web.drawing.turtles import Standing
from allerta.web.messages import Message

MOST_LABELS = 10_000
NAMES = ("node", "unique_id")  # as a label, either stands for who an agent is
CIRCLE, DIAMOND, SQUARE = range(3)
_LARGEST = 1000.0

_DIAMOND: Outline = [(1.4 * right, 1.4 * ahead) for right, ahead in SHAPES["diamond"]]  # by area


def _described(outline: Outline, turns: bool = False, moves: bool = False) -> Message:
    """A shape that `moves` is a mover's, whose size has less to do with that of a cell."""
    return {
        "outline": outline,
        "turns": turns,
        "moves": moves,
        "isRound": outline is SHAPES["circle"],
    }


PLAIN_SHAPES = [_described(SHAPES["circle"]), _described(_DIAMOND), _described(SHAPES["square"])]


class Figures:
    """For the classes that a population has now."""

    def __init__(self, population: Population) -> None:
        self._population = population
        self.shapes = list(PLAIN_SHAPES)
        self.shape_of = {cls: self._add_shape(cls) for cls in population.classes}

    def _add_shape(self, cls: type[Agent]) -> int:
        shape = looks_of(cls).shape
        if shape is None:
            shape = "arrow" if issubclass(cls, Mover) or looks_of(cls).heading else "circle"
        outline = SHAPES[shape] if isinstance(shape, str) else shape
        described = _described(outline, turns=shape not in UPRIGHT, moves=issubclass(cls, Mover))
        if described not in self.shapes:
            self.shapes.append(described)
        return self.shapes.index(described)

    def shapes_at(self, rows: Integers) -> NDArray[np.uint8]:
        return np.array(list(self.shape_of.values()), np.uint8)[self._population.kinds[rows]]

    def sizes_at(self, rows: Integers) -> Floats:
        declared = {cls: looks_of(cls).size for cls in self.shape_of}
        return np.clip(np.nan_to_num(self._numbers(rows, declared, "size")), 0, _LARGEST)

    def headings_at(self, rows: Integers) -> Floats:
        declared = {
            cls: looks_of(cls).heading or ("heading" if issubclass(cls, Mover) else 0)
            for cls in self.shape_of
        }
        return np.nan_to_num(self._numbers(rows, declared, "heading"), posinf=0, neginf=0) % 360

    def _numbers(
        self, rows: Integers, declared: Mapping[type[Agent], float | str], what: str
    ) -> Floats:
        """What each class declares is a number, or the name of one of its fields."""
        population = self._population
        numbers, kinds = np.zeros(len(rows)), population.kinds[rows]
        for kind, (cls, given) in enumerate(declared.items()):
            is_one = kinds == kind
            if isinstance(given, str):
                name = _field_of(cls, given, what)
                if fields_of(cls)[name].storage.kind is object:
                    raise InputError(f"the {what} in {cls.__name__}.looks, {name}, is no number")
                numbers[is_one] = population.values_at(name, rows[is_one])
            else:
                numbers[is_one] = given
        return numbers

    def label_parts(self, chosen: str, standing: Standing) -> dict[str, bytes]:
        """The `labels` as a JSON list, and their spots."""
        population = self._population
        fields = self._labelling_fields(chosen)
        if not fields:
            return {}
        rows = population.among(np.concatenate([standing.rows, np.arange(population.size)]), fields)
        rows = rows[steady_sample(rows, MOST_LABELS)]
        texts = np.empty(len(rows), object)
        for cls, name in fields.items():
            is_one = population.kinds[rows] == population.classes.index(cls)
            texts[is_one] = self._texts(cls, name, rows[is_one])
        rows, texts = rows[texts != ""], texts[texts != ""]
        spots = np.column_stack([rows, np.zeros((len(rows), 2))])
        spots[rows >= population.size] = standing.spots_of(rows[rows >= population.size])
        return {
            "labels": json.dumps(texts.tolist()).encode(),
            "labelSpots": spots.astype("<f4").tobytes(),
        }

    def _labelling_fields(self, chosen: str) -> dict[type[Agent], str]:
        population = self._population
        if quantity := quantities_of(population).get(chosen):
            return dict.fromkeys(quantity.classes, chosen)
        if chosen in NAMES:
            return dict.fromkeys(population.breeds or population.node_classes, chosen)
        if chosen == OFF:
            return {}
        return {cls: label for cls in self.shape_of if (label := looks_of(cls).label)}

    def _texts(self, cls: type[Agent], name: str, rows: Integers) -> list[str]:
        population = self._population
        known = quantities_of(population)
        if name in NAMES and name not in fields_of(cls):
            return [name_of_row(population, row)[:30] for row in rows.tolist()]
        if cls not in population.breeds and f"cell.{name}" in known:
            name = f"cell.{name}"
        if name not in known or cls not in known[name].classes:
            name = _field_of(cls, name, "label")
        kind = known[name].kind
        values = known[name].at(population, rows).tolist()
        if known[name].named_values():
            values = list(map(kind, values))
        return ["" if value is None else as_shown(value, digits=3)[:30] for value in values]


def _field_of(cls: type[Agent], name: str, what: str) -> str:
    public = {known: None for known in fields_of(cls) if not known.startswith("_")}
    try:
        return look_up(name, public, "field")
    except InputError as error:
        raise InputError(f"the {what} in {cls.__name__}.looks: {error}") from None
