"""What the page shows of a model's agents. Looking makes no agent objects and draws no numbers."""

import hashlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from allerta.batch.plan import plain
from allerta.core import Model
from allerta.core.metrics import without_drawing
from allerta.core.parameters import spell
from allerta.core.storage import is_int_enum
from allerta.web import layout

MAX_LABELS = 32
_NEIGHBOURS_SHOWN = 60
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442", "#555555")


def network_key(model: Model) -> str:
    """The same for the same picture."""
    if model._population is None:
        return ""
    network = model._population.whole_network
    shape = f"{network.grid_width} {network.directed}".encode()
    return hashlib.sha256(shape + network.offsets.tobytes() + network.targets.tobytes()).hexdigest()


def geometry(model: Model, report: Callable[[float], None]) -> tuple[dict[str, Any], list[bytes]]:
    """A grid's width; or the places, radii and links of a network, as buffers."""
    if not model._population or not model.count():
        return {"size": 0, "width": 1}, []
    network = model._population.whole_network
    if network.grid_width or not len(network.targets):
        return {
            "size": len(network),
            "width": network.grid_width or math.isqrt(len(network) - 1) + 1,
        }, []
    nodes = np.column_stack([layout.positions(network, report), layout.radii(network)])
    return {"size": len(network)}, [
        nodes.astype("<f4").tobytes(),
        network._links()[0].astype("<u4").tobytes(),
    ]


def looks(model: Model) -> tuple[list[list[Any]], bytes]:
    """The legend as label, colour and count; and each agent's place in it."""
    legend = dict(without_drawing(model, lambda m: m.legend()) or _made_up_legend(model))
    entries = list(legend.items())[:MAX_LABELS]
    places = np.full(model.count(), len(entries), np.uint8)
    for place, (_, (_, mask)) in reversed(list(enumerate(entries))):
        np.putmask(places, np.broadcast_to(np.asarray(mask, bool), places.shape), place)
    counts = np.bincount(places, minlength=len(entries) + 1).tolist()
    shown = [
        [str(label), str(colour), n]
        for (label, (colour, _)), n in zip(entries, counts, strict=False)
    ]
    return shown + [["other", "#B8BEC6", counts[-1]]] * (counts[-1] > 0), places.tobytes()


def _made_up_legend(model: Model) -> dict[str, tuple[str, Any]]:
    """By the first field that has few values, or else by class."""
    if (population := model._population) is None:
        return {}
    masks = {cls.__name__: population.kinds == kind for kind, cls in enumerate(population.classes)}
    fields = {n: f for cls in population.classes for n, f in cls._fields.items() if n[0] != "_"}
    for name, field in reversed(fields.items()):
        kind: Any = field.storage.kind
        if kind is bool:
            masks = {f"{name}?": model.column(name), f"not {name}?": ~model.column(name)}
        elif is_int_enum(kind):
            masks = {member.name: model.column(name) == member for member in kind}
    return {
        label: (_COLOURS[n % len(_COLOURS)], mask) for n, (label, mask) in enumerate(masks.items())
    }


def inspect_agent(model: Any, row: int) -> dict[str, Any]:
    population, network = model._population, model._population.network
    cls = population.classes[population.kinds[row]]
    fields = []
    for name, field in cls._fields.items():
        if name[0] != "_":
            value = field.storage.convert(population.columns[name].item(row), name)
            text = f"{value:.6g}" if isinstance(value, float) else spell(value)
            fields.append([name + "?" * isinstance(value, bool), text[:200]])
    linked = network.targets[network.offsets[row] : network.offsets[row + 1]].tolist()
    return {
        "row": row,
        "title": f"{cls.__name__} {network.labels[row]}"[:200],
        "fields": fields,
        "linked": linked[:2000],
        "degree": len(linked),
        "labels": [str(network.labels[other])[:40] for other in linked[:_NEIGHBOURS_SHOWN]],
        "buttons": list(cls.buttons),
    }


def for_json(value: Any) -> Any:
    """A metric's value as a number if it can be plotted, and as text if not."""
    value = plain(value)
    is_number = isinstance(value, int | float) and abs(value) < 1e300
    return value if is_number else str(value)[:60]
