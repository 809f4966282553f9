"""Matrix Market, as SuiteSparse and SciPy write it, and as Network Repository bends it."""

import io
import itertools
import re
from typing import NamedTuple

import numpy as np

from allerta.spaces.network import Floats, require_room
from allerta.spaces.reading.columns import Columns
from allerta.spaces.reading.links import Links
from allerta.support.errors import InputError

_SYMMETRIES = {"general", "symmetric", "skew-symmetric", "hermitian"}
_DATA_LINE = re.compile(r"(?m)^[ \t]*+[^%\s].*")
_SIZES = r"[ \t]*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*"


class _Shape(NamedTuple):
    rows: int
    columns: int


def read_matrix_market(text: str, _wanted: Columns) -> Links:
    banner = set(text.lstrip().partition("\n")[0].lower().split())
    if "complex" in banner:
        raise InputError("its entries are complex numbers, which can't be weights of links")
    if not banner & _SYMMETRIES:
        raise InputError("its first line must end in general or symmetric, as Matrix Market's does")
    notes: list[str] = []
    if "array" in banner:
        shape, entries = _dense(text, banner)
    else:
        shape, entries = _sparse(text, notes)
    links = _links(shape, entries, banner, notes)
    if "pattern" in banner and entries.shape[1] > 2:
        links.doubts.append(
            "its third column is unused, because its first line says pattern; "
            "if those are weights, write real there"
        )
    return links


def _sparse(text: str, notes: list[str]) -> tuple[_Shape, Floats]:
    """The shape, and for each entry its row, its column and perhaps its value."""
    lines = sum(1 for _ in _DATA_LINE.finditer(text))
    start, sizes = _first_line(text)
    in_comment = _sizes_in_comment(text[:start], lines)
    # A first entry can look like sizes by chance, so a square matrix in a comment is likelier.
    is_chance = in_comment and in_comment.rows == in_comment.columns and sizes[:1] != sizes[1:2]
    if len(sizes) == 3 and sizes[2] == lines - 1 and not is_chance:
        shape, skipped = _Shape(*sizes[:2]), 1
    elif in_comment:
        notes.append("sizes from a comment")
        shape, skipped = in_comment, 0
    elif len(sizes) == 3:
        raise InputError(
            f"it states {sizes[2]:,} entries, and has {lines - 1:,}; it is cut short, "
            "or its line of sizes is wrong or missing"
        )
    else:
        raise InputError(
            "its line of sizes is missing; above the entries, write the numbers of rows, "
            "columns and entries, such as 34 34 78"
        )
    _require_room(shape)
    entries = _numbers(text, skipped, lines - skipped, widths=(2, 3))
    places = entries[:, :2]
    is_inside = ((places >= 1) & (places <= shape) & (places == places.round())).all(axis=1)
    if not is_inside.all():
        wrong = next(
            itertools.islice(_DATA_LINE.finditer(text), skipped + is_inside.argmin(), None)
        )
        size = f"{shape.rows:,} by {shape.columns:,}"
        raise _misfit(wrong, f"is no place in a matrix of {size}, which is numbered from 1")
    return shape, entries


def _first_line(text: str) -> tuple[int, list[int]]:
    """Where the first line that is no comment starts, and the sizes that it may be."""
    first = _DATA_LINE.search(text)
    if not first:
        return len(text), []
    sizes = re.fullmatch(_SIZES, first[0])
    return first.start(), [int(size) for size in sizes.groups() if size] if sizes else []


def _sizes_in_comment(comments: str, entries: int) -> _Shape | None:
    """Network Repository may put them there, with the number of entries last or first."""
    for found in re.findall(rf"(?m)^%+{_SIZES}$", comments):
        sizes = [int(size) for size in found if size]
        if len(sizes) == 3 and sizes[2] == entries:
            return _Shape(*sizes[:2])
        if len(sizes) == 3 and sizes[0] == entries:
            return _Shape(*sizes[1:])
    return None


def _dense(text: str, banner: set[str]) -> tuple[_Shape, Floats]:
    """The values run down each column; from the diagonal, if the matrix is symmetric."""
    lines = sum(1 for _ in _DATA_LINE.finditer(text)) - 1
    _, sizes = _first_line(text)
    if len(sizes) != 2:
        raise InputError("its line of sizes is missing, with the numbers of rows and of columns")
    shape = _Shape(*sizes)
    _require_room(shape)
    below = 1 if "skew-symmetric" in banner else 0
    side = shape.rows - below
    stated = shape.rows * shape.columns if "general" in banner else side * (side + 1) // 2
    if lines != stated:
        raise InputError(f"it states {stated:,} entries, and has {lines:,}")
    if "general" in banner:
        columns, rows = np.divmod(np.arange(stated), max(shape.rows, 1))
    else:
        columns, rows = np.triu_indices(shape.rows, below)
    entries = np.column_stack([rows + 1, columns + 1, _numbers(text, 1, lines, widths=(1,))])
    return shape, entries[entries[:, 2] != 0]


def _numbers(text: str, skipped: int, count: int, widths: tuple[int, ...]) -> Floats:
    """A row for each line of data, after the first `skipped`."""
    if not count:
        return np.empty((0, widths[0]))
    lines = itertools.islice(_DATA_LINE.finditer(text), skipped, None)
    first = next(lines)
    width = len(first[0].partition("%")[0].split())
    if width not in widths:
        raise _misfit(first, f"must be {' or '.join(map(str, widths))} numbers")
    try:
        return np.loadtxt(io.BytesIO(text[first.start() :].encode()), comments="%", ndmin=2)
    except ValueError:
        number = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
        entry = re.compile(rf"(?:[ \t]*{number}(?![^ \t%])){{{width}}}[ \t]*(%.*)?")
        wrong = (line for line in itertools.chain([first], lines) if not entry.fullmatch(line[0]))
        raise _misfit(next(wrong, first), f"must be {width} plain numbers") from None


def _misfit(line: re.Match[str], problem: str) -> InputError:
    number = line.string.count("\n", 0, line.start()) + 1
    return InputError(f"line {number}: in Matrix Market, {line[0].strip()[:60]!r} {problem}")


def _require_room(shape: _Shape) -> None:
    require_room(shape.rows if shape.rows == shape.columns else sum(shape), 0)


def _links(shape: _Shape, entries: Floats, banner: set[str], notes: list[str]) -> Links:
    has_values = entries.shape[1] > 2 and "pattern" not in banner
    if has_values and (zeros := np.count_nonzero(entries[:, 2] == 0)):
        notes.append(f"{zeros:,} entries of 0 are no links")
        entries = entries[entries[:, 2] != 0]
    pairs = entries[:, :2].astype(int) - 1
    weights = entries[:, 2] if has_values else None
    is_general = "general" in banner
    if shape.rows == shape.columns:
        if not is_general:
            pairs.sort(axis=1)
        description = ", ".join(["Matrix Market", *notes])
        return Links(description, range(1, shape.rows + 1), pairs, is_general, weights)
    if not is_general:
        raise InputError("its first line says that it is symmetric, but it isn't square")
    labels = [f"row {number}" for number in range(1, shape.rows + 1)]
    labels += [f"column {number}" for number in range(1, shape.columns + 1)]
    pairs[:, 1] += shape.rows
    return Links(", ".join(["Matrix Market", "two-mode", *notes]), labels, pairs, False, weights)
