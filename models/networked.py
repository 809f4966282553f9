"""The parameters that choose a network, for any model that lives on one."""

from typing import Any

from allerta.core import Model, param
from allerta.spaces.choice import GENERATORS, NetworkChoice


class NetworkModel(Model):
    """A model with one agent on each node of a generated, loaded or given network."""

    network: Any = param("attachment", needs_setup=True, help=f"{', '.join(GENERATORS)}, or an edge-list file")
    num_nodes: int = param(
        1000, min=1, step=1, slider=(2, 5000), needs_setup=True, help="Size of a generated network"
    )
    links_per_node: int = param(
        3, min=1, step=1, slider=(1, 10), needs_setup=True, help="Half the mean degree of a random network"
    )
    preferential_attachment: float = param(
        0.0, min=0, max=1, step=0.05, needs_setup=True, help="Chance that an attachment link favours hubs"
    )

    def validate(self) -> None:
        super().validate()
        # A file or a graph has a size of its own, which results should show.
        self.num_nodes = self._network_choice().checked_size()

    def setup(self) -> None:
        self.populate(self._network_choice().build(self.seed))

    def _network_choice(self) -> NetworkChoice:
        return NetworkChoice(
            self.network, self.num_nodes, self.links_per_node, self.preferential_attachment
        )
