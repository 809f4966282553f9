"""Edge lists, contact lists and adjacency lists."""

import re

import numpy as np
import pandas as pd

from allerta.spaces.network import Integers
from allerta.spaces.reading import columns, layouts, suspicions
from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.layouts import Layout
from allerta.spaces.reading.links import Links
from allerta.spaces.reading.matrices import read_matrix
from allerta.support.errors import InputError
from allerta.support.tables.cells import Table
from allerta.support.tables.headers import note_unused
from allerta.support.tables.numbers import MISSING, as_whole_numbers, numbers_in
from allerta.support.tables.sources import Source
from allerta.support.tables.times import times_in

_SEPARATORS = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons", "|": "bars"}


def read_table(source: Source, wanted: Columns) -> Links:
    head = source.text[:100_000]
    _refuse_other_notations(head)
    comments = _opening_comments(head)
    konect = _konect_kind(head, comments)
    if " {" in head and re.search(r" \{('.*)?\}$", head, re.M):
        comments = [_drop_networkx_attributes(source)]
    table = Table(source)
    layouts.drop_comments(table)
    if not len(table) or table.widths.max() < 2:
        raise InputError("it has no links: a line needs two names")

    layout = layouts.named_layout(table, wanted)
    if not (layout or wanted.in_order) and (matrix := read_matrix(table)):
        return matrix
    layout = layout or layouts.unnamed_layout(table, wanted, comments, is_konects=bool(konect))
    links = _links(table, layout, wanted, two_kinds=konect == "bip" or wanted.has_two_kinds)
    if konect == "asym" or any(re.match(r"\s*directed\b", line, re.I) for line in comments):
        links.one_way = True
    if layout.is_a_guess:
        suspicions.doubt_a_guess(table, layout.titles, layout.roles["source"], layout.targets[0])
    _drop_weightless(links)
    return links


def _refuse_other_notations(head: str) -> None:
    # Lines such as `(1, 2)` or `1: 2`.
    found = re.match(r"\s*([\[(][^\n]*,[^\n]*[\])]|\S+: +\S[^\n]*(?=\n\S+: +\d))", head)
    if found and not re.search(r"\n[^\s\[(:]+[\s,;]", head):  # else it is only a title
        raise InputError(f"{found[1][:30]!r} is no link; write two names a line, as in 1,2")


def _opening_comments(head: str) -> list[str]:
    block = re.match(r"(?:\s*+[#%][^\n]*+)++", head)
    return re.findall(r"[#%]+([^\n]*)", block[0]) if block else []


def _konect_kind(head: str, comments: list[str]) -> str | None:
    """A file from KONECT opens with `% sym`, `% asym` if directed, or `% bip` if two-mode."""
    if not comments or "%" not in head[:5]:
        return None
    found = re.match(r"\s*(sym|asym|bip)\b", comments[0])
    return found[1] if found else None


def _drop_networkx_attributes(source: Source) -> str:
    """Make plain columns of lines such as `a b {'weight': 2}`, and give a header for those."""
    if unused := set(re.findall(r"[{ ]'(\w+)': ", source.text)) - {"weight"}:
        source.notes.append(f"edge attributes {' '.join(sorted(unused)[:12])} unused")
    text, weighted = re.subn(
        r" \{.*?'weight': (?:np\.\w+\()?([-+.\de]+).*\}$", r" \1", source.text, flags=re.M
    )
    source.text = re.sub(r" \{('.*)?\}$", " 1" if weighted else "", text, flags=re.M)
    return "source target weight" if weighted else "source target"


def _links(table: Table, layout: Layout, wanted: Columns, two_kinds: bool) -> Links:
    roles = layout.roles
    has_lists = wanted.has_many_targets or len(layout.targets) > 1
    rows, ends = _listed_ends(table, layout) if has_lists else _paired_ends(table, layout)
    words = table.words
    if two_kinds:  # each column has numbers of its own
        ends[:, 1] += len(words)
        words = [f"{side} {word}" for side in ("left", "right") for word in words]
    pairs, used = pd.factorize(ends.ravel())
    labels = [words[number] for number in used.tolist()]
    if whole := as_whole_numbers(labels):
        renumbered, used = pd.factorize(np.array(whole, object))
        pairs, labels = renumbered[pairs], list(used)
    suspicions.doubt_names(table, [roles["source"], *layout.targets], labels, has_lists)
    links = Links("", labels, pairs)
    by_place = {place: role for role, place in roles.items()}
    by_place |= dict.fromkeys(layout.targets, "target")
    if "weight" in roles and (cells := table.column(roles["weight"])).any():
        links.weights = numbers_in(table, cells, "weight")[rows]
        suspicions.doubt_weights(table, links.weights)
    if "time" in roles:
        times = times_in(table, layout.titles, roles["time"], wanted.time_form)
        links.times = times.seconds[rows]
        by_place |= dict.fromkeys(times.places, "time")
    if "type" in roles:
        kinds, distinct = pd.factorize(table.column(roles["type"]))
        said = np.array([table.words[number].lower() for number in distinct])
        if {"directed", "undirected"} & set(said):
            links.one_way = (said == "directed")[kinds][rows]
        else:
            del by_place[roles["type"]]
    if "source group" in roles:
        links.attributes["group"] = _groups(table, layout, pairs, len(labels))
    if layout.titles:
        note_unused(table, layout.titles, by_place)
    kind = "contact list" if "time" in roles else "adjacency list" if has_lists else "edge list"
    links.description = _description(kind, table, layout, by_place)
    return links


def _paired_ends(table: Table, layout: Layout) -> tuple[slice, Integers]:
    """The rows, which are all, and the words at the two ends of each."""
    ends = np.column_stack([table.column(layout.roles[end]) for end in ("source", "target")])
    if len(lacking := np.flatnonzero(np.minimum(*ends.T) == 0)):
        remedy = "; complete or remove that row" if layout.titles else columns.MANY_TARGETS
        raise InputError(
            f"line {table.lines[lacking[0]]}: a link needs two names, "
            f"but has {table.row(lacking[0])[:6]}{remedy}"
        )
    return slice(None), ends


def _listed_ends(table: Table, layout: Layout) -> tuple[Integers, Integers]:
    """Each link's row, and its ends. A row with no target is a loop, which keeps its node."""
    numbers = {word: number for number, word in enumerate(table.words)}
    sources, places = table.texts(layout.roles["source"]), set(layout.targets)
    nobody = MISSING.difference(sources)  # `NA` is somebody only if it has a row of its own
    rows, ends, lone = [], [], 0
    for row, source in enumerate(sources):
        if not source:
            raise InputError(f"line {table.lines[row]}: the node's own name is missing")
        names = [cell for place, cell in enumerate(table.row(row)) if place in places]
        if names and len(places) == 1:
            names = [name.strip("[]'\" ") for name in columns.LIST_MARKS.split(names[0])]
        names = [name for name in names if name not in nobody]
        if not names:
            lone += 1
        for name in names or [source]:
            rows.append(row)
            ends.append((numbers[source], numbers.setdefault(name, len(numbers))))
    if lone:
        table.source.notes.append(f"{lone:,} rows that name nobody else count as loops")
    table.words = list(numbers)
    return np.array(rows), np.array(ends)


def _groups(table: Table, layout: Layout, pairs: Integers, nodes: int) -> list[str]:
    places = layout.roles["source group"], layout.roles["target group"]
    given = np.column_stack([table.column(place) for place in places]).ravel()
    groups = np.zeros(nodes, np.int64)
    groups[pairs] = given
    if (groups[pairs] != given).any():
        columns.refuse(
            "it has 5 columns that aren't SocioPatterns' t i j and the groups of i and j"
        )
    return [table.words[number] for number in groups.tolist()]


def _description(kind: str, table: Table, layout: Layout, by_place: dict[int, str]) -> str:
    shown = ", ".join(by_place.get(place, "unused") for place in range(min(layout.width, 12)))
    header = f"header {' '.join(layout.titles[:12])!r}" if layout.titles else "no header"
    separator = _SEPARATORS.get(table.separator, repr(table.separator))
    return f"{kind} from line {table.lines[0]} ({separator}, {header}), columns {shown}"


def _drop_weightless(links: Links) -> None:
    """A matrix that was melted into rows lists every pair, with 0 for those that have no link."""
    if links.weights is None or (kept := links.weights != 0).all():
        return
    links.description += f", {np.count_nonzero(~kept):,} rows of weight 0 dropped"
    links.pairs, links.weights = links.pairs.reshape(-1, 2)[kept], links.weights[kept]
    if links.times is not None:
        links.times = links.times[kept]
    if isinstance(links.one_way, np.ndarray):
        links.one_way = links.one_way[kept]
