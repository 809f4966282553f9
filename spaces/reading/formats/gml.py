"""GML: keys, each followed by a number, a string or further keys in brackets.

networkx's reader takes `2e-05` for a 2 and a key `e`, and refuses much that igraph and Gephi write.
"""

import re
from typing import Any, NoReturn

from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats.records import Records, Values, is_true, require_short
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError
from allerta.support.xml import MAX_DEPTH

_TOKEN = re.compile(r'#.*|"[^"]*"?|[\[\]]|[^\s\[\]"#]+')
_KEY = re.compile(r"[^\W\d]")
_INTEGER = re.compile(r"[-+]?[0-9]{1,4000}")
_FLOAT = re.compile(r"[-+]?((\d++\.?\d*+|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)", re.I)
_NAMING_KEYS = ("id", "label", "source", "target")
_LIST_START = "_networkx_list_start"  # which tells a list of one value from that value


def read_gml(text: str, wanted: Columns) -> Links:
    require_short(text, "GML")
    graphs = _blocks(_Parser(text).read_block(depth=0), "graph")
    if len(graphs) != 1:
        raise InputError(f"it holds {len(graphs)} graphs, and must hold one")
    (graph,) = graphs
    directed = is_true(graph.get("directed"))
    records = Records("GML")
    for node in _blocks(graph, "node"):
        records.add_node(node.pop("id", None), node)
        records.groups += is_true(node.get("isGroup"))
    for edge in _blocks(graph, "edge"):
        edge.pop("key", None)  # how networkx tells repeated edges apart
        one_way = is_true(edge.pop("directed", directed))
        records.add_edge(edge.pop("source", None), edge.pop("target", None), one_way, edge)
    return records.links(wanted)


def _blocks(parent: Values, key: str) -> list[Values]:
    blocks = []
    for name, found in parent.items():
        if name.lower() == key:
            blocks += found if isinstance(found, list) else [found]
    if not all(isinstance(block, dict) for block in blocks):
        raise InputError(f"in GML, each {key} must be followed by brackets, as in {key} [ ... ]")
    return blocks


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = (token for token in _TOKEN.finditer(text) if token[0][0] != "#")

    def read_block(self, depth: int) -> Values:
        """Up to the closing bracket. A key that comes several times has a list of its values."""
        found: dict[str, list[Any]] = {}
        for key in self._tokens:
            if key[0] == "]" and depth:
                break
            if not _KEY.match(key[0]):
                self._refuse(key, f"{key[0][:40]!r} stands where a key should")
            found.setdefault(key[0], []).append(self._read_value(key, depth))
        else:
            if depth:
                raise InputError(
                    "it isn't valid GML: it ends before its last ], so it is cut short"
                )
        return {key: _one_or_all(values) for key, values in found.items()}

    def _read_value(self, key: re.Match[str], depth: int) -> object:
        token = next(self._tokens, None)
        if token is None or token[0] == "]":
            self._refuse(key, f"{key[0][:40]!r} has no value")
        word = token[0]
        if word == "[":
            if depth >= MAX_DEPTH:
                self._refuse(token, f"it is nested more than {MAX_DEPTH} deep")
            return self.read_block(depth + 1)
        if word[0] == '"':
            if len(word) < 2 or word[-1] != '"':
                self._refuse(token, "a quotation mark is never closed")
            return _string(word[1:-1])
        if _INTEGER.fullmatch(word):
            return int(word)
        is_a_name = key[0] in _NAMING_KEYS and word.isalpha()  # someone may be called Nan
        return float(word) if _FLOAT.fullmatch(word) and not is_a_name else word

    def _refuse(self, token: re.Match[str], problem: str) -> NoReturn:
        line = self._text.count("\n", 0, token.start()) + 1
        raise InputError(f"line {line}: it isn't valid GML: {problem}")


def _string(text: str) -> object:
    if text in ("[]", "()"):  # as networkx writes an empty list or tuple
        return [] if text == "[]" else ()
    if "\n" in text:
        first, *others = text.split("\n")
        text = " ".join([first.rstrip(), *map(str.strip, others)])
    if "&" in text:
        from networkx.readwrite.gml import unescape

        return unescape(text)
    return text


def _one_or_all(values: list[Any]) -> object:
    if len(values) == 1:
        return values[0]
    return values[1:] if values[0] == _LIST_START else values
