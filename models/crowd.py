"""The risk-perception model among people who walk about."""

import functools
from collections.abc import Sequence
from typing import Any, ClassVar

from allerta.agents import Person
from allerta.core import Mover, param
from allerta.models.perceived_risk import (
    NEVER_INFECTED,
    RECOVERED,
    SICK,
    PerceivedRisk,
    infect_at_random,
)
from allerta.spaces import grid


class Pedestrian(Mover, Person):
    """A person who walks. Contacts and informants are those who are near."""

    @property
    def neighbors(self) -> Sequence["Pedestrian"]:
        return self.in_radius(self.model.contact_radius, Pedestrian)

    @property
    def in_neighbors(self) -> Sequence["Pedestrian"]:
        return self.neighbors

    @property
    def informants(self) -> Sequence[Person]:
        return self.in_radius(self.model.sight, Pedestrian)

    def walk(self) -> None:
        self.right(self.random.uniform(-self.model.max_turn, self.model.max_turn))
        if self.model.distancing and self.healthy and self.alert > 0:
            self.keep_away()
        self.forward(self.model.speed)

    def keep_away(self) -> None:
        sick = [other for other in self.informants if other.sick]
        if sick:
            self.face(self.random.best(sick, key=lambda other: -self.distance(other)))
            self.right(180)


@functools.cache  # so that all runs have the same class, and share its compiled code
def walking(person: type) -> type[Pedestrian]:
    """A breed with all the behaviour of a `Person` class."""
    if issubclass(person, Pedestrian):
        return person
    if issubclass(Pedestrian, person):
        return Pedestrian
    return type(person.__name__, (person, Pedestrian), {"__module__": __name__})


class Crowd(PerceivedRisk):
    """The risk-perception epidemic among people who walk about a torus.

    People infect those within the contact radius, and take care by the sick within sight. Set the
    speed to 0, and the epidemic can only creep. Then let them walk, and switch on distancing.
    """

    link_weights: ClassVar = "ignore"  # each contact has one try
    reference_experiment: ClassVar = {"vary": {"distancing": "false,true", "speed": "0:0.25:1"}}

    size: int = param(32, min=1, slider=(10, 100), needs_setup=True, help="Cells along a side")
    population: int = param(1000, min=1, slider=(2, 5000), needs_setup=True, help="People")
    speed: float = param(0.5, min=0, slider=(0, 3), step=0.05, help="Length of a step")
    max_turn: float = param(45.0, min=0, max=180, step=5, help="Degrees of a random turn, at most")
    contact_radius: float = param(
        1.7, min=0, slider=(0, 5), step=0.1, help="Distance within which people can infect"
    )
    sight: float = param(
        1.7, min=0, slider=(0, 10), step=0.1, help="Distance within which the sick raise alert"
    )
    distancing: bool = param(False, help="The alert turn away from the nearest sick person")

    @property
    def breeds(self) -> tuple[type[Pedestrian]]:  # type: ignore[override]
        person: type = self.agent_class
        return (walking(person),)

    def setup(self) -> None:
        self.populate(grid(self.size, torus=True))
        # The places stand for the network, so like one they don't use the initial state's numbers.
        before = self.random.getstate()
        self.random.seed(self.seed)
        self.create(self.breeds[0], self.population)
        self.random.setstate(before)
        infect_at_random(self)

    def step(self) -> None:
        if self.speed > 0:
            self.ask("walk")
        super().step()

    def legend(self) -> dict[str, tuple[str, Any]]:
        return {
            "sick": (SICK, "sick"),
            "recovered": (RECOVERED, "infected"),
            "never infected": (NEVER_INFECTED, Person),
            "ground": ("#F4F5F7", True),
        }
