"""Writing a network to a file that `read_network`, Gephi and networkx all read."""

import csv
import io
import os
from pathlib import Path
from typing import Any

from allerta.spaces.network import Network, as_network
from allerta.support.errors import InputError
from allerta.support.text import guarded


def save_network(network: Any, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Save a Network or a networkx graph: as GraphML if `path` ends so, or else as an edge list.

    The edge list is a CSV file that keeps direction, weights and lone nodes, but no attributes.
    """
    path, network = Path(path), as_network(network)
    if path.suffix.lower() not in (".graphml", ".csv", ".txt", ".edges"):
        raise InputError(f"can't save {path}: its name must end in .graphml, .csv, .txt or .edges")
    content = _graphml(network) if path.suffix.lower() == ".graphml" else _edge_list(network)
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
    for *_, values in (*graph.nodes(data=True), *graph.edges(data=True)):
        values.update(
            {n: str(v) for n, v in values.items() if not isinstance(v, int | float | str)}
        )
    nx.write_graphml_xml(graph, content := io.BytesIO())
    return content.getvalue()


def _edge_list(network: Network) -> bytes:
    links, weights = network._links()
    names = [guarded(str(label)) for label in network.labels]
    lone = (
        network.offsets[1:] + network.reverse.offsets[1:]
        == network.offsets[:-1] + network.reverse.offsets[:-1]
    )
    # A loop is how an edge list can name a node that has no links.
    pairs = links.tolist() + [[node, node] for node in lone.nonzero()[0].tolist()]
    columns = {"source": [names[a] for a, _ in pairs], "target": [names[b] for _, b in pairs]}
    if weights is not None:
        columns["weight"] = [*map(repr, weights.tolist()), *["0"] * int(lone.sum())]
    if network.directed:
        columns["type"] = ["Directed"] * len(pairs)
    is_plain = not any(
        name[:1] in "#%" or ";" in name or "\t" in name or "|" in name for name in names
    )
    writer = csv.writer(
        text := io.StringIO(),
        lineterminator="\n",
        quoting=csv.QUOTE_MINIMAL if is_plain else csv.QUOTE_ALL,
    )
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue().encode()
