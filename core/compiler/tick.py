"""A whole tick as one kernel.

For a small population, going from Python into compiled code costs as much as the work done there.
So if a model's `step` and `reason_to_stop` happen to be in the subset, they are compiled too, with
each `ask` in its place.
"""

from typing import Any

from allerta.core.compiler.request import Request
from allerta.core.compiler.translator import Translator
from allerta.core.compiler.values import NONE, Known, Number, Unsupported, Value, literal

_SHUFFLED = literal(True)


def write_tick(translator: Translator, base: Any) -> str:
    """Write `base._advance`, and give Python code for the word that it returns."""
    translator.rules = {id(base.ask): _ask, id(base.count): _count}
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
) -> Value:
    if getattr(model, "origin", None) != "model" or getattr(shuffle, "constant", None) is None:
        raise Unsupported("an ask's model and order must be fixed")
    # All requests share their working arrays, so one can't be written inside another.
    rules, translator.rules = translator.rules, dict.fromkeys(translator.rules, _refuse)
    try:
        request = Request(action, where, bool(shuffle.constant), args)  # type: ignore[union-attr]
        return Number(request.write(translator), int)
    finally:
        translator.rules = rules


def _count(translator: Translator, model: Value, where: Value = NONE) -> Value:
    if where == NONE and getattr(model, "origin", None) == "model":
        return Number(translator.inputs.size(), int)
    return _ask(translator, model, NONE, where=where)


def _refuse(*_: Any, **__: Any) -> Value:
    raise Unsupported("an agent can't ask or count in compiled code")
