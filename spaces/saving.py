"""Writing a network to a file that `read_network`, Gephi and networkx all read."""

from __future__ import annotations

import csv
import io
import os
from pathlib import Path
from typing import TYPE_CHECKING

from allerta.spaces.network import Network, as_network, pair_weights
from allerta.support.errors import InputError
from allerta.support.tables.numbers import MISSING
from allerta.support.text import guarded

if TYPE_CHECKING:
    import networkx as nx


def save_network(
    network: Network | nx.Graph, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Save a Network or a networkx graph: as GraphML if `path` ends so, or else as an edge list.

    The edge list is a CSV file that keeps direction, weights and lone nodes, but no attributes.
    """
    path = Path(path)
    network = as_network(network)
    suffix = path.suffix.lower()
    if suffix not in (".graphml", ".csv", ".txt", ".edges"):
        raise InputError(f"can't save {path}: its name must end in .graphml, .csv, .txt or .edges")
    content = _graphml(network) if suffix == ".graphml" else _edge_list(network)
    try:
        with path.open("wb" if overwrite else "xb") as file:
            file.write(content)
    except FileExistsError:
        raise InputError(
            f"{path} already exists; choose another name, or add --overwrite"
        ) from None
    except OSError as error:
        raise InputError(f"can't write {path}: {error.strerror}") from None


def _graphml(network: Network) -> bytes:
    import networkx as nx

    graph = network.to_networkx()
    for *_, attributes in (*graph.nodes(data=True), *graph.edges(data=True)):
        for name, value in attributes.items():
            if not isinstance(value, int | float | str):  # GraphML has no other types
                attributes[name] = str(value)
    content = io.BytesIO()
    nx.write_graphml_xml(graph, content)
    return content.getvalue()


def _edge_list(network: Network) -> bytes:
    names = [guarded(str(label)) for label in network.labels]
    # A loop is how an edge list can name a node that has no links.
    is_lone = network.degrees + network.reverse.degrees == 0
    loops = [[node, node] for node in is_lone.nonzero()[0].tolist()]
    pairs = network.pairs.tolist() + loops
    columns = {
        "source": [names[source] for source, _ in pairs],
        "target": [names[target] for _, target in pairs],
    }
    weights = pair_weights(network)
    if weights is not None:
        columns["weight"] = [repr(weight) for weight in weights.tolist()] + ["0"] * len(loops)
    if network.directed:
        columns["type"] = ["Directed"] * len(pairs)

    text = io.StringIO()
    quote_all = any(map(_could_be_misread, names))
    writer = csv.writer(
        text, lineterminator="\n", quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    )
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue().encode()


def _could_be_misread(name: str) -> bool:
    """Whether a name without quotes might be taken for a comment, for nobody, or for two cells."""
    if name in MISSING or name.startswith("-"):
        return True
    return name[:1] in "#%" or ";" in name or "\t" in name or "|" in name
