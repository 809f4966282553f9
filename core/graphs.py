"""`model.graph`: a model's links as they are now, for networkx."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from allerta.core.link_table import LinkTable
from allerta.core.population import Population
from allerta.spaces.network import edge_attributes, labelled_nodes

if TYPE_CHECKING:
    import networkx as nx


def version_of_graph(population: Population) -> tuple[int, ...] | None:
    """This changes whenever the graph does. None stands for the network that was given."""
    table, model = _table_shown(population), population.model
    if table is None:
        return None
    if table.on_turtles:
        return table.changes, model._births, model._turtles
    return (table.changes,)


def graph_of(population: Population) -> nx.Graph:
    import networkx as nx

    table, network = _table_shown(population), population.whole_network
    if table is None:
        return network.to_networkx()
    graph = nx.DiGraph() if table.directed else nx.Graph()
    if table.on_turtles:
        ids = population.columns["_id"]
        graph.add_nodes_from(np.sort(ids[population.turtles.living()]).tolist())
        pairs = ids[table.pairs()].tolist()
    else:
        graph.add_nodes_from(labelled_nodes(network))
        pairs = [[network.labels[row] for row in pair] for pair in table.pairs().tolist()]
    graph.add_edges_from(pairs)
    if not table.on_turtles and network.original is not None:
        for pair in table.given_pairs().tolist():
            ends = network.labels[pair[0]], network.labels[pair[1]]
            graph.edges[ends].update(edge_attributes(network.original, *ends))
    for name, field in table.link_class._fields.items():
        values = table.values(name).tolist()
        is_unused = name == "weight" and network.weights is None and set(values) <= {1.0}
        if name[0] != "_" and not is_unused:
            for (source, target), value in zip(pairs, values, strict=True):
                graph[source][target][name] = field.storage.convert(value, name)
    return graph


def _table_shown(population: Population) -> LinkTable | None:
    """A table may be made just to look at links, and that must not show."""
    names = ["turtles"] if population.model._contact_window else ["turtles", "nodes"]
    for name in names:
        table = population.link_tables.get(name)
        if table and (table.changes or table.link_class is population.own_link_class):
            return table
    return None
