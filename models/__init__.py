"""The model library. A class's name in kebab-case is its name on the command line."""

from allerta.models.risk_perception import RiskPerception

__all__ = ["RiskPerception"]

LIBRARY = (RiskPerception,)  # the first is the default
