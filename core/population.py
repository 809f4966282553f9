"""A model's agents: their columns, their links, and the Python objects that stand for them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from allerta.core.agent import Agent
from allerta.core.columns import Columns, Scratch
from allerta.core.fields import Field
from allerta.core.link_table import LinkTable
from allerta.core.links import HAS_DIED, Link, current_link_fields
from allerta.core.model_view import ModelView
from allerta.core.parameters import look_up, snake_case
from allerta.core.places import Placed
from allerta.core.selection import Selector
from allerta.core.turtle_rows import TurtleRows
from allerta.core.turtles import Cell, Turtle
from allerta.spaces.diffusion import Diffusion
from allerta.spaces.network import Network, contacts_during, in_order_of
from allerta.support.errors import InputError, suggest
from allerta.support.ownership import is_allertas_module

MAX_CLASSES = 64  # compiled code holds a set of classes in the bits of one integer
_FIRST_TURTLE_ROWS = 256


class Population(Columns):
    def __init__(
        self,
        model: ModelView,
        network: Network,
        shares: Mapping[type[Agent], float],
        breeds: Sequence[type[Turtle]],
        own_link_class: type[Link] | None,
    ) -> None:
        _check_classes(shares, breeds)
        for breed in breeds:
            _require_grid_for(breed, network)
        super().__init__(model, len(network), shares, breeds)
        self.whole_network = network
        self.network = network  # of a replayed contact list, this has only the tick's contacts
        self.layers: dict[str, Network] = {}
        self.own_link_class = own_link_class  # if the model declares one
        # Under "nodes" and "turtles". Until the nodes have one, their links are the `network`'s.
        self.link_tables: dict[str, LinkTable] = {}
        self.selector = Selector(self.node_classes, self.breeds, own_link_class)
        self.turtles = TurtleRows(self)
        self._agents: list[Agent] | None = None
        # By the layer's name; or, in the main network, by whether the links are followed backward.
        self._neighbors: defaultdict[str | bool, dict[int, tuple[Agent, ...]]] = defaultdict(dict)
        self._diffusion: Diffusion | None = None
        self._fill_from_nodes()
        if self.breeds:
            self.columns["_id"][:] = np.arange(1, self.size + 1)  # cells never die
            # Growing takes time, but so do rows that stay empty, and movers tend to have few.
            has_only_movers = all(issubclass(breed, Placed) for breed in self.breeds)
            rows = max(_FIRST_TURTLE_ROWS, 0 if has_only_movers else self.size)
            self.turtles.resize(self.size + rows)
        if own_link_class:
            self.link_table(self.agents_table_name)

    def __getstate__(self) -> dict[str, object]:
        # Copying the neighbours of neighbours would recurse through the whole network.
        return vars(self) | {"_neighbors": defaultdict(dict), "scratch": Scratch()}

    # Rows and objects

    def agents(self) -> list[Agent]:
        """What sits on the nodes, as objects. They are made on first use."""
        if self._agents is None:
            if self.breeds:
                self.turtles.note_objects_of_cells()
            self._agents = [self.new_object(row, _row=row) for row in range(self.size)]
            self.objects[: self.size] = self._agents
        return self._agents

    def at(self, row: int) -> Agent:
        return self.agents()[row] if row < self.size else self.turtles.at(row)

    def all_at(self, rows: NDArray[np.int64]) -> list[Agent]:
        """For rows that are all the nodes' or all the turtles'."""
        if len(rows) and rows[0] < self.size:
            self.agents()
        elif len(rows):
            for row in rows[self.turtles.object_ids[rows] != self.columns["_id"][rows]].tolist():
                self.turtles.at(row)
        return list(map(self.objects.__getitem__, rows.tolist()))

    def unique_id_at(self, row: int) -> int:
        """A turtle's row is used again after its death, and then has another number."""
        return self.columns["_id"].item(row) if self.breeds else row + 1

    def cells_under(self, turtles: NDArray[np.int64]) -> NDArray[np.int64]:
        """The rows of the cells that the turtles in these rows stand on."""
        return self.columns["_cell"][turtles].astype(np.int64)

    def resize(self, capacity: int) -> None:
        super().resize(capacity)
        if "turtles" in self.link_tables:
            self.link_tables["turtles"].follow_turtles()

    def make_room(self) -> None:
        """For a kernel that lacked room for links; or else for turtles."""
        if not any(table.make_wanted_room() for table in self.link_tables.values()):
            self.turtles.make_room()

    def repair(self) -> None:
        """Put in order what Ctrl-C has left."""
        self.turtles.repair()
        for table in self.link_tables.values():
            table.repair()

    def follow_classes(self) -> None:
        super().follow_classes()
        if self.own_link_class:
            current_link_fields(self.own_link_class)

    # Changes to single agents

    def note_attribute(self, name: str, value: object, directly: bool = False) -> None:
        """Once set on a single agent, a name can't be taken from the class by compiled code."""
        if directly and name in self.columns:
            self.model._asker.warn(f"{name} is a field, so vars() doesn't set it; use setattr()")
        if name not in self.selector.loose_attributes and not (
            name == "model" and value is self.model
        ):
            self.selector.add_loose_attribute(name)
            self.unbind_kernels()

    def change_class(self, row: int, cls: type[Agent]) -> None:
        """For `agent.__class__ = cls`."""
        is_turtle = row >= self.size
        if is_turtle:
            _require_subclass(cls, Turtle, "a turtle can become only")
            _require_grid_for(cls, self.network)
        else:
            _require_subclass(cls, Cell if self.breeds else Agent, "this agent can become only")
            if issubclass(cls, Turtle):
                raise InputError(f"an agent on a node can't become {cls.__name__}, a Turtle")
        if cls not in self.classes:
            _require_few(len(self.classes) + 1)
            self.add_class(cls)
            self.selector = Selector(
                self.node_classes, self.breeds, self.own_link_class, self.selector.loose_attributes
            )
        gains_a_place = issubclass(cls, Placed) and not issubclass(self.class_at(row), Placed)
        self.set_class(row, cls)
        if gains_a_place:
            y, x = divmod(self.views["_cell"][row], self.model._width)
            self.views["x"][row], self.views["y"][row], self.views["heading"][row] = x, y, 0.0

    # Links

    def neighbors(self, row: int, incoming: bool, layer: str) -> tuple[Agent, ...]:
        """For a turtle, these are its partners."""
        if row >= self.size:
            return tuple(map(self.turtles.at, self.link_table("turtles").partners(row, incoming)))
        if not layer and "nodes" in self.link_tables:
            partners = self.link_tables["nodes"].partners(row, incoming)
            return tuple(map(self.agents().__getitem__, partners))
        known = self._neighbors[layer or (incoming and self.network.directed)]
        if row not in known:
            network = self._network(incoming, layer)
            rows = network.targets[network.offsets[row] : network.offsets[row + 1]]
            known[row] = tuple(map(self.agents().__getitem__, rows.tolist()))
        return known[row]

    def links(self, row: int, incoming: bool) -> tuple[tuple[Agent, float], ...]:
        network, others = self._network(incoming, ""), self.neighbors(row, incoming, "")
        if table := self.link_tables.get("nodes" if row < self.size else "turtles"):
            return tuple(zip(others, table.weights(row, incoming), strict=True))
        if network.weights is None:
            return tuple((other, 1.0) for other in others)
        weights = network.weights[network.offsets[row] : network.offsets[row + 1]]
        return tuple(zip(others, weights.tolist(), strict=True))

    def _network(self, incoming: bool, layer: str) -> Network:
        if layer and layer not in self.layers:
            hint = suggest(layer, self.layers) if self.layers else "see add_layer"
            raise InputError(f"the model has no layer {layer!r}; {hint}")
        network = self.layers[layer] if layer else self.network
        return network.reverse if incoming else network

    def relink(self, tick: int, window: float) -> None:
        """The tick's contacts replace all links between nodes, those that agents made too."""
        if table := self.link_tables.pop("nodes", None):
            table.retire()
        self.network = contacts_during(self.whole_network, tick, window)
        self._forget_links()
        if self.own_link_class:
            self.link_table(self.agents_table_name)

    def add_layer(self, name: str, network: Network) -> None:
        if not (name and isinstance(name, str)):
            raise InputError(f"a layer needs a name, not {name!r}")
        self.layers[name] = in_order_of(network, self.network.labels)
        self._forget_links()

    def _forget_links(self) -> None:
        self._neighbors.clear()
        self._diffusion = None
        self.scratch.forget_links()
        self.unbind_kernels()

    # Links that change

    @property
    def agents_table_name(self) -> str:
        """Whose links have the model's `link_class`, and are those that it can ask."""
        return "turtles" if self.breeds else "nodes"

    def link_table(self, name: str) -> LinkTable:
        if name not in self.link_tables:
            own = self.own_link_class if name == self.agents_table_name else None
            network = self.network if name == "nodes" else None
            self.link_tables[name] = LinkTable(self, own or Link, network)
        return self.link_tables[name]

    def links_of(self, agent: Agent) -> LinkTable:
        return self.link_table("turtles" if isinstance(agent, Turtle) else "nodes")

    def links_if_any(self, agent: Agent) -> LinkTable | None:
        return self.link_tables.get("turtles" if isinstance(agent, Turtle) else "nodes")

    def partner_row(self, agent: Agent, other: object) -> int:
        if not isinstance(other, Agent):
            raise TypeError(f"a link needs another agent, not {other!r}")
        if other._population is not self:
            raise InputError(f"{other!r} belongs to another model, so there can be no link to it")
        if isinstance(other, Turtle) != isinstance(agent, Turtle):
            raise InputError("a link joins two turtles or two cells, and not one of each")
        if isinstance(other, Turtle) and other._cells["_id"][other._slot] != other._number:
            return HAS_DIED
        return other._row

    def network_now(self) -> Network:
        """The links between the nodes, with any changes."""
        table = self.link_tables.get("nodes")
        if table is None:
            return self.network
        return Network(self.network.labels, table.pairs(), table.directed, table.values("weight"))

    # Diffusion

    def diffuse(self, field: str, share: float) -> None:
        column = self.column_to_diffuse(field)
        if not 0 <= share <= 1:
            raise InputError(f"the share to diffuse must be from 0 to 1, not {share!r}")
        if self._diffusion is None or "nodes" in self.link_tables:
            self._diffusion = Diffusion(self.network, self.network_now())
        column[: self.size] = self._diffusion.spread(column[: self.size], float(share))

    def column_to_diffuse(self, field: str) -> NDArray[np.float64]:
        fields = self.node_classes[0]._fields
        public = {name: None for name in fields if name == field or name[0] != "_"}
        if not public:
            raise InputError(f"cells have no field {field!r}; declare it in the `cell_class`")
        name = look_up(field, public, "cells' field")
        if not all(name in cls._fields for cls in self.node_classes):
            raise InputError(f"{name} can't diffuse, because some of the cells lack it")
        if fields[name].storage.kind is not float:
            raise InputError(f"{name} can't diffuse, because it is no float field")
        return self.columns[name]

    # Nodes' attributes

    def _fill_from_nodes(self) -> None:
        """A node's attribute fills the field of that name.

        The library's own fields are left alone: a `state` in someone's data is another thing.
        """
        given = {
            snake_case(str(name)).replace(" ", "_").lower(): values
            for name, values in self.network.attributes.items()
        }
        if not given:
            return
        for kind, cls in enumerate(self.node_classes):
            ours = [base for base in cls.__mro__ if is_allertas_module(base.__module__)]
            for name, field in cls._fields.items():
                if name.lower() in given and not any(name in vars(base) for base in ours):
                    self._fill_field(kind, field, given[name.lower()])

    def _fill_field(self, kind: int, field: Field, values: Sequence[object]) -> None:
        for row in np.flatnonzero(self.kinds == kind).tolist():
            if values[row] is not None:
                try:
                    self.columns[field.name][row] = field.storage.read(values[row], field.name)
                except (TypeError, ValueError, OverflowError) as error:
                    raise InputError(f"node {self.network.labels[row]}: {error}") from None


def _check_classes(shares: Mapping[type[Agent], float], breeds: Sequence[type[Turtle]]) -> None:
    if not isinstance(breeds, list | tuple):
        raise InputError(f"breeds must be a tuple of classes, as in (Fish,), not {breeds!r}")
    for breed in breeds:
        _require_subclass(breed, Turtle, "a breed must be")
    for cls, share in shares.items():
        if breeds:
            _require_subclass(cls, Cell, "cells must be of")
        else:
            _require_subclass(cls, Agent, "agents must be of")
        if issubclass(cls, Turtle):
            raise InputError(f"{cls.__name__} is a Turtle, so it belongs in the model's `breeds`")
        if not 0 <= share <= 1:
            raise InputError(f"the share of {cls.__name__} must be from 0 to 1, not {share}")
    if not math.isclose(sum(shares.values()), 1):
        raise InputError(f"the shares of agents add up to {sum(shares.values()):g}, not to 1")
    _require_few(len(shares) + len(breeds))


def _require_grid_for(breed: type[Agent], network: Network) -> None:
    if issubclass(breed, Placed) and not network.grid_width:
        raise InputError(f"{breed.__name__} is a Mover, so populate() needs a grid to move on")


def _require_few(classes: int) -> None:
    if classes > MAX_CLASSES:
        raise InputError(f"a population can have at most {MAX_CLASSES} classes")


def _require_subclass(cls: object, base: type, rule: str) -> None:
    if not (isinstance(cls, type) and issubclass(cls, base)):
        raise InputError(f"{rule} a subclass of allerta.core.{base.__name__}, not {cls!r}")
