"""Generated networks, networkx graphs and edge lists."""

import itertools
import statistics

import networkx as nx
import pytest
from scipy import stats

from allerta.core import InputError
from allerta.models import RiskPerception
from allerta.spaces import generators


def graph(network, **parameters):
    return RiskPerception(network=network, **({"seed": 1} | parameters)).graph


def largest_degrees(graphs):
    return [max(degree for _, degree in each.degree) for each in graphs]


@pytest.mark.parametrize(
    ("nodes", "each", "preferential"),
    list(itertools.product((1, 2, 4, 7, 30), (1, 3, 50), (0, 1 - 1e-12, 1))),
)
def test_generators_end_and_make_simple_graphs_at_every_size(nodes, each, preferential):
    for network in (
        generators.attachment(nodes, each, preferential, 1),
        generators.erdos_renyi(nodes, each, 1),
        generators.barabasi_albert(nodes, each, 1),
    ):
        simple = network.to_networkx()
        assert (len(simple), nx.number_of_selfloops(simple)) == (nodes, 0)
        assert len(network.targets) == 2 * simple.number_of_edges()
    degrees = generators.attachment(nodes, each, preferential, 1).to_networkx().degree
    assert min(degree for _, degree in degrees) >= min(each, nodes - 1)


# The mean and deviation of the largest degree in 120 networks that NetLogo made.
@pytest.mark.parametrize(("preferential", "netlogo"), [(0, (13.04, 1.02)), (0.6, (34.73, 7.63))])
def test_attachment_makes_hubs_as_netlogo_does(preferential, netlogo):
    graphs = [graph("attachment", seed=s, preferential_attachment=preferential) for s in range(60)]
    assert {each.number_of_edges() for each in graphs} == {3000}
    largest = largest_degrees(graphs)
    ours = statistics.fmean(largest), statistics.stdev(largest), len(largest)
    assert stats.ttest_ind_from_stats(*ours, *netlogo, 120, equal_var=False).pvalue > 0.001


def test_erdos_renyi_has_binomial_degrees():
    degrees = nx.degree_histogram(graph("erdos_renyi", num_nodes=20_000))
    law = stats.binom(19_999, 6 / 19_999)
    expected = [20_000 * share for share in (*law.pmf(range(14)), law.sf(13))]
    assert stats.chisquare([*degrees[:14], sum(degrees[14:])], expected).pvalue > 0.001


def test_barabasi_albert_is_like_networkxs():
    ours = [graph("barabasi-albert", seed=seed, num_nodes=300) for seed in range(50)]
    theirs = [nx.barabasi_albert_graph(300, 3, seed) for seed in range(50)]
    assert ours[0].number_of_edges() == theirs[0].number_of_edges()
    assert stats.ttest_ind(largest_degrees(ours), largest_degrees(theirs)).pvalue > 0.001


@pytest.mark.parametrize(("nodes", "width"), [(1, 1), (2, 2), (16, 4), (18, 5)])
def test_a_grid_is_filled_row_by_row(nodes, width):
    full = nx.grid_2d_graph(width, width)
    numbered = nx.relabel_nodes(full, {(row, column): row * width + column for row, column in full})
    assert nx.utils.graphs_equal(graph("grid", num_nodes=nodes), numbered.subgraph(range(nodes)))


def test_any_networkx_graph_keeps_its_labels_and_attributes():
    given = nx.MultiGraph([("ann", (1, 2)), ("ann", (1, 2)), (7, 7)])
    given.nodes["ann"]["age"] = 30
    model = RiskPerception(network=given)
    neighbours = {
        person.node: [other.node for other in person.neighbors] for person in model.agents
    }
    assert neighbours == {"ann": [(1, 2)], (1, 2): ["ann"], 7: []}
    assert (model.graph.nodes["ann"], model.num_nodes) == ({"age": 30}, 3)
    with pytest.raises(nx.NetworkXError, match="Frozen"):
        model.graph.add_edge("ann", 7)


@pytest.mark.parametrize(
    "content",
    [
        b"Zo\xc3\xa9 007\n007 7\n7 NA\n",
        b"# a comment\r\n%another\r\n\r\nZo\xc3\xa9\t007\r\n007\t7\r\n7\tNA\r\nNA\t7\r\n7\t7",
        b'\xef\xbb\xbfMy links\nWeight;Source;Target\n0,5;"Zo\xc3\xa9";007\n;;\n1; 007 ;7\n2;7;NA',
        "Zoé,007,\r007,7,\r7,NA,\r".encode("utf-16"),
        b"Zo\xc3\xa9 007 {}\n007 7 {}\n7 NA {}\n",
    ],
)
def test_edge_lists_as_people_save_them(tmp_path, content):
    (tmp_path / "links.txt").write_bytes(content)
    assert list(graph(tmp_path / "links.txt").edges) == [("Zoé", "007"), ("007", "7"), ("7", "NA")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no links"),
        (b"1 2\n3\n", "line 2"),
        (b"20 1 2\n40 2 3\n", "header"),
        (b"buyer,seller\n1,2\n2,3\n", "looks like a header"),
        (b"a b\nZo\xe9 c\n", "line 2.*UTF-8"),
        (b"\x1f\x8b\x08\x00\x00\x00", "text"),
        (b"*Vertices 2\n*Edges\n1 2\n", "isn't an edge list"),
    ],
)
def test_what_might_be_misread_is_refused(tmp_path, content, message):
    (tmp_path / "links.txt").write_bytes(content)
    with pytest.raises(InputError, match=message):
        graph(tmp_path / "links.txt")


def test_a_changed_file_is_read_again(write):
    assert list(graph(write("links.txt", "10 20"))) == [10, 20]
    assert list(graph(write("links.txt", "10 20\n20 30"))) == [10, 20, 30]


def test_a_real_collaboration_network(shared):
    loaded = graph(shared / "networks/ca-GrQc.txt")
    assert (len(loaded), loaded.number_of_edges()) == (5242, 14484)
