"""The parameters that choose a network, for any model that lives on one."""

import csv
import warnings
from functools import cached_property
from typing import Any

import numpy as np

from allerta.core import InputError, Model, param
from allerta.core.inspection import later_parameter, parameters_of
from allerta.core.later_names import added_later, later_names_of
from allerta.spaces import Network
from allerta.spaces.choice import GENERATORS, OPTIONS, NetworkChoice, generator_named
from allerta.spaces.reading import DIRECTIONS
from allerta.support.errors import suggest

NO_NETWORK = "none"  # the default of a model that has a space of its own


def _is_none(source: object) -> bool:
    return isinstance(source, str) and source == NO_NETWORK


# A parameter with this as its `only_if` is shown only for a network from a file or a graph.
FOR_DATA = ("network", lambda source: not (_is_none(source) or generator_named(source)))


def _option(
    name: str,
    *,
    always: bool = False,
    step: float | None = None,
    slider: tuple[float, float] | None = None,
) -> Any:
    """A parameter with the default, the limits and the help of a generator's option.

    It is shown only for the generators that take it; or, if `always`, for any network.
    """
    option = OPTIONS[name]
    takers = [key for key, generator in GENERATORS.items() if name in generator.options]

    def is_shown(source: object) -> bool:
        if always:
            return not _is_none(source)
        return generator_named(source) in takers

    return param(
        option.default,
        min=option.min,
        max=option.max,
        step=step,
        slider=slider,
        needs_setup=True,
        only_if=("network", is_shown),
        help=option.help if always else f"{option.help}, for {' and '.join(takers)}",
    )


@added_later("network_nodes", "network_encoding")
class NetworkModel(Model):
    """A model with one agent on each node of a generated, loaded or given network."""

    network: Any = param("attachment", needs_setup=True, help=f"A file, or {', '.join(GENERATORS)}")
    num_nodes: int = _option("num_nodes", always=True, slider=(2, 5000))
    links_per_node: int = _option("links_per_node", always=True, slider=(1, 10))
    preferential_attachment: float = _option("preferential_attachment", always=True, step=0.05)
    link_probability: float = _option("link_probability", slider=(0, 0.05), step=0.001)
    num_links: int = _option("num_links")
    degree: int = _option("degree")
    degree_exponent: float = _option("degree_exponent", slider=(1.5, 4), step=0.1)
    min_degree: int = _option("min_degree")
    max_degree: int = _option("max_degree")
    rewiring: float = _option("rewiring")
    group_size: int = _option("group_size")
    groups_per_node: int = _option("groups_per_node")

    network_columns: str = param(
        "",
        needs_setup=True,
        only_if=FOR_DATA,
        help="A file's columns, such as 't i j' or 'weight=duration'",
    )
    network_direction: str = param(
        "auto",
        choices=DIRECTIONS,
        needs_setup=True,
        only_if=FOR_DATA,
        help="Whether a file's links have a direction",
    )
    network_nodes: str = param(
        "", needs_setup=True, only_if=FOR_DATA, help="A second file, with the nodes' attributes"
    )
    network_encoding: str = param(
        "", needs_setup=True, only_if=FOR_DATA, help="Of a file that isn't Unicode, such as cp1250"
    )
    contact_window: float = param(
        0.0,
        min=0,
        slider=(0, 86_400),
        step=60,
        needs_setup=True,
        only_if=FOR_DATA,
        help="Time that a tick covers in a contact list; 0 aggregates it",
    )

    def validate(self) -> None:
        super().validate()
        has_own_space = parameters_of(type(self))["network"].default == NO_NETWORK
        if has_own_space and _is_none(self.network):
            return
        # A file or a graph has a size of its own, which results should show.
        size = self._network_choice().checked_size()
        self._warn_of_idle_options(size)
        self.num_nodes = size
        if self.contact_window:
            data = _from_data(self._network_choice())
            if data is None or not data.contacts:
                raise InputError(
                    "contact_window needs a network that is a list of contacts with times"
                )

    def _warn_of_idle_options(self, size: int) -> None:
        """These three are in the results for any network, so they would seem not to matter."""
        generator = generator_named(self.network)
        in_use = set(GENERATORS[generator].options) if generator else set()
        if self.num_nodes == size:
            in_use.add("num_nodes")
        for name in ("num_nodes", "links_per_node", "preferential_attachment"):
            is_chosen = getattr(self, name) != parameters_of(type(self))[name].default
            if is_chosen and name not in in_use:
                network = f"the network {generator}" if generator else "a given network"
                warnings.warn(f"{name} has no effect on {network}", stacklevel=1)

    def setup(self) -> None:
        self.populate(self.built_network, contact_window=self.contact_window)

    @cached_property
    def built_network(self) -> Network:
        """The network that the parameters and the seed give."""
        return self._network_choice().build(self.seed)

    def _require_weights(self) -> None:
        data = _from_data(self._network_choice())
        if data is None or data.weights is None or (data.weights < 0).any():
            raise InputError("link_weights needs a network with weights, none of them negative")
        if np.isnan(data.weights).any():  # which would shield a person from all sick neighbours
            raise InputError("link_weights needs a number for each weight, and one is nan")

    def nodes_named(self, labels: str) -> list[int]:
        """The numbers of the nodes in a list such as `Ada, 007, "Lee, B."`."""
        rows = csv.reader(labels.splitlines(), skipinitialspace=True)
        wanted = [name.strip() for row in rows for name in row]
        if not wanted:
            return []
        data = _from_data(self._network_choice())
        known = range(self.num_nodes) if data is None else data.labels
        numbers = {str(label): number for number, label in enumerate(known)}
        for name in wanted:
            if name not in numbers:
                raise InputError(f"the network has no node {name!r}; {suggest(name, numbers)}")
        return [numbers[name] for name in wanted]

    def _network_choice(self) -> NetworkChoice:
        later = later_names_of(NetworkModel)
        options = {
            name: later_parameter(self, name, "") if name in later else getattr(self, name)
            for name in parameters_of(NetworkModel)
        }
        return NetworkChoice(self.network, options)


def _from_data(choice: NetworkChoice) -> Network | None:
    """The network if it is a file or a graph. Those need no seed, so `validate` can look."""
    return None if generator_named(choice.source) else choice.build(seed=0)
