"""The rules of the risk-perception model, for any space that people meet in."""

import warnings
from typing import ClassVar

from allerta.agents import Person
from allerta.agents.epidemic import CountsInfections, infections_since_reset, reset_infections
from allerta.core import Agent, Model, metric, param

# Red, yellow and green of three different lightnesses, for colour-blind readers.
SICK, RECOVERED, NEVER_INFECTED = "#B3122A", "#FFD43B", "#2BA58A"


class PerceivedRisk(CountsInfections, Model):
    """An SIS epidemic among `Person`s. A subclass makes them, and says who meets whom."""

    agent_class: ClassVar[type[Agent]] = Person

    infectivity: float = param(
        0.2, min=0, max=1, step=0.01, help="Chance that a contact infects, without precautions"
    )
    initial_infected: float = param(
        0.031, min=0, max=1, step=0.001, help="Chance of being sick at the start"
    )
    risk_perception: float = param(
        0.2, min=0, step=0.01, slider=(0, 1), help="Care taken: the J in exp(-J * alert)"
    )
    num_states: int = param(
        2, min=1, max=32767, step=1, slider=(1, 20), help="Ticks that an infection lasts"
    )
    alert_mode: str = param(
        "count", choices=("count", "fraction"), help="Sick neighbours as a number or as a share"
    )
    stop_when_saturated: bool = param(True, help="Stop once everybody has been infected")

    _most_sick: int = 0  # at any one time before this tick

    def validate(self) -> None:
        super().validate()
        if self.num_states == 1:
            warnings.warn("with num_states=1 the sick recover before they can spread", stacklevel=1)

    def step(self) -> None:
        reset_infections(self)
        # Order doesn't matter: nobody's part in a phase depends on who acted before.
        were_sick = self.ask("convalesce", where="sick", shuffle=False)
        self.ask("perceive", where="healthy", shuffle=False)
        # Exposures are counted before anyone falls sick, so the newly infected don't yet transmit.
        self.ask("count_exposures", where="healthy", shuffle=False)
        self.ask("risk_infection", where="exposed", shuffle=False)
        if were_sick > self._most_sick:
            self._most_sick = were_sick

    def reason_to_stop(self) -> str | None:
        if not self.count("sick"):
            return "extinct"
        if self.stop_when_saturated and self.count("infected") == self.count():
            return "saturated"
        return None

    @metric(colour_of="never infected")
    def fraction_susceptibles(self) -> float:
        """Fraction never infected"""
        return (self.count() - self.count("infected")) / self.count()

    @metric(colour_of="sick")
    def prevalence(self) -> float:
        """Fraction sick now"""
        return self.count("sick") / self.count()

    @metric
    def new_infections(self) -> int:
        """Infections in the last tick (at step 0, the initial cases)"""
        return infections_since_reset(self)

    @metric
    def peak_prevalence(self) -> float:
        """Highest prevalence so far"""
        return max(self._most_sick, self.count("sick")) / self.count()

    @metric
    def mean_alert(self) -> float:
        """Mean alert of all agents"""
        return self.column("alert").mean()


def infect_at_random(model: PerceivedRisk) -> None:
    """Make the first cases. As a method, this would take a name from released subclasses."""
    model._most_sick = model.ask(
        "infect", where=lambda person: person.random.random() < model.initial_infected
    )
