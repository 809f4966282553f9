"""Nodes and edges that each carry named values, as GraphML, GEXF, GML and their like have them."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from allerta.spaces.network import Floats, Integers
from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError, suggest
from allerta.support.memory import require_memory
from allerta.support.tables import calendars

MAX_CHARACTERS = 100_000_000  # these are read into Python objects, which take far more room
_INTEGER_TYPES = ("int", "integer", "long", "short", "byte", "tinyint", "bigint", "biginteger")
_FLOAT_TYPES = ("float", "double", "real", "bigdecimal")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_MISSING = ("", "na", "n/a", "null", "none")

Values = dict[str, Any]


class Edge(NamedTuple):
    source: Hashable
    target: Hashable
    one_way: bool | None  # None if the file doesn't say
    values: Values


def require_short(text: str, format: str) -> None:
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"{format} can have at most {MAX_CHARACTERS:,} characters; use an edge list"
        )


def is_true(value: object) -> bool:
    return _TRUTH.get(str(value).strip().lower(), False)


def stated_direction(value: object) -> bool | None:
    return None if value is None else is_true(value)


def listed(names: Iterable[object]) -> str:
    """The first few, for a message."""
    words = [" ".join(str(name).split())[:40] for name in names]
    return ", ".join([*words[:12], "..."] if len(words) > 12 else words)


class Records:
    """A reader adds what its file lists, and then asks for the `links`."""

    def __init__(self, format: str) -> None:
        self.format = format
        self.nodes: dict[Hashable, Values] = {}
        self.edges: list[Edge] = []
        self.defaults: dict[str, Values] = {"node": {}, "edge": {}}
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self.groups = 0  # nodes that have other nodes inside them
        self._repeated: list[Hashable] = []
        self._mistyped: dict[str, None] = {}

    def add_node(self, id: object, values: Values) -> None:
        if id is None or not isinstance(id, Hashable):
            raise InputError(f"node number {len(self.nodes) + 1:,} of this {self.format} has no id")
        if id in self.nodes:
            self._repeated.append(id)
        self.nodes.setdefault(id, {}).update(values)

    def add_edge(
        self, source: object, target: object, one_way: bool | None, values: Values
    ) -> None:
        for role, end in (("source", source), ("target", target)):
            if end is None or not isinstance(end, Hashable) or (end == "" and "" not in self.nodes):
                raise InputError(
                    f"edge number {len(self.edges) + 1:,} of this {self.format} has no {role}"
                )
        self.edges.append(Edge(source, target, one_way, values))

    def typed(self, name: str, text: str, type_name: str) -> object:
        """A value of the type that its file declares, or else of the type that it really has."""
        type_name, word = type_name.lower(), text.strip().lower()
        if type_name not in (*_INTEGER_TYPES, *_FLOAT_TYPES, "boolean"):
            return text
        if word in _MISSING:
            return None
        try:
            if type_name == "boolean":
                return _TRUTH[word]
            return int(word) if type_name in _INTEGER_TYPES else float(word)
        except (KeyError, ValueError):
            self._mistyped[name] = None
        number = _number(word)
        return text if number is None else number

    def links(self, wanted: Columns) -> Links:
        if wanted.in_order or set(wanted.named) - {"weight", "time"}:
            raise InputError(
                f"{self.format} has no columns; only weight=NAME and time=NAME apply to it"
            )
        if not self.nodes and not self.edges:
            raise InputError(f"this {self.format} has no links and no nodes")
        pairs, edges = self._numbered_edges()
        attributes = self._node_attributes()
        one_way = np.array([edge.one_way for edge in edges], bool)
        links = Links("", self._take_labels(attributes), pairs, one_way, attributes=attributes)
        if all(edge.one_way is None for edge in edges):
            links.one_way = None
        elif one_way.any() and not one_way.all():
            self.notes.append(f"{(~one_way).sum():,} edges without a direction go both ways")
        self._weigh_and_time(links, edges, wanted)
        self._own_up()
        links.description = ", ".join([self.format, *self.notes])
        links.doubts = self.doubts
        return links

    def _numbered_edges(self) -> tuple[Integers, list[Edge]]:
        """The edges by their first node, with repeats together.

        Their order decides that of simultaneous contacts, and so a seed's numbers rest on it.
        """
        declared = len(self.nodes)
        rows = {id: row for row, id in enumerate(self.nodes)}
        rows_by_text = {str(id): row for id, row in rows.items()}
        if len(rows_by_text) < declared:
            raise InputError("two of its nodes have the same id")

        def row_of(id: Hashable) -> int:
            if id not in rows:
                rows[id] = rows_by_text.setdefault(str(id), len(self.nodes))
                if rows[id] == len(self.nodes):
                    self.nodes[id] = {}
            return rows[id]

        by_pair: dict[tuple[int, int], list[Edge]] = defaultdict(list)
        for edge in self.edges:
            source, target = row_of(edge.source), row_of(edge.target)
            if edge.one_way is False and source > target:
                source, target = target, source
            by_pair[source, target].append(edge)
        if declared and (added := list(self.nodes)[declared:]):
            self.doubts.append(
                f"{len(added):,} nodes ({listed(added)}) were added, which its edges name and its "
                "list of nodes lacks; if they are misspelt, correct the edges"
            )
        in_order = sorted(by_pair, key=lambda pair: pair[0])
        pairs = np.array([pair for pair in in_order for _ in by_pair[pair]], int)
        return pairs, [edge for pair in in_order for edge in by_pair[pair]]

    def _node_attributes(self) -> dict[str, list[Any]]:
        """For each attribute that some node has, a value or None for every node."""
        nodes, defaults = self.nodes.values(), self.defaults["node"]
        names = {name: None for values in (*nodes, defaults) for name in values}
        require_memory(8 * len(names) * len(nodes), f"{len(names):,} attributes of every node")
        return {name: [values.get(name, defaults.get(name)) for values in nodes] for name in names}

    def _take_labels(self, attributes: dict[str, list[Any]]) -> list[Any]:
        """Remove and give the nodes' `label` or `name`, if each has a different one; or the ids."""
        for key in ("label", "name"):
            given = attributes.get(key)
            if given and None not in given and len(set(map(str, given))) == len(given):
                return attributes.pop(key)
        return list(self.nodes)

    def _weigh_and_time(self, links: Links, edges: list[Edge], wanted: Columns) -> None:
        names = {name: None for edge in edges for name in edge.values if name != "id"}
        usual = _usual_weight(names, edges)
        by_role = {"weight": usual, **wanted.named} if usual else wanted.named
        for role, name in by_role.items():
            if name not in names:
                hint = f"; {suggest(name, names)}" if names else ""
                raise InputError(f"its edges have no attribute {name!r}{hint}")
            self.notes.append(f"{role} from {name!r}")
            dates = self._edge_dates(edges, name, wanted.time_form) if role == "time" else None
            numbers = self._edge_numbers(edges, name) if dates is None else dates
            lacking = np.isnan(numbers)
            if role == "weight":
                links.weights = np.where(lacking, 1.0, numbers)
                if lacking.any():
                    self.notes.append(f"{lacking.sum():,} edges without one weigh 1")
            elif lacking.any():
                raise InputError(f"{_named(edges[int(lacking.argmax())])} has no {name}")
            else:
                links.times = numbers
        if unused := [name for name in names if name not in by_role.values()]:
            self.notes.append(f"edge attributes {listed(unused)} unused")

    def _edge_dates(self, edges: list[Edge], name: str, form: str) -> Floats | None:
        """As seconds; or None, if the times are plain numbers."""
        words = [str(edge.values.get(name, "")).strip() for edge in edges]
        try:
            reading = calendars.read(words, form, name)
        except calendars.BadTime as error:
            raise InputError(f"the {name} of {_named(edges[error.place])} {error}") from None
        if reading is None:
            return None
        self.notes += filter(None, [reading.note])
        self.doubts += filter(None, [reading.doubt])
        return reading.seconds

    def _edge_numbers(self, edges: list[Edge], name: str) -> Floats:
        """An attribute of every edge, and NaN where neither the edge nor the file gives one."""
        numbers = []
        for edge in edges:
            value = edge.values.get(name, self.defaults["edge"].get(name))
            number = math.nan if str(value).strip().lower() in _MISSING else _number(value)
            if number is None or math.isinf(number):
                raise InputError(
                    f"the {name} of {_named(edge)} must be a finite number, not {str(value)[:40]!r}"
                )
            numbers.append(number)
        return np.array(numbers, float)

    def _own_up(self) -> None:
        """Say what was let pass while the file was read."""
        if self._mistyped:
            self.notes.append(f"some values of {listed(self._mistyped)} aren't of the stated type")
        if self._repeated:
            self.doubts.append(
                f"nodes that share an id ({listed(self._repeated)}) were taken for one node; "
                "if they are different ones, give each its own id"
            )
        if self.groups:
            self.doubts.append(
                f"{self.groups:,} nodes are groups of other nodes, and count as nodes themselves; "
                "to leave them out, ungroup the nodes before you save the file"
            )


def _named(edge: Edge) -> str:
    return f"the edge from {str(edge.source)[:40]!r} to {str(edge.target)[:40]!r}"


def _number(value: Any) -> float | None:
    # A comma is a decimal mark, unless it could mark thousands.
    if isinstance(value, str) and not re.fullmatch(r"\s*-?[1-9]\d{0,2},\d{3}\s*", value):
        value = value.replace(",", ".")
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def _usual_weight(names: Collection[str], edges: list[Edge]) -> str | None:
    """`weight`, or else `value`, unless that holds only words."""
    for name in names:
        if name.lower() == "weight":
            return name
    for name in names:
        if name.lower() == "value" and any(_number(e.values.get(name)) is not None for e in edges):
            return name
    return None
