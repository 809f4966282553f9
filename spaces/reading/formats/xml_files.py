"""The formats written in XML, which are told apart by their outermost element."""

from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats.gexf import read_gexf
from allerta.spaces.reading.formats.graphml import read_graphml
from allerta.spaces.reading.formats.records import require_short
from allerta.spaces.reading.formats.xgmml import read_xgmml
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError
from allerta.support.xml import parse_xml

_NOT_READ = {
    "gxl": "it is GXL, which isn't read; convert it with Graphviz's gxl2gv, and then gv2gml",
    "DynamicNetwork": "it is DyNetML, which isn't read; export it from ORA as GraphML",
    "DynamicMetaNetwork": "it is DyNetML, which isn't read; export it from ORA as GraphML",
    "Workbook": "it is a workbook in XML; save the sheet as CSV",
    "svg": "it is a picture in SVG; export the network itself as GraphML",
    "model": "it is a NetLogo model; save its network with nw:save-graphml",
}


def read_xml(text: str, wanted: Columns) -> Links:
    require_short(text, "XML")
    root = parse_xml(text, "it")
    # Each program and version has its own namespace for the same elements.
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "graph" and root.find("node") is not None:
        return read_xgmml(root).links(wanted)
    read = {"graphml": read_graphml, "gexf": read_gexf}.get(root.tag)
    if not read:
        unknown = f"it is XML, but <{root.tag[:40]}> is neither GraphML, GEXF nor XGMML"
        raise InputError(_NOT_READ.get(root.tag, unknown))
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} graphs, and must hold one")
    return read(root, graphs[0]).links(wanted)
