"""XGMML, as Cytoscape exports it."""

from xml.etree.ElementTree import Element

from allerta.spaces.reading.formats.records import Records, Values, is_true


def read_xgmml(graph: Element) -> Records:
    records = Records("XGMML")
    # A node without an id only points to one that is listed elsewhere.
    for node in graph.iterfind(".//node[@id]"):
        records.add_node(node.get("id"), _values(node, records))
        records.groups += node.find("att/graph/node") is not None
    for edge in graph.iter("edge"):
        stated = {name.rpartition("}")[2]: text for name, text in edge.attrib.items()}
        if "href" not in stated:
            one_way = is_true(stated.get("directed", graph.get("directed")))
            records.add_edge(
                edge.get("source"), edge.get("target"), one_way, _values(edge, records)
            )
    return records


def _values(owner: Element, records: Records) -> Values:
    values: Values = {name: owner.get(name) for name in ("label", "weight") if name in owner.attrib}
    for att in owner.iterfind("att[@name]"):
        name, type_name = att.attrib["name"], att.get("type", "string")
        if type_name == "list":
            values[name] = [item.get("value") for item in att]
        elif "value" in att.attrib:
            values[name] = records.typed(name, att.attrib["value"], type_name)
    return values
