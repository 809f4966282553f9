"""The formats that say what they are: GraphML, GEXF, GML, Pajek and Matrix Market."""

import contextlib
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from allerta.spaces.network import node_attributes, require_room
from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError, caught_warnings, suggest
from allerta.support.xml import parse_xml, without_declaration

MAX_CHARACTERS = 100_000_000  # these are read into Python objects, which take far more room


@contextlib.contextmanager
def _reading(format: str, text: str) -> Iterator[None]:
    """The libraries raise all kinds of errors on a damaged file."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"{format} can have at most {MAX_CHARACTERS:,} characters; use an edge list"
        )
    try:
        with caught_warnings():
            yield
    except InputError:
        raise
    except Exception as error:
        reason = (
            "it is nested too deeply" if isinstance(error, RecursionError) else repr(error)[:200]
        )
        raise InputError(f"it isn't valid {format}: {reason}") from None


def read_xml(text: str, wanted: Columns) -> Links:
    import networkx as nx

    with _reading("XML", text):
        root = parse_xml(text, "it")
    tags = [element.tag.rpartition("}")[2] for element in root.iter()]
    format = {"graphml": "GraphML", "gexf": "GEXF"}.get(tags[0])
    if not format:
        raise InputError(f"it is XML, but <{tags[0][:40]}> is neither GraphML nor GEXF")
    if tags.count("graph") != 1:
        raise InputError(f"it holds {tags.count('graph')} graphs, and must hold one")
    del root
    text = without_declaration(text)
    with _reading(format, text):
        if format == "GraphML":
            graph = nx.parse_graphml(text, force_multigraph=True)
            for name, default in graph.graph.get("node_default", {}).items():
                for _, values in graph.nodes(data=True):
                    values.setdefault(name, default)
        else:
            # The parts that are read here are the same in all versions, and networkx knows few.
            text = re.sub(
                r"http://(www\.)?gexf\.net/1\.\d(draft)?", "http://www.gexf.net/1.2draft", text
            )
            graph = nx.read_gexf(io.BytesIO(text.encode()))
        if graph.number_of_edges() != tags.count("edge") and 'type="mutual"' not in text:
            raise InputError(
                f"only {graph.number_of_edges():,} of its {tags.count('edge'):,} edges "
                "could be read; do two share an id?"
            )
        return _from_graph(format, graph, wanted)


def read_gml(text: str, wanted: Columns) -> Links:
    import networkx as nx

    # Real files repeat edges without declaring that they do.
    text = re.sub(r"\bmultigraph\s+[01]\b", "", text)
    text = re.sub(r"(?im)^\s*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
    with _reading("GML", text):
        return _from_graph("GML", nx.parse_gml(text, label="id"), wanted)


def _from_graph(format: str, graph: Any, wanted: Columns) -> Links:
    if wanted.in_order or set(wanted.named) - {"weight", "time"}:
        raise InputError(f"{format} has no columns; only weight=NAME and time=NAME apply to it")
    attributes = node_attributes(graph)
    attributes.pop("viz", None)
    labels = list(graph)
    for key in ("label", "name"):
        if (
            (given := attributes.get(key))
            and None not in given
            and len(set(map(str, given))) == len(given)
        ):
            labels = attributes.pop(key)
            break
    if len(set(map(str, labels))) < len(labels):
        raise InputError("two of its nodes have the same id")
    rows, edges = {node: row for row, node in enumerate(graph)}, list(graph.edges(data=True))
    names = {name: None for _, _, values in edges for name in values if name != "id"}
    usual = next(
        (name for want in ("weight", "value") for name in names if name.lower() == want), None
    )
    found: dict[str, Any] = {}
    for role, name in (({"weight": usual} if usual else {}) | wanted.named).items():
        if name not in names:
            raise InputError(
                f"its edges have no attribute {name!r}" + f"; {suggest(name, names)}" * bool(names)
            )
        default = graph.graph.get("edge_default", {}).get(name, 1 if role == "weight" else None)
        found[role] = np.array([float(values.get(name, default)) for _, _, values in edges])
        if not np.isfinite(found[role]).all():
            raise InputError(f"an edge's {name} is no finite number")
        format += f", {role} from {name!r}"
    if unused := [name for name in names if name not in (usual, *wanted.named.values())]:
        format += f", edge attributes {' '.join(unused[:12])} unused"
    pairs = [(rows[source], rows[target]) for source, target, _ in edges]
    return Links(
        format,
        labels,
        pairs,
        graph.is_directed(),
        found.get("weight"),
        found.get("time"),
        attributes,
    )


def read_matrix_market(text: str, _wanted: Columns) -> Links:
    from scipy import io as matrix_io
    from scipy import sparse

    banner, _, body = text.lstrip().partition("\n")
    body = re.sub(r"(?m)^[ \t]*(%.*)?\n", "", body + "\n")
    sizes = re.fullmatch(
        r"\s*(\d{1,18})\s+(\d{1,18})(?:\s+(\d{1,18}))?\s*", body.partition("\n")[0]
    )
    if not sizes:
        raise InputError("it isn't valid Matrix Market: it has no line of sizes")
    rows, columns = int(sizes[1]), int(sizes[2])
    require_room(rows + columns * (rows != columns), 0)
    # SciPy trusts the stated count, and reads a short file as if it were whole.
    stated, lines = int(sizes[3] or rows * columns // 2), body.count("\n") - 1
    if (stated != lines) if sizes[3] else (stated > lines):
        raise InputError(f"it states {stated:,} entries, and has {lines:,}")
    banner = "%%" + " ".join(banner.lstrip("% ").split())
    if "complex" in banner.lower() or re.search(r"[^-+.\deE \t\n]", body):
        raise InputError("it isn't valid Matrix Market: its entries must be plain real numbers")
    with _reading("Matrix Market", ""):
        matrix = sparse.coo_array(matrix_io.mmread(io.BytesIO(f"{banner}\n{body}".encode())))
    is_general = "general" in banner.lower()
    kept = (matrix.data != 0) & (is_general | (matrix.row >= matrix.col))
    pairs, weights = np.column_stack([matrix.row, matrix.col])[kept], matrix.data[kept]
    weights = None if "pattern" in banner.lower() else weights
    if rows == columns:
        return Links("Matrix Market", range(1, rows + 1), pairs, is_general, weights)
    labels = [
        f"{side} {n + 1}"
        for side, count in (("row", rows), ("column", columns))
        for n in range(count)
    ]
    return Links("Matrix Market, two-mode", labels, pairs + np.array([0, rows]), False, weights)


def read_pajek(text: str, _wanted: Columns) -> Links:
    """networkx's reader skips lists of links, and takes the comments of real files for data."""
    names: dict[int, str] = {}
    found: list[tuple[int, int, float, bool]] = []
    section, size, matrix_row, is_weighted = "", 0, 0, False
    with _reading("Pajek", text):
        for number, line in enumerate(text.split("\n"), start=1):
            words = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
            if not words or line.lstrip()[0] in "%#":
                continue
            try:
                if words[0].startswith("*"):
                    section, matrix_row = words[0].lower(), 0
                    if section in ("*partition", "*vector") or (
                        size and section in ("*network", "*vertices")
                    ):
                        break  # the rest of a project file
                    size = int(words[1]) if section == "*vertices" else size
                    require_room(size, 0)
                    continue
                source, ends = (
                    (matrix_row := matrix_row + 1) if section == "*matrix" else int(words[0]),
                    [],
                )
                if section == "*vertices":
                    names[source] = words[1] if len(words) > 1 else words[0]
                elif section in ("*edges", "*arcs"):
                    has_weight = (
                        len(words) > 2 and not words[2][:1].isalpha() and words[2][:1] != "["
                    )
                    ends = [
                        (int(words[1]), float(words[2].replace(",", ".")) if has_weight else 1.0)
                    ]
                elif section in ("*edgeslist", "*arcslist"):
                    ends = [(int(word), 1.0) for word in words[1:]]
                elif section == "*matrix" and len(words) == size:
                    ends = [
                        (place, float(word)) for place, word in enumerate(words, 1) if float(word)
                    ]
                else:
                    raise ValueError
                if not all(1 <= node <= size for node in (source, *(target for target, _ in ends))):
                    raise ValueError
            except (ValueError, IndexError) as error:
                if isinstance(error, InputError):
                    raise
                raise InputError(
                    f"line {number}: {line.strip()[:60]!r} doesn't fit "
                    f"Pajek's {section[:20]} of {size:,} vertices"
                ) from None
            found += [(source - 1, to - 1, weight, "edges" not in section) for to, weight in ends]
            is_weighted |= any(weight != 1 for _, weight in ends)
    labels: Any = (
        [names.get(node, str(node)) for node in range(1, size + 1)] if names else range(1, size + 1)
    )
    table = np.array(found, float).reshape(-1, 4)
    links = Links(
        "Pajek", labels, table[:, :2], table[:, 3] > 0, table[:, 2] if is_weighted else None
    )
    if names and len(set(labels)) < size:  # namesakes stay apart, under their numbers
        links.labels, links.attributes = range(1, size + 1), {"label": labels}
    return links
