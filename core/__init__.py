"""What models are made of: agents, models, their parameters and their metrics."""

from allerta.core.agent import Agent
from allerta.core.asking import CompileError, FallbackWarning
from allerta.core.errors import DeadAgentError
from allerta.core.geometry import mean_heading
from allerta.core.links import Link
from allerta.core.looks import Looks, Scale
from allerta.core.metrics import metric
from allerta.core.model import Model
from allerta.core.movers import Mover
from allerta.core.parameters import param
from allerta.core.storage import Int8, Int16, Int32
from allerta.core.turtles import Cell, Turtle
from allerta.support.errors import InputError

__all__ = [
    "Agent",
    "Cell",
    "CompileError",
    "DeadAgentError",
    "FallbackWarning",
    "InputError",
    "Int8",
    "Int16",
    "Int32",
    "Link",
    "Looks",
    "Model",
    "Mover",
    "Scale",
    "Turtle",
    "mean_heading",
    "metric",
    "param",
]
