"""Network files as people have them."""

import csv
import gzip
import json
import random

import networkx as nx
import pytest
from network_files import GEXF, GRAPHML, MARKET, PAJEK, SAME, zipped

from allerta.core import InputError
from allerta.spaces import read_network, save_network
from allerta.support.tables import sources

pytestmark = [pytest.mark.one_python, pytest.mark.filterwarnings("ignore::UserWarning")]


@pytest.fixture
def read(saved):
    return lambda content, **options: read_network(saved(content), **options)


def weights(network):
    return {(a, b): weight for a, b, weight in network.to_networkx().edges(data="weight")}


@pytest.mark.parametrize("form", SAME)
def test_one_network_in_many_forms(read, form):
    network = read(SAME[form])
    assert not network.directed
    assert list(network.labels) == ["Zoé", "007", "7", "NA"]
    assert list(weights(network)) == [("Zoé", "007"), ("007", "7"), ("7", "NA")]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1 2\n2 1\n2 2\n", {}, {(1, 2): None}),
        ("buyer,seller\n1,2\n2,3\n", {}, {(1, 2): None, (2, 3): None}),
        (
            'Ann Lee,"Ray, B."\nC#,Ann Lee\n',
            {},
            {("Ann Lee", "Ray, B."): None, ("Ann Lee", "C#"): None},
        ),
        ("#flu,#cold\n#cold,ann\n", {}, {("#flu", "#cold"): None, ("#cold", "ann"): None}),
        ("source,target\na,b\n#c,a\n#a,b\n", {}, {("a", "b"): None, ("a", "#c"): None}),
        ("a_long_name_1 a_long_name_2\n", {}, {("a_long_name_1", "a_long_name_2"): None}),
        ("1 2 0.5\n1 2 0.25\n2 3 1\n", {}, {(1, 2): 0.75, (2, 3): 1}),
        ("from,to\n1,2.0\n2,3.0e+00\n", {}, {(1, 2): None, (2, 3): None}),
        (",X1,A.b\n1,0,1\na b,1,0\n", {}, {("1", "a b"): None}),
        ('"","V1","V2"\n"1",5,6\n"2",6,7\n"3",7,8\n', {}, dict.fromkeys([(5, 6), (6, 7), (7, 8)])),
        (",0,1\n0,5,6\n1,6,7\n2,6,5\n", {"columns": "- i j"}, {(5, 6): None, (6, 7): None}),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,0\n"3",0,0,0\n', {}, {(1, 2): None}),
        ("0,1\na,b\nb,c\n", {}, {("a", "b"): None, ("b", "c"): None}),
        ("a b 3\nb a 3\n", {}, {("a", "b"): 3}),
        ("a;b;1.234,5\nb;c;2\n", {}, {("a", "b"): 1234.5, ("b", "c"): 2}),
        ("20 1 2\n40 2 1\n60 2 3\n", {"columns": "t i j"}, {(1, 2): 2, (2, 3): 1}),
        ("20 1 2\n40 2 1\n", {"columns": "source,target,weight"}, {(20, 1): 2, (2, 40): 1}),
        ("x,y,n\na,b,7\n", {"columns": "i=y, j=x, weight=n"}, {("b", "a"): 7}),
        ("% sym positive\n% 3 3 3\n1 2 1 900\n1 2 1 920\n2 3 1 940\n", {}, {(1, 2): 2, (2, 3): 1}),
        (
            "% bip unweighted\n1 1\n2 1\n",
            {},
            {("left 1", "right 1"): None, ("right 1", "left 2"): None},
        ),
        (
            ",E1,E2,E3\nann,1,0,0\nbob,1,1,0\n",
            {},
            dict.fromkeys([("ann", "E1"), ("bob", "E1"), ("bob", "E2")]),
        ),
        ("0 1 0 0\n1 0 0 0\n0 0 0 1\n0 0 1 0\n", {}, {(0, 1): None, (2, 3): None}),
        (MARKET, {}, {(1, 2): None, (2, 3): None}),
        (
            GEXF,
            {"columns": "weight=duration"},
            {("Zoé", "007"): 20, ("007", "7"): 40, ("7", "NA"): 60},
        ),
    ],
)
def test_names_columns_and_weights(read, content, options, expected):
    found = weights(read(content, **options))
    assert {frozenset(pair): w for pair, w in found.items()} == {
        frozenset(p): w for p, w in expected.items()
    }


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("1 2\n2 3\n3 2\n", {"direction": "directed"}),
        ("# Directed graph\n1 2\n2 3\n3 2\n", {}),
        ("% asym unweighted\n1 2\n2 3\n3 2\n", {}),
        ("Source,Target,Type\n1,2,Directed\n2,3,Undirected\n", {}),
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", {}),
        (",1,2,3\n1,0,1,0\n2,0,0,1\n3,0,1,0\n", {}),
        ("%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 1\n2 3 1\n3 2 1\n", {}),
    ],
)
def test_direction_is_kept_and_can_be_dropped(read, content, options):
    assert set(weights(read(content, **options))) == {(1, 2), (2, 3), (3, 2)}
    assert set(weights(read(content, direction="undirected"))) == {(1, 2), (2, 3)}


def test_attributes_are_kept_and_what_was_understood_is_said(read):
    assert read(GRAPHML).attributes == {"age": [30, 5, 5, 5]}
    network = read("140\t11\t12\tMED\tADM\n160\t12\t11\tADM\tMED\n500\t13\t13\tPAT\tPAT\n")
    assert network.attributes == {"group": ["MED", "ADM", "PAT"]}
    for part in (
        "columns time, source, target",
        "3 nodes, 1 undirected",
        "1 loops dropped, 1 repeats merged",
    ):
        assert part in network.summary


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no links"),
        ("source,target\n", "no links"),
        ("1 2\n3\n4 5\n", "line 2"),
        ("1 2\n2 3\n3 4 5\n", "line 3"),
        ("20 1 2\n40 2 3\n", "--columns.*network-columns"),
        ("x y z\n20 1 2\n40 2 3\n", "--columns"),
        ("Ann Lee Bob Ray\nBob Ray Cy Dunn\n", "--columns"),
        ("target,weight\na,1\nb,2\n", "--columns"),
        ("source,target,weight\na,b,1\nb,c,heavy\n", "line 3.*'heavy'"),
        ("source,target,weight\na,b,0,5\n", "line 2.*4 columns"),
        ('a,b,"1,234"\nb,c,"2"\n', "thousands"),
        ('a,"b\nc,d\n', "line 1.*quotation"),
        (",a,b,c\na,0,1,0\nb,1,0,0\ncc,0,0,0\n", "nearly match"),
        (",a,b,Total\na,0,1,1\nb,1,0,1\nTotal,1,1,2\n", "totals"),
        (",a,b\na,FALSE,TRUE\nb,TRUE,FALSE\n", "write 1 for a link"),
        ("1 2 3 4\n2 3\n3 4\n4\n", "line 1"),
        ("(1, 2)\n(2, 3)\n", "two names a line"),
        ("1: 2\n2: 3\n", "two names a line"),
        ('{"nodes": [], "links": []}', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0", "text"),
        (zipped(one="1 2", two="3 4"), "2 files"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "damaged|cut short"),
        (MARKET + "4 3\n", "states 2 entries"),
        (MARKET.replace("4 4", "99999999999999 99999999999999"), "GB of memory"),
        (PAJEK + "*edges\n1 9\n", "line 8"),
        ("graph [ " + "a [ " * 5000, "GML"),
        ("<graphml>" + "<a>" * 200, "nested more than 100"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entities"),
    ],
)
def test_what_might_be_misread_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_sizes_past_the_limit_are_refused_packed_or_not(read, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 1000)
    text = "1 2\n" * 1000
    lying = gzip.compress(text.encode()) + gzip.compress(
        b""
    )  # its last four bytes state a size of 0
    for content in (text, gzip.compress(text.encode()), lying, zipped(links=text)):
        with pytest.raises(InputError, match=r"limit (is|of) 1,000"):
            read(content)


def damage(content, random):
    content = bytearray(content)
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(content) + 1)
        end = start + random.choice((0, 1, 1, 5, 50, 10**6))
        junk = (
            b"",
            b'"',
            b"\n",
            b",",
            b" ",
            b"#",
            b"-1",
            b"9" * 25,
            b"nan",
            b"[",
            b"<",
            random.randbytes(2),
        )
        content[start:end] = random.choice((*junk, content[start:end] * 2))
    return bytes(content)


def test_damaged_files_give_a_clear_error_or_a_valid_graph(read):
    generator, outcomes = random.Random(1), set()
    for original in (*SAME.values(), MARKET.encode(), GEXF.encode(), b"% sym\n1 2 1 5\n2 3 1 9\n"):
        for _ in range(120):
            content = damage(original, generator)
            try:
                network = read(content)
            except InputError as error:
                outcomes.add(
                    "error" if "data" in str(error) and "\n" not in str(error) else content
                )
                continue
            graph = network.to_networkx()
            assert len(graph) == len(network) > 0, content
            assert (graph.number_of_edges(), nx.number_of_selfloops(graph)) == (
                network.link_count,
                0,
            ), content
            outcomes.add("graph")
    assert outcomes == {"error", "graph"}


@pytest.mark.parametrize("name", ["saved.csv", "saved.graphml"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_saved_network_reads_back(tmp_path, name, kind):
    graph = kind(
        [
            ("#a", '=b "x"', {"weight": 0.1}),
            ("007", "#a", {"weight": 1.234}),
            ("c,d", "007", {"weight": 2.0}),
        ]
    )
    graph.add_node("alone")
    save_network(graph, tmp_path / name)
    assert nx.utils.graphs_equal(read_network(tmp_path / name).to_networkx(), graph)
    with pytest.raises(InputError, match="already exists"):
        save_network(graph, tmp_path / name)


def test_real_files_give_the_expected_counts(shared, allerta, refused):
    with open(shared / "networks/expected.csv", newline="") as table:
        rows = list(csv.DictReader(table))
    assert len(rows) == 11
    for row in rows:
        command = ["network", shared / "networks" / row["file"], "--json"]
        if row["file"].startswith("workplace"):  # three integers, which could be anything
            assert "--columns" in refused(*command)
            command += ["--columns", "t i j"]
        done = allerta(*command)
        measures = json.loads(done.out)
        assert (measures["nodes"], measures["edges"]) == (int(row["nodes"]), int(row["edges"])), (
            row["file"]
        )
        assert f"{row['self_loops']} loops dropped" in done.err
