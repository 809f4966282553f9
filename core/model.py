"""The base class of all models."""

from __future__ import annotations

import numbers
import secrets
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mesa
import numpy as np
from mesa.agent import AgentSet
from numpy.typing import ArrayLike, NDArray

from allerta.core import mesa_bridge
from allerta.core.agent import Agent
from allerta.core.asking import Asker, Behaviour, checked_engine
from allerta.core.declarations import declarations, refuse_reserved
from allerta.core.metrics import Metric
from allerta.core.parameters import Global, Parameter, declare, look_up, param
from allerta.core.population import Population
from allerta.core.stream import Stream
from allerta.spaces.network import Network, as_network, require_room
from allerta.support.errors import InputError
from allerta.support.splitmix import start

if TYPE_CHECKING:
    import networkx as nx

# Attributes that are set on each model, and the columns that results begin with.
_RESERVED = ("seed", "engine", "stop_reason", "random", "run", "repetition")
_RESERVED_BY_MESA = ("steps", "time", "scenario")


class Model(mesa.Model):
    """A model: declared parameters, globals and metrics, with a `setup` and a `step`.

        class Voting(Model):
            agent_class = Voter
            size: int = param(100, min=2, help="Number of voters")

            def setup(self) -> None:
                self.populate(nx.cycle_graph(self.size))

            def step(self) -> None:
                self.ask("listen")

    `Voting(seed=1, size=50)` is set up and ready to `step()`. With no seed, one is chosen and kept
    in `seed`; `rng` is Mesa's name for the same argument. `engine` is auto, compiled or python.
    """

    agent_class: ClassVar[type[Agent]] = Agent
    reference_experiment: ClassVar[Mapping[str, Any]] = {}  # arguments for an `Experiment`
    step_limit: int = param(1000, min=0, help="Ticks after which a run stops")
    ticks: int = 0
    running: bool = True

    _parameters: ClassVar[dict[str, Parameter]]
    _globals: ClassVar[dict[str, Global]]
    _metrics: ClassVar[dict[str, Metric[Any]]]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        _collect_declarations(cls)

    def __init__(
        self,
        *,
        seed: int | None = None,
        engine: str = "auto",
        rng: int | None = None,
        **parameters: Any,
    ) -> None:
        self.seed = checked_seed(rng if seed is None else seed)
        self.engine = checked_engine(engine)
        super().__init__(rng=self.seed)
        self._configure(parameters)
        self._arguments = parameters
        self.stop_reason: str | None = None
        self.random = Stream()
        self._asker = Asker(engine)
        self._population: Population | None = None
        self._collector: Any = None
        self._contact_window: float = 0
        self._clock = mesa_bridge.take_clock(self)
        self.step = self._tick  # type: ignore[method-assign]

        self._switch_streams("initial state")
        self.setup()
        self._switch_streams("dynamics")
        if self.step_limit == 0 or not self.running:
            self._stop("step_limit" if self.running else "stopped")

    # What a model overrides

    def validate(self) -> None:
        """Check the parameters against one another, before anything is built or any sweep starts.

        Raise an InputError for a combination that can't run.
        """

    def setup(self) -> None:
        """Make the agents and their initial state."""

    def step(self) -> None:
        """Do one tick's work."""

    def reason_to_stop(self) -> str | None:
        """Asked after every tick: a word that ends the run and becomes its `stop_reason`."""
        return None

    def agent_shares(self) -> Mapping[type[Agent], float]:
        """The share of the population that each class makes up. They are placed at random."""
        return {self.agent_class: 1}

    def legend(self) -> Mapping[str, tuple[str, ArrayLike]]:
        """How the page draws agents: for each label a colour, and a mask of those who have it.

        An agent gets the first label whose mask is true for it. By default, one is made up.
        """
        return {}

    def theory(self, ticks: int) -> Mapping[str, ArrayLike]:
        """What theory predicts for some metrics, from tick 0 to `ticks`, to draw beside a run."""
        return {}

    # What a model calls

    def populate(self, network: Network | nx.Graph | int, *, contact_window: float = 0) -> None:
        """Put one agent on each node of a network or a graph, or make that many with no links.

        With a `contact_window`, each tick has only the links of the next stretch of a contact list.
        """
        if self._population is not None:
            raise InputError("populate() can be called only once for a model")
        if isinstance(network, numbers.Integral):
            if network < 0:
                raise InputError(f"can't make {network} agents")
            require_room(int(network), 0)
            network = Network(range(network), np.empty((0, 2), np.int32))
        self._population = population = Population(self, as_network(network), self.agent_shares())
        if contact_window and not (contact_window > 0 and population.network.contacts):
            raise InputError("a contact_window must be positive, and needs a list of contacts")
        self._contact_window = contact_window
        for stale in ("_agent_sets", "graph"):
            self.__dict__.pop(stale, None)
        if any(cls.__init__ is not Agent.__init__ for cls in population.classes):
            for agent in population.agents():
                agent.__init__(self)

    def ask(
        self, action: Behaviour, *args: Any, where: Behaviour | None = None, shuffle: bool = True
    ) -> int:
        """Have agents act, like NetLogo's `ask`, and return how many did.

        `action` is the name of a method, or a function of an agent; it is also given `args`.
        `where` picks the agents before the first one acts: it is the name of a field, property or
        method, a function of an agent, or an agent class. They act in random order, unless
        `shuffle=False` says that the order doesn't matter.
        """
        return self._asker.ask(self, action, where, shuffle, args)

    def count(self, where: Behaviour | None = None) -> int:
        """How many agents there are, or how many `where` picks, as in `ask`."""
        if where is None:
            return self._population.size if self._population else 0
        return self._asker.ask(self, None, where, False, ())

    def column(self, field: str) -> NDArray[Any]:
        """A field of all agents as a live NumPy array, in order of `unique_id`."""
        columns = self._population.columns if self._population else {}
        return columns[field if field in columns else look_up(field, columns, "field")]

    @cached_property
    def graph(self) -> nx.Graph:
        """The network as a frozen networkx graph, in which `agent.node` is an agent's node."""
        import networkx as nx

        return nx.freeze(
            self._population.whole_network.to_networkx() if self._population else nx.Graph()
        )

    @cached_property
    def rng(self) -> np.random.Generator:
        """A NumPy generator for `setup` and `step`, apart from the stream of `random`."""
        return np.random.default_rng(start(self.seed, f"NumPy {self._purpose}"))

    # Mesa's interface, with objects made on first use

    @property
    def agents(self) -> AgentSet:
        """All agents, as a Mesa AgentSet."""
        return self._agent_sets[None]

    @property
    def agents_by_type(self) -> dict[type[Agent], AgentSet]:
        return {cls: agents for cls, agents in self._agent_sets.items() if cls}

    @property
    def agent_types(self) -> list[type[Agent]]:
        return list(self.agents_by_type)

    @cached_property
    def datacollector(self) -> Any:
        """A Mesa DataCollector with every metric at every tick. A model may assign its own.

        Runs that nobody collects pay nothing, so a first use after tick 0 repeats the run so far.
        """
        self._collector = mesa_bridge.collect_history(self)
        return self._collector

    def run_until(self, end_time: float) -> None:
        """Step until `ticks` reaches `end_time`."""
        while self.ticks + 1 <= end_time:
            self.step()

    def run_for(self, duration: float) -> None:
        """Step `duration` times."""
        self.run_until(self.ticks + duration)

    @cached_property
    def _agent_sets(self) -> dict[Any, AgentSet]:
        agents = self._population.agents() if self._population else []
        everyone = AgentSet(agents, random=self.random)
        return {None: everyone, **everyone.groupby(type).groups}

    # The life cycle

    @classmethod
    def _unbuilt(cls, parameters: Mapping[str, Any]) -> Self:
        """A model with valid parameters and nothing else, to check a setting cheaply."""
        model = cls.__new__(cls)
        model._configure(parameters)
        return model

    def _configure(self, parameters: Mapping[str, Any]) -> None:
        for name, variable in (self._parameters | self._globals).items():
            self.__dict__[name] = variable.default
        for name, value in parameters.items():
            setattr(self, look_up(name, self._parameters, "parameter"), value)
        self.validate()

    def _switch_streams(self, purpose: str) -> None:
        self._purpose = purpose
        self.random.position = start(self.seed, purpose)
        self.__dict__.pop("rng", None)

    def _tick(self) -> None:
        self._clock(self)
        if self._contact_window and self._population:
            self._population.relink(self.ticks, self._contact_window)
        if reason := self._asker.tick(self, Model):
            self._stop(reason if self.running else self.stop_reason or reason)
        else:
            self.stop_reason = None
        if self._collector is not None:
            self._collector.collect(self)

    def _advance(self) -> str:
        """One tick, and the reason to stop after it, if any."""
        type(self).step(self)
        self.ticks += 1
        if not self.running:
            return "stopped"
        return self.reason_to_stop() or ("step_limit" if self.ticks >= self.step_limit else "")

    def _stop(self, reason: str) -> None:
        self.running, self.stop_reason = False, reason

    if TYPE_CHECKING:
        _clock: Callable[[Any], None]


def checked_seed(seed: Any) -> int:
    """A valid seed; for None, a new one."""
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, at least 0, not {seed!r}")
    return int(seed)


def _collect_declarations(cls: type[Model]) -> None:
    found = declarations(cls, Model, Parameter)
    declared = {name: variable for name in found if (variable := declare(name, found[name]))}
    for name, variable in declared.items():
        setattr(cls, name, variable)
    # The step limit comes last, after all that describes the model itself.
    declared["step_limit"] = declared.pop("step_limit")
    cls._parameters = {n: v for n, v in declared.items() if isinstance(v, Parameter)}
    cls._globals = {n: v for n, v in declared.items() if isinstance(v, Global)}
    members = {name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()}
    cls._metrics = {name: value for name, value in members.items() if isinstance(value, Metric)}
    reserved = {*dir(Model), *_RESERVED, *_RESERVED_BY_MESA} - {"step_limit", "ticks", "running"}
    refuse_reserved(cls, [*declared, *cls._metrics], reserved)


_collect_declarations(Model)
