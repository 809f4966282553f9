"""Reading a network file, whose format is judged by its content."""

import logging
import os
import re
from pathlib import Path

from allerta.spaces.network import Network
from allerta.spaces.reading import formats
from allerta.spaces.reading.columns import parse_columns
from allerta.spaces.reading.links import DIRECTIONS, Links, assemble
from allerta.spaces.reading.tables import read_table
from allerta.spaces.reading.unpacking import read_unpacked
from allerta.support.errors import InputError, suggest

__all__ = ["DIRECTIONS", "read_network"]

_COMMENTS = r"(?:\s*+[#%][^\n]*+)*+\s*+"
_FORMATS = (
    (r"\s*%+\s*MatrixMarket", formats.read_matrix_market),
    (r"\s*<(?:\?xml|!--|!DOCTYPE|graphml|gexf)", formats.read_xml),
    (_COMMENTS + r"\*(?:network|vertices)\b", formats.read_pajek),
    (_COMMENTS + r"(?:(?:Creator|Version|comment)\b[^\n]*+\s*+)*+graph\s*\[", formats.read_gml),
)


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
    path, wanted = Path(path), parse_columns(columns)
    text, notes = read_unpacked(path)
    try:
        read = next(
            (r for mark, r in _FORMATS if re.match(mark, text[:100_000], re.I | re.M)), read_table
        )
        links: Links = read(text, wanted)
        network = assemble(links, direction, notes)
    except InputError as error:
        raise InputError(
            f"{path}{', ' if str(error).startswith('line ') else ': '}{error}"
        ) from None
    logging.getLogger("allerta").info("%s: %s", path, network.summary)
    return network
