"""Reading a network file, whose format is judged by its content."""

import logging
import os
import warnings
from pathlib import Path

from allerta.spaces.network import Network, size_limit
from allerta.spaces.reading import formats
from allerta.spaces.reading.columns import parse_columns
from allerta.spaces.reading.links import DIRECTIONS, assemble
from allerta.spaces.reading.tables import read_table
from allerta.support.errors import InputError, about_file, suggest
from allerta.support.tables.unpacking import read_unpacked

__all__ = ["DIRECTIONS", "read_network"]

_BYTES_PER_LINK = 50


def read_network(
    path: str | os.PathLike[str], *, columns: str = "", direction: str = "auto"
) -> Network:
    """Read an edge list, a contact list, a matrix, GraphML, GML, GEXF or Pajek; plain, gzip or zip.

    What was understood is logged, and kept in the result's `summary`. A file that could be read in
    two ways raises an InputError; `columns`, such as `"t i j"` or `"weight=duration"`, settles it.
    `direction` is `auto`, `directed` or `undirected`.
    """
    if direction not in DIRECTIONS:
        raise InputError(f"unknown direction {direction!r}; {suggest(str(direction), DIRECTIONS)}")
    path = Path(path)
    wanted = parse_columns(columns)
    _, most_links = size_limit.get()
    text, notes = read_unpacked(path, _BYTES_PER_LINK * most_links)
    with about_file(path):
        read = formats.reader_for(text[:100_000]) or read_table
        links = read(text, wanted)
        network = assemble(links, direction, notes)
    for doubt in links.doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    logging.getLogger("allerta").info("%s: %s", path, network.summary)
    return network
