"""A film as few bytes, which static/unpacking.js reads back.

They are one gzip stream: the length of a JSON header, the header, the geometry's buffers, and then
the parts of each picture. Most of a picture is as in the one before, but too far back for gzip to
notice, so each part is given against the last of its name:

- One that is the same takes no bytes.
- Plain bytes are XORed with the last, if they are as many.
- A table of numbers has, for each row, its place in the last table, or -1 if it is new. The places
  are int32 differences, and the new rows follow. Both are given byte by byte down their columns,
  where neighbours are alike.
"""

import gzip
import io
import json
import struct
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from allerta.web.messages import Message
from allerta.web.sharing.film import Film

VERSION = 1
_ROW_BYTES = {
    **dict.fromkeys(["nodeSizes", "turtleIds"], 4),
    **dict.fromkeys(["links", "madeLinks", "cutLinks"], 8),
    **dict.fromkeys(["nodes", "labelSpots"], 12),
    "trails": 16,
    "turtles": 20,
    "turtleLinks": 24,
}


def packed(film: Film, fps: float, report: Callable[[float], None]) -> bytes:
    header = json.dumps(_header(film, fps), separators=(",", ":"), allow_nan=False).encode()
    output = io.BytesIO()
    with gzip.GzipFile(fileobj=output, mode="wb", compresslevel=6, mtime=0) as stream:
        stream.writelines([struct.pack("<I", len(header)), header, *film.geometry.buffers])
        before: dict[str, bytes] = {}
        for done, (_, parts) in enumerate(film.pictures):
            report(done / len(film.pictures))
            for name, part in parts.items():
                if part != before.get(name):
                    stream.write(_against(before.get(name, b""), part, _ROW_BYTES.get(name)))
            before = parts
    return output.getvalue()


def _header(film: Film, fps: float) -> Message:
    """A picture lists its parts with their lengths, or with null for one that is the same."""
    pictures: list[Message] = []
    before: dict[str, bytes] = {}
    for about, parts in film.pictures:
        lengths = [
            [name, None if part == before.get(name) else len(part)] for name, part in parts.items()
        ]
        pictures.append({"about": about, "parts": lengths})
        before = parts
    ticks_in_view = 2 * len(film.rows) + 20  # since a chart's axis reaches past the last tick
    return (
        film._asdict()
        | {
            "seed": str(film.seed),  # a browser's numbers would round a long one
            "theory": {name: curve[:ticks_in_view] for name, curve in film.theory.items()},
            "geometry": {
                "shape": film.geometry.shape,
                "lengths": [*map(len, film.geometry.buffers)],
            },
            "pictures": pictures,
            "rowBytes": _ROW_BYTES,
            "fps": fps,
        }
    )


def _against(before: bytes, part: bytes, row_bytes: int | None) -> bytes:
    if row_bytes is None:
        if len(before) != len(part):
            return part
        return (np.frombuffer(before, np.uint8) ^ np.frombuffer(part, np.uint8)).tobytes()
    old, rows = (np.frombuffer(table, f"V{row_bytes}") for table in (before, part))
    places = _places_among(old, rows)
    return _by_column(np.diff(places, prepend=0).astype("<i4")) + _by_column(rows[places < 0])


def _places_among(old: NDArray[np.void], rows: NDArray[np.void]) -> NDArray[np.int64]:
    if not len(old):
        return np.full(len(rows), -1)
    order = np.argsort(old, kind="stable")
    nearest = order.take(np.searchsorted(old[order], rows), mode="clip")
    return np.where(old[nearest] == rows, nearest, -1)


def _by_column(rows: np.ndarray) -> bytes:
    return rows.view(np.uint8).reshape(len(rows), rows.itemsize).T.tobytes()
