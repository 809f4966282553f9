"""Rules for movers: their places, their headings, and whom they find around them.

With the trait "all_move" every turtle is a mover. With "some_move" a `Base` is a plain turtle.
"""

import textwrap

from generated.grammar import define, hole


@hole
def if_mover(scope):
    name = scope.new_name("mover")
    deeds = textwrap.indent(scope.inner(("mover", name)).fill("$motion\n$sighting"), "    ")
    return f"{name} = {scope.write('turtle')}\nif isinstance({name}, Mover):\n{deeds}"


define("mover", "$variable(mover)")
define("mover", "$turtle", needs="all_move")
define("length", "$one(1 0.5 2.5 -1 0)", "clip($short(number)) / 9")
define("radius", "$one(0 1 1.5 9)", "abs($length)")
define("angle", "$one(90 45.0 -180 360)", "clip($short(number)) * 20")
define("place", "$turtle", "$node", "($length, $length)")
define("length", "$number", "$one(math.nan math.inf)", needs="risky", weight=0.1)
define("radius", "$length", "math.inf", needs="risky", weight=0.2)

define(
    "measure",
    "$mover.$one(x y heading dx dy)",
    "$mover.$one(distance towards)($place)",
    "$mover.offset($place)[$one(0 1)]",
    "$node.distance($place)",
)
define("measure", "mean_heading((one.whole * 50 for one in $nearby), $angle)", needs="effects")
define(
    "nearby",
    "$mover.in_radius($radius)",
    "$mover.in_radius($radius, $class)",
    "$mover.in_cone($radius, abs($angle))",
    "$mover.in_cone($radius, $one(90 200), $class)",
)
define("number", "$measure", needs="movers", nests=True, weight=4)
define("turtles", "$nearby", needs="movers effects", weight=0.7)
define("nodes", "$node.$one(within square)($radius)", needs="movers effects")
define(
    "node",
    "($mover.cell_ahead($length, $angle) or $node)",
    "($node.at($short(int), -1) or $node)",
    needs="movers effects",
    nests=True,
)

define(
    "motion",
    "$agent.flag = $mover.forward($length)",
    "$mover.$one(right left)($angle)\n$mover.forward($length)",
    weight=3,
)
define(
    "motion",
    "$mover.heading $one(= += -=) $angle",
    "$mover.face($place)",
    "$mover.$one(turn_towards turn_away)($angle, $radius * 20)",
    "$mover.move_to($turtle)",
    "$mover.go_to(abs($length) % 5 - 0.5, $one(-0.5 0 1.5))",
    "$mover.$one(x y) = abs($length) % 4 - 0.5",
)
define("motion", "$mover.$one(x y) += $length", "$mover.go_to($length, 1)", needs="risky")
define(
    "sighting",
    "$agent.seen = $measure",
    "$agent.seen = sum(one.unique_id / (rank + 1) for rank, one in enumerate($nearby))",
    "$agent.whole = ($random.best($nearby, lambda one: one.flag) or $agent).unique_id",
    "for one in $random.best_n($node.square(1), 2, lambda one: one.mood):\n    one.grass += 1",
    # One search goes on while others begin, and while its turtles move.
    "for one in $nearby:\n    $short(motion)\n    one.whole = len($nearby)",
)
define("statement", "$motion", needs="all_move", weight=6)
define("moving", "$motion\n$sighting", needs="all_move")
define("moving", "$if_mover", needs="some_move")
define("value", "$nearby", "$mover.offset($place)", needs="all_move effects")

define(
    "in_step", "$model.diffuse($one('real' 'grass'), $one(0.25 1 RATE))", needs="movers", weight=3
)
define(
    "event",
    "model.create(Child, 3)",
    "for one in model.agents.select(agent_type=Child):\n    one.forward(0.75)",
    needs="movers",
    weight=0.5,
)
