"""The loops of one `ask`: choose the agents, shuffle them, and have each one act.

Faster forms are used where a trial translation shows that they can't change the result.
"""

import functools
import operator
from dataclasses import dataclass

from allerta.core.compiler.ir.nodes import Expr, Var, select, to_int
from allerta.core.compiler.loops.choosing import Choice, act
from allerta.core.compiler.loops.tallies import Summing, Tally
from allerta.core.compiler.loops.trials import try_out
from allerta.core.compiler.meaning import agents
from allerta.core.compiler.meaning.values import NONE, Value
from allerta.core.compiler.reading.translator import Translator

# Adding to tallies follows links about this many times as fast as summing does.
_TALLY_SPEEDUP = 3
# Tallies have an action written twice, and one with this many statements would gain little by them.
_TOO_LONG_FOR_TALLIES = 600


@dataclass(frozen=True)
class Request:
    action: Value
    choice: Choice
    shuffle: bool
    at_most: Expr | None
    args: tuple[Value, ...]

    def write(self, translator: Translator) -> Var:
        """Write the code, and give the variable that has the number of agents who acted."""
        acted = translator.code.variable("acted", 0)
        if not self.choice.scope.classes:
            return acted
        if tallies := self._safe_tallies(translator):
            self._write_with_or_without(translator, tallies, acted)
        else:
            self._write_loops(translator, acted)
        return acted

    def _act(self, translator: Translator, row: Expr) -> None:
        act(translator, self.action, self.args, self.choice.agent(translator, row))

    # Tallies

    def _safe_tallies(self, translator: Translator) -> list[Tally]:
        if self.choice.scope.on_turtles or self.at_most is not None or translator.asks_inside > 1:
            return []
        if not try_out(translator, self.choice.picks).only_looks_at_its_agent:
            return []
        summing = Summing(ready={})
        with translator.overriding({sum: summing}):
            acting = try_out(translator, self._act)
        if acting.size > _TOO_LONG_FOR_TALLIES:
            return []
        return [tally for tally in summing.seen if tally.is_safe(translator, acting.effects)]

    def _write_with_or_without(
        self, translator: Translator, tallies: list[Tally], acted: Var
    ) -> None:
        """Write the loops twice. The kernel takes the form in which fewer links are followed."""
        counted = [tally.members(translator, place) for place, tally in enumerate(tallies)]
        adding = functools.reduce(operator.add, [members.count(translator) for members in counted])
        summing = self.choice.members(translator).count(translator) * len(tallies)

        def with_tallies() -> None:
            ready = {
                tally: tally.update(translator, place, counted[place])
                for place, tally in enumerate(tallies)
            }
            with translator.overriding({sum: Summing(ready)}):
                self._write_loops(translator, acted)

        translator.code.branch(
            adding < summing * _TALLY_SPEEDUP,
            with_tallies,
            lambda: self._write_loops(translator, acted),
        )

    # The loops themselves

    def _write_loops(self, translator: Translator, acted: Var) -> None:
        code, choice = translator.code, self.choice

        def act_if(picked: Expr, row: Expr) -> None:
            code.increase(acted, to_int(picked))
            code.branch(picked, lambda: self._act(translator, row))

        def pick_and_act(place: Expr) -> None:
            row = translator.node(choice.span.row(place)).row
            act_if(choice.picks(translator, row), row)

        def act_if_alive(turn: Expr) -> None:
            agent = choice.agent(translator, choice.span.row(chosen.places[turn]))
            act_if(agents.is_alive(translator, agent), agent.row)

        if self._can_pick_while_acting(translator):
            code.count(0, choice.span.length, pick_and_act)
            return
        chosen = choice.members(translator).listed(translator)
        if self.shuffle:
            chosen.shuffle(translator)
        turns = chosen.length
        if self.at_most is not None:
            turns = code.let(select(turns < self.at_most, turns, self.at_most))
        code.count(0, turns, act_if_alive)

    def _can_pick_while_acting(self, translator: Translator) -> bool:
        """If no agent can affect who else is picked, one pass does both, often many at a time."""
        if self.shuffle or self.at_most is not None:
            return False
        if self.choice.where == NONE and not self.choice.scope.on_turtles:
            return True
        return (
            try_out(translator, self.choice.picks).only_looks_at_its_agent
            and try_out(translator, self._act).stays_on_its_agent
        )
