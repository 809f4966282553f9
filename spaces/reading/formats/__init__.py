"""The formats that say what they are: GraphML, GEXF, GML, Pajek and Matrix Market."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Callable, Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np

from allerta.spaces.network import Floats, node_attributes, require_room
from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats.gdf import read_gdf
from allerta.spaces.reading.formats.gml import read_gml
from allerta.spaces.reading.formats.matrix_market import read_matrix_market
from allerta.spaces.reading.formats.node_link import read_node_link
from allerta.spaces.reading.formats.pajek import read_pajek
from allerta.spaces.reading.formats.xml_files import read_xml
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError, caught_warnings, suggest
from allerta.support.xml import parse_xml, without_declaration

_COMMENTS = r"(?:\s*+[#%][^\n]*+)*+\s*+"
# How a file of each format begins, and its reader.
_FORMATS = (
    (r'\s*(?:\{\s*"|\[\s*[\[{])', read_node_link),
    (_COMMENTS + r"(?:node|edge)def\s*>", read_gdf),
    (r"\s*%+\s*MatrixMarket", read_matrix_market),
    (r"\s*<(?:\?xml|!--|!DOCTYPE|graphml|gexf)", read_xml),
    (_COMMENTS + r"\*(?:network|vertices)\b", read_pajek),
    (_COMMENTS + r"(?:(?:Creator|Version|comment)\b[^\n]*+\s*+)*+graph\s*\[", read_gml),
)


def reader_for(head: str) -> Callable[[str, Columns], Links] | None:
    """By how a file begins. None stands for a table."""
    for beginning, read in _FORMATS:
        if re.match(beginning, head, re.I | re.M):
            return read
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])|\s*(strict\s+)?(di)?graph\b[^\n]*\{', head[:1000]):
        raise InputError("DOT isn't read; load it with networkx, and save it as GraphML")
    return None
