"""Adding a number to the totals of all the neighbours of a set of nodes."""

import contextlib
from collections.abc import Iterator

from allerta.core.compiler.inputs.inputs import Direction
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.nodes import Array, Expr, Operand, select, smaller
from allerta.core.compiler.ir.parts import Part, in_parts
from allerta.core.compiler.loops.rows import PLACES_AT_ONCE, RowList, RowSet
from allerta.core.compiler.meaning.context import Context

_WORDS_IN_A_BLOCK = 64
_LINKS_AT_ONCE = 16
_NODES_AHEAD = 16  # whose links are prefetched
_LINKS_IN_A_BATCH = 1024
_BATCH_ROOM = _LINKS_IN_A_BATCH + _LINKS_AT_ONCE
# With fewer members than one node in so many, threads would gain less than joining totals costs.
_SPARSEST_FOR_THREADS = 64


def totals_for(context: Context, purpose: str, direction: Direction) -> Array:
    """For each node, a count of neighbours. Each further thread has as many more, kept at 0."""
    threads, dtype = context.inputs.threads(), context.inputs.count_type(direction)
    return context.inputs.scratch(purpose, dtype, lambda rows: threads * rows, of_links=True)


def clear(context: Context, totals: Array) -> None:
    code, inputs = context.code, context.inputs
    with (
        in_parts(code, inputs.size(), inputs.threads()) as part,
        code.for_range(part.start, part.stop) as row,
    ):
        code.store(totals, row, 0)


def add_to_neighbors(
    context: Context, members: RowSet, direction: Direction, totals: Array, amount: int
) -> None:
    code, size, threads = context.code, context.inputs.size(), context.inputs.threads()

    def add_from_all(most_threads: Operand) -> None:
        with (
            in_parts(code, size, most_threads) as part,
            _each_block(context, members, part) as nodes,
        ):
            _add_from(context, nodes, direction, totals, amount, part.thread)

    if threads == 1:
        add_from_all(1)
        return
    are_many = code.let(members.count(context) * _SPARSEST_FOR_THREADS > size)
    add_from_all(select(are_many, threads, 1))
    with code.inside(code.if_else(are_many).if_true), in_parts(code, size, threads) as part:
        for thread in range(1, threads):
            with code.for_range(part.start, part.stop) as row:
                code.store(totals, row, totals[row] + totals[size * thread + row])
                code.store(totals, size * thread + row, 0)


@contextlib.contextmanager
def _each_block(context: Context, members: RowSet, part: Part) -> Iterator[RowList]:
    """A few members at a time, so that their list stays in the processor's cache."""
    code, room = context.code, 64 * _WORDS_IN_A_BLOCK + PLACES_AT_ONCE
    length = room * context.inputs.threads()
    places, own = context.inputs.scratch("block", "int32", lambda _rows: length), part.thread * room
    first_word = code.variable("first_word", part.first_word)
    with code.while_(first_word < part.end_word):
        block = members.within(first_word, smaller(first_word + _WORDS_IN_A_BLOCK, part.end_word))
        yield RowList(places, own, block.write_out(context, places, own))
        code.increase(first_word, _WORDS_IN_A_BLOCK)


def _add_from(
    context: Context,
    nodes: RowList,
    direction: Direction,
    totals: Array,
    amount: int,
    thread: Expr,
) -> None:
    """A loop over one agent's few links ends in a wrong guess by the processor.

    So the links are first copied into one long batch, 16 at a time whatever their number, and that
    is looped over instead.
    """
    code, inputs = context.code, context.inputs
    offsets, targets = inputs.offsets(direction), inputs.targets(direction)
    room = _BATCH_ROOM * inputs.threads()
    batch = inputs.scratch("links", "int32", lambda _rows: room)
    own_batch, own_totals = code.let(thread * _BATCH_ROOM), code.let(thread * inputs.size())

    def add_to_each(neighbors: Array, first: Expr, end: Expr) -> None:
        with code.for_range(first, end) as link:
            place = code.let(own_totals + neighbors[link])
            code.store(totals, place, totals[place] + amount)

    done = code.variable("done", nodes.start)
    with code.while_(done < nodes.end):
        batched = code.variable("batched", own_batch)
        with code.while_((done < nodes.end) & (batched < own_batch + _LINKS_IN_A_BATCH)):
            node = code.let(nodes.places[done])
            first, end = code.let(offsets[node]), code.let(offsets[node + 1])
            later = nodes.places[smaller(done + _NODES_AHEAD, nodes.end - 1)]
            code.perform(operations.PREFETCH, targets, offsets[later])
            code.increase(done, 1)
            stays_inside = first + _LINKS_AT_ONCE <= offsets[inputs.size()]
            choice = code.if_else((end - first <= _LINKS_AT_ONCE) & stays_inside)
            with code.inside(choice.if_true):
                code.perform(operations.COPY, batch, batched, targets, first, _LINKS_AT_ONCE)
                code.increase(batched, end - first)
            with code.inside(choice.if_false):
                add_to_each(targets, first, end)
        add_to_each(batch, own_batch, batched)
