"""Loops over many rows at once, which are the same in every kernel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from allerta.core.compiler.inputs.inputs import Direction
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Array, Const, Expr, Operand, Var, apply
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.framework import advance_stream

_PLACES_AT_ONCE = 8
_LINKS_AT_ONCE = 16
_LINKS_IN_A_BATCH = 1024


class Span(NamedTuple):
    """The rows of the nodes, or those of the turtles. A place counts from the `first` of them."""

    first: Expr
    length: Expr

    @classmethod
    def of_nodes(cls, context: Context) -> "Span":
        return cls(Const(0), context.inputs.size())

    @classmethod
    def of_turtles(cls, context: Context) -> "Span":
        """Those born from now on are outside it."""
        return cls(context.inputs.size(), context.code.let(context.inputs.turtle_rows()))

    def row(self, place: Expr) -> Expr:
        return place if self.first == Const(0) else self.first + place

    @property
    def words(self) -> Expr:
        """How many 64-bit words a set of its places takes."""
        return (self.length >> 6) + 1


@dataclass(frozen=True)
class RowSet:
    """A set of places in a span, with one bit for each. `word(i)` gives the i-th 64 of them."""

    span: Span
    word: Callable[[Expr], Expr]

    @classmethod
    def stored_in(cls, words: Array, span: Span) -> "RowSet":
        return cls(span, lambda index: words[index])

    def without(self, other: "RowSet") -> "RowSet":
        return RowSet(self.span, lambda index: self.word(index) & ~other.word(index))

    def differing_from(self, other: "RowSet") -> "RowSet":
        return RowSet(self.span, lambda index: self.word(index) ^ other.word(index))

    def store(self, context: Context, words: Array) -> None:
        with context.code.for_range(0, self.span.words) as index:
            context.code.store(words, index, self.word(index))

    def count(self, context: Context) -> Var:
        total = context.code.variable("total", 0)
        with context.code.for_range(0, self.span.words) as index:
            context.code.increase(total, apply(operations.COUNT_BITS, self.word(index)))
        return total

    def listed(self, context: Context) -> "RowList":
        purpose = f"rows {context.asks_inside}"
        places = context.inputs.scratch(purpose, "int32", lambda rows: rows + _PLACES_AT_ONCE)
        return RowList(places, self.write_out(context, places))

    def write_out(self, context: Context, items: Array, first: Operand = 0) -> Var:
        """Store each place, counted from `first`, and give their number.

        To spare the processor wrong guesses it stores several at once, and so a few too many.
        """
        code = context.code
        count = code.variable("count", 0)
        bits, place = code.variable("bits", 0), code.variable("place", 0)

        def store_some(word_start: Expr) -> None:
            for _ in range(_PLACES_AT_ONCE):
                code.store(items, place, word_start + apply(operations.LOWEST_BIT, bits))
                code.increase(place, 1)
                code.assign(bits, bits & (bits - 1))  # without its lowest bit

        with code.for_range(0, self.span.words) as index:
            code.assign(bits, self.word(index))
            code.assign(place, count)
            code.increase(count, apply(operations.COUNT_BITS, bits))
            store_some(index * 64 + first)
            with code.while_(place < count):
                store_some(index * 64 + first)
        return count


class RowList(NamedTuple):
    """Places in some order. An ask's lists share one array, so only the latest can be used."""

    places: Array
    length: Expr

    def shuffle(self, context: Context) -> None:
        """What `Stream.shuffle` does."""
        code, places = context.code, self.places
        last = code.variable("last", self.length - 1)
        with code.while_(last > 0):
            other = code.let(apply(operations.BELOW, advance_stream(context), last + 1))
            at_last, at_other = code.let(places[last]), code.let(places[other])
            code.store(places, last, at_other)
            code.store(places, other, at_last)
            code.increase(last, -1)


def words_for(context: Context, purpose: str, of_links: bool = False) -> Array:
    """An array that can hold a set."""
    return context.inputs.scratch(purpose, "int64", _word_count, of_links)


def _word_count(rows: int) -> int:
    return rows // 64 + 2


def select_rows(
    context: Context, span: Span, purpose: str, holds: Callable[[Expr], Expr]
) -> RowSet:
    """The set of those for whose row `holds` writes a test that is true."""
    code = context.code
    # Marks of one byte come first, because a processor can work out many of those at once.
    marks = context.inputs.scratch(
        f"marks {context.asks_inside}", "uint8", lambda rows: 64 * _word_count(rows)
    )
    code.count(0, span.length, lambda place: code.store(marks, place, holds(span.row(place))))
    if context.model.breeds:  # a longer span may have left marks in the rest of the last word
        with code.for_range(span.length, span.length + 64) as place:
            code.store(marks, place, 0)
    words = words_for(context, f"{purpose} {context.asks_inside}")
    RowSet(span, lambda index: apply(operations.PACK_BITS, marks, index * 64)).store(context, words)
    return RowSet.stored_in(words, span)


def add_to_neighbors(
    context: Context, members: RowSet, direction: Direction, totals: Array, amount: int
) -> None:
    """Add `amount` to the total of every neighbour of every member.

    A loop over one agent's few links ends in a wrong guess by the processor. So the links are first
    copied into one long batch, 16 at a time whatever their number, and that is looped over instead.
    """
    code, inputs, nodes = context.code, context.inputs, members.listed(context)
    offsets, targets = inputs.offsets(direction), inputs.targets(direction)
    batch = inputs.scratch("links", "int32", lambda _rows: _LINKS_IN_A_BATCH + _LINKS_AT_ONCE)

    def add_to_each(neighbors: Array, first: Expr, end: Expr) -> None:
        with code.for_range(first, end) as link:
            neighbor = code.let(neighbors[link])
            code.store(totals, neighbor, totals[neighbor] + amount)

    done = code.variable("done", 0)
    with code.while_(done < nodes.length):
        batched = code.variable("batched", 0)
        with code.while_((done < nodes.length) & (batched < _LINKS_IN_A_BATCH)):
            node = code.let(nodes.places[done])
            first, end = code.let(offsets[node]), code.let(offsets[node + 1])
            code.increase(done, 1)
            stays_inside = first + _LINKS_AT_ONCE <= offsets[inputs.size()]
            choice = code.if_else((end - first <= _LINKS_AT_ONCE) & stays_inside)
            with code.inside(choice.if_true):
                code.perform(operations.COPY, batch, batched, targets, first, _LINKS_AT_ONCE)
                code.increase(batched, end - first)
            with code.inside(choice.if_false):
                add_to_each(targets, first, end)
        add_to_each(batch, Const(0), batched)
