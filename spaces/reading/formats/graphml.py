"""GraphML, as networkx, igraph, Gephi, yEd and NetLogo's nw extension write it."""

from xml.etree.ElementTree import Element

from allerta.spaces.reading.formats.records import Records, Values, is_true
from allerta.support.errors import InputError

_YED_NODES = ("GenericNode", "ShapeNode", "SVGNode", "ImageNode", "GroupNode")


def read_graphml(root: Element, graph: Element) -> Records:
    reader = _Reader()
    for key in root.findall("key"):
        reader.declare(key)
    reader.read_graph(graph, directed=False)
    return reader.records


class _Reader:
    def __init__(self) -> None:
        self.records = Records("GraphML")
        # Names and types by id. Some files use one id for a key of nodes and a key of edges.
        self._keys: dict[str, dict[str, tuple[str, str]]] = {"node": {}, "edge": {}}

    def declare(self, key: Element) -> None:
        id = key.get("id", "")
        name = key.get("yfiles.type") or key.get("attr.name", id)
        type_name = key.get("attr.type", "string")
        for owner, keys in self._keys.items():
            if key.get("for", "all") not in (owner, "all"):
                keys.setdefault(id, (name, type_name))  # in case it is used there all the same
                continue
            keys[id] = name, type_name
            if (default := key.findtext("default", "")).strip():
                self.records.defaults[owner][name] = self.records.typed(name, default, type_name)

    def read_graph(self, graph: Element, directed: bool) -> None:
        """A node may hold a graph of its own, whose nodes join the others."""
        if graph.find("hyperedge") is not None:
            raise InputError(
                "it has hyperedges, which join more than two nodes; "
                "make each a node, with an edge to each of its members"
            )
        if "edgedefault" in graph.attrib:
            directed = graph.attrib["edgedefault"].strip().lower() == "directed"
        for node in graph.findall("node"):
            self.records.add_node(node.get("id"), self._values(node))
            for inner in node.findall("graph"):
                self.records.groups += 1
                self.read_graph(inner, directed)
        for edge in graph.findall("edge"):
            one_way = is_true(edge.get("directed", directed))
            values = self._values(edge)
            if "weight" in edge.attrib:  # against the standard, but JUNG and others write it
                values.setdefault("weight", edge.attrib["weight"])
            self.records.add_edge(edge.get("source"), edge.get("target"), one_way, values)

    def _values(self, owner: Element) -> Values:
        values: Values = {}
        for data in owner.findall("data"):
            if len(data):
                values |= _drawn_by_yed(data)
            else:
                id = data.get("key", "")
                name, type_name = self._keys[owner.tag].get(id, (id, "string"))
                values[name] = self.records.typed(name, data.text or "", type_name)
        return values


def _drawn_by_yed(data: Element) -> Values:
    """yEd keeps a label, a place and a shape among its instructions for drawing."""
    values: Values = {}
    drawing = next((part for part in data.iter() if part.tag in _YED_NODES), None)
    label = data.find("*/EdgeLabel")
    if drawing is not None:
        label = drawing.find("NodeLabel")
        if drawing.tag == "GenericNode":
            values["shape_type"] = drawing.get("configuration")
        if (geometry := drawing.find("Geometry")) is not None:
            values |= {"x": geometry.get("x"), "y": geometry.get("y")}
        if (shape := drawing.find("Shape")) is not None:
            values["shape_type"] = shape.get("type")
    if label is not None:
        values["label"] = label.text
    return values
