"""The loops of one `ask`: choose the agents, shuffle them, and have each one act.

Faster forms are used where a trial translation shows that they can't change the result.
"""

import functools
import operator
from dataclasses import dataclass

from allerta.core.compiler.ir.nodes import Expr, Var, select, smaller, to_int
from allerta.core.compiler.ir.parts import Independence, Part, in_parts
from allerta.core.compiler.loops.choosing import Choice, act
from allerta.core.compiler.loops.prefetching import prefetch
from allerta.core.compiler.loops.rows import RowList
from allerta.core.compiler.loops.tallies import Summing, Tally
from allerta.core.compiler.loops.trials import independence_of, try_out
from allerta.core.compiler.meaning import agents
from allerta.core.compiler.meaning.framework import skip_draws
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
        code, free = translator.code, self._independence(translator)
        threads = translator.inputs.threads() if free else 1
        draws, totals = (free.draws, [acted, *free.totals]) if free else (0, [])
        must_shuffle = self.shuffle and not (free and draws == 0)
        # Threads can place their draws only once they know how many agents come before their own.
        must_list = must_shuffle or self.at_most is not None or (threads > 1 and draws > 0)

        if not must_list and self._can_pick_while_acting(translator):
            with in_parts(code, self.choice.span.length, threads, totals) as part:
                self._pick_and_act(translator, part, acted)
        elif must_shuffle or self.at_most is not None:
            chosen = self._in_turn(translator)
            with in_parts(code, chosen.end, threads, totals) as part:
                if threads > 1:
                    skip_draws(translator, part.start * draws)
                self._act_in_turn(translator, RowList(chosen.places, part.start, part.stop), acted)
        else:
            members = self.choice.members(translator)
            with in_parts(code, members.span.length, threads, totals) as part:
                if threads > 1 and draws:
                    earlier = members.within(0, part.first_word).count(translator)
                    skip_draws(translator, earlier * draws)
                self._act_in_turn(translator, members.listed(translator, part), acted)

        if threads > 1:
            skip_draws(translator, acted * draws)
        if self.shuffle and not must_shuffle:
            skip_draws(translator, select(acted > 0, acted - 1, 0))

    def _independence(self, translator: Translator) -> Independence | None:
        """This takes a trial, which only threads or the saving of a shuffle can repay."""
        may_save_a_shuffle = self.shuffle and not self.choice.scope.on_turtles
        if self.at_most is None and (may_save_a_shuffle or translator.inputs.threads() > 1):
            return independence_of(translator, self._act)
        return None

    def _in_turn(self, translator: Translator) -> RowList:
        members = self.choice.members(translator)
        chosen = members.listed(translator, Part.whole(members.span.length))
        if self.shuffle:
            chosen.shuffle(translator)
        if self.at_most is None:
            return chosen
        return chosen._replace(end=translator.code.let(smaller(chosen.end, self.at_most)))

    def _act_in_turn(self, translator: Translator, chosen: RowList, acted: Var) -> None:
        code, span = translator.code, self.choice.span

        def act_if_alive(turn: Expr) -> None:
            def row_after(turns: int) -> Expr:
                return code.let(span.row(chosen.places[smaller(turn + turns, chosen.end - 1)]))

            agent = self.choice.agent(translator, span.row(chosen.places[turn]))
            self._act_if(translator, agents.is_alive(translator, agent), agent.row, acted)
            if self.shuffle and self.choice.scope.on_turtles:
                prefetch(translator, code.written_since(turn) or [], row_after)

        code.count(chosen.start, chosen.end, act_if_alive)

    def _pick_and_act(self, translator: Translator, part: Part, acted: Var) -> None:
        def act_if_picked(place: Expr) -> None:
            row = translator.node(self.choice.span.row(place)).row
            self._act_if(translator, self.choice.picks(translator, row), row, acted)

        translator.code.count(part.start, part.stop, act_if_picked)

    def _act_if(self, translator: Translator, is_picked: Expr, row: Expr, acted: Var) -> None:
        translator.code.increase(acted, to_int(is_picked))
        translator.code.branch(is_picked, lambda: self._act(translator, row))

    def _can_pick_while_acting(self, translator: Translator) -> bool:
        """If no agent can affect who else is picked, one pass does both, often many at a time."""
        if self.choice.where == NONE and not self.choice.scope.on_turtles:
            return True
        picking = try_out(translator, self.choice.picks)
        if not picking.only_looks_at_its_agent or picking.effects.needs_own_thread:
            return False
        acting = try_out(translator, self._act)
        if translator.inputs.position() in acting.effects.changes_model:
            return False  # draws go one agent at a time, so a list of the picked is quicker
        leaves_the_choice = picking.effects.reads_model.isdisjoint(acting.effects.changes_model)
        return acting.stays_on_its_agent and leaves_the_choice
