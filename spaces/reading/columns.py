"""Which column of a table is which: by the user's word, by a header, or by its content."""

import re
from dataclasses import dataclass, field
from typing import NoReturn

from allerta.support.errors import InputError, suggest
from allerta.support.tables.headers import is_row_names, place_of, plain_name
from allerta.support.tables.times import FORMS

_ENDS = [
    ("source", "target"),
    ("from", "to"),
    ("fromnodeid", "tonodeid"),
    ("src", "dst"),
    ("src", "dest"),
    ("source", "destination"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("infector", "infectee"),
    ("tail", "head"),
]
_ENDS += [(f"{a}{noun}", f"{b}{noun}") for a, b in _ENDS[:2] for noun in ("id", "node", "name")]
_NOUNS = ("node", "id", "name", "person", "user", "actor", "vertex", "character", "individual")
_ENDS += [(noun + a, noun + b) for noun in _NOUNS for a, b in ("12", "ab", "ij")]
_ENDS += [(f"{noun}1id", f"{noun}2id") for noun in _NOUNS]
_LETTER_ENDS = [("i", "j"), ("u", "v")]
TALLIES = ("freq", "frequency", "counts", "n")  # which are weights only if they hold numbers
_OTHERS = {
    "weight": ("weight", "weights", "w", "value", "strength", "count", "duration", *TALLIES),
    "time": ("time", "t", "timestamp", "contacttime", "datetime", "date"),
    "type": ("type",),
}
_ROLES = {"i": "source", "j": "target", "t": "time", "w": "weight", "-": "-", "_": "-"}
_ROLES |= {role: role for role in ("source", "target", "time", "weight")}
_ROLES |= dict.fromkeys(FORMS, "time") | {"group": "target"}
# In a survey, columns such as friend1 and friend2 follow the person who names them.
_NOMINEE = re.compile(
    r"(friend|alter|contact|nominee|nomination|partner|peer|neighbou?r|target)\d+"
)
# What R, pandas and spreadsheets call columns that have no names.
_DEFAULT_TITLE = re.compile(r"(v|x|var|col|column|field)(\d)")

ID_TITLES = ("id", "node", "nodeid", "name", "label", "vertex", "person", "participant")
LIST_MARKS = re.compile(r"[,;|]")
MANY_TARGETS = (
    "; if each line has a node and all its neighbours (an adjacency list), give --columns 'i j...'"
)

Roles = dict[str, int]


@dataclass
class Columns:
    """What a user said: a role for each column in order, or columns named for some roles."""

    in_order: list[str] = field(default_factory=list)
    named: dict[str, str] = field(default_factory=dict)
    time_form: str = ""  # `time` or one of `FORMS`, if the time's column was given
    has_two_kinds: bool = False  # the target is a `group`, and so has names of its own
    has_many_targets: bool = False  # the target is followed by `...`


def parse_columns(text: str) -> Columns:
    columns = Columns()
    separators = ",|;" if "=" in text else r"[\s,;]+"  # a column's name may have spaces
    for part in re.split(separators, text):
        if not part.strip():
            continue
        word, _, name = (piece.strip() for piece in part.partition("="))
        goes_on = (name or word).endswith(("...", "\N{HORIZONTAL ELLIPSIS}"))
        if goes_on:
            word, name = (piece.rstrip(".\N{HORIZONTAL ELLIPSIS}") for piece in (word, name))
        if (role := _ROLES.get(word.lower())) is None:
            raise InputError(f"columns: unknown role {word!r}; {suggest(word, _ROLES)}")
        if role != "-" and role in (*columns.in_order, *columns.named):
            raise InputError(f"columns: {role} is given twice")
        if goes_on and role != "target":
            raise InputError("columns: only the target can go on, as in 'i j...'")
        columns.has_many_targets |= goes_on
        columns.has_two_kinds |= word.lower() == "group"
        if role == "time":
            columns.time_form = word.lower() if word.lower() in FORMS else "time"
        if name:
            columns.named[role] = name
        else:
            columns.in_order.append(role)
    if columns.in_order and (columns.named or not {"source", "target"} <= set(columns.in_order)):
        raise InputError(
            "columns must be like 't i j', with both i and j, or like 'weight=duration'"
        )
    return columns


def has_titles(row: list[str]) -> bool:
    """Whether a row has words that are far likelier to head columns than to name nodes."""
    names = set(map(plain_name, row))
    return bool(names & {"source", "target", "weight", "timestamp"}) or {"id", "label"} <= names


def are_default_titles(row: list[str]) -> bool:
    """As in `V1,V2` or `Var1,Var2,Freq`."""
    found = [_DEFAULT_TITLE.fullmatch(plain_name(title)) for title in row[:2]]
    return len(found) == 2 and [one and one[2] for one in found] in (["1", "2"], ["0", "1"])


def nominees(titles: list[str]) -> list[int]:
    """The columns of a survey in which a person names others."""
    places = [place for place, title in enumerate(titles) if _NOMINEE.fullmatch(plain_name(title))]
    has_a_person = bool(places) and not all(map(is_row_names, titles[: places[0]]))
    return places if len(places) > 1 and has_a_person else []


def from_header(titles: list[str], named: dict[str, str], letters_count: bool) -> Roles | None:
    """The roles if this row is a header. Single letters may be nodes, unless `letters_count`."""
    names = [plain_name(title) for title in titles]
    roles = {role: place_of(n, titles) for role, n in named.items() if plain_name(n) in names}
    known_ends = _ENDS + _LETTER_ENDS if letters_count else _ENDS
    for pair in known_ends:
        if set(pair) <= set(names):
            roles = {"source": names.index(pair[0]), "target": names.index(pair[1])} | roles
    if (others := nominees(titles)) and (person := _person_among(titles[: others[0]])) is not None:
        roles = {"source": person, "target": others[0]} | roles
    if not {"source", "target"} <= set(roles):
        return None
    for role, name in named.items():
        if plain_name(name) not in names:
            raise InputError(f"there is no column {name!r} for the {role}; {suggest(name, titles)}")
    return other_roles(titles, roles)


def _person_among(titles: list[str]) -> int | None:
    """The one column that can name the person, if there is no choice."""
    places = [place for place, title in enumerate(titles) if not is_row_names(title)]
    if len(places) > 1:
        places = [place for place in places if plain_name(titles[place]) in (*ID_TITLES, "ego")]
    return places[0] if len(places) == 1 else None


def other_roles(titles: list[str], roles: Roles) -> Roles:
    """Add the weight, the time and Gephi's type, where a header has them."""
    names = [plain_name(title) for title in titles]
    for role, words in _OTHERS.items():
        for word in words:
            if word in names and names.index(word) not in roles.values():
                roles.setdefault(role, names.index(word))
    return roles


def from_content(kinds: list[str]) -> Roles:
    """The roles of columns with no header. Each kind is `integer`, `decimal` or `text`."""
    match kinds:
        case [first, second] if "decimal" not in (first, second) or first == second:
            return {"source": 0, "target": 1}
        case ["integer", "integer", "decimal"] | ["text", "text", "integer" | "decimal"]:
            return {"source": 0, "target": 1, "weight": 2}
        case ["integer" | "decimal", "text", "text"] | ["decimal", "integer", "integer"]:
            return {"time": 0, "source": 1, "target": 2}
        case ["integer", "integer", "integer", "text", "text"]:  # as SocioPatterns has them
            return {"time": 0, "source": 1, "target": 2, "source group": 3, "target group": 4}
    refuse(f"it has {len(kinds)} columns ({', '.join(kinds[:6])}) and no header that names them")


def refuse(problem: str) -> NoReturn:
    raise InputError(
        f"{problem}. Say what they are, such as 't i j', 'i j weight' or, for an adjacency list, "
        "'i j...', with --columns "
        "(in a model, the parameter network-columns; in read_network, columns=)"
    )
