"""The loops of one request: choose the agents, shuffle them, and have each one act.

Faster forms are used where a trial translation shows that they can't change the result.
"""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

from allerta.core.compiler import attributes, rows
from allerta.core.compiler.effects import Effects
from allerta.core.compiler.emitter import Unreachable
from allerta.core.compiler.tallies import Tally
from allerta.core.compiler.translator import Translator
from allerta.core.compiler.values import (
    NONE,
    AgentRef,
    Compound,
    Either,
    Known,
    Number,
    Unsupported,
    Value,
    literal,
)

Condition = Callable[[Translator, AgentRef], Value]


@dataclass(frozen=True)
class Request:
    """An `ask`, or a `count` if `action` is None."""

    action: Value
    where: Value
    shuffle: bool
    args: tuple[Value, ...]

    def write(self, translator: Translator) -> str:
        """Write the code, and give the variable that has the number of agents chosen."""
        code, inputs = translator.code, translator.inputs
        if self.action == NONE:
            return rows.count(code, inputs, _select(translator, self._picks))
        asked, tallies = code.let("0"), self._safe_tallies(translator)
        counted = [_select(translator, t.counts, f"counted {n}") for n, t in enumerate(tallies)]

        def from_the_few() -> None:
            for number, (tally, members) in enumerate(zip(tallies, counted, strict=True)):
                translator.tallies[tally] = tally.update(translator, number, members)
            try:
                self._write_loops(translator, asked)
            finally:
                translator.tallies = {}

        fewer = translator.truth(literal(False))
        if tallies:
            # Adding to tallies follows links about three times as fast as summing does.
            adding = " + ".join(rows.count(code, inputs, members) for members in counted)
            summing = rows.count(code, inputs, _select(translator, self._picks))
            fewer = Number(f"{adding} < {summing} * {3 * len(tallies)}", bool)
        code.branch(fewer, from_the_few, lambda: self._write_loops(translator, asked))
        return asked

    def _picks(self, translator: Translator, agent: AgentRef) -> Value:
        def called(value: Value) -> Value:
            is_method = isinstance(value, Compound) and value.form == "method"
            is_function = isinstance(value, Known) and callable(value.object)
            return translator.call(value, []) if is_method or is_function else value

        if self.where == NONE:
            return literal(True)
        if name := _name(translator, self.where):
            return translator.code.cases(attributes.read(translator, agent, name), called)
        if isinstance(self.where, Known) and isinstance(self.where.object, type):
            return translator.call_own(isinstance, agent, self.where)
        return translator.call(self.where, [agent])

    def _act(self, translator: Translator, agent: AgentRef) -> Value:
        if name := _name(translator, self.action):
            translator.call(attributes.read(translator, agent, name), self.args)
        else:
            translator.call(self.action, [agent, *self.args])
        return NONE

    def _safe_tallies(self, translator: Translator) -> list[Tally]:
        if not _trial(translator, self._picks).effects.only_looks_at("row"):
            return []
        acting, safe = _trial(translator, self._act), []
        for tally in acting.sums_seen:
            looking = translator.for_trial()
            with contextlib.suppress(Unreachable):
                if tally.is_a_count(looking) and _unaffected(looking.effects, acting.effects):
                    safe.append(tally)
        return safe

    def _write_loops(self, translator: Translator, asked: str) -> None:
        code, inputs = translator.code, translator.inputs
        picking, acting = (_trial(translator, part).effects for part in (self._picks, self._act))
        independent = picking.only_looks_at("row") and acting.stays_on("row")
        if not self.shuffle and (independent or self.where == NONE):
            # No agent can affect who else is picked, so one pass does both, often many at a time.
            def pick_and_act(row: str) -> None:
                picked = translator.truth(self._picks(translator, agent := translator.anyone(row)))
                code.line(f"{asked} += int64({picked.code})")
                code.branch(picked, lambda: self._act(translator, agent), lambda: None)

            code.count("0", inputs.size(), pick_and_act)
            return
        chosen, count = rows.listed(code, inputs, _select(translator, self._picks))
        code.line(f"{asked} = {count}")
        if self.shuffle:
            rows.shuffle(code, inputs, chosen, count)
        code.count("0", count, lambda i: self._act(translator, translator.anyone(f"{chosen}[{i}]")))


def write_request(translator: Translator, action: Any, where: Any, shuffle: bool, args: Any) -> str:
    """Write a request that is made from Python, and give Python code for what it returns."""
    take = translator.inputs.take
    # Names are part of the key that the kernel is filed under, so they need no guard.
    action, where = (
        literal(given) if isinstance(given, str | None) else take(given, origin)
        for given, origin in ((action, "action"), (where, "where"))
    )
    request = Request(action, where, shuffle, cast(Compound, take(args, "args")).parts)
    translator.code.line(f"answer = {request.write(translator)}")
    return "answer"


def _name(translator: Translator, behaviour: Value) -> str | None:
    if isinstance(behaviour, Either):
        raise Unsupported("what an ask does and whom it picks must be fixed")
    known = behaviour.object if isinstance(behaviour, Known) else None
    return translator.inputs.population.name_of(known)


def _trial(translator: Translator, part: Condition) -> Translator:
    """Translate something for the agent in `row`, only to learn what it does."""
    trial = translator.for_trial()
    with contextlib.suppress(Unreachable):
        part(trial, trial.anyone("row"))
    return trial


def _unaffected(looking: Effects, acting: Effects) -> bool:
    changed = {name for name, _ in looking.reads} & set(acting.written_fields())
    return looking.only_looks_at("row") and not (changed or looking.reads_globals)


def _select(translator: Translator, condition: Condition, purpose: str = "picked") -> str:
    def holds(row: str) -> str:
        return translator.truth(condition(translator, translator.anyone(row))).code

    return rows.select(translator.code, translator.inputs, purpose, holds)
