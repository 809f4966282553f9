"""Loops over many rows at once, which are the same in every kernel."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple

from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Array, Const, Expr, Operand, Var, apply, as_expr
from allerta.core.compiler.ir.parts import Independence, Part, in_parts
from allerta.core.compiler.loops.trials import SomeContext, independence_of
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.framework import advance_stream
from allerta.support.threads import MOST_THREADS, PARTS_PER_THREAD

PLACES_AT_ONCE = 8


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


@dataclass(frozen=True)
class RowSet:
    """A set of places in a span, with one bit for each. `word(i)` gives the i-th 64 of them."""

    span: Span
    word: Callable[[Expr], Expr]
    only_words: tuple[Expr, Expr] | None = None  # the first, and that after the last

    @classmethod
    def stored_in(cls, words: Array, span: Span) -> "RowSet":
        return cls(span, lambda index: words[index])

    def without(self, other: "RowSet") -> "RowSet":
        return RowSet(self.span, lambda index: self.word(index) & ~other.word(index))

    def differing_from(self, other: "RowSet") -> "RowSet":
        return RowSet(self.span, lambda index: self.word(index) ^ other.word(index))

    def within(self, first_word: Operand, end_word: Expr) -> "RowSet":
        return RowSet(self.span, self.word, (as_expr(first_word), end_word))

    def store(self, context: Context, words: Array) -> None:
        with self._each_word(context) as index:
            context.code.store(words, index, self.word(index))

    def count(self, context: Context) -> Var:
        total = context.code.variable("total", 0)
        with self._each_word(context) as index:
            context.code.increase(total, apply(operations.COUNT_BITS, self.word(index)))
        return total

    def listed(self, context: Context, part: Part) -> "RowList":
        """Those in one part. Each part has spare places after its own."""
        purpose = f"rows {context.asks_inside}"
        spare = PLACES_AT_ONCE * MOST_THREADS * PARTS_PER_THREAD
        places = context.inputs.scratch(purpose, "int32", lambda rows: rows + spare)
        start = context.code.let(part.start + part.number * PLACES_AT_ONCE)
        own = self.within(part.first_word, part.end_word)
        return RowList(places, start, own.write_out(context, places, start))

    def write_out(self, context: Context, items: Array, start: Operand, first: Operand = 0) -> Var:
        """Store each place plus `first` from `start` on, and give the end of what was stored.

        To spare the processor wrong guesses it stores several at once, and so a few too many.
        """
        code = context.code
        end = code.variable("end", start)
        bits, place = code.variable("bits", 0), code.variable("place", 0)

        def store_some(word_start: Expr) -> None:
            for _ in range(PLACES_AT_ONCE):
                code.store(items, place, word_start + apply(operations.LOWEST_BIT, bits))
                code.increase(place, 1)
                code.assign(bits, bits & (bits - 1))  # without its lowest bit

        with self._each_word(context) as index:
            code.assign(bits, self.word(index))
            code.assign(place, end)
            code.increase(end, apply(operations.COUNT_BITS, bits))
            store_some(index * 64 + first)
            with code.while_(place < end):
                store_some(index * 64 + first)
        return end

    def _each_word(self, context: Context) -> AbstractContextManager[Var]:
        every_word = Const(0), Part.whole(self.span.length).end_word
        return context.code.for_range(*(self.only_words or every_word))


class RowList(NamedTuple):
    """Places in some order. An ask's lists share one array, so only the latest can be used."""

    places: Array
    start: Expr
    end: Expr

    def shuffle(self, context: Context) -> None:
        """What `Stream.shuffle` does, for a list that starts at 0."""
        code, places = context.code, self.places
        last = code.variable("last", self.end - 1)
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
    context: SomeContext, span: Span, purpose: str, holds: Callable[[SomeContext, Expr], Expr]
) -> RowSet:
    """The set of those for whose row `holds` writes a test that is true."""
    code, threads = context.code, context.inputs.threads()
    if threads > 1 and independence_of(context, holds) != Independence(totals=[], draws=0):
        threads = 1
    # Marks of one byte come first, because a processor can work out many of those at once.
    marks = context.inputs.scratch(
        f"marks {context.asks_inside}", "uint8", lambda rows: 64 * _word_count(rows)
    )
    words = words_for(context, f"{purpose} {context.asks_inside}")
    packed = RowSet(span, lambda index: apply(operations.PACK_BITS, marks, index * 64))
    if context.model.breeds:  # a longer span may have left marks in the rest of the last word
        with code.for_range(span.length, span.length + 64) as place:
            code.store(marks, place, 0)

    def mark(place: Expr) -> None:
        code.store(marks, place, holds(context, span.row(place)))

    with in_parts(code, span.length, threads) as part:
        code.count(part.start, part.stop, mark)
        packed.within(part.first_word, part.end_word).store(context, words)
    return RowSet.stored_in(words, span)
