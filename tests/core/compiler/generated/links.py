"""Rules for links that change, between agents on nodes, cells or turtles.

With the trait "bonds" the model declares a class of links. A link is used only right after it is
seen to be alive, unless the program is risky.
"""

import textwrap

from generated.grammar import define, hole


@hole
def with_link(scope):
    name = scope.new_name("link")
    deed = textwrap.indent(scope.inner(("link", name)).write("link_deed"), "    ")
    return f"{name} = {scope.write('some_link')}\nif {name} is not None and {name}.alive:\n{deed}"


@hole
def for_partners(scope):
    """The list is changed while the loop goes through it."""
    owner, name = scope.new_name("owner"), scope.new_name("partner")
    deed = scope.pick([f"{owner}.unlink({name})", f"{name}.unlink({owner})", f"tie({name}, $end)"])
    return scope.fill(
        f"{owner} = $end\nfor {name} in {owner}.$partners:\n"
        f"    if $random.random() < 0.4:\n        {deed}\n    {name}.noticed += 1"
    )


define(
    "link_class",
    """
    class Bond(Link):
        directed = $one(False False True)
        trust: float = 0.5
        uses: Int16 = 0
        mood: Mood = Mood.WARY
        $if_any(link_objects)

        def wear(self):
            end = self.$one(source target)
            $method(wear)
    """,
    needs="bonds",
)
define("link_objects", "notes: list = []\nlabel: str = ''", needs="objects")
define("link_members", "its_link: Link | None = None", needs="links objects")
define("link_declaration", "link_class = Bond", needs="bonds")
define(
    "link_setup",
    "for turtle in list(self.agents) * 2:\n    tie(turtle, self.one_of(Base))",
    needs="links turtles",
)

# An "end" is an agent whose links are the model's own.
define("end", "$node", needs="sitters")
define("end", "$turtle", needs="turtles")
define("partners", "$one(neighbors in_neighbors)", needs="sitters")
define("partners", "$one(linked in_linked)", needs="turtles")
define("other_end", "$end", "$random.choice([$end, *$end.$partners])")
define("other_end", "($model.one_of(Base) or $end)", weight=2)

define("some_link", "tie($end, $other_end)", weight=3)
define("some_link", "$end.link_with($other_end)", "$model.one_of(Link)")
define("some_link", "$agent.its_link", needs="objects", weight=3)
define("link", "$variable(link)")
define("link_deed", "$link.weight = clip($link.weight + $short(number))", weight=2)
define("link_deed", "$link.die()", "$link.$one(source target ends[1]).real = $link.weight")
define(
    "link_deed",
    "$link.trust = clip($number)",
    "$link.uses += 1\n$link.mood = $mood",
    "if $link.mood is Mood.WARY and $link.trust < 1:\n    $link.die()",
    needs="bonds",
    weight=1.5,
)
define(
    "link_deed",
    "$link.notes.append($item)",
    "$link.label = f'{$link.uses} at {$model.ticks}'",
    needs="bonds objects",
    weight=2,
)
define("link_deed", "$link.die()\n$agent.real = $link.weight", needs="risky", weight=0.3)

define("rewiring", "$with_link", weight=3)
define("rewiring", "$for_partners", "$agent.flag = $end.unlink($other_end)")
define("rewiring", "$agent.its_link = $some_link", needs="objects", weight=2)
define("rewiring", "$end.link_to($other_end)", needs="risky", weight=0.5)
define("rewiring", "tie($node, $model.one_of(Place))", needs="turtles", weight=0.7)
define("linking", "$short(rewiring)\n$with_link", needs="links")
define("statement", "$rewiring", needs="links effects", weight=2)

define("test", "$end.is_linked($other_end)", needs="links effects", nests=True, weight=2)
define("turtles", "$turtle.$partners", needs="links effects", weight=2)
define("int", "$model.count(Link)", needs="links effects", weight=0.5)
define(
    "number",
    "sum(weight * other.real for other, weight in $end.$one(links in_links))",
    needs="links effects",
    nests=True,
)
define("value", "$some_link", "$end.$one(links in_links)", needs="links effects")

define("request", "$model.ask(Link.die, at_most=2)", "$model.count(Link)", needs="links")
define("request", "$model.count(lambda link: link.trust > RATE)", needs="bonds")
define("link_step", "$model.ask('wear'$order)", needs="bonds")
define("in_step", "$model.diffuse('real', 0.5)", needs="links", weight=2)
define(
    "event",
    "return list(model.graph.edges(data='weight'))",
    "return model.column('weight', where=Link).tolist()",
    "for one in list(model.agents)[::2]:\n    tie(one, model.one_of(Base))",
    needs="links",
    weight=0.7,
)
