"""Having memory loaded a few turns before a turtle needs it.

In a shuffled ask of many turtles, a first look at a field or a link often misses the processor's
cache, and the next look depends on it. But the order of the turns is known. So each turn asks for a
later turtle's fields; for the cells around one that is sooner, whose fields have come by now; and
for the turtles on the cells of those that are sooner still. None of it changes a result.
"""

from collections.abc import Callable, Collection, Iterable

from allerta.core.agent import Agent
from allerta.core.compiler.inputs.inputs import Direction
from allerta.core.compiler.ir import operations
from allerta.core.compiler.ir.effects import Effects, effects_of
from allerta.core.compiler.ir.nodes import Const, Expr, Statement, select, smaller, walk
from allerta.core.compiler.meaning import attributes
from allerta.core.compiler.meaning.context import Context
from allerta.core.compiler.meaning.values import as_number

_TURNS_TO_LOAD = 2  # which one stage has, before the next one uses what it asked for
_FARTHEST = 3  # in cells; a wider search has enough loads of its own under way
_READ_BY_A_SEARCH = ("x", "y", "_next")

RowAfter = Callable[[int], Expr]  # the row of the turtle who acts so many turns from now


def prefetch(context: Context, turn: list[Statement], row_after: RowAfter) -> None:
    """Follow the code of one `turn` with requests for what later turns will use."""
    targets = context.inputs.targets(Direction())
    if any(node is targets for node in walk(turn)):
        _ask_for_links(context, row_after)
    if context.inputs.has_many_turtles():
        _ask_for_fields(context, effects_of(turn), row_after)


def _ask_for_links(context: Context, row_after: RowAfter) -> None:
    """Those of the turtle's cell. They outgrow the cache on much smaller grids than fields do."""
    code, inputs = context.code, context.inputs
    cell_of, offsets = inputs.column("_cell"), inputs.offsets(Direction())
    code.perform(operations.PREFETCH, offsets, cell_of[row_after(3 * _TURNS_TO_LOAD)])
    first_link = offsets[cell_of[row_after(2 * _TURNS_TO_LOAD)]]
    code.perform(operations.PREFETCH, inputs.targets(Direction()), first_link)


def _ask_for_fields(context: Context, action: Effects, row_after: RowAfter) -> None:
    used = action.read_fields() | action.written_fields()
    own = row_after(4 * _TURNS_TO_LOAD)
    _ask_for(context, _fields_of(context.model.breeds, used), own)
    if len(context.model.breeds) > 1:
        context.code.perform(operations.PREFETCH, context.inputs.kinds(), own)
    if of_cells := _fields_of(context.model.node_classes, used):
        _ask_for_cells(context, of_cells, row_after(3 * _TURNS_TO_LOAD))
    if "_first" in action.written_fields():
        _ask_for_chain(context, row_after(3 * _TURNS_TO_LOAD))
    if used.issuperset(_READ_BY_A_SEARCH):
        with context.code.inside(context.code.if_else(context.reach_of_search > 0).if_true):
            _ask_for_turtles(context, row_after(2 * _TURNS_TO_LOAD), place_in_chain=0)
            _ask_for_turtles(context, row_after(_TURNS_TO_LOAD), place_in_chain=1)


def _ask_for_cells(context: Context, fields: Collection[str], row: Expr) -> None:
    code, reach = context.code, _reach(context)
    cell = code.let(context.inputs.column("_cell")[row])
    with code.for_range(reach * -1, reach + 1) as down:
        _ask_for(context, fields, cell + down * _width(context))


def _ask_for_chain(context: Context, row: Expr) -> None:
    """A turtle that leaves its cell joins up those before and after it."""
    _ask_for(context, ["_next"], context.inputs.column("_previous")[row])
    _ask_for(context, ["_previous"], context.inputs.column("_next")[row])


def _ask_for_turtles(context: Context, row: Expr, place_in_chain: int) -> None:
    code, column = context.code, context.inputs.column
    width, reach, centre = _width(context), _reach(context), code.let(column("_cell")[row])
    to_corner = code.let(reach * width + reach)
    is_inside = (centre >= to_corner) & (centre + to_corner < context.inputs.size())
    with (
        code.inside(code.if_else(is_inside).if_true),
        code.for_range(reach * -1, reach + 1) as down,
        code.for_range(reach * -1, reach + 1) as across,
    ):
        other = column("_first")[centre + down * width + across]
        for _ in range(place_in_chain):
            other = column("_next")[other]
        _ask_for(context, _READ_BY_A_SEARCH, code.let(other))


def _reach(context: Context) -> Expr:
    """That of the latest search, since the next is likely to be the same; or else one step."""
    latest = context.reach_of_search
    return context.code.let(select(latest > 0, smaller(latest, Const(_FARTHEST)), 1))


def _width(context: Context) -> Expr:
    return as_number(attributes.read(context, context.the_model, "_width")).expr


def _ask_for(context: Context, fields: Iterable[str], row: Expr) -> None:
    for field in fields:
        context.code.perform(operations.PREFETCH, context.inputs.column(field), row)


def _fields_of(classes: Iterable[type[Agent]], among: Collection[str]) -> list[str]:
    return sorted({field for cls in classes for field in cls._fields if field in among})
