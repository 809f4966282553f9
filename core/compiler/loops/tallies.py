"""Counting neighbours from the few outward.

`sum(other.sick for other in self.neighbors)` makes every agent visit all its links. If no agent's
answer can change during the ask, and the sick are fewer than those who count, it is quicker for
each of the sick to add one to its neighbours' tallies beforehand. The result is the same.
"""

import ast
from collections.abc import Mapping
from dataclasses import dataclass

from allerta.core.compiler.inputs.inputs import Direction
from allerta.core.compiler.ir.effects import Effects
from allerta.core.compiler.ir.nodes import Array, Expr
from allerta.core.compiler.loops import rows, spreading
from allerta.core.compiler.loops.rows import RowSet, Span
from allerta.core.compiler.loops.trials import try_out
from allerta.core.compiler.meaning import prelude
from allerta.core.compiler.meaning.comparisons import truth
from allerta.core.compiler.meaning.fixed_items import FixedTuple
from allerta.core.compiler.meaning.neighbors import Neighbors
from allerta.core.compiler.meaning.values import AgentRef, Known, Value, is_number, number
from allerta.core.compiler.reading import calls
from allerta.core.compiler.reading.frames import Frame
from allerta.core.compiler.reading.generators import Generator
from allerta.core.compiler.reading.translator import Translator


@dataclass(frozen=True)
class Tally:
    """One such sum in the source of `function`."""

    node: ast.GeneratorExp | ast.ListComp
    function: Known
    direction: Direction

    def is_safe(self, translator: Translator, acting: Effects) -> bool:
        """Whether each neighbour adds 0 or 1, by fields and globals that the ask leaves be."""
        terms: list[Value] = []

        def look(trial: Translator, row: Expr) -> None:
            with trial.entering(self._frame()):
                self._over_one(trial, row).iterate(trial, terms.append)

        looking = try_out(translator, look)
        return (
            all(is_number(term, bool) or term == number(1) for term in terms)
            and looking.only_looks_at_its_agent
            and looking.effects.reads_model.isdisjoint(acting.changes_model)
            and not acting.may_write_any_field
            and looking.effects.read_fields().isdisjoint(acting.written_fields())
        )

    def members(self, translator: Translator, place: int) -> RowSet:
        """The set of those who count. `place` tells the tallies of one ask apart."""

        def counts(inner: Translator, row: Expr) -> Expr:
            with inner.entering(self._frame()):
                added = inner.call_own(prelude.plain_sum, self._over_one(inner, row))
            return truth(inner, added)

        return rows.select_rows(translator, Span.of_nodes(translator), f"counted {place}", counts)

    def update(self, translator: Translator, place: int, members: RowSet) -> Array:
        """An array with each agent's number of neighbours among the `members`.

        It is kept from ask to ask, along with the set that it was made from. So if few agents have
        joined or left the set since, only their links are followed.
        """
        code, name = translator.code, f"tally {place} {self.direction}"
        totals = spreading.totals_for(translator, name, self.direction)
        kept = rows.words_for(translator, f"{name} of", of_links=True)
        before = RowSet.stored_in(kept, members.span)

        def follow(followed: RowSet, amount: int) -> None:
            back = self.direction.turned_round()
            spreading.add_to_neighbors(translator, followed, back, totals, amount)

        def afresh() -> None:
            spreading.clear(translator, totals)
            follow(members, 1)

        def by_changes() -> None:
            follow(members.without(before), 1)
            follow(before.without(members), -1)

        changes = members.differing_from(before).count(translator)
        code.branch(changes <= members.count(translator), by_changes, afresh)
        members.store(translator, kept)
        return totals

    def _frame(self) -> Frame:
        """One with the globals of the function, and none of its locals."""
        return Frame(self.function, frozenset())

    def _over_one(self, translator: Translator, row: Expr) -> Generator:
        return Generator(self.node, translator.frame, FixedTuple((translator.node(row),)))


class Summing:
    """An intrinsic for `sum`, which notes possible tallies, and uses those that are `ready`."""

    def __init__(self, ready: Mapping[Tally, Array]) -> None:
        self.ready = ready
        self.seen: dict[Tally, None] = {}

    def __call__(self, translator: Translator, /, *arguments: Value, **keywords: Value) -> Value:
        if len(arguments) == 1 and not keywords and (found := _as_tally(arguments[0])):
            tally, agent = found
            self.seen[tally] = None
            if tally in self.ready:
                return translator.code.number(self.ready[tally][agent.row], int)
        return calls.sum_(translator, *arguments, **keywords)


def _as_tally(summed: Value) -> tuple[Tally, AgentRef] | None:
    """The tally that could stand for a sum, and the agent whose neighbours it counts."""
    if not (isinstance(summed, Generator) and isinstance(summed.source, Neighbors)):
        return None
    node, frame, neighbors = summed.node, summed.parent, summed.source
    if isinstance(node, ast.SetComp | ast.DictComp):
        return None
    clause, *inner_loops = node.generators
    if inner_loops or not isinstance(clause.target, ast.Name) or frame.parent is not None:
        return None
    # What a neighbour adds must not depend on who is counting.
    parts = [inner for part in (node.elt, *clause.ifs) for inner in ast.walk(part)]
    used = {part.id for part in parts if isinstance(part, ast.Name)} - {clause.target.id}
    if used & (frame.names | {"super"}):
        return None
    return Tally(node, frame.function, neighbors.direction), neighbors.agent
