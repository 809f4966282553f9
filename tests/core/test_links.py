"""Links as things: their fields, their lives, requests about them, and the graph that they make."""

import copy
import enum
import pickle

import networkx as nx
import pytest
from scipy import stats

from allerta.core import Agent, DeadAgentError, InputError, Link, Model, Turtle
from allerta.spaces import grid, read_network

ENGINES = ("compiled", "python")
both_engines = pytest.mark.parametrize("engine", ENGINES)
Do = enum.IntEnum("Do", "LINK UNLINK IS_LINKED LINK_WITH")


class Warmth(enum.IntEnum):
    COOL = 1
    WARM = 3


class Bond(Link):
    trust: float = 0.5
    uses: int = 0
    secret: bool = False
    warmth: Warmth = Warmth.COOL
    label: str = "new"
    history: list = []

    def use(self, gain):
        self.trust += gain
        self.uses += 1
        self.secret, self.warmth = True, Warmth.WARM
        self.label = f"{self.source.unique_id} to {self.target.unique_id}"
        self.history.append(self.model.ticks)

    def spread(self):
        """Cut the source's other links, and make a new one."""
        source, target = self.ends
        self.uses += 1
        for other in source.neighbors:
            if other is not target:
                source.unlink(other)
        target.link_to(self.model.cells[-1])


class Sociable:
    other: object = None
    answer: object = None

    def relate(self, deed):
        if self is not self.model.actor:
            return
        if deed == Do.LINK:
            self.answer = self.link_to(self.other)
        elif deed == Do.UNLINK:
            self.answer = self.unlink(self.other)
        elif deed == Do.IS_LINKED:
            self.answer = self.is_linked(self.other)
        else:
            self.answer = self.link_with(self.other)


class Friend(Sociable, Agent):
    favourite: Link | None = None
    kept: list = []
    known: set = set()

    def remember(self):
        for other in self.neighbors:
            self.favourite = self.link_with(other)
            self.kept.append(self.favourite)
            self.known.add(self.favourite)

    def recall(self):
        self.answer = [
            (link.alive, link in self.known, link is self.favourite) for link in self.kept
        ]
        if self.favourite is not None:
            self.favourite.trust += 1

    def gossip(self):
        self.answer = self.random.choice([None, *self.neighbors, *self.in_neighbors])


class Ant(Sociable, Turtle):
    pass


class Town(Model):
    agent_class = Friend
    actor: object = None

    def relate(self, actor, deed, other):
        self.actor, actor.other = actor, other
        self.ask("relate", deed)
        return actor.answer


class Village(Town):
    link_class = Bond


class Nest(Town):
    breeds = (Ant,)


def village(engine, graph=None, model_class=Village, **options):
    model = model_class(seed=1, engine=engine)
    model.populate(nx.path_graph(5) if graph is None else graph, **options)
    return model


def nest(engine):
    model = village(engine, grid(2), Nest)
    return model, [model.cells[0].sprout(Ant) for _ in range(3)]


def edges(model):
    return sorted(tuple(sorted(edge)) for edge in model.graph.edges)


def fields(link):
    return {name: getattr(link, name) for name in Bond._fields}


# Making and cutting


@both_engines
def test_two_agents_have_one_link_whoever_asks_for_it(engine):
    model = village(engine)
    first, _, third, *_ = model.cells
    assert model.relate(third, Do.LINK_WITH, first) is None
    link = model.relate(third, Do.LINK, first)
    link.trust = 2
    assert model.relate(first, Do.LINK, third) is link is model.relate(first, Do.LINK_WITH, third)
    assert (link.source, link.target, link.trust, model.count(Link)) == (third, first, 2, 5)
    assert [model.relate(first, Do.UNLINK, third) for _ in range(2)] == [True, False]
    assert (link.alive, edges(model)) == (False, list(nx.path_graph(5).edges))


def test_lists_of_partners_are_snapshots():
    model, (ant, second, third) = nest("python")
    cell = model.cells[0]
    ant.link_to(second)
    cell.is_linked(cell)
    taken = ant.linked, ant.links, cell.neighbors, cell.links
    before = list(map(list, taken))
    ant.link_with(second).weight = 3
    ant.link_to(third)
    ant.unlink(second)
    cell.unlink(model.cells[1])
    assert list(map(list, taken)) == before
    assert (ant.linked, cell.neighbors) == ((third,), (model.cells[2],))


@both_engines
def test_a_dead_turtle_has_no_links_and_passes_none_to_the_next_in_its_row(engine):
    model, (ant, dead, _) = nest(engine)
    link = ant.link_to(dead)
    dead.die()
    model.step()
    heir = model.cells[0].sprout(Ant)
    assert (heir._slot, heir.linked, ant.linked) == (dead._slot, (), ())
    ant.link_to(heir)
    answers = [model.relate(ant, deed, dead) for deed in (Do.IS_LINKED, Do.UNLINK, Do.LINK_WITH)]
    assert (answers, link.alive, ant.linked) == ([False, False, None], False, (heir,))
    assert ant.hatch().linked == ()


@both_engines
def test_a_link_that_cannot_be_is_refused_and_changes_nothing(engine):
    (model, (ant, friend, dead)), (_, (stranger, *_)) = nest(engine), nest(engine)
    ant.link_to(friend)
    dead.die()
    for other, deeds, error, words in [
        (ant, [Do.LINK], InputError, "to itself"),
        (dead, [Do.LINK], DeadAgentError, "has died"),
        (stranger, Do, InputError, "another model"),
        (None, Do, TypeError, "needs another agent"),
        (2, Do, TypeError, "needs another agent"),
        (ant.cell, Do, InputError, "two turtles or two cells"),
    ]:
        for deed in deeds:
            with pytest.raises(error, match=words):
                model.relate(ant, deed, other)
    with pytest.raises(InputError, match="two turtles or two cells"):
        ant.cell.link_to(ant)
    with pytest.raises(DeadAgentError):
        dead.link_to(ant)
    assert (edges(model), ant.linked, stranger.linked) == ([(1, 2)], (friend,), ())
    assert model.relate(ant, Do.IS_LINKED, ant) is False


# Fields


@both_engines
def test_each_link_has_fields_of_its_own_and_a_new_one_has_the_defaults(engine):
    model = village(engine)
    first, second, third, *_ = model.cells
    defaults = copy.deepcopy(fields(first.link_with(second)))
    for _ in range(2):
        assert model.ask("use", 0.25) == 4
        model.step()
    assert repr(fields(third.link_with(second))) == repr(
        {"weight": 1.0, "trust": 1.0, "uses": 2, "secret": True, "warmth": Warmth.WARM}
        | {"label": "2 to 3", "history": [0, 1]}
    )
    first.unlink(second)
    assert fields(model.relate(first, Do.LINK, third)) == defaults
    assert defaults["history"] == []


def test_a_links_fields_take_only_what_they_can_hold():
    model = village("python")
    link = model.one_of(Link)
    before = fields(link)
    for name, value in {"uses": 0.5, "trust": "high", "warmth": 2}.items():
        with pytest.raises((TypeError, ValueError), match=f"{name}|Warmth"):
            setattr(link, name, value)
    with pytest.raises(AttributeError, match="no field 'trsut'"):
        link.trsut = 1
    assert fields(link) == before


@pytest.mark.parametrize("graph_class", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_a_graphs_edge_attributes_fill_the_fields(graph_class):
    graph = graph_class()
    graph.add_edge("c", "a", weight=2.5, trust=0.75, label="old", colour="red")
    graph.add_edge("b", "c", warmth=3, history=[7])
    model = village("python", graph)
    c, a, b = model.cells
    assert (c.link_with(a).trust, c.link_with(a).label, b.link_with(c).trust) == (0.75, "old", 0.5)
    assert (b.link_with(c).warmth, b.link_with(c).history) == (Warmth.WARM, [7])
    assert (c.links[0], b.links) == ((a, 2.5), ((c, 1.0),))
    assert model.graph["c"]["a"] == fields(c.link_with(a)) | {"colour": "red"}
    graph.add_edge("b", "c", uses="often")
    with pytest.raises(InputError, match=r"link [bc] to [bc]"):
        village("python", graph)


def test_a_run_leaves_the_graph_that_it_was_given_alone():
    graph = nx.Graph([(0, 1, {"history": [7]})])
    village("python", graph).ask("use", 0.25)
    assert graph[0][1] == {"history": [7]}


# Links that are kept


@both_engines
def test_a_kept_link_stays_cut_when_its_place_is_used_again(engine):
    model = village(engine, nx.path_graph(3))
    first, middle, last = model.cells
    model.ask("remember")
    for _ in range(3):
        middle.unlink(first)
        model.relate(first, Do.LINK, middle)
    first.favourite = None
    model.ask("remember")
    model.ask("recall")
    assert first.answer == [(False, True, False), (True, True, True)]
    assert last.answer == [(True, True, True)] * 2
    assert (len(first.known), len(middle.known), len(last.known)) == (2, 3, 1)
    assert model.column("trust").sum() == 2 * 0.5 + 3

    first.favourite = stale = first.kept[0]
    with pytest.raises(DeadAgentError, match="has been cut"):
        model.ask("recall")
    for use in (stale.die, lambda: stale.source, lambda: stale.weight):
        with pytest.raises(DeadAgentError, match="has been cut"):
            use()
    assert (repr(stale), edges(model)) == ("Bond(dead)", [(0, 1), (1, 2)])


@both_engines
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_the_links_that_a_copy_keeps_are_its_own(clone, engine):
    model = village(engine, nx.path_graph(3))
    model.ask("remember")
    model.cells[0].favourite.die()
    model.cells[0].favourite = model.cells[1].favourite = None
    twin = clone(model)
    twin.ask("recall")
    first, middle, last = twin.cells
    assert (first.answer, last.answer) == ([(False, True, False)], [(True, True, True)])
    assert last.favourite is last.link_with(middle)
    assert (twin.column("trust").tolist(), model.column("trust").tolist()) == ([1.5], [0.5])


# Requests


@both_engines
def test_requests_pick_links_by_class_by_name_and_by_function(engine):
    model = village(engine)
    assert model.ask("use", 1.0, where=lambda link: link.target.node > 2, at_most=9) == 2
    assert (model.count(Link), model.count("secret"), model.count()) == (4, 2, 5)
    assert model.column("trust").tolist() == [0.5, 0.5, 1.5, 1.5]
    assert model.column("label", where="secret").tolist() == ["3 to 4", "4 to 5"]
    assert model.column("weight", where=Link).tolist() == [1] * 4
    assert model.ask(Link.die) == 4
    assert (model.count(Link), model.one_of(Link), len(model.column("trust"))) == (0, None, 0)


def test_an_ask_skips_the_links_that_are_cut_or_made_meanwhile():
    outcomes = []
    for engine in ENGINES:
        graph = nx.star_graph(6)
        graph.add_node(7)
        model = village(engine, graph)
        assert model.ask("spread") == 1
        assert sorted(model.column("uses")) == [0, 1]
        outcomes.append((edges(model), model.random.getstate()))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("cut", [0, 195])  # with most cut, blind draws often miss
def test_one_of_takes_each_link_equally_often(cut):
    def draw(friend):
        friend.model.one_of(Link).uses += 1

    compiled, python = (village(engine, nx.path_graph(201)) for engine in ENGINES)
    for model in (compiled, python):
        for node in range(cut):
            model.cells[node].unlink(model.cells[node + 1])
        for _ in range(6):
            model.ask(draw, where=Friend)
    assert compiled.column("uses").tolist() == python.column("uses").tolist()
    assert stats.chisquare(compiled.column("uses")).pvalue > 0.001


def test_a_request_for_links_that_the_model_lacks_is_refused():
    with pytest.raises(InputError, match="isn't the model's `link_class`"):
        village("python", model_class=Town).count(Bond)
    with pytest.raises(InputError, match=r"links have no 'ues'.*use"):
        village("python").ask("ues", where=Link)


# The graph


@both_engines
@pytest.mark.parametrize("directed", [False, True])
def test_looking_at_links_changes_no_run_and_no_graph(directed, engine):
    graph = nx.gnm_random_graph(30, 90, seed=1, directed=directed)
    nx.set_edge_attributes(graph, {edge: edge[0] + 0.5 for edge in graph.edges}, "weight")
    looked_at, left_alone = (village(engine, graph, Town) for _ in range(2))
    assert looked_at.count(Link) == 90
    assert "nodes" in looked_at._population.link_tables
    runs = []
    for model in (looked_at, left_alone):
        model.ask("gossip")
        runs.append(repr([(one.answer, one.links, one.in_links) for one in model.cells]))
        assert nx.utils.graphs_equal(model.graph, graph)
    assert runs[0] == runs[1]


def test_the_graph_is_the_turtles_once_they_have_links():
    model, (first, second, third) = nest("python")
    assert (first.is_linked(second), first.linked, model.count(Link)) == (False, (), 0)
    assert edges(model) == [(0, 1), (0, 2), (1, 3), (2, 3)]
    link = third.link_to(second)
    earlier = model.graph
    assert (list(earlier), list(earlier.edges(data=True))) == ([1, 2, 3], [(2, 3, {})])
    assert model.graph is earlier
    link.weight = 4
    assert model.graph[2][3] == {"weight": 4}
    first.die()
    assert list(model.graph) == [2, 3]
    second.hatch()
    assert (list(model.graph), list(earlier)) == ([2, 3, 4], [1, 2, 3])


def test_a_link_that_is_made_again_has_nothing_of_the_one_that_was_cut():
    graph = nx.Graph([(0, 1, {"colour": "red", "weight": 3}), (1, 2, {"colour": "blue"})])
    model = village("python", graph, Town)
    first, second, _ = model.cells
    first.unlink(second)
    first.link_to(second)
    assert dict(model.graph[1]) == {0: {"weight": 1}, 2: {"colour": "blue", "weight": 1}}


# Replayed contacts


class Ward(Village):
    seen: list = []

    def step(self):
        first = self.cells[0]
        self.seen.append([(other.node, weight) for other, weight in first.links])
        for other in first.neighbors:
            first.unlink(other)
        self.actor = first.link_to(self.cells[3])


class PlainWard(Ward):
    link_class = Link


@both_engines
@pytest.mark.parametrize("model_class", [Ward, PlainWard])
def test_a_change_to_replayed_contacts_lasts_until_the_next_tick(model_class, engine, write):
    path = write("contacts.csv", "time,source,target\n0,a,b\n0,a,b\n10,a,c\n10,c,d\n")
    model = village(engine, read_network(path), model_class, contact_window=10)
    made = []
    for _ in range(3):
        model.step()
        made.append(model.actor)
        assert [other.node for other in model.cells[0].neighbors] == ["d"]
        assert edges(model) == [("a", "b"), ("a", "c"), ("c", "d")]
    assert model.seen == [[("b", 2)], [("c", 1)], [("b", 2)]]
    assert [link.alive for link in made] == [False, False, True]


@both_engines
def test_plain_links_can_be_picked_by_a_function_once_they_are_the_link_class(engine):
    class Chain(Model):
        link_class = Link

    model = Chain(seed=1, engine=engine)
    model.populate(nx.path_graph(5))
    assert model.count(lambda link: link.source.unique_id > 1) == 3
    assert model.count(lambda agent: agent.unique_id > 1) == 4


@both_engines
def test_an_agent_on_a_node_calls_a_method_of_a_link_that_it_keeps(engine):
    class Keeper(Agent):
        kept: object = None

        def renew(self):
            if self.kept is not None and self.kept.alive:
                self.kept.die()
            self.kept = self.link_to(self.model.cells[(self.unique_id + self.model.ticks) % 7])

    model = type("Own", (Model,), {"agent_class": Keeper})(engine=engine)
    model.populate(7)
    for _ in range(2):
        model.ask("renew")
        model.step()
    assert nx.utils.edges_equal(model.graph.edges, [(node, (node + 2) % 7) for node in range(7)])


def test_direction_is_no_field():
    with pytest.raises(TypeError, match="with no annotation"):

        class Arrow(Link):
            directed: bool = True
