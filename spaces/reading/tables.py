"""Edge lists and contact lists: finding the rows and the columns that hold the links."""

import re

import numpy as np
import pandas as pd

from allerta.spaces.reading import columns
from allerta.spaces.reading.columns import Columns, Roles
from allerta.spaces.reading.links import Links
from allerta.spaces.reading.matrices import read_matrix
from allerta.support.errors import InputError
from allerta.support.tables.cells import Table
from allerta.support.tables.numbers import as_whole_numbers, kind_of, numbers_in, times_in

_HEAD_ROWS = 10  # how far down a header may be
_SEPARATORS = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons", "|": "bars"}


def read_table(text: str, wanted: Columns) -> Links:
    head = text[:100_000]
    _refuse_other_notations(head)
    comments = _opening_comments(head)
    konect = _konect_kind(head, comments)
    if re.search(r"^\|? *:?---+:? *\|", head[:2000], re.M):  # a Markdown table
        text = re.sub(r"^[-|: ]+$|^ *\|", "", text, flags=re.M)
    if " {" in head and re.search(r" \{('.*)?\}$", head, re.M):
        text, header = _without_networkx_attributes(text)
        comments = [header]
    table = Table(text)
    _drop_comments(table)
    if not len(table) or table.widths.max() < 2:
        raise InputError("it has no links: a line needs two names")

    roles, titles = _find_header(table, wanted)
    if not (roles or wanted.in_order) and (matrix := read_matrix(table)):
        return matrix
    if titles is None:
        titles = _drop_titles(table)
    if titles:
        _drop_repeats_of(titles, table)
    if not len(table):
        raise InputError("it has a header and no links")
    if titles:
        width = len(titles)
    elif konect:
        width = int(table.widths.max())
    else:
        width = int(np.bincount(table.widths).argmax())
    width = max(2, width)
    if wanted.in_order:
        roles = {role: place for place, role in enumerate(wanted.in_order) if role != "-"}
        width = max(width, len(wanted.in_order))
    elif konect and not roles:
        roles = dict(zip(("source", "target", "weight", "time"), range(width), strict=False))
    if len(long := np.flatnonzero(table.widths > width)):
        raise InputError(
            f"line {table.lines[long[0]]}: found {table.widths[long[0]]} columns "
            f"where {width} were expected"
        )
    roles = roles or _unnamed_roles(table, wanted, titles, comments, width)

    links = _links(table, roles, two_kinds=konect == "bip")
    if konect == "asym" or any(re.match(r"\s*directed\b", line, re.I) for line in comments):
        links.one_way = True
    links.description = _description(table, roles, titles, width)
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


def _without_networkx_attributes(text: str) -> tuple[str, str]:
    """Lines such as `a b {'weight': 2}` as plain columns, and a header for those."""
    text, weighted = re.subn(
        r" \{.*?'weight': (?:np\.\w+\()?([-+.\de]+).*\}$", r" \1", text, flags=re.M
    )
    text = re.sub(r" \{('.*)?\}$", " 1" if weighted else "", text, flags=re.M)
    return text, "source target weight" if weighted else "source target"


def _description(table: Table, roles: Roles, titles: list[str] | None, width: int) -> str:
    by_place = {place: role for role, place in roles.items()}
    shown = ", ".join(by_place.get(place, "unused") for place in range(min(width, 12)))
    header = f"header {' '.join(titles[:12])!r}" if titles else "no header"
    kind = "contact list" if "time" in roles else "edge list"
    layout = f"{_SEPARATORS[table.separator]}, {header}"
    return f"{kind} from line {table.lines[0]} ({layout}), columns {shown}"


def _drop_comments(table: Table) -> None:
    """`#covid,#flu` is a link, and `#a,b` one that was commented out. Both start with a mark."""
    marked = [number for number, word in enumerate(table.words) if word[:1] in ("#", "%")]
    is_marked = np.isin(table.column(0), marked) & ~table.starts_quoted()
    if not is_marked.any():
        return
    width = np.bincount(table.widths[~is_marked] if not is_marked.all() else table.widths).argmax()
    names = {
        table.words[n]
        for n in pd.unique(np.concatenate([table.column(0)[~is_marked], table.column(1)]))
    }
    has_marked_names = any(name[:1] in ("#", "%") for name in names)
    first_plain = int(np.argmin(is_marked))
    for number in np.flatnonzero(is_marked).tolist():
        word = table.row(number)[0]
        inside_csv = number > first_plain and table.separator != " "
        is_name = word in names or (word[1:] not in names and (has_marked_names or inside_csv))
        is_marked[number] = not (is_name and table.widths[number] == width)
    table.keep(~is_marked)


def _find_header(table: Table, wanted: Columns) -> tuple[Roles | None, list[str] | None]:
    """A header of known names. It and all above it are dropped from the table."""
    for number in range(min(_HEAD_ROWS, len(table))):
        titles = table.row(number)
        below = table.row(min(number + 1, len(table) - 1))
        if roles := columns.from_header(titles, wanted.named, any(map(str.isdigit, below[:2]))):
            table.keep(slice(number + 1, None))
            return roles, titles
    return None, None


def _drop_titles(table: Table) -> list[str] | None:
    """Drop a title, and a header of unknown names, which is given back."""
    usual = int(np.bincount(table.widths[-1000:]).argmax())
    while (
        len(table) > 1
        and table.widths[0] != usual
        and table.lines[0] <= 1000
        and _is_prose(table.row(0), usual)
    ):
        table.keep(slice(1, None))
    first = table.row(0)
    numeric = [
        len(table) > 2 and kind_of(table, table.column(n)[1:]) != "text"
        for n in range(min(len(first), 12))
    ]
    is_wordy = any(numeric) and not any(re.match(r"[-+.]?\d", cell) for cell in first)
    # pandas numbers the columns if they have no names, and leaves a row number's title empty.
    is_numbered = first == [str(n) for n in range(len(first))] and not any(numeric[:2])
    if is_numbered and len(table) > 2:
        used = {table.words[n] for place in (0, 1) for n in pd.unique(table.column(place)[1:])}
        is_numbered = not any(map(str.isdigit, used))
    if is_wordy or not first[0] or (is_numbered and len(table) > 2) or _has_title(first):
        table.keep(slice(1, None))
        return first
    return None


def _has_title(row: list[str]) -> bool:
    return any(map(columns.is_title, row))


def _drop_repeats_of(titles: list[str], table: Table) -> None:
    """Files that were joined end to end have their header more than once."""
    repeats = table.widths == len(titles)
    for place, title in enumerate(titles[:3]):
        repeats &= table.column(place) == table.words.index(title)
    if repeats.any():
        table.keep(~repeats)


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


def _is_prose(row: list[str], usual: int) -> bool:
    return (len(row) == 1 or len(row) > usual) and not re.fullmatch(r"[\d\s.,-]*", "".join(row))


def _unnamed_roles(
    table: Table, wanted: Columns, titles: list[str] | None, comments: list[str], width: int
) -> Roles:
    for line in comments[-1:]:  # SNAP and NumPy put the header in a comment
        words = re.split(r"[\s,;|]+", line.strip())
        if len(words) == width and (roles := columns.from_header(words, wanted.named, True)):
            return roles
    if wanted.named:
        columns.refuse(f"no header has the columns {', '.join(wanted.named.values())}")
    kinds = [kind_of(table, table.column(place)) for place in range(min(width, 12))]
    if titles:
        roles = columns.other_roles([columns.plain_name(title) for title in titles], {})
        taken = set(roles.values())
        if width > 2 and not titles[0]:  # row numbers
            taken.add(0)
        ends = [place for place in range(width) if place not in taken]
        if len(ends) == 2:
            return {"source": ends[0], "target": ends[1]} | roles
        columns.refuse(f"its header {' '.join(titles[:12])!r} doesn't name a source and a target")
    return columns.from_content(kinds)


def _links(table: Table, roles: Roles, two_kinds: bool) -> Links:
    ends = np.column_stack([table.column(roles["source"]), table.column(roles["target"])])
    if len(lacking := np.flatnonzero(np.minimum(*ends.T) == 0)):
        raise InputError(
            f"line {table.lines[lacking[0]]}: a link needs two names, "
            f"but has {table.row(lacking[0])[:6]}"
        )
    words = table.words
    if two_kinds:  # each column has numbers of its own
        ends[:, 1] += len(words)
        words = [f"{side} {word}" for side in ("left", "right") for word in words]
    pairs, used = pd.factorize(ends.ravel())
    labels = [words[number] for number in used.tolist()]
    if whole := as_whole_numbers(labels):
        renumbered, used = pd.factorize(np.array(whole, object))
        pairs, labels = renumbered[pairs], list(used)
    links = Links("", labels, pairs)
    if "weight" in roles and (cells := table.column(roles["weight"])).any():
        links.weights = numbers_in(table, cells, "weight")
    if "time" in roles:
        links.times = times_in(table, table.column(roles["time"]))
    if "type" in roles:
        kinds, distinct = pd.factorize(table.column(roles["type"]))
        said = np.array([table.words[number].lower() for number in distinct])
        if {"directed", "undirected"} & set(said):
            links.one_way = (said == "directed")[kinds]
    if "source group" in roles:
        given = np.column_stack(
            [table.column(roles[f"{end} group"]) for end in ("source", "target")]
        ).ravel()
        groups = np.zeros(len(used), np.int64)
        groups[pairs] = given
        if (groups[pairs] != given).any():
            columns.refuse(
                "it has 5 columns that aren't SocioPatterns' t i j and the groups of i and j"
            )
        links.attributes["group"] = [table.words[number] for number in groups.tolist()]
    return links
