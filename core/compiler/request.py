"""The loops of one request: choose the agents, shuffle them, and have each one act.

Faster forms are used where a trial translation shows that they can't change the result.
"""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass

from allerta.core.compiler import attributes, rows
from allerta.core.compiler.choosing import Choice, name_in
from allerta.core.compiler.effects import Effects
from allerta.core.compiler.emitter import Unreachable
from allerta.core.compiler.tallies import Tally
from allerta.core.compiler.translator import Translator
from allerta.core.compiler.values import NONE, Number, Value, literal


@dataclass(frozen=True)
class Request:
    """An `ask`, or a `count` if `action` is None."""

    action: Value
    choice: Choice
    shuffle: bool
    at_most: Value
    args: tuple[Value, ...]

    def write(self, translator: Translator) -> str:
        """Write the code, and give the variable that has the number of agents who acted."""
        code, inputs, span = translator.code, translator.inputs, self.choice.span
        if not self.choice.scope.classes:
            return code.let("0")
        if self.action == NONE:
            return rows.count(code, span, self.choice.members(translator))
        asked, tallies = code.let("0"), self._safe_tallies(translator)
        counted = [tally.members(translator, number) for number, tally in enumerate(tallies)]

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
            nodes = rows.Span("0", inputs.size())
            adding = " + ".join(rows.count(code, nodes, members) for members in counted)
            summing = rows.count(code, span, self.choice.members(translator))
            fewer = Number(f"{adding} < {summing} * {3 * len(tallies)}", bool)
        code.branch(fewer, from_the_few, lambda: self._write_loops(translator, asked))
        return asked

    def _act(self, translator: Translator, row: str) -> Value:
        agent = self.choice.agent(translator, row)
        if name := name_in(translator, self.action):
            translator.call(attributes.read(translator, agent, name), self.args)
        else:
            translator.call(self.action, [agent, *self.args])
        return NONE

    def _safe_tallies(self, translator: Translator) -> list[Tally]:
        if self.choice.scope.on_turtles or self.at_most != NONE:
            return []
        if not _trial(translator, self.choice.picks).effects.only_looks_at("row"):
            return []
        acting, safe = _trial(translator, self._act), []
        for tally in acting.sums_seen:
            looking = translator.for_trial()
            with contextlib.suppress(Unreachable):
                if tally.is_a_count(looking) and _unaffected(looking.effects, acting.effects):
                    safe.append(tally)
        return safe

    def _write_loops(self, translator: Translator, asked: str) -> None:
        code, inputs, choice = translator.code, translator.inputs, self.choice
        picking, acting = (_trial(translator, part).effects for part in (choice.picks, self._act))
        independent = picking.only_looks_at("row") and acting.stays_on("row")
        is_everyone = choice.where == NONE and not choice.scope.on_turtles

        def act_if(picked: Number, row: str) -> None:
            code.line(f"{asked} += int64({picked.code})")
            code.branch(picked, lambda: self._act(translator, row), lambda: None)

        def pick_and_act(place: str) -> None:
            row = translator.node(choice.span.row(place)).code
            act_if(choice.picks(translator, row), row)

        def act_if_alive(index: str) -> None:
            agent = choice.agent(translator, choice.span.row(f"{chosen}[{index}]"))
            act_if(attributes.is_alive(translator, agent), agent.code)

        if not self.shuffle and self.at_most == NONE and (independent or is_everyone):
            # No agent can affect who else is picked, so one pass does both, often many at a time.
            code.count("0", choice.span.length, pick_and_act)
            return
        chosen, count = rows.listed(code, inputs, choice.span, choice.members(translator))
        if self.shuffle:
            rows.shuffle(code, inputs, chosen, count)
        if isinstance(self.at_most, Number):
            count = code.let(f"{count} if {count} < {self.at_most.code} else {self.at_most.code}")
        code.count("0", count, act_if_alive)


def _trial(translator: Translator, part: Callable[[Translator, str], Value]) -> Translator:
    """Translate something for the agent in `row`, only to learn what it does."""
    trial = translator.for_trial()
    with contextlib.suppress(Unreachable):
        part(trial, "row")
    return trial


def _unaffected(looking: Effects, acting: Effects) -> bool:
    changed = {name for name, _ in looking.reads} & set(acting.written_fields())
    return looking.only_looks_at("row") and not (changed or looking.reads_globals)
