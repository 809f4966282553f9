"""The model library. A class's name in kebab-case is its name on the command line."""

from allerta.models.adaptive_sis import AdaptiveSIS
from allerta.models.ants import Ants
from allerta.models.behaviours import Behaviours
from allerta.models.crowd import Crowd
from allerta.models.dla import DLA
from allerta.models.eden import Eden
from allerta.models.flocking import Flocking
from allerta.models.genetic_algorithm import GeneticAlgorithm
from allerta.models.grid_sir import GridSIR
from allerta.models.network_sir import NetworkSIR
from allerta.models.networked import NetworkModel
from allerta.models.percolation import Percolation
from allerta.models.risk_perception import RiskPerception
from allerta.models.sir import SIR, ReedFrost
from allerta.models.wa_tor import WaTor
from allerta.models.wolf_sheep import WolfSheep

__all__ = [
    "DLA",
    "SIR",
    "AdaptiveSIS",
    "Ants",
    "Behaviours",
    "Crowd",
    "Eden",
    "Flocking",
    "GeneticAlgorithm",
    "GridSIR",
    "NetworkModel",
    "NetworkSIR",
    "Percolation",
    "ReedFrost",
    "RiskPerception",
    "WaTor",
    "WolfSheep",
]

# The first is the default.
LIBRARY = (
    RiskPerception,
    Behaviours,
    AdaptiveSIS,
    Crowd,
    SIR,
    ReedFrost,
    NetworkSIR,
    GridSIR,
    WaTor,
    Percolation,
    DLA,
    Eden,
    GeneticAlgorithm,
    WolfSheep,
    Flocking,
    Ants,
)
