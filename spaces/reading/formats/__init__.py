"""The formats that say what they are, each known by how its files begin."""

import re
from collections.abc import Callable

from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats.gdf import read_gdf
from allerta.spaces.reading.formats.gml import read_gml
from allerta.spaces.reading.formats.lgl import is_lgl, read_lgl
from allerta.spaces.reading.formats.matrix_market import read_matrix_market
from allerta.spaces.reading.formats.node_link import read_node_link
from allerta.spaces.reading.formats.others import refuse_if_known
from allerta.spaces.reading.formats.pajek import read_pajek
from allerta.spaces.reading.formats.ucinet import read_dl
from allerta.spaces.reading.formats.xml_files import read_xml
from allerta.spaces.reading.links import Links

_COMMENTS = r"(?:\s*+[#%][^\n]*+)*+\s*+"
_FORMATS = (
    (r"\s*%+\s*MatrixMarket", read_matrix_market),
    (r"\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?(?:graphml|gexf)|graph\s|gxl\b)", read_xml),
    (_COMMENTS + r"\*(?:network|vertices|partition|vector)\b", read_pajek),
    (_COMMENTS + r"(?:(?:Creator|Version|comment)\s(?s:.*?))?\bgraph\s*\[", read_gml),
    (_COMMENTS + r"(?:node|edge)def\s*>", read_gdf),
    (r"\s*dl[\s,:]+(?:n[rcm]?[\s=]+\d|format\s*=)(?s:.*?)\b(?:data|labels)\b", read_dl),
    (r'\s*(?:\{\s*"|\[\s*[\[{])', read_node_link),
)


def reader_for(head: str, wanted: Columns) -> Callable[[str, Columns], Links] | None:
    """By how a file begins. None stands for a table."""
    refuse_if_known(head)
    for beginning, read in _FORMATS:
        if re.match(beginning, head, re.I):
            return read
    # LGL can look just like an edge list, which is what naming the columns says it is.
    return read_lgl if not wanted.in_order and is_lgl(head) else None
