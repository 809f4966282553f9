"""Birds that form flocks, after U. Wilensky's NetLogo model Flocking (1998)."""

from typing import Any, ClassVar

import numpy as np

from allerta.core import Int32, Model, Mover, mean_heading, metric, param
from allerta.spaces import grid


class Bird(Mover):
    mates_seen: Int32 = 0  # when it last steered

    def steer(self) -> None:
        model = self.model
        mates = self.in_radius(model.vision)
        self.mates_seen = len(mates)
        if not mates:
            return
        nearest = self.random.best(mates, key=lambda mate: -self.distance(mate))
        if self.distance(nearest) < model.minimum_separation:
            self.turn_away(nearest.heading, model.max_separate_turn)
        else:
            their_way = mean_heading((mate.heading for mate in mates), self.heading)
            self.turn_towards(their_way, model.max_align_turn)
            way_to_them = mean_heading((self.towards(mate) for mate in mates), self.heading)
            self.turn_towards(way_to_them, model.max_cohere_turn)


class Flocking(Model):
    """Each bird steers by those that it sees, and flocks form with no leader.

    Set each of the three turns to 0, to see what it is for. Try a shorter vision, and find how far
    birds must see to agree on a direction. The rules are those of U. Wilensky's NetLogo model
    Flocking, which follows C. Reynolds's boids.
    """

    breeds = (Bird,)
    reference_experiment: ClassVar = {"vary": {"vision": "1:1:5"}, "repetitions": 3}

    size: int = param(71, min=1, slider=(10, 200), needs_setup=True, help="Cells along a side")
    population: int = param(300, min=1, slider=(1, 1000), needs_setup=True, help="Birds")
    vision: float = param(5.0, min=0, slider=(0, 10), step=0.5, help="How far a bird sees")
    minimum_separation: float = param(
        1.0, min=0, slider=(0, 5), step=0.25, help="A bird turns away from one closer than this"
    )
    max_align_turn: float = param(
        5.0, min=0, slider=(0, 20), step=0.25, help="Degrees a tick towards the mates' heading"
    )
    max_cohere_turn: float = param(
        3.0, min=0, slider=(0, 20), step=0.25, help="Degrees a tick towards where the mates are"
    )
    max_separate_turn: float = param(
        1.5, min=0, slider=(0, 20), step=0.25, help="Degrees a tick away from one that is too close"
    )

    def setup(self) -> None:
        self.populate(grid(self.size, torus=True))
        self.create(Bird, self.population)

    def step(self) -> None:
        self.ask("steer")
        self.ask("forward", 1, shuffle=False)

    def legend(self) -> dict[str, tuple[str, Any]]:
        return {
            "in a flock": ("#0072B2", lambda bird: bird.mates_seen > 0),
            "alone": ("#D55E00", Bird),
            "sky": ("#E3F1FA", True),
        }

    @metric
    def order(self) -> float:
        """Length of the birds' mean step: 1 if all fly the same way"""
        steps = np.exp(1j * np.radians(self.column("heading")))
        return abs(steps.mean())

    @metric
    def flockmates(self) -> float:
        """Mean number of others that a bird saw in the last tick"""
        return self.column("mates_seen").mean()
