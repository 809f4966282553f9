"""A user's subclass for the page: a new field, a new parameter, a theory, and ways to go wrong."""

from allerta.agents import Person
from allerta.core import param
from allerta.models import RiskPerception


class Citizen(Person):
    worry: float = 0.25

    def perceive(self):
        super().perceive()
        self.worry += 1 / self.model.calm


class Town(RiskPerception):
    """A <b>town</b> for trying things."""

    agent_class = Citizen
    calm: float = param(1.0, min=0, max=4, step=0.5, help="How slowly worry grows")
    founder: str = param("nobody")

    def theory(self, ticks):
        return {"prevalence": [self.infectivity] * (ticks + 1)}
