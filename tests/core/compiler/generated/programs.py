"""One whole program: its classes, its model, and the events that are to happen to them."""

import random
import textwrap
from pathlib import Path

from generated.changes import SUBJECTS
from generated.classes import CLASSES
from generated.enums import SORTS
from generated.grammar import Scope
from generated.objects import TOPICS

# Programs take these in turn, each without turtles and then with them.
STYLES = [
    "sound",  # stays in the subset and raises nothing, so all of it must run compiled
    "risky",  # may raise or overflow
    "enums",  # has an enum that the compiler may decline
    "meddling",  # changes single agents, or what classes declare
    # These use Python's objects. The others are about numbers only.
    "sound objects",
    "stumbling sharing objects",  # has kernels give up, and may change its module's containers
    "risky sharing objects",
    "sound objects",
]
# Programs take these in turn too. Their number is odd, so that each meets every style.
EXTRAS = ["", "links", "movers", "movers links", "", "", ""]
# The names that `make_space` knows, with their traits.
_USUAL_SPACES = {
    "plain": "numbered",
    "directed": "numbered",
    "weighted": "numbered",
    "directed weighted from 1": "numbered",
    "from 1": "numbered",
    "grid": "numbered grid",
    "torus": "numbered grid",
}
_SPACES = _USUAL_SPACES | {"networkx": "", "named": ""}

_START = """
def start(engine):
    return [
        World(seed=1, engine=engine, space=$variable(space)),
        World(seed=2, engine=engine, space=$variable(space)),
    ]
"""


def style_of(number):
    return STYLES[number // 2 % len(STYLES)]


def topics_of(number):
    """Three, dealt from a pack that is shuffled for each round of the styles, so all get a turn."""
    if "objects" not in style_of(number):
        return []
    pack = random.Random(number // (2 * len(STYLES))).sample(TOPICS, len(TOPICS))
    return [pack[(3 * number + place) % len(pack)] for place in range(3)]


def extras_of(number):
    """Only turtles can be movers.

    In a family of classes these take up to a minute to compile, which the first round is spared.
    """
    if number < 2 * len(STYLES) and "objects" not in style_of(number):
        return []
    extras = EXTRAS[number % len(EXTRAS)].split()
    return [extra for extra in extras if number % 2 or extra != "movers"]


def _text_of(name):
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def source_of(number):
    """A module with a `World`, a `start` that makes its first models, and the `EVENTS`."""
    chance, style = random.Random(number), style_of(number)
    parts = [_text_of("preamble.py")]
    traits = {*style.split(), *topics_of(number), "turtles" if number % 2 else "sitters"}
    if "objects" in traits:
        parts.append(_text_of("object_preamble.py"))
    else:
        traits.add("numbers_only")
    if traits & {"numbers_only", "conversions"} or chance.random() < 0.05:
        subjects = SUBJECTS["meddling" if style == "meddling" else "changes"]
        traits |= {"family", chance.choice(subjects)}
    else:
        traits.add("one_class")
    # A tick that gives up is compiled again, request by request, which with objects takes long.
    if "sound" not in traits and chance.random() < (0.7 if "objects" in traits else 0.3):
        traits.add("python_step")
    if style == "enums":
        sort = chance.choice(SORTS)
        parts.append(sort.source())
        traits.update(sort.traits.split())
        if chance.random() < 0.15:
            traits.add("enum_field")

    traits |= _traits_of_extras(chance, extras_of(number), traits)
    spaces = _pick_spaces(chance, traits)
    traits |= set.intersection(*(set(_SPACES[space].split()) for space in spaces))
    if "numbered" not in traits:
        traits.add("labelled")

    scope = Scope(chance, frozenset(traits), variables=[("space", repr(one)) for one in spaces])
    return "\n\n".join([*parts, scope.fill(CLASSES), scope.fill(_START), *_events(scope)])


def _traits_of_extras(chance, extras, others):
    traits = {*extras, "extras" if extras else "no_extras"}
    if "movers" in extras:
        # In a sound program, no change of class may take a mover's methods away.
        may_mix = "family" in others and not others >= {"sound", "conversions"}
        traits.add("some_move" if may_mix and chance.random() < 0.4 else "all_move")
    if "links" in extras and chance.random() < 0.7:
        traits.add("bonds")
    return traits


def _pick_spaces(chance, traits):
    """Mostly one, because another often means compiling all again."""
    spaces = list(_USUAL_SPACES if "sound" in traits else _SPACES)
    if "turtles" in traits:
        spaces += ["grid", "torus"] * 2
    if "movers" in traits:
        spaces = ["grid", "torus"]
    return chance.sample(spaces, 1 if "objects" in traits else chance.choice([1, 1, 2]))


def _number_of_changes(scope):
    """Each means compiling again, which takes longer with objects."""
    if "one_class" in scope.traits:
        return 0
    return scope.pick([0, 0, 1] if "objects" in scope.traits else [1, 1, 2])


def _events(scope):
    scope = scope.inner(("model", "model"), depth=0)
    templates = ["model.run_for(2)", *["$event"] * 6]
    if "objects" in scope.traits:
        templates += ["$copying", "for model in models:\n    model.run_for(2)"]
    for _ in range(_number_of_changes(scope)):
        templates += ["$change", "for model in models:\n    model.step()", *["$event"] * 3]
    names = [f"event_{number}" for number in range(len(templates))]
    for name, template in zip(names, templates, strict=True):
        yield f"def {name}(model, models):\n{textwrap.indent(scope.fill(template), '    ')}"
    yield f"EVENTS = [{', '.join(names)}]\n"
