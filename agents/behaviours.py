"""Behaviours to mix in or to copy. Each names the parameters that it reads from the model.

Each builds on what `super()` does, so they combine:

    class Tired(Isolating, Weary): ...
"""

import math
from collections.abc import Sequence

from allerta.agents.person import Person
from allerta.core import Agent


class Alarmed(Person):
    """Takes some care at all times, by the model's `alarm` H, and bends its response to alert.

    Alert is raised to the power `alert_exponent` α. With `fraction` alert, s sick neighbours out of
    k give the factor exp(-(H + J (s/k)^α)), as in Bagnoli, Liò and Sguanci.
    """

    def perceive(self) -> None:
        super().perceive()
        self.alert **= self.model.alert_exponent

    def susceptibility(self) -> float:
        return super().susceptibility() * math.exp(-self.model.alarm)


class CarefulHub(Person):
    """With more than `hub_degree` contacts, adds `hub_care` to the risk perception."""

    def susceptibility(self) -> float:
        factor = super().susceptibility()
        if len(self.in_neighbors) > self.model.hub_degree:
            factor *= math.exp(-self.model.hub_care * self.alert)
        return factor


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
        # As weariness grows the exponent falls to 0, so the factor rises to 1: no care at all.
        return super().susceptibility() ** math.exp(-self.weariness)


class Remembering(Person):
    """Is alert by the mean of what is seen now and in the last `memory_span` healthy ticks."""

    past_alerts: list[float] = []  # the oldest first

    def perceive(self) -> None:
        super().perceive()
        self.past_alerts.append(self.alert)
        self.alert = sum(self.past_alerts) / len(self.past_alerts)
        while len(self.past_alerts) > self.model.memory_span:
            self.past_alerts.pop(0)


class Avoiding(Person):
    """After perceiving, swaps each sick contact for a healthy stranger, with chance `avoidance`."""

    def perceive(self) -> None:
        super().perceive()
        # No number is drawn while avoidance is off, so the run is the same as without this class.
        if self.model.avoidance > 0:
            for other in self.in_neighbors:
                if other.sick and self.random.random() < self.model.avoidance:
                    replace_contact(self, other)


def replace_contact(person: Agent, contact: Agent) -> None:
    """Move a link, with its weight, from the contact to a `healthy` stranger, if there is one."""
    link = contact.link_with(person)
    if link is None:  # they only happen to be near
        return
    stranger = person.model.one_of(
        lambda other: other.healthy and other is not person and not other.is_linked(person)
    )
    if stranger is not None:
        weight = link.weight
        link.die()
        stranger.link_to(person).weight = weight


class Vaccinable(Person):
    """Once vaccinated, is protected by the share `vaccine_efficacy`."""

    buttons = ("infect", "vaccinate")

    vaccinated: bool = False

    def vaccinate(self) -> None:
        self.vaccinated = True

    def susceptibility(self) -> float:
        factor = super().susceptibility()
        if self.vaccinated:
            factor *= 1 - self.model.vaccine_efficacy
        return factor


class Isolating(Person):
    """Sees nobody during an illness, with probability `isolation`. Neighbours still take fright."""

    isolated: bool = False

    def on_infection(self) -> None:
        super().on_infection()
        # No number is drawn while isolation is off, so the run is the same as without this class.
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
        factor = super().susceptibility()
        if self.infected:
            factor *= 1 - self.model.immunity
        return factor


class Informed(Person):
    """Takes alert from the model's `information` layer, and not from those who can infect."""

    @property
    def informants(self) -> Sequence[Person]:
        return self.layer_neighbors("information")
