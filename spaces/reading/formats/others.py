"""Formats that aren't read. Each is named, since as a table it would give nonsense."""

import re

from allerta.support.errors import InputError

_C_COMMENTS = r"(?:\s*+(?:#[^\n]*+|//[^\n]*+|/\*(?s:.*?)\*/))*+\s*+"
# A brace followed by ' or } is networkx's edge list, whose first node happens to be `graph`.
_DOT = _C_COMMENTS + r'(?:strict\s+)?(?:di)?graph\b\s*+(?:"[^"]*+"|[\w.-]*+)'
_DOT += _C_COMMENTS + r"\{(?!['}])"
_IN_GEPHI = "open it in Gephi, and export it as GraphML"


def _with_networkx(reader: str) -> str:
    return f"load it with networkx's {reader}, and save it with write_graphml"


# How a file begins, what it is, and what to do.
_KNOWN = (
    (
        _DOT,
        "DOT, the language of Graphviz",
        f"convert it with Graphviz's gv2gml, or {_IN_GEPHI}",
    ),
    (r"\s*\*(?:node|tie) +(?:data|properties)\b", "NetDraw's VNA", _IN_GEPHI),
    (r"(?:\s*+;[^\n]*+)*+\s*\(tlp\b", "Tulip's TLP", _IN_GEPHI),
    (r"(?:\s*+#[^\n]*+)*+\s*LEDA\.GRAPH", "LEDA", _with_networkx("read_leda")),
    (
        r"(?:\s*+c\b[^\n]*+)*+\s*p[ \t]+(?:edges?|col|sp|max|min|asn)[ \t]+\d+[ \t]+\d+",
        "DIMACS",
        "keep only its lines that start with e or a, and say --columns '- i j' or '- i j weight'",
    ),
    (r">>graph6<<", "graph6", _with_networkx("read_graph6")),
    (r">>sparse6<<|:[?-~]++\s*\Z", "sparse6", _with_networkx("read_sparse6")),
    (
        r".*\n[ \d]+\n[rpic][suhzr][ae](?: +\d+){3}",
        "a Harwell-Boeing or Rutherford-Boeing matrix",
        "download it as Matrix Market instead",
    ),
    (
        r"(?:\s*+(?://|```)[^\n]*+)++\s*[\[{]",
        "JSON with other lines around it",
        "delete the lines that start with // or ```",
    ),
    (r'\s*"export-world data', "a world exported by NetLogo", "save it with nw:save-graphml"),
)


def refuse_if_known(head: str) -> None:
    for beginning, format, remedy in _KNOWN:
        if re.match(beginning, head, re.I):
            raise InputError(f"it is {format}, which isn't read; {remedy}")
    if _is_graph6(head):
        raise InputError(f"it is graph6, which isn't read; {_with_networkx('read_graph6')}")
    if _is_trivial_graph_format(head):
        raise InputError("it is TGF, which isn't read; open it in yEd, and save it as GraphML")


def _is_graph6(head: str) -> bool:
    """A graph is one word, whose first letter tells the number of nodes and so its length."""
    words = head.split()
    if not words or not re.fullmatch(r"[?-~\n]+", head):
        return False
    nodes = ord(words[0][0]) - ord("?")
    return nodes == 63 or len(words[0]) == 1 + (nodes * (nodes - 1) // 2 + 5) // 6


def _is_trivial_graph_format(head: str) -> bool:
    """Nodes with their labels, then a lone `#`, then edges between those nodes."""
    above, mark, below = head.partition("\n#\n")
    if not mark:
        return False
    ids = [line.split()[0] for line in above.split("\n") if line.strip()]
    edges = [line.split()[:2] for line in below.split("\n")[:100] if line.strip()]
    known = set(ids)
    are_nodes = len(known) == len(ids) and not any(id[0] in "#%" for id in ids)
    return are_nodes and bool(edges) and all(len(e) == 2 and known.issuperset(e) for e in edges)
