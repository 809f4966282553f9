"""The loops of one request: choose the agents, shuffle them, and have each one act.

Faster forms are used where a trial translation shows that they can't change the result.
"""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from allerta.core.compiler import attributes, rows
from allerta.core.compiler.effects import Effects
from allerta.core.compiler.emitter import Unreachable
from allerta.core.compiler.inputs import Inputs
from allerta.core.compiler.tallies import Tally
from allerta.core.compiler.translator import Translator
from allerta.core.compiler.values import AgentRef, Compound, Known, Number, Value, literal

Condition = Callable[[Translator, AgentRef], Value]


@dataclass(frozen=True)
class Request:
    """An `ask`, or a `count` if `action` is None."""

    action: Any
    where: Any
    shuffle: bool
    args: tuple[Any, ...]

    def write(self, translator: Translator) -> None:
        """Write the code, which leaves the number of agents chosen in `asked`."""
        code, inputs = translator.code, translator.inputs
        code.line("asked = 0")
        if self.action is None:
            code.line(f"asked = {rows.count(code, inputs, _select(translator, self.picks))}")
            return
        tallies = self._safe_tallies(inputs)
        if not tallies:
            self._write_loops(translator)
            return

        counted = [_select(translator, t.counts, f"counted {n}") for n, t in enumerate(tallies)]

        def from_the_few() -> None:
            for number, (tally, members) in enumerate(zip(tallies, counted, strict=True)):
                translator.tallies[tally] = tally.update(translator, number, members)
            try:
                self._write_loops(translator)
            finally:
                translator.tallies = {}

        # Adding to tallies follows links about three times as fast as summing does.
        adding = " + ".join(rows.count(code, inputs, members) for members in counted)
        summing = (
            f"{rows.count(code, inputs, _select(translator, self.picks))} * {3 * len(tallies)}"
        )
        code.branch(
            Number(f"{adding} < {summing}", bool),
            from_the_few,
            lambda: self._write_loops(translator),
        )

    def picks(self, translator: Translator, agent: AgentRef) -> Value:
        def called(value: Value) -> Value:
            is_method = isinstance(value, Compound) and value.form == "method"
            is_function = isinstance(value, Known) and callable(value.object)
            return translator.call(value, []) if is_method or is_function else value

        if self.where is None:
            return literal(True)
        if isinstance(self.where, str):
            return translator.code.cases(attributes.read(translator, agent, self.where), called)
        where = translator.inputs.take(self.where, "where")
        if isinstance(self.where, type):
            return translator.call_own(isinstance, agent, where)
        return translator.call(where, [agent])

    def act(self, translator: Translator, agent: AgentRef) -> Value:
        given = translator.inputs.take(self.args, "args")
        assert isinstance(given, Compound)
        if isinstance(self.action, str):
            return translator.call(attributes.read(translator, agent, self.action), given.parts)
        return translator.call(translator.inputs.take(self.action, "action"), [agent, *given.parts])

    def _safe_tallies(self, inputs: Inputs) -> list[Tally]:
        if not _trial(inputs, self.picks).effects.only_looks_at("row"):
            return []
        acting, safe = _trial(inputs, self.act), []
        for tally in acting.sums_seen:
            looking = Translator(inputs)
            with contextlib.suppress(Unreachable):
                if tally.is_a_count(looking) and _unaffected(looking.effects, acting.effects):
                    safe.append(tally)
        return safe

    def _write_loops(self, translator: Translator) -> None:
        code, inputs = translator.code, translator.inputs
        picking = _trial(inputs, self.picks).effects
        acting = _trial(inputs, self.act, translator.tallies).effects
        independent = picking.only_looks_at("row") and acting.stays_on("row")
        if not self.shuffle and (independent or self.where is None):
            # No agent can affect who else is picked, so one pass does both, often many at a time.
            def pick_and_act(row: str) -> None:
                picked = translator.truth(self.picks(translator, agent := translator.anyone(row)))
                code.line(f"asked += int64({picked.code})")
                code.branch(picked, lambda: self.act(translator, agent) and None, lambda: None)

            code.count("0", inputs.size(), pick_and_act)
            return
        chosen, count = rows.listed(code, inputs, _select(translator, self.picks))
        code.line(f"asked = {count}")
        if self.shuffle:
            rows.shuffle(code, inputs, chosen, count)
        code.count("0", count, lambda i: self.act(translator, translator.anyone(f"{chosen}[{i}]")))


def _trial(inputs: Inputs, part: Condition, tallies: dict[Tally, str] | None = None) -> Translator:
    """Translate something for the agent in `row`, only to learn what it does."""
    translator = Translator(inputs)
    translator.tallies = tallies or {}
    with contextlib.suppress(Unreachable):
        part(translator, translator.anyone("row"))
    return translator


def _unaffected(looking: Effects, acting: Effects) -> bool:
    changed = {name for name, _ in looking.reads} & set(acting.written_fields())
    return looking.only_looks_at("row") and not (changed or looking.reads_globals)


def _select(translator: Translator, condition: Condition, purpose: str = "picked") -> str:
    def holds(row: str) -> str:
        return translator.truth(condition(translator, translator.anyone(row))).code

    return rows.select(translator.code, translator.inputs, purpose, holds)
