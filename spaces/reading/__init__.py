"""Reading a network file, whose format is judged by its content."""

import logging
import os

from allerta.spaces.network import Network, size_limit
from allerta.spaces.reading import formats
from allerta.spaces.reading.columns import parse_columns
from allerta.spaces.reading.links import DIRECTIONS, assemble
from allerta.spaces.reading.nodes import add_nodes
from allerta.spaces.reading.tables import read_table
from allerta.support.errors import InputError, about_file, suggest
from allerta.support.tables import sources

__all__ = ["DIRECTIONS", "read_network"]

_BYTES_PER_LINK = 50


def read_network(
    path: str | os.PathLike[str],
    *,
    columns: str = "",
    direction: str = "auto",
    nodes: str | os.PathLike[str] = "",
    encoding: str = "",
) -> Network:
    """Read a list of links or contacts, a matrix, or a format such as GraphML; packed or not.

    What was understood is logged, and kept in the result's `summary`. A doubtful guess is a
    warning. A file that could be read in two ways raises an InputError; `columns`, such as
    `"t i j"` or `"weight=duration"`, settles it. `direction` is `auto`, `directed` or `undirected`.
    `nodes` is a second file, with a row of attributes for each node.
    """
    if direction not in DIRECTIONS:
        raise InputError(f"unknown direction {direction!r}; {suggest(str(direction), DIRECTIONS)}")
    wanted = parse_columns(columns)
    _, most_links = size_limit.get()
    limit = min(sources.MAX_BYTES, _BYTES_PER_LINK * most_links)
    with sources.opened(path, encoding, limit) as source:
        read = formats.reader_for(source.text[:100_000], wanted)
        links = read(source.text, wanted) if read else read_table(source, wanted)
        source.doubts += links.doubts
    notes = source.notes
    if nodes:
        with sources.opened(nodes, encoding, limit) as of_nodes:
            add_nodes(links, of_nodes)
        notes += [f"{os.path.basename(nodes)}: {note}" for note in of_nodes.notes]
    with about_file(path):
        network = assemble(links, direction, notes)
    logging.getLogger("allerta").info("%s: %s", path, network.summary)
    return network
