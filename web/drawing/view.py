"""What the page shows of a model's agents. Looking makes no agent objects and draws no numbers."""

import hashlib
from collections.abc import Callable, Iterable

import numpy as np

from allerta.batch.design.plain import Plain, plain
from allerta.core import Model, legends
from allerta.core.inspection import population_of
from allerta.spaces.network import Network
from allerta.web.drawing import layout, ties
from allerta.web.messages import Message


def starting_network(model: Model) -> Network | None:
    """What the layout is made from: the network that was given, or else the links of `setup`."""
    population = population_of(model)
    if population is None:
        return None
    given = population.whole_network
    return population.network_now() if _has_no_shape(given) else given


def _has_no_shape(network: Network) -> bool:
    return not (network.grid_width or len(network.targets) or "pos" in network.attributes)


def network_key(network: Network | None) -> str:
    """The same for the same picture."""
    if network is None:
        return ""
    if network.grid_width:  # whose links may not have been built, and needn't be
        return f"{len(network)} cells in rows of {network.grid_width}"
    key = hashlib.sha256(f"{network.directed} {_has_no_shape(network)}".encode())
    given = layout.given_positions(network)
    for part in (network.offsets, network.targets, network.weights, given):
        key.update(b"none" if part is None else part.tobytes())
    return key.hexdigest()


def geometry(
    network: Network | None, report: Callable[[float], None]
) -> tuple[Message, list[bytes]]:
    """A grid's width; or a network's nodes, its links and any strengths of those, as buffers."""
    if network is None or not len(network):
        return {"size": legends.WAFFLE_SIDE**2, "width": legends.WAFFLE_SIDE}, []
    size = len(network)
    if network.grid_width:
        return {"size": size, "width": network.grid_width}, []
    if _has_no_shape(network):
        return {"size": size, "width": layout.row_length(size)}, []
    nodes = np.column_stack([layout.positions(network, report), layout.radii(network)])
    buffers = [nodes.astype("<f4").tobytes(), network.pairs.astype("<u4").tobytes()]
    if (strengths := ties.strengths(network)) is not None:
        buffers.append(np.round(255 * strengths).astype(np.uint8).tobytes())
    return {"size": size, "placed": layout.is_placed(network)}, buffers


def for_json(values: Iterable[object]) -> list[float | str]:
    """Each value as a number if it can be plotted, and as text if not."""
    return [_number_or_text(plain(value)) for value in values]


def _number_or_text(value: Plain) -> float | str:
    if isinstance(value, int | float) and abs(value) < 1e300:  # which leaves out nan too
        return value
    return str(value)[:60]
