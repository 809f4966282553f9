"""A model's agents: making them, asking them, and looking at them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from operator import index
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, Union, cast, overload

import mesa
import numpy as np
from mesa.agent import AgentSet
from numpy.typing import NDArray

from allerta.core import geometry, graphs, movers, python_engine
from allerta.core.agent import Agent
from allerta.core.agent_sets import CurrentAgents
from allerta.core.asking import Asker
from allerta.core.compiler import ModelMethods
from allerta.core.later_names import added_later
from allerta.core.links import Link, own_link_class
from allerta.core.model_view import Behaviour
from allerta.core.padded import PaddedColumn
from allerta.core.parameters import look_up, snake_case
from allerta.core.population import Population
from allerta.core.stream import Stream
from allerta.core.turtles import Cell, Turtle, node_at
from allerta.spaces.network import Network, as_network, require_room
from allerta.support.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

SomeAgent = TypeVar("SomeAgent", bound=Agent)


class _SetByInit:
    """Stands in the class for an attribute that each model gets from `Model.__init__`."""

    def __get__(self, model: object, owner: type) -> object:
        if model is None:
            return self
        raise AttributeError(
            f"{owner.__name__}.__init__ must call super().__init__(**arguments) before it uses the "
            "model; or leave __init__ out, declare parameters with param(), and write setup()"
        )


@added_later("diffuse", "link_class")
class World(mesa.Model):
    """The part of `Model` that deals with agents.

    Either one agent sits on each node, or, if there are `breeds`, each node is a cell and the
    agents are turtles that move over the cells.
    """

    agent_class: ClassVar[type[Agent]] = Agent
    breeds: ClassVar[Sequence[type[Turtle]]] = ()
    cell_class: ClassVar[type[Cell]] = Cell
    link_class: ClassVar[type[Link] | None] = None

    # Globals, so that compiled code can keep them up to date.
    _nodes: int = 0
    _width: int = 0
    _height: int = 0
    _torus: bool = False
    _turtles: int = 0
    _births: int = 0
    _turtle_rows: int = 0  # how many have ever been in use
    _searched: int = 0  # how many of those are known to be taken, at the tick `_searched_at`
    _searched_at: int = 0
    if TYPE_CHECKING:
        random: Stream
        _asker: Asker
        _compiled_methods: ClassVar[ModelMethods]
        _population: Population | None
    else:
        _asker = _population = _SetByInit()

    def agent_shares(self) -> Mapping[type[Agent], float]:
        """The share of the nodes that each class sits on. They are placed at random."""
        has_cells = self.breeds or self.cell_class is not Cell
        return {self.cell_class if has_cells else self.agent_class: 1}

    # Making agents

    def populate(self, network: Network | nx.Graph | int, *, contact_window: float = 0) -> None:
        """Put one agent on each node of a network or a graph, or make that many with no links.

        In a model with `breeds` those are the cells. With a `contact_window`, each tick has only
        the links of the next stretch of a contact list.
        """
        if self._population is not None:
            raise InputError("populate() can be called only once for a model")
        given = network
        if isinstance(network, numbers.Integral):
            if network < 0:
                raise InputError(f"can't make {network} agents")
            require_room(int(network), 0)
            network = Network(range(network), np.empty((0, 2), np.int32))
        network = as_network(network)
        population = Population(
            self, network, self.agent_shares(), self.breeds, own_link_class(self.link_class)
        )
        self._population = population
        if contact_window and not (contact_window > 0 and network.contacts):
            raise InputError("a contact_window must be positive, and needs a list of contacts")
        self._contact_window = contact_window
        self._nodes = len(network)
        self._torus = network.torus
        if network.grid_width:
            self._width = network.grid_width
            self._height = math.ceil(self._nodes / self._width)  # the last row may be short
        if self.__dict__.pop("_networkx_graph", given) is not given:
            self._warn_of_graph()
        if any(cls.__init__ is not Agent.__init__ for cls in population.node_classes):
            for agent in population.agents():
                type(agent).__init__(agent, self)

    def create(self, breed: type[Turtle], count: int, *, anywhere: bool = False) -> None:
        """Make `count` turtles, each on a random empty cell; or, if `anywhere`, on any cell.

        Movers get uniform places and headings, however many there are.
        """
        population, count = self._populated(), _checked_count("count", count)
        population.require_breed(breed)
        is_mover = issubclass(breed, movers.Mover)
        if is_mover or anywhere or count <= population.size:
            population.turtles.reserve(count)
        if is_mover:
            self.ask(movers.scatter, breed, count, where=Cell, at_most=1, shuffle=False)
        elif anywhere and population.size:
            self.ask(_scatter, breed, count, where=Cell, at_most=1, shuffle=False)
        elif count > (room := self.count(Cell.empty)):
            raise InputError(
                f"{count:,} of {breed.__name__} don't fit on {room:,} empty cells; "
                "with anywhere=True, they may share cells"
            )
        else:
            self.ask(Cell.sprout, breed, where=Cell.empty, at_most=count)

    def add_layer(self, name: str, network: Network | nx.Graph) -> None:
        """Give the same nodes a second set of links, which agents see in `layer_neighbors`."""
        self._populated().add_layer(name, as_network(network))

    # Asking and looking

    def ask(
        self,
        action: Behaviour,
        *args: object,
        where: Behaviour | None = None,
        shuffle: bool = True,
        at_most: int | None = None,
    ) -> int:
        """Have agents act, like NetLogo's `ask`, and return how many did.

        `action` is the name of a method, or a function of an agent; it is also given `args`.
        `where` picks the agents before the first one acts: it is the name of a field, property or
        method, a function of an agent, or an agent class. They act in random order, unless
        `shuffle=False` says that the order doesn't matter. `at_most` takes only the first so many.
        """
        if at_most is not None:
            at_most = _checked_count("at_most", at_most)
        return self._asker.ask(self, action, where, shuffle, at_most, args)

    def count(self, where: Behaviour | None = None) -> int:
        """How many agents there are, or how many `where` picks, as in `ask`."""
        if where is None:
            return self._turtles if self.breeds else self._nodes
        return self._asker.ask(self, None, where, False, None, ())

    # In these types, `Any` stands for the None that a caller may know to be impossible.
    @overload
    def one_of(self, where: type[SomeAgent]) -> Union[SomeAgent, Any]: ...  # noqa: UP007
    @overload
    def one_of(self, where: Behaviour | None = None) -> Any: ...
    def one_of(self, where: Behaviour | None = None) -> Any:
        """A random agent of those that `where` picks, as in `ask`; or None if there is none."""
        return python_engine.one_of(self._populated(), where)

    def cell_at(self, x: int, y: int) -> Union[Cell, Any]:  # noqa: UP007
        """The cell, or the agent, in a column and row of a grid. Past its edge there is None."""
        row = geometry.row_at(self, index(x), index(y))
        return None if row == geometry.NO_CELL else node_at(self, row)

    def diffuse(self, field: str, share: float) -> None:
        """Have each cell give a share of a field to its neighbours, in equal parts.

        A cell keeps the parts of the neighbours that a wall cuts off, so the total stays the same.
        """
        self._populated().diffuse(field, share)

    def column(self, field: str, where: Behaviour | None = None) -> NDArray[Any]:
        """A field of the agents who have it, as a NumPy array in order of `unique_id`.

        For turtles, or with `where`, it is a read-only copy. Otherwise it has an item for each
        node, and changing it changes the agents.
        """
        population = self._populated()
        population.follow_classes()
        if _is_of_links(population, field, where):
            return _read_only(python_engine.column_of_links(population, field, where))
        public = {name: None for name in population.columns if name[0] != "_"}
        name = field if field in population.columns else look_up(field, public, "field")
        if where is None and not any(name in breed._fields for breed in population.breeds):
            return self._column_of_nodes(name)
        picked = population.selector.scope(None, where).classes
        if picked and not any(name in cls._fields for cls in picked):
            raise InputError(f"the agents picked have no field {field!r}")
        rows = self._rows(where)
        owners = [cls for cls in population.classes if name in cls._fields]
        return _read_only(population.values_at(name, population.among(rows, owners)))

    @property
    def cells(self) -> Sequence[Cell]:
        """What sits on the nodes, in their order. On a grid, that is row by row."""
        return cast("tuple[Cell, ...]", tuple(self._populated().agents()))

    @property
    def graph(self) -> nx.Graph:
        """The links as they are now, as a frozen networkx graph. Its nodes are `agent.node`.

        Once turtles have links, it has those, and its nodes are the turtles' `unique_id`.
        """
        import networkx as nx

        attributes = self.__dict__
        if self._population is None:
            return attributes.get("_networkx_graph", nx.freeze(nx.Graph()))
        version = graphs.version_of_graph(self._population)
        if "_networkx_graph" not in attributes or version != attributes.get("_networkx_version"):
            self._networkx_graph = nx.freeze(graphs.graph_of(self._population))
            self._networkx_version = version
        return self._networkx_graph

    @graph.setter
    def graph(self, graph: nx.Graph) -> None:
        if self.__dict__.get("_population"):
            self._warn_of_graph()
        self._networkx_graph = graph

    def _warn_of_graph(self) -> None:
        self._asker.warn(
            "assigning model.graph doesn't change the agents' links, which come from "
            "populate() and link_to(); keep a graph of your own under another name"
        )

    def _column_of_nodes(self, name: str) -> NDArray[Any]:
        population = self._populated()
        values = population.as_array(name)[: population.size]
        has_it = [name in cls._fields for cls in population.node_classes]
        if all(has_it):
            return values
        owners = np.array(has_it)[population.kinds[: population.size]]
        if owners.all():
            return values
        owner = population.node_classes[has_it.index(True)].__name__
        self._asker.warn(
            f"column({name!r}) has a 0 for each agent who lacks that field; its own mean() and the "
            f"like leave them out, but other uses don't. Use column({name!r}, where={owner})"
        )
        return PaddedColumn.of(values, owners)

    def _populated(self) -> Population:
        if self._population is None:
            raise InputError("there are no agents yet: call populate() in setup() first")
        return self._population

    def _grid_width(self) -> int:
        if not self._width:
            raise InputError("only the cells of a grid have an x and a y")
        return self._width

    def _rows(self, where: Behaviour | None) -> NDArray[np.int64]:
        """The rows of those whom `where` picks, in order of `unique_id`."""
        population = self._populated()
        scope = population.selector.scope(None, where)
        if scope.on_links:
            raise InputError("links can't be picked here; choose agents")
        if where is None or isinstance(where, type):
            rows = population.turtles.living() if scope.on_turtles else np.arange(population.size)
            rows = population.among(rows, scope.classes)
        else:
            population.columns["_noted"][:] = False
            self.ask(_note, where=where, shuffle=False)
            rows = np.flatnonzero(population.columns["_noted"])
        return rows[np.argsort(population.columns["_id"][rows])] if population.breeds else rows

    # Mesa's interface, with objects made on first use

    @property
    def agents(self) -> AgentSet:
        """All living agents, as a Mesa AgentSet. Cells aren't among them."""
        return self._agents_of(None)

    @property
    def agents_by_type(self) -> dict[type[Agent], AgentSet]:
        return {cls: self._agents_of(cls) for cls in self.agent_types}

    @property
    def agent_types(self) -> list[type[Agent]]:
        if self._population is None:
            return list(self.breeds)
        return list(self._population.breeds or self._population.node_classes)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa calls this for a plain agent of its own, which has no row in the columns."""
        super().register_agent(agent)
        self.agents.add(agent)
        self._asker.warn(
            f"{type(agent).__name__} is a plain Mesa agent: it is in model.agents, but ask(), "
            "count() and column() leave it out; subclass allerta.core.Agent or Turtle"
        )

    def deregister_agent(self, agent: mesa.Agent) -> None:
        super().deregister_agent(agent)
        self.agents.discard(agent)

    def remove_all_agents(self) -> None:
        self.ask("remove", shuffle=False)

    def _agents_of(self, cls: type[Agent] | None) -> AgentSet:
        sets = self.__dict__.setdefault("_agent_sets", {})
        if cls not in sets:
            sets[cls] = CurrentAgents.following(self, cls)
        return sets[cls]


World._compiled_methods = ModelMethods(
    World.ask,
    World.count,
    World.one_of,
    World.column,
    World.diffuse,
    vars(World)["agents"].fget,
    vars(World)["cells"].fget,
    refused={
        World.create: "create() runs in Python; use a cell's sprout() or hatch()",
        vars(World)[
            "agents_by_type"
        ].fget: "agents_by_type is Mesa's; loop over model.agents, and use isinstance",
        vars(World)["graph"].fget: "model.graph is networkx's; use an agent's neighbors or links",
    },
)


def _is_of_links(population: Population, field: str, where: Behaviour | None) -> bool:
    if where is not None:
        return population.selector.scope(None, where).on_links
    own = population.own_link_class
    name = snake_case(field)
    return own is not None and name in own._fields and name not in population.columns


def _read_only(values: NDArray[Any]) -> NDArray[Any]:
    values.flags.writeable = False
    return values


def _checked_count(name: str, count: object) -> int:
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or count < 0:
        raise InputError(f"{name} must be a whole number, at least 0, not {count!r}")
    return int(count)


def _scatter(cell: Cell, breed: type[Turtle], count: int) -> None:
    for _ in range(count):
        cell.model.one_of(Cell).sprout(breed)


def _note(agent: Agent) -> None:
    agent._noted = True
