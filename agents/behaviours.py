"""Behaviours to mix in or to copy. Each names the parameters that it reads from the model.

Each passes on what `super()` gives, so they combine:

    class Tired(Isolating, Weary): ...
"""

import math
from collections.abc import Sequence

from allerta.agents.person import Person


class Alarmed(Person):
    """Heeds a global `alarm` H, and feels alert to the power `alert_exponent` α.

    With `fraction` alert the factor is exp(-(H + J (s/k)^α)), as in Bagnoli, Liò and Sguanci.
    """

    def perceive(self) -> None:
        super().perceive()
        self.alert **= self.model.alert_exponent

    def susceptibility(self) -> float:
        return super().susceptibility() * math.exp(-self.model.alarm)


class CarefulHub(Person):
    """With more than `hub_degree` contacts, adds `hub_care` to the risk perception."""

    def susceptibility(self) -> float:
        is_hub = len(self.in_neighbors) > self.model.hub_degree
        return super().susceptibility() * math.exp(-self.model.hub_care * self.alert * is_hub)


class Weary(Person):
    """Takes less care with every tick spent on alert, by the model's `fatigue`.

    It wears down the protection of every class that comes after it among the parents.
    """

    weariness: float = 0.0

    def perceive(self) -> None:
        super().perceive()
        if self.alert > 0:
            self.weariness += self.model.fatigue

    def susceptibility(self) -> float:
        return super().susceptibility() ** math.exp(-self.weariness)


class Vaccinable(Person):
    """Once vaccinated, is protected by the share `vaccine_efficacy`."""

    buttons = ("infect", "vaccinate")

    vaccinated: bool = False

    def vaccinate(self) -> None:
        self.vaccinated = True

    def susceptibility(self) -> float:
        return super().susceptibility() * (1 - self.model.vaccine_efficacy * self.vaccinated)


class Isolating(Person):
    """Sees nobody during an illness, with probability `isolation`. Neighbours still take fright."""

    isolated: bool = False

    def on_infection(self) -> None:
        super().on_infection()
        self.isolated = self.model.isolation > 0 and self.random.random() < self.model.isolation

    def on_recovery(self) -> None:
        super().on_recovery()
        self.isolated = False

    @property
    def contagious(self) -> bool:
        return super().contagious and not self.isolated


class Immune(Person):
    """After a first illness, is protected for good by the share `immunity`."""

    def susceptibility(self) -> float:
        return super().susceptibility() * (1 - self.model.immunity * self.infected)


class Informed(Person):
    """Takes alert from the model's `information` layer, and not from those who can infect."""

    @property
    def informants(self) -> Sequence[Person]:
        return self.layer_neighbors("information")
