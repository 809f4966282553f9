"""What a kernel is written for: one request that is made from Python, or a whole tick.

For a small population, going from Python into compiled code costs as much as the work done there.
So if a model's `step` and `reason_to_stop` happen to be in the subset, they are compiled too, with
each `ask` in its place.
"""

from typing import Any, cast

from allerta.core.compiler.choosing import Choice
from allerta.core.compiler.request import Request
from allerta.core.compiler.translator import Translator
from allerta.core.compiler.values import NONE, Compound, Known, Number, Unsupported, Value, literal
from allerta.core.world import World

_SHUFFLED = literal(True)


def write_request(
    translator: Translator, action: Any, where: Any, manner: tuple[bool, bool], args: Any
) -> str:
    """Write a request, and give Python code for what it returns."""
    take, (shuffle, limited) = translator.inputs.take, manner
    # Names are part of the key that the kernel is filed under, so they need no guard.
    action, where = (
        literal(given) if isinstance(given, str | None) else take(given, origin)
        for given, origin in ((action, "action"), (where, "where"))
    )
    given = cast(Compound, take(args, "args")).parts
    at_most, given = (given[0], given[1:]) if limited else (NONE, given)
    translator.rules = _IN_AN_AGENT
    request = Request(action, Choice.of(translator, action, where), shuffle, at_most, given)
    translator.code.line(f"answer = {request.write(translator)}")
    return "answer"


def write_tick(translator: Translator, base: Any) -> str:
    """Write `base._advance`, and give Python code for the word that it returns."""
    translator.rules = _IN_A_STEP
    words: list[str] = []

    def number(word: Value) -> None:
        if not (isinstance(word, Known) and isinstance(word.object, str)):
            raise Unsupported("the reason to stop is no fixed word")
        translator.code.line(f"answer = {len(words)}")
        words.append(word.object)

    translator.code.line("answer = 0")
    model = Known("model", translator.inputs.model)
    translator.code.cases(translator.call_own(base._advance, model), number)
    return f"{tuple(words)!r}[answer]"


def _ask(
    translator: Translator,
    model: Value,
    action: Value,
    *args: Value,
    where: Value = NONE,
    shuffle: Value = _SHUFFLED,
    at_most: Value = NONE,
) -> Value:
    _require_own(model)
    if not isinstance(shuffle, Number) or shuffle.constant is None:
        raise Unsupported("an ask's order must be fixed")
    if at_most != NONE:
        if not isinstance(at_most, Number) or at_most.kind is not int:
            raise Unsupported("at_most must be a whole number")
        translator.code.give_up_if(f"{at_most.code} < 0")
    # All requests share their working arrays, so one can't be written inside another.
    rules, translator.rules = translator.rules, _IN_AN_AGENT
    try:
        choice = Choice.of(translator, action, where)
        request = Request(action, choice, bool(shuffle.constant), at_most, args)
        return Number(request.write(translator), int)
    except Unsupported as problem:
        problem.in_behaviour = False  # the ask will say so itself
        raise
    finally:
        translator.rules = rules


def _count(translator: Translator, model: Value, where: Value = NONE) -> Value:
    _require_own(model)
    if where == NONE:
        if translator.inputs.population.breeds:
            return translator.call_own(_living_turtles, model)
        return Number(translator.inputs.size(), int)
    if translator.rules is _IN_A_STEP:
        return _ask(translator, model, NONE, where=where)
    code, choice = translator.code, Choice.of(translator, NONE, where)
    translator.effects.is_slow, total = True, code.let("0")

    def add(place: str) -> None:
        code.line(f"{total} += int64({choice.picks(translator, choice.span.row(place)).code})")

    code.count("0", choice.span.length, add)
    return code.number(total, int)


def _living_turtles(model: World) -> int:
    return model._turtles


def _one_of(translator: Translator, model: Value, where: Value = NONE) -> Value:
    _require_own(model)
    return Choice.of(translator, NONE, where).one(translator)


def _require_own(model: Value) -> None:
    if getattr(model, "origin", None) != "model":
        raise Unsupported("compiled code can reach the agents of its own model only")


def _refusal(reason: str) -> Any:
    def refuse(*_: Any, **__: Any) -> Value:
        raise Unsupported(reason)

    return refuse


_IN_A_STEP = {
    id(World.ask): _ask,
    id(World.count): _count,
    id(World.one_of): _one_of,
    id(World.column): _refusal("a column is a NumPy array; copy what is needed to a global first"),
    id(World.create): _refusal("create() runs in Python; use a cell's sprout() or hatch()"),
    id(vars(World)["agents"].fget): _refusal("model.agents is Mesa's; use one_of() or count()"),
}
_IN_AN_AGENT = _IN_A_STEP | {id(World.ask): _refusal("an agent can't ask in compiled code")}
