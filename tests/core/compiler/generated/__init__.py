"""Programs generated from a number, to hold the two engines against each other.

| File | Job |
|---|---|
| `grammar` | fills in templates such as `"($int + $int)"` from rules |
| `preamble` | the text that every program begins with |
| `fields` | the fields and globals, with the kind of value that each holds |
| `expressions`, `statements` | the rules for any method |
| `enums`, `turtles` | the rules for those subjects |
| `movers`, `links` | the rules for those, in the programs that `extras_of` gives them to |
| `objects`, `object_preamble` | what all programs with Python's objects have, and their topics |
| `holders` | the fields and attributes that keep objects |
| `sequences`, `tables`, `labels`, `references` | the rules for each kind of object |
| `numerics` | the rules for NumPy and `statistics` |
| `gadgets` | the rules for a user's own classes, held functions, generators and `try` |
| `surveys`, `calls` | the rules for using the whole model, and for recursion and long helpers |
| `classes` | the agents' classes and the model, with holes for their methods |
| `events` | the rules for a model's `step`, and for what a user does between ticks |
| `changes` | the rules for changing classes and constants between ticks |
| `programs` | puts one program together |
| `playing` | runs a program's events, and records all that they could have changed |
| `describing` | turns a value into text that shows its types, its order and what it shares |
| `interrupting` | presses Ctrl-C during a tick |

For a new kind of value, `define` its expressions and add a field of that kind to `fields`. It is
then declared, read, assigned and compared. For a new statement, `define` a "statement".
For a new kind of object, add a topic to `objects` and a line to `holders`.
"""

# Importing these defines their rules. `programs` imports the others.
from generated import (  # noqa: F401
    calls,
    events,
    expressions,
    gadgets,
    holders,
    labels,
    links,
    movers,
    numerics,
    references,
    sequences,
    statements,
    surveys,
    tables,
    turtles,
)
