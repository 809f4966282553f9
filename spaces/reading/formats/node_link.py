"""JSON with a list of nodes and a list of edges: networkx's, d3's, Cytoscape's and Gephi's."""

import json
from typing import Any

from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats.records import (
    Records,
    Values,
    listed,
    require_short,
    stated_direction,
)
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError

_ENDS = (("source", "target"), ("from", "to"))
_IDS = ("id", "key", "name", "label")
_WRAPPERS = ("data", "attributes", "metadata")  # in which some programs put the values
_WANTED = "save it with networkx's node_link_data, or as GraphML"


def read_node_link(text: str, wanted: Columns) -> Links:
    require_short(text, "JSON")
    graph = _graph(_parsed(text))
    lists = [key for key in ("links", "edges") if isinstance(graph.get(key), list)]
    if not lists:
        keys = f" (its keys are {listed(graph)})" if graph else ""
        raise InputError(f"it is JSON, but has no list called links or edges{keys}; {_WANTED}")
    records = Records("JSON")
    nodes = _nodes(graph.get("nodes", []))
    edges = [_edge(item) for key in lists for item in graph[key]]
    ends = [end for edge in edges for end in (edge["source"], edge["target"])]
    id_key, by_place = _naming(nodes, ends, records, is_networkx="multigraph" in graph)
    ids = [_id(node.pop(id_key)) if id_key else place for place, node in enumerate(nodes)]
    for id, node in zip(ids, nodes, strict=True):
        records.add_node(id, node)
    directed = _is_directed(graph)
    for edge in edges:
        source, target = edge.pop("source"), edge.pop("target")
        if by_place:
            source, target = ids[int(source)], ids[int(target)]
        edge.pop("key", None)
        one_way = stated_direction(edge.pop("directed", directed))
        if edge.pop("undirected", False):
            one_way = False
        records.add_edge(source, target, one_way, edge)
    return records.links(wanted)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            problem = f"it is several pieces of JSON, and must be one; {_WANTED}"
        else:
            near = text[error.pos : error.pos + 30].partition("\n")[0]
            problem = f"it isn't valid JSON at {near!r}" if near else "this JSON is cut short"
        raise InputError(f"line {error.lineno}: {problem}") from None
    except RecursionError:
        raise InputError("this JSON is nested too deeply") from None
    except ValueError:
        raise InputError("this JSON has a number with thousands of digits") from None


def _graph(document: Any) -> Values:
    """The part that has the lists."""
    if isinstance(document, list):
        if any(isinstance(item, dict) and "numberVerification" in item for item in document):
            raise InputError("it is Cytoscape's CX, which isn't read; export it as GraphML")
        return _sorted_out(document)
    if "links" in document or "edges" in document:
        return document
    for key in ("elements", "graph"):
        if isinstance(document.get(key), dict):
            return {**document, **document[key]}
    if isinstance(document.get("elements"), list):
        return _sorted_out(document["elements"])
    return document


def _sorted_out(items: list[Any]) -> Values:
    """One list has only edges, unless it is Cytoscape's, which mixes them with the nodes."""

    def is_node(item: Any) -> bool:
        return isinstance(item, dict) and "data" in item and "source" not in _unwrapped(item)

    nodes = [item for item in items if is_node(item)]
    return {"nodes": nodes, "edges": [item for item in items if not is_node(item)]}


def _is_directed(graph: Values) -> bool | None:
    options = graph.get("options")
    if isinstance(options, dict) and "type" in options:  # Gephi's
        return options["type"] != "undirected"
    return stated_direction(graph.get("directed"))


def _unwrapped(item: Values) -> Values:
    inner = [key for key in _WRAPPERS if isinstance(item.get(key), dict)]
    values = {key: value for key, value in item.items() if key not in inner}
    for key in inner:
        values = item[key] | values
    return values


def _nodes(given: Any) -> list[Values]:
    if isinstance(given, dict):  # by their ids
        pairs = given.items()
        return [
            {**_unwrapped(v), "id": id} if isinstance(v, dict) else {"id": id} for id, v in pairs
        ]
    if not isinstance(given, list):
        raise InputError(f"the nodes of this JSON are no list; {_WANTED}")
    return [_unwrapped(item) if isinstance(item, dict) else {"id": item} for item in given]


def _edge(item: Any) -> Values:
    if isinstance(item, list) and len(item) == 2:
        return {"source": _id(item[0]), "target": _id(item[1])}
    values = _unwrapped(item) if isinstance(item, dict) else {}
    keys = {key.lower(): key for key in values}
    for source, target in _ENDS:
        if source in keys and target in keys:
            ends = {
                "source": _id(values.pop(keys[source])),
                "target": _id(values.pop(keys[target])),
            }
            return values | ends
    shown = json.dumps(item)[:60]
    raise InputError(f"in this JSON, {shown} is no edge with a source and a target; {_WANTED}")


def _id(value: Any) -> Any:
    if isinstance(value, dict):  # d3 puts the whole node in the place of its id
        return _id(next((value[key] for key in (*_IDS, "index") if key in value), None))
    if isinstance(value, float) and value.is_integer():  # JSON has only one kind of number
        return int(value)
    return str(tuple(value)) if isinstance(value, list) else value  # a tuple of networkx's


def _naming(
    nodes: list[Values], ends: list[Any], records: Records, is_networkx: bool
) -> tuple[str | None, bool]:
    """The key of the nodes' ids, and whether edges give places in the list and not those ids."""
    if not nodes:
        return None, False
    keys = [key for key in _IDS if all(key in node for node in nodes)]
    named = {str(end) for end in ends}
    could_be_places = named <= {str(place) for place in range(len(nodes))}
    for key in keys:
        ids = [str(_id(node[key])) for node in nodes]
        if named <= set(ids):
            is_ambiguous = could_be_places and any(ids[int(end)] != end for end in named)
            if is_ambiguous and not is_networkx:
                records.doubts.append(
                    f"its edges were taken to give each node's {key}, but could give its place in "
                    f"the list; if they do, rename the nodes' {key} in the file"
                )
            return key, False
    if could_be_places:
        records.notes.append("edges by the nodes' places in the list, from 0")
        return ("id" if "id" in keys else None), True
    for key in keys:
        if any(str(_id(node[key])) in named for node in nodes):
            return key, False
    raise InputError(
        "the edges of this JSON give neither an id or a name that every node has, "
        "nor places in the list of nodes, counted from 0"
    )
