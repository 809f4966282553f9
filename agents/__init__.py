"""Agent classes and behaviours, to subclass or to mix in."""

from allerta.agents.behaviours import (
    Alarmed,
    CarefulHub,
    Immune,
    Informed,
    Isolating,
    Vaccinable,
    Weary,
)
from allerta.agents.person import Person
from allerta.agents.stages import Stage, Staged

__all__ = [
    "Alarmed",
    "CarefulHub",
    "Immune",
    "Informed",
    "Isolating",
    "Person",
    "Stage",
    "Staged",
    "Vaccinable",
    "Weary",
]
