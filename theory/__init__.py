"""Equations and thresholds to hold simulations against."""

from allerta.theory.adaptive_pairs import AdaptivePairs
from allerta.theory.compartments import (
    SIREquations,
    SISEquations,
    beta_from_growth,
    r0_from_final_size,
)
from allerta.theory.counts import read_counts
from allerta.theory.fitting import SIRFit, fit_sir
from allerta.theory.lotka_volterra import LotkaVolterra
from allerta.theory.mean_field import (
    mean_field_curves,
    mean_field_infectivity,
    mean_field_perception,
    power_law_infectivity,
)
from allerta.theory.network_sir import node_probabilities, simulate_outbreak
from allerta.theory.one_run import one_run_infectivity, one_run_perception

__all__ = [
    "AdaptivePairs",
    "LotkaVolterra",
    "SIREquations",
    "SIRFit",
    "SISEquations",
    "beta_from_growth",
    "fit_sir",
    "mean_field_curves",
    "mean_field_infectivity",
    "mean_field_perception",
    "node_probabilities",
    "one_run_infectivity",
    "one_run_perception",
    "power_law_infectivity",
    "r0_from_final_size",
    "read_counts",
    "simulate_outbreak",
]
