"""Where nodes are drawn: in dense networks, and while their links change."""

import math

import networkx as nx
import numpy as np
import pytest
from browsing import chromium
from scipy.spatial import KDTree

from allerta.spaces.network import as_network, from_pairs
from allerta.web.assets import STATIC
from allerta.web.drawing import view
from allerta.web.drawing.following import Following

NO_LINKS = np.empty((0, 2), int)


def nodes_of(network):
    buffer = view.geometry(network, lambda _: None)[1][0]
    return np.frombuffer(buffer, "<f4").reshape(-1, 3).astype(float)


def rows_of(size):
    width = math.ceil(math.sqrt(size))
    return np.array([(row % width + 0.5, row // width + 0.5, 0.22) for row in range(size)])


def gaps(nodes):
    """From each node's rim to that of the nearest."""
    distances, nearest = KDTree(nodes[:, :2]).query(nodes[:, :2], 2)
    return distances[:, 1] - nodes[:, 2] - nodes[nearest[:, 1], 2]


def share_beside_their_own(nodes, groups):
    nearest = KDTree(nodes[:, :2]).query(nodes[:, :2], 4)[1][:, 1:]
    return (groups[nearest] == groups[:, None]).mean()


def link_length(nodes, pairs):
    return np.linalg.norm(nodes[pairs[:, 0], :2] - nodes[pairs[:, 1], :2], axis=1).mean()


def film(following, start, changes):
    """The starting picture, one for each change, and the rest until the nodes have settled."""
    pictures = [start, *(following.follow(pairs, True) for pairs in changes)]
    while (picture := following.follow(changes[-1], False)) is not None:
        pictures.append(picture)
        assert len(pictures) < len(changes) + 400
    return np.array(pictures)


def film_of_network(pairs, size, changes):
    start = nodes_of(from_pairs(range(size), pairs))
    following = Following(start, size)
    assert following.follow(pairs, False) is None
    return film(following, start, changes)


def parting():
    """The odd and the even nodes of a random network trade their links for ones to their own."""
    random = np.random.default_rng(1)
    pairs = np.array(nx.gnm_random_graph(300, 1200, seed=1).edges)
    changes = [pairs]
    while len(mixed := np.flatnonzero(changes[-1].sum(axis=1) % 2)[:8]):
        now = changes[-1].copy()
        now[mixed, 1] = (now[mixed, 0] + 2 * random.integers(1, 150, len(mixed))) % 300
        changes.append(now)
    return film_of_network(pairs, 300, changes[1:]), changes[-1]


def linking_up():
    pairs = np.array(nx.gnm_random_graph(150, 170, seed=1).edges)
    changes = [pairs[:count] for count in range(2, 171, 2)]
    return film(Following(None, 150), rows_of(150), changes), pairs


@pytest.fixture(scope="module", params=[parting, linking_up])
def followed(request):
    return request.param()


def test_nodes_neither_jump_nor_jitter(followed):
    pictures, _ = followed
    width = np.ptp(pictures[0, :, 0])
    moves = np.diff(pictures[:, :, :2], axis=0) / width
    lengths = np.linalg.norm(moves, axis=2)
    assert lengths.max() < 0.016
    assert lengths[-1].max() < 0.0005
    turns_back = (moves[1:] * moves[:-1]).sum(axis=2) < 0
    can_be_seen = np.minimum(lengths[1:], lengths[:-1]) > 0.001  # about half a pixel
    assert (turns_back & can_be_seen).mean() < 0.002


def test_the_whole_stays_in_its_bounds_and_neither_drifts_turns_nor_changes_size(followed):
    places = followed[0][:, :, :2]
    assert (places >= places[0].min(axis=0) - 1e-9).all()
    assert (places <= places[0].max(axis=0) + 1e-9).all()
    points = places @ [1, 1j]
    centres, spreads = points.mean(axis=1), points.std(axis=1)
    assert np.abs(centres - centres[0]).max() < 0.01 * spreads[0]
    assert spreads == pytest.approx(spreads[0], rel=0.1)
    points -= centres[:, None]
    turns = np.angle((points[1:] * points[:-1].conj()).sum(axis=1))
    assert np.degrees(np.abs(turns.cumsum())).max() < 3


def test_linked_nodes_come_together_and_none_ends_on_another(followed):
    pictures, pairs = followed
    assert link_length(pictures[-1], pairs) < 0.7 * link_length(pictures[0], pairs)
    assert gaps(pictures[-1]).min() > 0


def test_radii_follow_degrees_slowly(followed):
    pictures, pairs = followed
    radii = pictures[:, :, 2]
    assert np.abs(radii[1:] / radii[:-1] - 1).max() < 0.06
    assert np.corrcoef(radii[-1], np.bincount(pairs.ravel(), minlength=len(radii[0])))[0, 1] > 0.95


def test_groups_that_part_are_drawn_apart_and_always_alike():
    pictures, _ = parting()
    groups = np.arange(300) % 2
    assert share_beside_their_own(pictures[0], groups) < 0.6
    assert share_beside_their_own(pictures[-1], groups) > 0.97
    assert (pictures == parting()[0]).all()


def test_two_agents_that_link_meet_within_a_second_and_the_rest_hardly_move():
    pair = np.array([[22, 377]])
    pictures = film(Following(None, 400), rows_of(400), [pair])
    assert link_length(pictures[60], pair) < 0.2 * link_length(pictures[0], pair)
    moved = np.linalg.norm(pictures[-1, :, :2] - pictures[0, :, :2], axis=1)
    assert np.quantile(moved, 0.85) < 0.1


def test_a_change_far_away_hardly_moves_a_node():
    graph = nx.connected_watts_strogatz_graph(500, 4, 0.05, seed=1)
    pairs = np.array(graph.edges)
    pictures = film_of_network(pairs, 500, [np.vstack([pairs, [0, 250]])])
    near = nx.multi_source_dijkstra_path_length(graph, {0, 250}, cutoff=4)
    moved = np.linalg.norm(pictures[-1, :, :2] - pictures[0, :, :2], axis=1)
    assert moved[[0, 250]].min() > 3  # in radii
    assert np.quantile(np.delete(moved, list(near)), 0.9) < 0.5


def test_links_that_have_changed_before_the_first_picture_are_followed():
    start = nodes_of(as_network(nx.cycle_graph(100)))
    pairs = np.array(nx.gnm_random_graph(100, 120, seed=1).edges)
    pictures = film(Following(start, 100), start, [pairs])
    assert link_length(pictures[60], pairs) < 0.6 * link_length(start, pairs)


@pytest.mark.parametrize("size", [2, 3, 5])
def test_a_few_agents_can_gain_and_lose_all_their_links(size):
    changes = [np.array(nx.complete_graph(size).edges)] * 50 + [NO_LINKS]
    pictures = film(Following(None, size), rows_of(size), changes)
    assert np.isfinite(pictures).all()
    assert gaps(pictures[-1]).min() > 0


def test_a_large_network_moves_in_every_picture_but_shares_its_steps(monkeypatch):
    steps, step = [], Following._step
    monkeypatch.setattr(Following, "_step", lambda *given: steps.append(step(*given)))
    pairs = np.random.default_rng(1).integers(100_000, size=(200_000, 2))
    following = Following(None, 100_000)
    lengths = [link_length(following.follow(pairs, True), pairs) for _ in range(20)]
    assert (np.diff(lengths) < 0).all()
    assert len(steps) <= 2


def wards(weighted):
    """Four wards of twenty. With weights, all meet all alike, and only the time spent differs."""
    if not weighted:
        return nx.planted_partition_graph(4, 20, 0.8, 0.25, seed=1)
    graph, random = nx.gnp_random_graph(80, 0.5, seed=1), np.random.default_rng(1)
    for first, second, values in graph.edges(data=True):
        values["weight"] = random.lognormal(2.5 if first // 20 == second // 20 else 0)
    return graph


@pytest.mark.parametrize(
    "graph",
    [
        wards(weighted=True),
        wards(weighted=False),
        nx.gnp_random_graph(100, 0.4, seed=1),
        nx.complete_graph(60),
        nx.barabasi_albert_graph(75, 18, seed=1),
        nx.gnp_random_graph(100, 0.2, seed=1, directed=True),
    ],
    ids=str,
)
def test_the_nodes_of_a_dense_network_are_well_apart_and_fill_the_view(graph):
    nodes = nodes_of(as_network(graph))
    assert gaps(nodes).min() > 0.3
    assert np.median(gaps(nodes)) > 1.5 * np.median(nodes[:, 2])
    # In an even disc, a quarter of the nodes are within half its radius of the middle.
    distances = np.linalg.norm(nodes[:, :2] - nodes[:, :2].mean(axis=0), axis=1)
    assert (distances < distances.max() / 2).mean() < 0.4


@pytest.mark.parametrize("weighted", [True, False])
def test_the_groups_of_a_dense_network_are_drawn_apart(weighted):
    nodes = nodes_of(as_network(wards(weighted)))
    assert share_beside_their_own(nodes, np.arange(80) // 20) > 0.9


@pytest.mark.parametrize(
    "weights", [[0, 0, 1], [-1, 2, 3], [-3, -2, -1], [1e-300, 1, 1e308], [math.nan, math.inf, 1]]
)
def test_odd_weights_and_lone_nodes_are_laid_out(weights):
    nodes = nodes_of(from_pairs(range(6), [(0, 1), (1, 2), (3, 4)], weights=weights))
    assert gaps(nodes).min() > 0


def test_weights_that_are_all_alike_change_nothing():
    pairs = nx.barabasi_albert_graph(60, 2, seed=1).edges
    plain, weighted = (from_pairs(range(60), list(pairs), weights=w) for w in (None, [20] * 116))
    assert view.geometry(plain, lambda _: None) == view.geometry(weighted, lambda _: None)


def test_the_key_of_a_network_differs_whenever_its_picture_does():
    def key(weight=1, place=None, links=((0, 1), (1, 2))):
        graph = nx.empty_graph(3)
        graph.add_weighted_edges_from((*link, weight**row) for row, link in enumerate(links))
        if place:
            nx.set_node_attributes(graph, {0: (0, 0), 1: (1, 0), 2: place}, "pos")
        return view.network_key(as_network(graph))

    keys = [key(), key(2), key(3), key(place=(1, 1)), key(place=(2, 1))]
    keys += [key(links=()), key(place=(1, 1), links=())]
    assert len(set(keys)) == len(keys)
    assert key(2, (1, 1)) == key(2, (1, 1))


# The ink across each of two level links, as they start and once they have been sent anew.
INK_OF_LINKS = """([shape, bytes]) => {
  const buffers = bytes.map((each) => new DataView(Uint8Array.from(each).buffer));
  const links = new Links(shape, buffers);
  const nodes = Float32Array.of(5, 10, 1, 35, 10, 1, 5, 30, 1, 35, 30, 1);
  const ink = () => {
    const context = new OffscreenCanvas(40, 40).getContext("2d");
    links.paintNetwork(context, { nodes, placed: false }, 40, 40, [1, 0, 0]);
    const across = (top) => context.getImageData(20, top, 1, 20).data.filter((_, i) => i % 4 === 3);
    return [0, 20].map((top) => across(top).reduce((sum, alpha) => sum + alpha, 0));
  };
  const before = ink();
  links.update({ links: new DataView(Uint32Array.of(3, 2, 0, 1).buffer) });
  return [before, ink()];
}"""


@pytest.mark.one_python
def test_a_heavy_link_is_drawn_stronger_also_after_links_have_changed():
    network = from_pairs(range(4), [(0, 1), (2, 3)], weights=[1, 50])
    shape, buffers = view.geometry(network, lambda _: None)
    with chromium() as browser:
        page = browser.new_page()
        for name in ("dom.js", "links.js"):
            page.add_script_tag(path=STATIC / name)
        before, after = page.evaluate(INK_OF_LINKS, [shape, [list(each) for each in buffers]])
    light, heavy = before
    assert 0 < 4 * light < heavy
    assert after == pytest.approx(before, abs=2)
