"""Network files that say what they are, with the habits of the programs that write them."""

import io
import json
import math
import random
import re
import warnings

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from allerta.core import InputError
from allerta.spaces import read_network
from allerta.spaces.reading import formats
from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats import records

pytestmark = [pytest.mark.one_python, pytest.mark.filterwarnings("error")]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / "data"  # a name that says nothing of the format
        path.write_text(text, encoding="utf-8")
        return read_network(path, **options)

    return read


def links(network):
    """Such as `ida-ugo:2 ugo>eva`."""
    mark = ">" if network.directed else "-"
    edges = network.to_networkx().edges(data="weight")
    return " ".join(f"{a}{mark}{b}" + ("" if w is None else f":{w:g}") for a, b, w in edges)


NODES = '<node id="ida"/><node id="ugo"/><node id="eva"/>'
EDGES = '<edge source="ida" target="ugo"/><edge source="ugo" target="eva"/>'


def graphml(inside, keys="", default="undirected"):
    return f'<graphml>{keys}<graph edgedefault="{default}">{inside}</graph></graphml>'


def gexf(edges, nodes=NODES, declared="", graph=""):
    inside = f"{declared}<nodes>{nodes}</nodes><edges>{edges}</edges>"
    return f'<gexf xmlns="http://gexf.net/1.3"><graph {graph}>{inside}</graph></gexf>'


def gexf_edge(*attvalues, own=""):
    values = "".join(f"<attvalue {attvalue}/>" for attvalue in attvalues)
    return f'<edge source="ida" target="ugo" {own}><attvalues>{values}</attvalues></edge>'


def gml(edges, nodes='node [ id 1 label "ida" ] node [ id 2 label "ugo" ]'):
    return f"graph [\n{nodes}\n{edges}\n]"


def market(kind, body):
    return f"%%MatrixMarket matrix {kind}\n{body}"


PATH = "ida-ugo ugo-eva"
WEIGHTED = "ida-ugo:2 ugo-eva:0.5"
PAJEK = '*Vertices 3\n1 "ida"\n2 "ugo"\n3 "eva"\n'
# Each with the links that it holds, and a part of the summary.
FILES = {
    "GraphML from NetLogo": (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns/graphml">'
        f'<key id="WEIGHT" for="edge"/><graph edgedefault="undirected">{NODES}'
        '<edge source="ida" target="ugo"><data key="WEIGHT">2</data></edge>'
        '<edge source="ugo" target="eva"><data key="WEIGHT">0.5</data></edge></graph></graphml>',
        WEIGHTED,
        "weight from 'WEIGHT'",
    ),
    "GraphML with a prefix": (
        '<g:graphml xmlns:g="urn:x"><g:graph><g:edge source="a" target="b"/></g:graph></g:graphml>',
        "a-b",
        "GraphML",
    ),
    "GraphML, edges directed one by one": (
        graphml(NODES + EDGES.replace("/>", ' directed="true"/>')),
        "ida>ugo ugo>eva",
        "2 directed",
    ),
    "GraphML, mixed": (
        graphml(NODES + EDGES.replace("/>", ' directed="false"/>', 1), default="directed"),
        "ida>ugo ugo>ida ugo>eva",
        "1 edges without a direction go both ways",
    ),
    "GraphML, one id for all edges": (
        graphml(NODES + EDGES.replace("/>", ' id="e"/>') * 2),
        PATH,
        "2 repeats merged",
    ),
    "GraphML, a weight that is missing": (
        graphml(
            NODES + EDGES.replace("/>", '><data key="w">NaN</data></edge>', 1),
            '<key id="w" for="edge" attr.name="weight" attr.type="double">'
            "<default>3</default></key>",
        ),
        "ida-ugo:1 ugo-eva:3",
        "1 edges without one weigh 1",
    ),
    "GEXF 1.0": (
        f'<gexf xmlns="http://www.gephi.org/gexf"><graph type="static"><nodes>{NODES}</nodes>'
        '<edges><edge source="ugo" target="ida" type="dir"/></edges></graph></gexf>',
        "ugo>ida",
        "GEXF",
    ),
    "GEXF, mixed": (
        gexf(EDGES.replace("/>", ' type="directed"/>', 1)),
        "ida>ugo ugo>eva eva>ugo",
        "go both ways",
    ),
    "GEXF, mutual": (
        gexf(EDGES.replace("/>", ' type="mutual"/>', 1), graph='defaultedgetype="directed"'),
        "ida>ugo ugo>ida ugo>eva",
        "3 directed",
    ),
    "GEXF, spells with open ends and no timeformat": (
        gexf(EDGES.replace("/>", '><spells><spell end="2"/><spell start="4"/></spells></edge>')),
        PATH,
        "dynamic, with every node and link that it ever has",
    ),
    "GEXF, a weight for each interval": (
        gexf(
            gexf_edge(
                'for="weight" value="4" start="0" endopen="1"', 'for="weight" value="1.5" start="1"'
            ),
            declared='<attributes class="edge" mode="dynamic">'
            '<attribute id="weight" title="Peso" type="float"><default/></attribute></attributes>',
        ),
        "ida-ugo:5.5",
        "values of weight over time added up",
    ),
    "GEXF, a weight for each timestamp": (
        gexf(gexf_edge(*(f'for="weight" value="2" timestamp="{year}"' for year in (2001, 2002)))),
        "ida-ugo:4",
        "added up",
    ),
    "GEXF, a fixed weight too": (
        gexf(gexf_edge('for="weight" value="2" start="1"', own='weight="7"')),
        "ida-ugo:7",
        "weight over time unused",
    ),
    "GEXF, a decimal comma": (gexf(gexf_edge(own='weight="0,25"')), "ida-ugo:0.25", "weighted"),
    "GML with an exponent": (
        gml("edge [ source 1 target 2 weight 3e-07 ]"),
        "ida-ugo:3e-07",
        "GML",
    ),
    "GML on one line": (
        'Creator "me" Version 1 graph[directed 1 node[id a]node[id b]edge[source b target a]]',
        "b>a",
        "GML",
    ),
    "GML from Gephi": (
        gml('# a remark\nedge [ id 0 source "2" target 1 value 2.0 directed 1 tie-mode "#x" ]'),
        "ugo>ida:2",
        "edge attributes tie-mode unused",
    ),
    "GML whose value is a word": (
        gml('edge [ source 1 target 2 value "kin" ]'),
        "ida-ugo",
        "edge attributes value unused",
    ),
    "XGMML": (
        '<graph directed="1" xmlns="http://www.cs.rpi.edu/XGMML" xmlns:cy="urn:cy">'
        '<node id="7" label="ida"/><node id="8" label="ugo"/><edge source="8" target="7" '
        'cy:directed="0"><att name="weight" type="real" value="2"/></edge></graph>',
        "ida-ugo:2",
        "XGMML",
    ),
    "Matrix Market, sizes in a comment": (
        market("coordinate pattern general", "% about\n% 5 5 2\n1 2\n2 3\n"),
        "1>2 2>3",
        "sizes from a comment; 5 nodes",
    ),
    "Matrix Market, entries first in the comment": (
        market("coordinate real symmetric", "% 3 4 4\n2 1 2\n3 2 4\n4 3 0\n"),
        "1-2:2 2-3:4",
        "1 entries of 0 are no links; 4 nodes",
    ),
    "Matrix Market, whole numbers that aren't": (
        market("coordinate integer symmetric", "3 3 2\n\n2 1 2.5 % note\n3 2 1"),
        "1-2:2.5 2-3:1",
        "3 nodes",
    ),
    "Pajek, two-mode matrix": (
        "*Vertices 5 3\n*Matrix\n1 0\n0 2\n1 1\n",
        "1-4:1 2-5:2 3-4:1 3-5:1",
        "two-mode with 3 nodes of the first kind",
    ),
    "Pajek, one relation": (
        PAJEK + "*Edges\n4: 1 2 2\n4: 2 3 0,5 [1-3]\n",
        WEIGHTED,
        "times of links unused",
    ),
    "Pajek, a project": (
        f"*Partition sex\n*Vertices 3\n1\n2\n1\n*Network n\n{PAJEK}*Edges\n1 2\n2 3\n"
        "*Vector age\n*Vertices 3\n30\n40\n50\n",
        PATH,
        "partitions unused, vectors unused",
    ),
    "JSON from d3, by place": (
        '{"nodes": [{"name": "ida"}, {"name": "ugo"}, {"name": "eva"}], "links": '
        '[{"source": 0, "target": 1, "value": 2}, {"source": 1, "target": 2, "value": 0.5}]}',
        WEIGHTED,
        "by the nodes' places",
    ),
    "JSON, places as text or with a point": (
        '{"nodes": ["ida", "ugo"], "links": [{"source": "1", "target": 0.0}]}',
        "ida-ugo",
        "by the nodes' places",
    ),
    "DL, rows and columns that are the same nodes": (
        "dl nr=2 nc=2\nrow labels:\nida b\nugo\ncolumn labels:\n'ida b' ugo\ndata:\n0 1 1 0",
        "ida b-ugo",
        "2 nodes",
    ),
    "JSON from d3, by name": (
        '{"nodes": [{"name": "ida"}, {"name": "ugo"}], '
        '"links": [{"source": {"name": "ugo", "x": 1}, "target": "ida"}]}',
        "ida-ugo",
        "JSON",
    ),
    "JSON from Cytoscape": (
        '{"elements": {"nodes": [{"data": {"id": "5", "name": "ida"}}, {"data": {"id": "6", '
        '"name": "ugo"}}], "edges": [{"data": {"id": "9", "source": "5", "target": "6"}}]}}',
        "ida-ugo",
        "JSON",
    ),
    "JSON from Cytoscape, in one list": (
        '[{"data": {"id": "a"}}, {"data": {"source": "a", "target": "b"}}, {"data": {"id": "b"}}]',
        "a-b",
        "2 nodes",
    ),
    "JSON from Gephi": (
        '{"options": {"type": "directed"}, "nodes": [{"key": "0", "attributes": {"label": "ida"}},'
        '{"key": "1", "attributes": {"label": "ugo"}}], '
        '"edges": [{"key": "0", "source": "1", "target": "0", "attributes": {"weight": 2}}]}',
        "ugo>ida:2",
        "JSON",
    ),
    "JSON, nodes by their ids": (
        '{"graph": {"directed": true, "nodes": {"a": {}, "b": {}}, '
        '"edges": [{"from": "b", "to": "a"}]}}',
        "b>a",
        "JSON",
    ),
    "JSON, only pairs": ('[["ida", "ugo"], ["ugo", "eva"]]', PATH, "JSON"),
    "GDF": (
        "nodedef> name VARCHAR, label VARCHAR, color VARCHAR\n1,ida,'9,9,9'\n2,\"ugo\"\n3, eva ,\n"
        "edgedef> node1,node2,weight DOUBLE default 0.5\n1,2,2\n\n2,3\n",
        WEIGHTED,
        "node attributes color",
    ),
    "GDF, directed": ("edgedef>node1,node2,directed BOOLEAN\na,b,true\n", "a>b", "GDF"),
    "LGL": ("# ida\nugo\n# ugo\neva\n", PATH, "LGL"),
    "LGL with weights": ("# ida\nugo 2\n# ugo\neva 3\n# leo\n", "ida-ugo:2 ugo-eva:3", "4 nodes"),
    "LGL, a star": ("# ugo\nida 2\neva 0.5\n", "ugo-ida:2 ugo-eva:0.5", "LGL"),
    "DL, a matrix": (
        "DL\nN=3\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\nida\nugo\neva\n"
        'COLUMN LABELS:\n"ida"\n"ugo"\n"eva"\nDATA:\n0 2\n0\n2 0 .5\n0 .5 0\n',
        WEIGHTED,
        "UCINET DL fullmatrix",
    ),
    "DL, no diagonal": ("dl n=3, diagonal=absent\ndata:\n1 0\n0 0\n0 1", "1>2 3>2", "DL"),
    "DL, labels in the matrix": (
        "dl n 2 labels embedded data:\nida ugo\nugo 1 0\nida 0 1\n",
        "ida-ugo",
        "DL",
    ),
    "DL, edges": (
        "dl n=4 format=edgelist1\nlabels embedded:\ndata:\nida ugo 2\nUGO eva 0.5\n",
        WEIGHTED,
        "states no direction; 4 nodes",
    ),
    "DL, neighbours": (
        "DL n = 3, format = nodelist1\nlabels:\nida, ugo, eva\ndata:\n2 1 3\n",
        PATH,
        "nodelist1",
    ),
    "DL, two-mode": (
        "dl nr=2 nc=1\nrow labels:\nida ugo\ncol labels:\nchoir\ndata:\n1\n1\n",
        "ida-choir ugo-choir",
        "two-mode",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_links_and_what_is_said_of_them(read, name):
    text, expected, said = FILES[name]
    network = read(text)
    assert links(network) == expected
    assert said in network.summary


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        (
            PAJEK + '*Edges :1 "helps"\n1 2\n*Edges :2 "fears"\n2 3\n',
            PATH,
            r"2 relations \(helps, fears\) were merged",
        ),
        (
            PAJEK + '*Arcs :7 "helps"\n*Arcs\n7: 1 2\n8: 2 3\n',
            "ida>ugo ugo>eva",
            r"2 relations \(helps, 8\)",
        ),
        (
            f"{PAJEK}*Edges\n1 2\n*Network b\n{PAJEK}*Edges\n2 3\n",
            "ida-ugo",
            "first of its 2 networks",
        ),
        (
            "dl n=2 nm=2\nlevel labels:\nhelps fears\ndata:\n0 1 1 0\n0 2 2 0",
            "1-2:3",
            r"2 relations \(helps, fears\)",
        ),
        (graphml('<node id="ida"/>' + EDGES), PATH, r"2 nodes \(ugo, eva\) were added"),
        (gexf(EDGES, NODES + '<node id="ugo"/>'), PATH, r"share an id \(ugo\)"),
        (gexf(EDGES, f'<node id="all"><nodes>{NODES}</nodes></node>'), PATH, "1 nodes are groups"),
        (
            graphml(f'<node id="all"><graph>{NODES}{EDGES}</graph></node>'),
            PATH,
            "1 nodes are groups",
        ),
        (market("coordinate pattern general", "2 2 1\n1 2 9\n"), "1>2", "third column is unused"),
        ("# a\nx 5\n# b\ny 7\n", "a-x:5 b-y:7", "read as LGL"),
        ("# 0\n1 5\n2 7\n# 1\n2 4\n", "0-1:5 0-2:7 1-2:4", "read as LGL.*--columns 'i j'"),
        (
            '{"nodes": [{"id": 2}, {"id": 0}, {"id": 1}], "links": [{"source": 0, "target": 1}]}',
            "0-1",
            "could give its place",
        ),
    ],
)
def test_a_doubtful_guess_is_a_warning(read, text, expected, warning):
    with pytest.warns(UserWarning, match=warning):
        assert links(read(text)) == expected


def test_a_guess_of_lgl_or_of_no_direction_can_be_overridden(read):
    assert links(read("# 0\n1 5\n2 7\n# 1\n2 4\n", columns="i j")) == "1-5 2-7 2-4"
    assert links(read('[["b", "a"], ["c", "a"]]', direction="directed")) == "b>a c>a"


@pytest.mark.parametrize(
    "text",
    [
        "# edges\n1 2\n2 3\n",
        "# train\n1 2\n2 3\n# test\n3 4\n",
        "# 1\n1 2\n1 3\n# 2\n2 3\n",
        "# ward\nida,ugo\nugo,eva\n",
        "dl n\nn data\n",
        "graph tree {}\ntree leaf {}\n",
        "c p\np edge\n",
        "1 2\n2 3\n#\n3 4\n",
        "Edge\nida ugo\n",
    ],
)
def test_a_table_is_taken_for_no_other_format(text):
    assert formats.reader_for(text, Columns()) is None


def test_attributes_of_any_type_or_none(read):
    keys = (
        '<key id="a" for="node" attr.name="age" attr.type="int"/><key id="HOME" for="node"/>'
        '<key id="s" attr.name="sick" attr.type="boolean"><default>False</default></key>'
    )
    nodes = (
        '<node id="1"><data key="a">3.5</data><data key="HOME">07</data></node>'
        '<node id="2"><data key="a">NA</data><data key="s">TRUE</data></node>'
        '<node id="3"><data key="a">old</data><data key="job">cook</data></node>'
    )
    network = read(graphml(nodes, keys))
    assert network.attributes == {
        "age": [3.5, None, "old"],
        "HOME": ["07", None, None],
        "sick": [False, True, False],
        "job": [None, None, "cook"],
    }
    assert "some values of age aren't of the stated type" in network.summary


def test_gexf_defaults_and_values_over_time(read):
    declared = (
        '<attributes class="node"><attribute id="0" title="ward" type="short"><default>4</default>'
        '</attribute><attribute id="1" title="fever" type="double"/></attributes>'
    )
    nodes = (
        '<node id="a" label="ida"><attvalues><attvalue id="0" value="9"/>'
        '<attvalue for="1" value="38.5" start="2"/></attvalues></node><node id="b" label="ugo"/>'
    )
    network = read(gexf("", nodes, declared, 'timeformat="integer"'))
    assert network.attributes == {"ward": [9, 4], "fever": [[(38.5, 2, None)], None]}


def test_gml_numbers_strings_and_lists(read):
    nodes = (
        'node [ id 1 label Nan far -Inf big 1E+3 says "a &amp;\n  b" pos 1 pos 2 at [ x .5 ] ]'
        "node [ id 2 label ugo far NaN ]"
    )
    network = read(gml("", nodes))
    first = {name: values[0] for name, values in network.attributes.items()}
    assert first == {
        "far": -math.inf,
        "big": 1000,
        "says": "a & b",
        "pos": [1, 2],
        "at": {"x": 0.5},
    }
    assert math.isnan(network.attributes["far"][1])
    assert list(network.labels) == ["Nan", "ugo"]


def test_yed_gives_labels_and_places(read):
    drawn = (
        '<node id="n{0}"><data key="d"><y:ShapeNode xmlns:y="urn:y"><y:Geometry x="{0}" y="0"/>'
        "<y:NodeLabel>{1}<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>"
    )
    key = '<key id="d" for="node" yfiles.type="nodegraphics"/>'
    network = read(graphml(drawn.format(0, "ida") + drawn.format(1, "ugo"), key))
    assert (list(network.labels), network.attributes["x"]) == (["ida", "ugo"], ["0", "1"])


def test_simultaneous_contacts_go_by_their_first_node(read):
    """As they always have, so that a seed keeps its numbers."""
    edges = '<edge source="eva" target="ugo" start="5"/><edge source="ugo" target="ida" start="5"/>'
    assert read(gexf(edges), columns="time=start").contacts.pairs.tolist() == [[0, 1], [1, 2]]


WRITERS = {
    "GraphML": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "GEXF": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "GML": lambda graph: "\n".join(nx.generate_gml(graph)),
    "links": lambda graph: json.dumps(nx.node_link_data(graph)).replace('"edges"', '"links"'),
    "edges": lambda graph: json.dumps(nx.node_link_data(graph)).replace('"links"', '"edges"'),
    "Cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)),
}


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("directed", [False, True])
def test_what_networkx_writes_reads_back(read, writer, directed):
    graph = nx.gnm_random_graph(12, 20, seed=1, directed=directed)
    graph = nx.relabel_nodes(graph, lambda node: f'Zoé "{11 - node}"')
    nx.set_node_attributes(graph, {node: len(node) for node in graph}, "age")
    nx.set_edge_attributes(graph, {e: 10.0**-n for n, e in enumerate(graph.edges)}, "weight")
    found = read(WRITERS[writer](graph)).to_networkx()
    assert list(found.nodes(data="age")) == list(graph.nodes(data="age"))
    assert (found.is_directed(), found.adj) == (directed, graph.adj)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        ([[0, 2, 0], [2, 0, 5], [0, 5, 0]], "1-2:2 2-3:5"),
        ([[0, -2, 0], [2, 0, -5], [0, 5, 0]], "1-2:2 2-3:5"),
        ([[0, 2, 0], [0, 0, 0], [0, 5, 0]], "1>2:2 3>2:5"),
        ([[0, 2, 0], [0, 0, 5]], "row 1-column 2:2 row 2-column 3:5"),
    ],
)
def test_what_scipy_writes_reads_back(read, form, matrix, expected):
    scipy.io.mmwrite(content := io.BytesIO(), form(matrix))
    assert links(read(content.getvalue().decode())) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('# made today\n/* by\nhand */ // me\nstrict digraph "g"\n{ a -> b }', "DOT.*gv2gml"),
        ("graph{a--b}", "DOT"),
        ("*Node data\nID\na\n*Tie data\nfrom to\na b\n", "VNA.*Gephi"),
        ('(tlp "2.3"\n(nodes 0..1)\n(edge 0 0 1))', "Tulip"),
        ("LEDA.GRAPH\nstring\nint\n-1\n2\n", "LEDA.*read_leda"),
        ("c a triangle\nc\np edge 3 1\ne 1 2\n", "DIMACS.*--columns"),
        (nx.to_graph6_bytes(nx.path_graph(9), header=False).decode(), "graph6"),
        (nx.to_sparse6_bytes(nx.path_graph(9), header=False).decode(), "sparse6"),
        ("1 ida\n2 ugo\n#\n1 2\n", "TGF.*yEd"),
        ("A title\n   3   1   1   1\nrsa    2    2    1    0\n", "Boeing.*Matrix Market"),
        ("\n<!DOCTYPE html>\n<html><br>", "web page"),
        ('<?xml version="1.0"?><gxl><graph/></gxl>', "GXL.*gxl2gv"),
        ("dl n=3 format=lowerhalf\ndata:\n0 1 0 0 1 0", "lowerhalf isn't read; export"),
        (json.dumps(nx.adjacency_data(nx.path_graph(2))), "no list called links.*node_link_data"),
        ('// mine\n{"links": []}', "JSON with other lines"),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [[1, 2]]}', "counted from 0"),
        ('{"id": 1}\n{"id": 2}\n', "line 2: it is several pieces of JSON"),
        ('{"links": [\n{source: 1}]}', "line 2: it isn't valid JSON at 'source"),
        ("[[0, 1, 0], [1, 0, 1], [0, 1, 0]]", "no edge with a source and a target"),
        ("[" * 100_000, "nested too deeply"),
        (graphml(NODES + "<hyperedge/>"), "hyperedges"),
        (graphml(NODES + "</graph><graph>"), "2 graphs"),
        (graphml(NODES + EDGES + '<edge source="ida"/>'), "edge number 3 .* has no target"),
        (gexf("", NODES + "<node/>"), "node number 4 .* has no id"),
        (gexf(gexf_edge(own='weight="heavy"')), "from 'ida' to 'ugo' must be a finite.*'heavy'"),
        (gexf(gexf_edge(own='weight="1,500"')), "'1,500'"),
        (gml("edge [ source 1 target ]"), "line 3.*'target' has no value"),
        (gml('edge [ label "x ]'), "line 3.*never closed"),
        (gml("edge [ source 1 target 2"), "cut short"),
        (market("coordinate pattern general", "2 1\n3 2\n"), "line of sizes is missing"),
        (market("coordinate pattern general", "2 2 2\n1 2\n%\n0 1\n"), "line 5.*numbered from 1"),
        (market("coordinate real general", "2 2 2\n1 2 1\n2 1 x\n"), "line 4.*3 plain numbers"),
        (market("coordinate complex general", "2 2 1\n1 2 1 1\n"), "complex"),
        ("*Vertices 3\n*Matrix\n0 1 0\n1 0 0\n", "has 2 rows, and needs 3"),
        ("nodedef>name,label\n1,Ray, B.\nedgedef>a,b\n", "line 2.*quote a cell"),
        ("nodedef>name\n1\n", "edgedef> is missing"),
        ("dl n=2\ndata:\n0 1 1\n", "calls for 4 items of data, not 3"),
        ("dl n=2 format=el1\ndata:\n1 2\n1 3\n", "line 4: '3' isn't among the 2 nodes"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_read_is_named_in_plain_words(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_limit_on_characters(read, monkeypatch):
    monkeypatch.setattr(records, "MAX_CHARACTERS", 10)
    for name, (text, _, _) in FILES.items():
        if not name.startswith("Matrix Market"):  # which is read into arrays
            with pytest.raises(InputError, match="at most 10 characters"):
                read(text)


def test_damage_gives_a_network_or_one_plain_line(read):
    generator, outcomes = random.Random(1), set()
    junk = ["", "", '"', "\n", "[", "]", "{}", "[]", "null", "0", "-1", "1e999", "x", "9" * 30, ":"]
    for text, _, _ in FILES.values():
        words = re.findall(r"\w+|\W", text)
        for _ in range(15):
            damaged = list(words)
            damaged[generator.randrange(len(words))] = generator.choice(junk)
            try:
                with warnings.catch_warnings(action="ignore", category=UserWarning):
                    outcomes.add(len(read("".join(damaged))) > 0)
            except InputError as error:
                outcomes.add(str(error) if re.search(r"\n|Error", str(error)) else "refused")
    assert outcomes == {True, "refused"}


def test_an_edges_time_may_be_a_date(saved):
    edges = 'edge [ source 1 target 2 day "%s" ] edge [ source 2 target 3 day "13/03/2021" ]'
    content = f"graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] {edges} ]"
    first, second = read_network(saved(content % "11/03/2021"), columns="time=day").contacts.times
    assert second - first == 2 * 86_400
    with pytest.raises(InputError, match="the day of the edge from '1' to '2' is no date"):
        read_network(saved(content % "soon"), columns="time=day")
