"""Collecting what one kernel depends on, while it is being written."""

import operator
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from allerta.core.compiler.errors import StartOver, Unsupported
from allerta.core.compiler.inputs import guards
from allerta.core.compiler.inputs.description import ModelDescription
from allerta.core.compiler.inputs.guards import Contains, Guard, Lacks, is_still, whether
from allerta.core.compiler.inputs.origins import MODEL, POPULATION, STREAM, Constant, Origin
from allerta.core.compiler.ir.nodes import Array, Expr, Var
from allerta.core.declarations import is_frameworks
from allerta.core.population import Population
from allerta.spaces.network import Network

FindArray = Callable[[Population], NDArray[Any]]

POSITION = STREAM.attribute("position")
LABELS = POPULATION.attribute("network").attribute("labels")
_MANY_NODES = 50_000
_MANY_TURTLES = 200_000
_SPARE_ROOM = 4096  # a list's buffer has this many more places than there are agents and links


class Direction(NamedTuple):
    """Which links to follow: against their arrows or along them, and in which layer."""

    incoming: bool = False
    layer: str = ""

    def turned_round(self) -> "Direction":
        return Direction(not self.incoming, self.layer)


class Home(NamedTuple):
    """An attribute of an object, which holds numbers of this kind."""

    owner: Origin
    name: str
    kind: type


class SavedPages(NamedTuple):
    """For undoing changes to an array. A page is in the `copy` if its stamp is this launch's."""

    stamps: Array
    copy: Array
    page_bits: int


class Experience(NamedTuple):
    """What earlier kernels for the same request, and earlier tries at this one, have shown."""

    changing: Collection[Origin]  # constants that are to be passed in, because they have changed
    lengths: Sequence[Mapping[Origin, int]]  # of the containers that each kernel compiled in
    findings: set[Hashable]


class Inputs:
    """A kernel's arguments, with where each comes from, and its guards."""

    def __init__(self, model: ModelDescription, experience: Experience) -> None:
        self.model = model
        self.changing, self.earlier_lengths, self._findings = experience
        self.lengths: dict[Origin, int] = {}
        self.frozen_containers: dict[Origin, None] = {}  # those that could change, but mustn't
        self.preparations: dict[Hashable, Callable[[Population], object]] = {}
        self.frozen: dict[Origin, object] = {}  # constants that are compiled in
        self.numbers: dict[Origin, Var] = {}
        self.arrays: dict[Array, FindArray] = {}
        self.homes: dict[Var, Home] = {}  # where a variable goes if the kernel changes it
        self.paged: dict[Array, SavedPages] = {}
        self.launch = Var("launch", int)  # a number that no earlier launch had, for those pages
        self._origins: dict[Array, Origin] = {}
        # These two are ordered sets, since a guard may rely on those before it.
        self.launch_guards: dict[Guard, None] = {}
        self.bind_guards: dict[Guard, None] = {}
        self._absent: dict[type, dict[str, None]] = {}
        self._objects: list[object] = []
        self._arrays_by_key: dict[Hashable, Array] = {}

    def guard(self, guard: Guard, once: bool = False) -> None:
        """Checks take time, so `once` is for what can't change while a kernel is bound."""
        (self.bind_guards if once else self.launch_guards)[guard] = None

    # Findings, such as that a list is appended to, which earlier code has to know of

    def has_learned(self, finding: Hashable) -> bool:
        return finding in self._findings

    def learn(self, finding: Hashable, refusal: str) -> NoReturn:
        """Start over with a new finding. If there is none, or it hasn't helped, refuse."""
        if finding is None or finding in self._findings:
            raise Unsupported(refusal)
        self._findings.add(finding)
        raise StartOver

    def learn_once(self, finding: Hashable) -> None:
        if finding not in self._findings:
            self.learn(finding, "")

    def prepare(self, key: Hashable, change: Callable[[Population], object], is_done: bool) -> None:
        """Have a harmless change made to each population before the kernel is bound to it."""
        self.preparations[key] = change
        if not is_done:
            change(self.model.instance._population)
            raise StartOver

    def is_general(self) -> bool:
        """Whether a kernel of this run was too narrow, so that none may take short cuts."""
        flag = POPULATION.attribute("needs_general_kernels")
        is_general: bool = self.model.instance._population.needs_general_kernels
        self.guard(is_still(flag, is_general), once=True)
        return is_general

    def threads(self) -> int:
        """How many the kernel may use."""
        threads: int = self.model.instance._population.threads
        self.guard(is_still(POPULATION.attribute("threads"), threads), once=True)
        return threads

    def has_many_turtles(self) -> bool:
        """Whether there is room for more than the processor's cache holds."""
        origin = POPULATION.passed_to(_has_many_turtles)
        has_many: bool = origin.in_population(self.model.instance._population)
        self.guard(is_still(origin, has_many), once=True)
        return has_many

    # Numbers

    def number(self, origin: Origin, kind: type, stem: str = "number") -> Var:
        """The variable for a number that stays as it is during a launch."""
        return self.numbers.setdefault(origin, Var(stem, machine_type(kind)))

    def global_(self, origin: Origin, kind: type, stem: str) -> Var:
        """The variable for a number of the model's that the kernel may change."""
        variable = Var(stem, machine_type(kind), mutable=True, of_model=True)
        return self.numbers.setdefault(origin, variable)

    def position(self) -> Var:
        """The position of the random stream."""
        variable = self.global_(POSITION, int, "position")
        self.homes[variable] = Home(STREAM, "position", int)
        return variable

    def size(self) -> Var:
        """The number of nodes, which is also the first row for turtles."""
        return self.number(POPULATION.attribute("size"), int, "size")

    def capacity(self) -> Var:
        return self.number(POPULATION.attribute("capacity"), int, "capacity")

    def turtle_rows(self) -> Var:
        """How many of the turtles' rows have ever been in use."""
        return self.global_(MODEL.attribute("_turtle_rows"), int, "turtle_rows")

    def address_at(self, origin: Origin) -> Var:
        """The address of the object that is found there at each launch."""
        return self.number(origin.passed_to(id), int, "address")

    def work_list(self, name: str) -> Var:
        """The address of one of the lists of the population's `Scratch`."""
        return self.number(_work_list(name), int, name)

    def has_work_list(self, name: str) -> bool:
        return _work_list(name) in self.numbers

    def address_of(self, thing: object) -> Expr:
        """For handing an object to Python's own functions. The kernel keeps it alive."""
        objects = self._objects
        if not any(thing is known for known in objects):
            objects.append(thing)

        def find(_population: Population) -> NDArray[np.int64]:
            return np.array([id(known) for known in objects], np.int64)

        table = self._array("objects", Array("objects", "int64"), find)
        return table[[id(known) for known in objects].index(id(thing))]

    # Arrays

    def column(self, name: str) -> Array:
        array = Array(name, self.model.column_types[name], field=name)
        return self._array(("column", name), array, lambda population: population.columns[name])

    def kinds(self) -> Array:
        return self._array("kinds", Array("kinds", "uint8"), lambda population: population.kinds)

    def object_ids(self) -> Array:
        array = Array("object_ids", "int64")
        return self._array("object ids", array, lambda population: population.turtles.object_ids)

    def scratch(
        self, purpose: str, dtype: str, length: Callable[[int], int], of_links: bool = False
    ) -> Array:
        """A working array, whose `length` follows from the population's capacity.

        It starts as zeros and is kept between launches, unless it is `of_links` and they change.
        """

        def find(population: Population) -> NDArray[Any]:
            return population.scratch[purpose, dtype, length(population.capacity), of_links]

        return self._array(("scratch", purpose, dtype), Array(purpose, dtype), find)

    def backup(self, field: str, on_nodes: bool, on_turtles: bool) -> Array:
        """A working array for a copy of the rows that can have a field."""
        purpose, dtype = f"{field} before", self.model.column_types[field]

        def find(population: Population) -> NDArray[Any]:
            first = 0 if on_nodes else population.size
            end = population.capacity if on_turtles else population.size
            return population.scratch[purpose, dtype, end - first, False]

        return self._array(("scratch", purpose, dtype), Array(purpose, dtype), find)

    def list_buffer(self, purpose: str, dtype: str) -> Array:
        """A working array with room for the `longest_list`."""

        def find(population: Population) -> NDArray[Any]:
            length = population.capacity + population.most_links + _SPARE_ROOM
            return population.scratch[purpose, dtype, length, False]

        return self._array(("scratch", purpose, dtype), Array(purpose, dtype), find)

    def longest_list(self) -> Expr:
        links = self.number(POPULATION.attribute("most_links"), int, "most_links")
        return self.capacity() + links + _SPARE_ROOM

    def array_at(self, origin: Origin, stem: str, dtype: str) -> Array:
        """An array that is found from the population."""
        array = self._array(origin, Array(stem, dtype), origin.in_population)
        self._origins[array] = origin
        return array

    def length_of(self, array: Array) -> Var:
        """For one from `array_at`."""
        return self.number(self._origins[array].passed_to(len), int, "length")

    def saved_pages(self, array: Array, page_bits: int) -> SavedPages:
        """For one from `array_at`, whose length is a whole number of pages."""
        origin = self._origins[array]

        def beside(purpose: str, dtype: str, shift: int) -> Array:
            def find(population: Population) -> NDArray[Any]:
                length = len(origin.in_population(population)) >> shift
                return population.scratch[f"{origin} {purpose}", dtype, length, True]

            return self._array((origin, purpose), Array(f"{array.stem} {purpose}", dtype), find)

        stamps, copy = beside("stamps", "int64", page_bits), beside("before", array.dtype, 0)
        return self.paged.setdefault(array, SavedPages(stamps, copy, page_bits))

    def _array(self, key: Hashable, array: Array, find: FindArray) -> Array:
        if key not in self._arrays_by_key:
            self._arrays_by_key[key] = array
            self.arrays[array] = find
        return self._arrays_by_key[key]

    # Links: node i links to targets[offsets[i]:offsets[i + 1]]

    def offsets(self, direction: Direction) -> Array:
        return self._link_array(direction, "offsets", "int64")

    def targets(self, direction: Direction) -> Array:
        return self._link_array(direction, "targets", "int32")

    def weights(self, direction: Direction) -> Array | None:
        network = self._network(direction.layer)
        is_weighted = self.model.networks[direction.layer].weighted
        self.guard(
            whether(is_still(network.attribute("weights"), None), not is_weighted), once=True
        )
        return self._link_array(direction, "weights", "float64") if is_weighted else None

    def count_type(self, direction: Direction) -> str:
        """A type that holds any node's number of links."""
        origin = self._network(direction.layer).passed_to(_count_type, Constant(direction.incoming))
        dtype: str = origin.in_population(self.model.instance._population)
        self.guard(guards.Equals(origin, dtype), once=True)
        return dtype

    def _link_array(self, direction: Direction, name: str, dtype: str) -> Array:
        layer, incoming = direction.layer, direction.incoming
        origin = self._network(layer)
        if incoming and not self.model.networks[layer].directed:
            # Both directions then share their arrays, so the kernel takes fewer arguments.
            self.guard(is_still(origin.attribute("directed").passed_to(bool), False), once=True)
            incoming = False

        def find(population: Population) -> NDArray[Any]:
            network: Network = population.layers[layer] if layer else population.network
            return getattr(network.reverse if incoming else network, name)

        return self._array((name, layer, incoming), Array(name, dtype), find)

    def _network(self, layer: str) -> Origin:
        if not layer:
            return POPULATION.attribute("network")
        if layer not in self.model.networks:
            raise Unsupported(f"the model has no layer {layer!r}")
        layers = POPULATION.attribute("layers")
        self.guard(Contains(layers, layer), once=True)
        return layers.item(layer)

    # Other facts about the model

    def is_loose(self, name: str) -> bool:
        """Whether an attribute that is no field has been set on single agents."""
        is_loose = name in self.model.selector.loose_attributes
        known = POPULATION.attribute("selector").attribute("loose_attributes")
        self.guard(whether(Contains(known, name), is_loose), once=True)
        return is_loose

    def make_loose(self, name: str) -> None:
        """For code that sets such an attribute. The population is told when a kernel is bound."""
        note = operator.methodcaller("note_attribute", name, None)
        self.prepare(("loose", name), note, is_done=self.is_loose(name))

    def node_label(self, row: Expr) -> Expr:
        """For a model that `has_numbered_nodes`."""
        labels = LABELS
        self.guard(guards.has_type(labels, range), once=True)
        start, step = (self.number(labels.attribute(name), int, name) for name in ("start", "step"))
        return start + row * step

    def assume_absent(self, cls: type, names: Collection[str]) -> None:
        """Guard that neither a class nor its parents gain any of these names."""
        for base in cls.__mro__:
            if not is_frameworks(base):
                self._absent.setdefault(base, {}).update(dict.fromkeys(names))

    def all_launch_guards(self) -> list[Guard]:
        lacking = [Lacks(cls, tuple(names)) for cls, names in self._absent.items()]
        return [*lacking, *self.launch_guards]


def _count_type(network: Network, incoming: bool) -> str:
    """A narrow one lets more counts stay in the cache. Small networks rather share a kernel."""
    if len(network) < _MANY_NODES:
        return "int32"
    most = np.diff((network.reverse if incoming else network).offsets).max()
    return next(dtype for dtype in ("int8", "int16", "int32") if most <= np.iinfo(dtype).max)


def _has_many_turtles(population: Population) -> bool:
    return population.capacity - population.size >= _MANY_TURTLES


def _work_list(name: str) -> Origin:
    return POPULATION.attribute("scratch").attribute(name).passed_to(id)


def machine_type(kind: type) -> type:
    """What holds a Python number of this kind. A member of an IntEnum is held as its value."""
    return kind if kind in (bool, float) else int
