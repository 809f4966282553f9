"""GEXF, Gephi's format, from its first drafts to version 1.3."""

from typing import Any
from xml.etree.ElementTree import Element

from allerta.spaces.reading.formats.records import Records, Values, listed

# Before version 1.1, start and end were datefrom and dateto.
_TIMES = (
    "start",
    "end",
    "startopen",
    "endopen",
    "datefrom",
    "dateto",
    "timestamp",
    "timestamps",
    "intervals",
)


def read_gexf(_root: Element, graph: Element) -> Records:
    return _Reader(graph).read()


class _Reader:
    def __init__(self, graph: Element) -> None:
        self._graph = graph
        self._records = Records("GEXF")
        self._directed = graph.get("defaultedgetype", "").lower() == "directed"
        self._time_type = graph.get("timeformat", "string")
        self._attributes: dict[str, dict[str, tuple[str, str]]] = {"node": {}, "edge": {}}
        self._changing: dict[str, dict[str, None]] = {"node": {}, "edge": {}}  # names, in order

    def read(self) -> Records:
        for attributes in self._graph.findall("attributes"):
            self._declare(attributes)
        for node in self._graph.findall("nodes/node"):
            self._read_node(node, parent=None)
        for edge in self._graph.iter("edge"):  # a group may have its own edges inside it
            self._read_edge(edge)
        records = self._records
        records.groups = len(
            {node.get("pid") for node in records.nodes.values()} & {*records.nodes}
        )
        records.notes += self._notes()
        return records

    def _declare(self, attributes: Element) -> None:
        owner = attributes.get("class", "node").lower()
        if owner not in self._attributes:
            return
        for attribute in attributes.findall("attribute"):
            id = attribute.get("id", "")
            name, type_name = attribute.get("title", id), attribute.get("type", "string")
            if owner == "edge" and id == "weight":  # Gephi's own, whose title it may translate
                name, type_name = "weight", "double"
            self._attributes[owner][id] = name, type_name
            if (default := attribute.findtext("default", "")).strip():
                self._records.defaults[owner][name] = self._records.typed(name, default, type_name)

    def _read_node(self, node: Element, parent: str | None) -> None:
        values, changing = self._values(node)
        values |= changing
        self._changing["node"] |= dict.fromkeys(changing)
        if parents := node.findall("parents/parent"):
            values["parents"] = [each.get("for") for each in parents]
        values |= self._lifetime(node)
        values["label"] = node.get("label", values.get("label"))
        if (parent := node.get("pid", parent)) is not None:
            values["pid"] = parent
        for member in node.findall("nodes/node"):
            self._read_node(member, parent=node.get("id"))
        self._records.add_node(node.get("id"), values)

    def _read_edge(self, edge: Element) -> None:
        values, changing = self._values(edge)
        values.pop("networkx_key", None)
        values |= self._lifetime(edge)
        for name in ("weight", "label", "kind", "cardinal"):
            if name in edge.attrib:
                values[name] = edge.attrib[name]
        for name, history in changing.items():
            amounts = [value for value, _, _ in history if value is not None]
            if name in values:
                values[f"{name} over time"] = history
            elif amounts and all(isinstance(amount, int | float) for amount in amounts):
                values[name] = sum(amounts)  # as the weights of repeated links are
                self._changing["edge"][name] = None
            else:
                values[name] = amounts[0] if len(amounts) == 1 else amounts or None
        source, target = edge.get("source"), edge.get("target")
        kind = edge.get("type", "").lower()
        one_way = kind.startswith("dir") or (self._directed and not kind.startswith("und"))
        self._records.add_edge(source, target, one_way, values)
        if one_way and kind == "mutual":
            self._records.add_edge(target, source, one_way, values)

    def _values(self, owner: Element) -> tuple[Values, dict[str, list[tuple[Any, Any, Any]]]]:
        """Those that are fixed; and those that change, as lists of (value, start, end)."""
        fixed: Values = {}
        changing: dict[str, list[tuple[Any, Any, Any]]] = {}
        for given in owner.findall("attvalues/attvalue"):
            id = given.get("for", given.get("id", ""))
            undeclared = id, "double" if id == "weight" else "string"
            name, type_name = self._attributes[owner.tag].get(id, undeclared)
            value = self._records.typed(name, given.get("value", ""), type_name)
            if any(time in given.attrib for time in _TIMES):
                changing.setdefault(name, []).append((value, *self._interval(given)))
            else:
                fixed[name] = value
        return fixed, changing

    def _lifetime(self, owner: Element) -> Values:
        values: Values = {}
        if spells := owner.findall("spells/spell") + owner.findall("slices/slice"):
            values["spells"] = [self._interval(spell) for spell in spells]
        return values | {time: self._time(owner, time) for time in _TIMES if time in owner.attrib}

    def _interval(self, element: Element) -> tuple[object, object]:
        start = self._time(element, "start", "startopen", "datefrom", "timestamp")
        return start, self._time(element, "end", "endopen", "dateto", "timestamp")

    def _time(self, element: Element, *names: str) -> object:
        for name in names:
            if name in element.attrib:
                return self._records.typed(name, element.attrib[name], self._time_type)
        return None

    def _notes(self) -> list[str]:
        notes = []
        if any(time in part.attrib for part in self._graph.iter() for time in _TIMES):
            notes.append("dynamic, with every node and link that it ever has")
        if names := self._changing["edge"]:
            notes.append(f"each edge's values of {listed(names)} over time added up")
        if names := self._changing["node"]:
            notes.append(f"each node's values of {listed(names)} over time kept as a list")
        if any(self._graph.find(f".//{tag}") is not None for tag in ("color", "position", "size")):
            notes.append("colours, sizes and positions unused")
        return notes
