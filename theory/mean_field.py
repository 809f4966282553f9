"""The mean field of risk perception, in which nodes differ only by their degree.

It follows Bagnoli, Liò and Sguanci, Phys. Rev. E 76, 061904 (2007). Neighbours are taken to be
sick independently, so it misses both chance extinction and the dense cores of real networks.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from allerta.spaces.network import as_network
from allerta.support.errors import InputError
from allerta.theory.solving import Floats, require_between, require_positive


def is_fraction(alert_mode: str) -> bool:
    if alert_mode not in ("count", "fraction"):
        raise InputError(f"alert_mode must be count or fraction, not {alert_mode!r}")
    return alert_mode == "fraction"


def _by_degree(network: Any) -> tuple[Any, Floats, Floats]:
    """The in-degrees that occur; their shares of the nodes, and of the links' sources."""
    network = as_network(network)
    if not len(network):
        raise InputError("the network has no nodes")
    degrees, kind = np.unique(network.reverse.degrees, return_inverse=True)
    sources = np.bincount(kind, network.degrees) / max(1, network.degrees.sum())
    return degrees, np.bincount(kind) / len(network), sources


def mean_field_infectivity(
    network: Any, risk_perception: float = 0, *, alert_mode: str = "count", virtual_share: float = 0
) -> float:
    """The τ below which an illness with one infectious tick dies out: ⟨k⟩ / ⟨k² exp(-J/k)⟩.

    With `count` alert, exp(-J) takes the place of exp(-J/k). A sick neighbour goes unnoticed with
    probability `virtual_share`.
    """
    require_between(0, math.inf, risk_perception=risk_perception)
    growth = _growth(_by_degree(network), risk_perception, alert_mode, virtual_share)
    return 1 / growth if growth else math.inf


def mean_field_perception(
    network: Any, infectivity: float, *, alert_mode: str = "count", virtual_share: float = 0
) -> float:
    """The J above which it dies out: k ln(kτ) at a fixed degree, with `fraction` alert.

    It is 0 if no care is needed, and infinite if none is enough.
    """
    from scipy.optimize import brentq

    require_between(0, 1, infectivity=infectivity)
    classes = _by_degree(network)

    def excess(care: float) -> float:
        return infectivity * _growth(classes, care, alert_mode, virtual_share) - 1

    most = 800.0 * max(1, classes[0][-1])  # where every exp(-J/k) is 0
    if excess(0) <= 0:
        return 0.0
    return math.inf if excess(most) >= 0 else float(brentq(excess, 0, most, xtol=1e-13))


def _growth(classes: Any, care: float, alert_mode: str, unnoticed: float) -> float:
    """The factor, over τ, by which a few cases multiply in a tick."""
    require_between(0, 1, virtual_share=unnoticed)
    degrees, _, sources = classes
    alert = 1 / np.maximum(1, degrees) if is_fraction(alert_mode) else 1
    return float(sources @ (degrees * (unnoticed + (1 - unnoticed) * np.exp(-care * alert))))


def power_law_infectivity(exponent: float, min_degree: float, max_degree: float) -> float:
    """⟨k⟩/⟨k²⟩ for a continuous power law with an exponent from 2 to 3 and a far cut-off."""
    require_positive(min_degree=min_degree, max_degree=max_degree)
    if not (2 < exponent < 3 and min_degree < max_degree):
        raise InputError("this needs an exponent between 2 and 3, and min_degree below max_degree")
    scale = min_degree ** (2 - exponent) / max_degree ** (3 - exponent)
    return float((3 - exponent) / (exponent - 2) * scale)


def mean_field_curves(
    network: Any,
    ticks: int,
    *,
    infectivity: float,
    risk_perception: float,
    initial_infected: float,
    alert_mode: str = "count",
    num_states: int = 2,
    reinfection: bool = False,
) -> pd.DataFrame:
    """`prevalence` and `fraction_susceptibles` from tick 0, by the agent model's rules.

    With `reinfection` it is the papers' process instead: an illness lasts one tick, and the sick
    can be infected again at once.
    """
    require_between(0, 1, infectivity=infectivity, initial_infected=initial_infected)
    require_between(0, math.inf, risk_perception=risk_perception, ticks=ticks)
    require_between(1, math.inf, num_states=num_states)
    degrees, nodes, sources = _by_degree(network)
    # One term for each degree k and each number s of sick neighbours.
    kind = np.repeat(np.arange(len(degrees)), degrees + 1)
    k, s = degrees[kind], np.concatenate([np.arange(degree + 1) for degree in degrees])
    alert = s / np.maximum(1, k) if is_fraction(alert_mode) else s
    catching = 1 - (1 - infectivity * np.exp(-risk_perception * alert)) ** s
    log_ways = -np.log1p(k) - special.betaln(s + 1, k - s + 1)

    new = [np.full(len(degrees), float(initial_infected))]
    sick, never, lasts = new[0], 1 - new[0], 1 if reinfection else num_states - 1
    rows = [(nodes @ sick, nodes @ never)]
    for _ in range(ticks):
        transmitting = sick - (new[-lasts - 1] if len(new) > lasts and not reinfection else 0)
        share = np.clip(sources @ transmitting, 0, 1)
        chances = np.exp(log_ways + special.xlogy(s, share) + special.xlog1py(k - s, -share))
        risk = np.bincount(kind, chances * catching)
        new.append(risk if reinfection else (1 - transmitting) * risk)
        sick, never = new[-1] + (0 if reinfection else transmitting), never * (1 - risk)
        rows.append((nodes @ sick, nodes @ never))
    return pd.DataFrame(rows, columns=["prevalence", "fraction_susceptibles"]).rename_axis("step")
