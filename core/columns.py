"""The arrays that hold a model's agents: a row for each agent, and a column for each field."""

import functools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from allerta.core.agent import Agent, current_fields, set_attributes
from allerta.core.fields import Field
from allerta.core.model_view import ModelView
from allerta.core.turtles import Turtle
from allerta.support.errors import InputError
from allerta.support.memory import require_memory
from allerta.support.threads import threads_for


class ObjectColumn(list[Any]):
    """The column of a field that is no number.

    Python can't see into an array of objects, so it would never free a model whose agents refer to
    one another from one.
    """

    dtype = np.dtype(object)

    def item(self, row: int) -> Any:
        return self[row]


class Columns:
    """The first `size` rows sit on the nodes, and turtles have the rest, up to `capacity`.

    The class of row `i` is `classes[kinds[i]]`. There is a column for each field that any of the
    classes has.
    """

    def __init__(
        self,
        model: ModelView,
        size: int,
        shares: Mapping[type[Agent], float],
        breeds: Sequence[type[Turtle]],
    ) -> None:
        self.model = model
        self.size = self.capacity = size
        self.node_classes = tuple(shares)
        self.breeds = tuple(dict.fromkeys(breeds))
        self.classes: tuple[type[Agent], ...] = self.node_classes + self.breeds
        self.class_changes = 0
        self.threads = threads_for(size)  # that compiled code may share its loops among
        self.most_links = 0  # that a table of links has room for
        self._fields_seen = _FieldsSeen(self.classes)
        fields = _shared_fields(self.classes)
        # Each column may need a backup; the rest is `kinds` and compiled code's working arrays.
        self._row_bytes = 2 * sum(np.dtype(field.storage.dtype).itemsize for field in fields) + 12
        require_memory(size * self._row_bytes, f"{size:,} agents")

        self.kinds = np.zeros(size, np.uint8)
        if len(shares) > 1:
            counts = _apportion(size, list(shares.values()))
            self.kinds[:] = np.repeat(np.arange(len(counts), dtype=np.uint8), counts)
            model.rng.shuffle(self.kinds)
        self.columns: dict[str, Any] = {field.name: new_column(field, size) for field in fields}
        for kind, cls in enumerate(self.node_classes):
            for field in cls._fields.values():
                self._fill_with_default(self.kinds == kind, field)
        self.views = Views(self.columns)
        self.scratch = Scratch()
        self.needs_general_kernels = False

    @functools.cached_property
    def objects(self) -> list[Any]:
        """The Python object of each row, or None where there is none yet; and one None more."""
        return [None] * (self.capacity + 1)

    def resize(self, capacity: int) -> None:
        """Make room for more turtles."""
        require_memory(capacity * self._row_bytes, f"{capacity:,} cells and turtles")

        self.unbind_kernels()
        self.scratch.clear()
        self.views.clear()
        self.kinds = with_length(self.kinds, capacity)
        if "objects" in vars(self):
            self.objects += [None] * (capacity + 1 - len(self.objects))
        # Only turtles' fields need more rows. So an array of the cells' stays theirs for good.
        on_nodes = {"_id", *(name for cls in self.node_classes for name in cls._fields)}
        for name in {name for breed in self.breeds for name in breed._fields}:
            first = 0 if name in on_nodes else self.size
            self.columns[name] = with_length(self.columns[name], capacity, first)
        self.capacity = capacity
        self.threads = threads_for(max(self.size, capacity - self.size))

    def unbind_kernels(self) -> None:
        """Call this on replacing an array, or changing a fact, that a kernel may be bound to."""
        self.model._asker.forget()

    def require_breed(self, breed: object) -> None:
        if isinstance(breed, int):  # as NetLogo's `hatch 1` has it
            raise InputError(
                f"{breed} stands where a breed belongs; hatch() and sprout(breed) make one turtle "
                "each time, and create(breed, count) makes several"
            )
        if breed not in self.breeds:
            name = getattr(breed, "__name__", repr(breed))
            raise InputError(f"{name} isn't among the model's `breeds`")

    def class_at(self, row: int) -> type[Agent]:
        return self.classes[self.kinds.item(row)]

    def among(self, rows: NDArray[np.int64], classes: Collection[type]) -> NDArray[np.int64]:
        """Those of the rows whose class is one of `classes`."""
        is_wanted = np.array([cls in classes for cls in self.classes])
        return rows[is_wanted[self.kinds[rows]]]

    def values_at(self, name: str, rows: NDArray[np.int64]) -> NDArray[Any]:
        """A copy of some of a column."""
        column = self.columns[name]
        if isinstance(column, ObjectColumn):
            return np.fromiter(map(column.__getitem__, rows.tolist()), object, len(rows))
        return column[rows]

    def as_array(self, name: str) -> NDArray[Any]:
        """The column itself, for a user to change. From now on it is an array."""
        if isinstance(self.columns[name], ObjectColumn):
            self.unbind_kernels()
            self.views.clear()
            self.columns[name] = np.fromiter(self.columns[name], object)
        return self.columns[name]

    def new_object(self, row: int, **own: int) -> Any:
        """The Python object for a row, with `own` as attributes. No `__init__` is run."""
        agent = object.__new__(self.class_at(row))
        set_attributes(agent, dict(own, model=self.model, _population=self, _cells=self.views))
        return agent

    def _fill_with_default(self, is_wanted: NDArray[np.bool_], field: Field) -> None:
        column, default = self.columns[field.name], field.default
        if column.dtype == object or not default.is_shared:
            for row in np.flatnonzero(is_wanted).tolist():
                column[row] = field.first_value()
        elif default.value != 0 or column.any():
            column[: len(is_wanted)][is_wanted] = default.value

    # Classes that change in mid-run

    def follow_classes(self) -> None:
        """Take up the defaults that have been assigned to the classes."""
        for kind, cls in enumerate(self.classes):
            before, now = self._fields_seen[cls], current_fields(cls)
            if now is not before:
                self._fields_seen[cls] = now
                self.unbind_kernels()
                for name in now.keys() & before.keys():
                    self._change_default(kind, before[name], now[name])

    def _change_default(self, kind: int, old: Field, new: Field) -> None:
        """In plain Python, a class's value is that of all instances that have none of their own."""
        if old.default.value is new.default.value:
            return
        values = self.columns[old.name]
        is_unchanged = self.kinds[: len(values)] == kind
        if values.dtype == object:
            is_unchanged &= [value is old.default.value for value in values]
        elif old.default.value == new.default.value:
            return
        else:
            is_unchanged &= values == old.default.value
        self._fill_with_default(is_unchanged, new)
        self.model._asker.warn(
            f"{self.classes[kind].__name__}.{new.name} was set on the class in mid-run; "
            "it goes to new agents, and to those who still had the old default"
        )

    def add_class(self, cls: type[Agent]) -> None:
        current_fields(cls)
        fields = _shared_fields([*self.classes, cls])
        if issubclass(cls, Turtle):
            self.breeds += (cls,)
        else:
            self.kinds[self.size :] += 1
            self.node_classes += (cls,)
        self.classes = self.node_classes + self.breeds
        self._fields_seen[cls] = cls._fields
        for field in fields:
            if field.name not in self.columns:
                self.columns[field.name] = new_column(field, self.size)
        self.resize(self.capacity)

    def set_class(self, row: int, cls: type[Agent]) -> None:
        """The fields that the old class lacked start from their defaults."""
        for name, field in cls._fields.items():
            if name not in self.class_at(row)._fields:
                self.views[name][row] = field.first_value()
        self.kinds[row] = self.classes.index(cls)
        self.class_changes += 1


class _FieldsSeen(dict[type[Agent], dict[str, Field]]):
    """Each class's fields, as they were when the columns last followed them."""

    def __init__(self, classes: Sequence[type[Agent]]) -> None:
        super().__init__({cls: current_fields(cls) for cls in classes})

    def __reduce__(self) -> tuple[object, ...]:
        return _FieldsSeen, (tuple(self),)  # since a default may be something that can't be pickled


class Views(dict[str, Any]):
    """The columns as memoryviews, which read single Python numbers faster than arrays do."""

    def __init__(self, columns: dict[str, NDArray[Any]]) -> None:
        self._columns = columns

    def __missing__(self, name: str) -> object:
        # They are made on first use, because in a copy of a model the columns may come later.
        column = self._columns[name]
        self[name] = column if column.dtype == object else column.data
        return self[name]

    def __reduce__(self) -> tuple[object, ...]:
        return Views, (self._columns,)


# An array's purpose, dtype and length, and whether what it holds depends on the links.
_ScratchKey = tuple[str, str, int, bool]


class Scratch(dict[_ScratchKey, NDArray[Any]]):
    """Working arrays for compiled code, which are made on first use, and its lists of objects."""

    def __init__(self) -> None:
        # All of these are empty between launches.
        self.temporaries: list[object] = []  # the objects that a kernel holds on to
        self.journal: list[object] = []  # the calls that would undo its changes to objects
        self.saved: set[int] = set()  # the containers of which the journal has a whole copy
        self.printed: list[str] = []

    def __missing__(self, key: _ScratchKey) -> NDArray[Any]:
        _purpose, dtype, length, _of_links = key
        self[key] = np.zeros(length, dtype)
        return self[key]

    def forget_links(self) -> None:
        for key in list(self):
            *_, of_links = key
            if of_links:
                del self[key]


def new_column(field: Field, length: int) -> Any:
    if field.storage.kind is object:
        return ObjectColumn([0] * length)
    return np.zeros(length, field.storage.dtype)


def with_length(column: Any, length: int, first: int = 0) -> Any:
    """The rows before the `first` aren't in use. Left untouched, they take no memory."""
    if len(column) >= length:
        return column
    if isinstance(column, ObjectColumn):
        return ObjectColumn(column + [0] * (length - len(column)))
    longer = np.zeros(length, column.dtype)
    longer[first : len(column)] = column[first:]
    return longer


def _shared_fields(classes: Sequence[type[Agent]]) -> list[Field]:
    fields: dict[str, Field] = {}
    for cls in classes:
        for name, field in cls._fields.items():
            if fields.setdefault(name, field).storage != field.storage:
                first = next(other for other in classes if name in other._fields)
                raise InputError(
                    f"{cls.__name__}.{name} has another type than {first.__name__}.{name}; fields "
                    "of one name share a column, so give both the same type, or rename one"
                )
    return list(fields.values())


def _apportion(total: int, shares: list[float]) -> NDArray[np.int64]:
    """Whole numbers that add up to `total`, each within one of its share."""
    edges = np.rint(np.cumsum([0, *shares]) / sum(shares) * total).astype(np.int64)
    return np.diff(edges)
