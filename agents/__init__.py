"""Agent classes to subclass."""

from allerta.agents.person import Person

__all__ = ["Person"]
