"""LGL, as igraph writes it: `# name`, then a line for each neighbour, with or without a weight."""

import re

from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.formats.records import Records, require_short
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError

_NODE = re.compile(r"#[ \t]+(\S+)")
_NEIGHBOUR = re.compile(r"([^\s#][^\s,;]*+)(?:[ \t]+([-+]?[\d.]+(?:[eE][-+]?\d+)?))?")

Blocks = list[tuple[str, list[tuple[str, str | None]]]]  # each node, its neighbours and weights


def is_lgl(head: str) -> bool:
    """An edge list with one-word comments has the same shape, so more evidence is asked for."""
    try:
        blocks = _blocks(head.split("\n", 2000)[:2000])
    except InputError:
        return False
    nodes = {node for node, _ in blocks}
    entries = [entry for _, entries in blocks for entry in entries]
    if not entries or any(re.search("[,;|]", name) for name, _ in entries):
        return False
    if all(weight is None for _, weight in entries):
        return True
    for node, neighbours in blocks:
        names = [name for name, _ in neighbours]
        if len({node, *names}) <= len(names):  # a loop or a repeat
            return False
    if len(nodes) < len(blocks):
        return False
    has_fractions = any("." in (weight or "").rstrip("0").rstrip(".") for _, weight in entries)
    if has_fractions:
        return not any("." in name and name[0].isdigit() for name, _ in entries)
    are_words = not any(name.isdecimal() for name, _ in entries)
    return _is_chained(blocks) or (are_words and len(nodes) > 1)


def _is_chained(blocks: Blocks) -> bool:
    """Whether a name after `#` is also someone's neighbour, as no comment would be."""
    nodes = {node for node, _ in blocks}
    return any(name in nodes for _, neighbours in blocks for name, _ in neighbours)


def read_lgl(text: str, wanted: Columns) -> Links:
    require_short(text, "LGL")
    blocks = _blocks(text.split("\n"))
    records = Records("LGL")
    for node, neighbours in blocks:
        records.nodes.setdefault(node, {})
        for name, weight in neighbours:
            records.nodes.setdefault(name, {})
            records.add_edge(node, name, None, {"weight": weight} if weight else {})
    entries = [entry for _, neighbours in blocks for entry in neighbours]
    could_be_pairs = all(weight and weight.isdecimal() for _, weight in entries)
    if could_be_pairs and (not _is_chained(blocks) or all(name.isdecimal() for name, _ in entries)):
        records.doubts.append(
            "it was read as LGL, in which a line with # names a node; "
            "if it is an edge list with comments, say --columns 'i j'"
        )
    return records.links(wanted)


def _blocks(lines: list[str]) -> Blocks:
    blocks: Blocks = []
    for number, line in enumerate(map(str.strip, lines), start=1):
        if node := _NODE.fullmatch(line):
            blocks.append((node[1], []))
        elif blocks and (neighbour := _NEIGHBOUR.fullmatch(line)):
            blocks[-1][1].append((neighbour[1], neighbour[2]))
        elif line:
            raise InputError(
                f"line {number}: it began as LGL, but {line[:60]!r} is neither '# name' nor a "
                "neighbour and its weight; if it is an edge list, say --columns 'i j'"
            )
    return blocks
