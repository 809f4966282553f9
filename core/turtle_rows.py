"""The rows that hold turtles, and the Python objects that stand for them."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from allerta.core.columns import Columns, with_length
from allerta.core.geometry import row_under
from allerta.core.places import Placed
from allerta.core.turtles import Turtle
from allerta.spaces.network import size_limit
from allerta.support.errors import InputError


class TurtleRows:
    """They follow the cells' rows. Compiled code changes them without touching any object."""

    def __init__(self, table: Columns) -> None:
        self._table = table
        # The `unique_id` of each row's object, which is stale if the turtle died in compiled code.
        self.object_ids = np.zeros(0, np.int64)
        self._deaths_seen = 0
        self._has_objects = False

    def end(self) -> int:
        """The row after the last one that has ever been in use."""
        return self._table.size + self._table.model._turtle_rows

    def living(self) -> NDArray[np.int64]:
        """The rows of living turtles, in the order in which an unshuffled `ask` takes them."""
        first = self._table.size
        return first + np.flatnonzero(self._table.columns["_id"][first : self.end()] > 0)

    def at(self, row: int) -> Turtle:
        """The object for the living turtle in a row. It is made on first use."""
        turtle, number = self._table.objects[row], self._table.views["_id"][row]
        if turtle is None or turtle._number != number:
            return self.make_object(row, number)
        return turtle

    def make_object(self, row: int, number: int) -> Turtle:
        turtle = self._table.objects[row] = self._table.new_object(row, _slot=row, _number=number)
        self.object_ids[row], self._has_objects = number, True
        return turtle

    def note_objects_of_cells(self) -> None:
        """Until then their part of the array is untouched, and so takes no memory."""
        self.object_ids[: self._table.size] = self._table.columns["_id"][: self._table.size]

    def resize(self, capacity: int) -> None:
        table = self._table
        cells_have_objects = self.object_ids[:1].any()
        object_ids = with_length(self.object_ids, capacity, 0 if cells_have_objects else table.size)
        table.unbind_kernels()
        self.object_ids = object_ids
        table.resize(capacity)

    def add(self, place: int, number: int, breed: type[Turtle], parent: Turtle | None) -> Turtle:
        table = self._table
        table.require_breed(breed)
        row = table.size + place
        if row >= table.capacity:
            self.make_room()
        for name, field in breed._fields.items():
            if name == "_id":
                continue
            if parent is None or name not in parent._fields:
                value = field.first_value()
            elif field.storage.kind is object:
                value = field.default.inherited(getattr(parent, name))
            else:
                value = getattr(parent, name)
            table.views[name][row] = value
        table.kinds[row] = table.classes.index(breed)
        table.views["_id"][row] = number
        return self.at(row)

    def bury(self, row: int, mark: int) -> None:
        self._table.views["_id"][row] = mark
        self._table.objects[row], self.object_ids[row] = None, 0

    def make_room(self) -> None:
        rows = self._table.capacity - self._table.size
        self._grow_to(2 * rows, needed=rows + 1)

    def reserve(self, births: int) -> None:
        """Make room for many at once, which saves growing again and again."""
        table = self._table
        rows, wanted = table.capacity - table.size, table.model._turtle_rows + births
        if wanted > rows:
            self._grow_to(max(wanted, 2 * rows), needed=table.model._turtles + births)

    def _grow_to(self, rows: int, needed: int) -> None:
        _, most = size_limit.get()
        if needed > most:
            raise InputError(f"the turtles are past the limit of {most:,}")
        self.resize(max(self._table.size + min(rows, most), self._table.capacity))

    def repair(self) -> None:
        """After Ctrl-C, which in Python can come in the middle of a birth, a move or a death.

        Each turtle's `_id`, and its place or `_cell`, are taken as true. All else is made to agree.
        """
        table, model = self._table, self._table.model
        if not table.breeds:
            return
        ids = table.columns["_id"][table.size :]
        ids[ids > model._births] = 0
        living = self.living().tolist()
        model._turtles = len(living)
        for row in range(table.size, table.capacity):
            turtle = table.objects[row]
            self.object_ids[row] = turtle._number if turtle is not None else 0
        self._drop_stale_objects()
        on_cell = defaultdict(list)
        columns = table.views
        for row in living:
            if issubclass(table.class_at(row), Placed):
                columns["_cell"][row] = row_under(model, columns["x"][row], columns["y"][row])
            on_cell[columns["_cell"][row]].append(row)
        for cell in {*on_cell, *np.flatnonzero(table.columns["_first"][: table.size]).tolist()}:
            self._rechain(cell, on_cell[cell])

    def _rechain(self, cell: int, rows: list[int]) -> None:
        """Chain these turtles on a cell, keeping as much of the old order as is left."""
        first, following, previous = (
            self._table.views[n] for n in ("_first", "_next", "_previous")
        )
        in_order, missing = [], set(rows)
        row = first[cell]
        while row in missing:
            in_order.append(row)
            missing.remove(row)
            row = following[row]
        chain = [0, *sorted(missing), *in_order, 0]  # 0 stands for nobody
        first[cell] = chain[1]
        for before, row, after in zip(chain, chain[1:], chain[2:], strict=False):
            previous[row], following[row] = before, after

    def forget_the_dead(self) -> None:
        """Let go of those who died in compiled code, so that Mesa's sets lose them too."""
        model = self._table.model
        if self._has_objects and (deaths := model._births - model._turtles) != self._deaths_seen:
            self._drop_stale_objects()
            self._deaths_seen = deaths

    def _drop_stale_objects(self) -> None:
        table = self._table
        rows = slice(table.size, table.capacity)
        made, ids = self.object_ids[rows], table.columns["_id"][rows]
        for place in np.flatnonzero((made != 0) & (made != ids)).tolist():
            table.objects[table.size + place], made[place] = None, 0
        self._has_objects = bool(made.any())
