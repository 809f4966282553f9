"""The classes that every program has, with holes for the bodies of their methods.

The trait "turtles" or "sitters" says whether the agents move over cells, or sit on nodes. They
are a "family" of three classes, or have "one_class", which is much quicker to compile.
"""

from typing import NamedTuple

from generated.fields import FIELDS, GLOBALS
from generated.grammar import define, hole

CLASSES = """
class Traits:
    $declared(fields)
    noticed: float = 0.0
    bias = 2
    $if_any(object_members)
    $if_any(link_members)
    $if_any(helpers)

    @property
    def level(self):
        $method(level)

    def score(self, k=1):
        $method(score)

    def alone(self):
        $method(alone)

    def look(self):
        self.seen = sum(bool($neighbor_test) for other in self.neighbors)
        self.seen += 0.5 * sum(1 for other in self.in_neighbors if $neighbor_test)

    def notice(self):
        $method(notice)

$base_class

    def act(self):
        $method(act)
    $if_any(own_special)

$subclasses

$if_any(link_class)

class World(Model):
    space: str = param($variable(space))
    gain: float = param(1.25)
    cap: int = param(4)
    mode: str = param("b", choices=("a", "b"))
    patience: int = param(0)
    $declared(globals)
    $held_fields(global)
    $population
    $if_any(link_declaration)
    $if_any(metrics)

    def setup(self):
        self.plain = 0.25
        $if_any(object_setup)
        self.populate(make_space(self.space, self.seed))
        self.add_layer("other", nx.cycle_graph([cell.node for cell in self.cells]))
        for agent in self.cells:
            scatter(agent)
            if self.breeds and agent.flag:
                scatter(agent.sprout(self.random.choice(self.breeds)))
        $if_any(link_setup)

    def step(self):
        $method(step)
        $if_any(link_step)
        self.ask("notice", where=Base, shuffle=False)
        self.ask("special")
        # If asked to, take long enough for a signal to arrive in the middle of the kernel.
        for turn in range(self.patience):
            self.total = self.total / 2 + turn % 2

    def reason_to_stop(self):
        $method(reason_to_stop)
"""

define("base_class", "Place = Agent\n\nclass Base(Traits, Agent):", needs="sitters")
define(
    "base_class",
    """
    class Place(Traits, Cell):
        grass: float = 1.0

        def grow(self):
            $method(grow)

    class Base(Traits, $if_trait(all_move Mover Turtle)):
        energy: float = 2.0
    """,
    needs="turtles",
)
define(
    "subclasses",
    """
    class Child($if_trait(some_move Base,Mover Base)):
        bias = 0.5

        def score(self, k=2):
            return super().score(k) + 1

        def special(self):
            $method(special)

    class Mixin:
        extra: float = 1.5

        def act(self):
            self.extra += self.bias
            super().act()

    class Mixed(Mixin, Child):
        whole = 3
    """,
    needs="family",
)
define("own_special", "def special(self):\n    $method(special)", needs="one_class")
define("subclasses", "Child = Mixed = Base", needs="one_class")
define("population", "breeds = (Base, Child, Mixed)\ncell_class = Place", needs="turtles family")
define("population", "breeds = (Base,)\ncell_class = Place", needs="turtles one_class")
define("population", "agent_class = Base", needs="sitters one_class")
define(
    "population",
    "def agent_shares(self):\n    return {Base: 0.4, Child: 0.3, Mixed: 0.3}",
    needs="sitters family",
)
define("deeds", "$statement\n$statement", needs="numbers_only no_extras")
define(
    "deeds", "$object_statement\n$object_statement\n$statement\n$note", needs="objects no_extras"
)
# Movers and links take long to compile, so there is less of the rest.
define("deeds", "$extra_deeds\n$short(statement)", needs="numbers_only extras")
define("deeds", "$extra_deeds\n$short(object_statement)\n$short(note)", needs="objects extras")
define("extra_deeds", "$if_any(moving)\n$if_any(linking)", nests=True)
define("acting", "$deeds\n$if_any(stumble)", needs="sitters")
define("acting", "$deeds\n$if_any(stumble)\n$short(life)", needs="turtles")
define("opening", "$in_step", needs="numbers_only")
define("opening", "del self.log[:-9]", "self.log = self.log[-9:]", needs="objects")
define(
    "opening",
    "del self.log[: -len(self.graph)]",  # `graph` is outside the subset
    needs="objects python_step",
    weight=50,
)
define("stepping", "$opening\n$main_request\n$in_step", needs="sitters")
define("stepping", "$opening\n$plague\n$main_request\n$in_step", needs="turtles")
define("ending", "self.alarm", "self.total > $one(0 LIMIT)", "self.count($class) % 3 == 0")
define("ending", "$test", weight=9)


class Method(NamedTuple):
    owner: str  # the kind of `self` in a model with turtles
    body: str
    traits: str = "effects"
    depth: int = 1
    arguments: tuple[tuple[str, str], ...] = ()  # (kind, name)


# The traits "level" and "score" allow calls to those, in an order that leaves no recursion.
_METHODS = {
    "level": Method("anybody", "return $number"),
    "score": Method("anybody", "return k + $number", "effects level"),
    "alone": Method("anybody", "$statement\n$statement", "", depth=2),
    "notice": Method("anybody", "self.noticed += $witness"),
    "grow": Method("node", "$statement"),
    "act": Method("turtle", "$acting", "effects level score returns acts", depth=2),
    "special": Method("turtle", "self.noticed += clip($short(number))"),
    "ponder": Method("anybody", "$pondering", arguments=(("number", "given"), ("list", "marks"))),
    "delve": Method("anybody", "$delving", arguments=(("number", "given"),)),
    "wear": Method("link", "$link_deed"),
    "survey": Method("model", "return $number"),
    "step": Method("model", "$stepping"),
    "reason_to_stop": Method("model", "if $ending:\n    return $one('done' '')\nreturn None"),
}


@hole
def method(scope, name):
    owner, body, traits, depth, arguments = _METHODS[name]
    if owner == "model":
        variables = [("model", "self")]
    elif owner == "link":
        end = "turtle" if "turtles" in scope.traits else "node"
        variables = [("link", "self"), (end, "end"), ("model", "self.model")]
    elif "turtles" in scope.traits:
        variables = [(owner, "self"), ("model", "self.model")]
    else:
        variables = [("node", "self"), ("model", "self.model")]
        # There is time for more, with no births and deaths to compile.
        depth += name == "act" and "numbers_only" in scope.traits
    return scope.inner(*variables, *arguments, add=traits, depth=depth).fill(body)


@hole
def neighbor_test(scope):
    return scope.inner(("anybody", "other"), ("model", "self.model"), depth=1).write("test")


@hole
def declared(scope, which):
    return "\n".join(
        f"{field.name}: {field.annotation} = {field.default}"
        for field in {"fields": FIELDS, "globals": GLOBALS}[which]
        if scope.traits.issuperset(field.needs.split())
    )
