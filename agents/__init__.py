"""Agent classes and behaviours, to subclass or to mix in."""

from allerta.agents.behaviours import (
    Alarmed,
    Avoiding,
    CarefulHub,
    Immune,
    Informed,
    Isolating,
    Remembering,
    Vaccinable,
    Weary,
)
from allerta.agents.person import Person
from allerta.agents.stages import Stage, Staged

__all__ = [
    "Alarmed",
    "Avoiding",
    "CarefulHub",
    "Immune",
    "Informed",
    "Isolating",
    "Person",
    "Remembering",
    "Stage",
    "Staged",
    "Vaccinable",
    "Weary",
]
