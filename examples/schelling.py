"""Schelling's segregation model. Try `allerta web examples/schelling.py:Schelling`."""

from typing import ClassVar

from allerta.core import Model, Turtle, metric, param
from allerta.spaces import grid


class Household(Turtle):
    orange: bool = False
    similarity: float = 1.0

    @property
    def unhappy(self) -> bool:
        return self.similarity < self.model.similar_wanted

    def pick_colour(self) -> None:
        self.orange = self.random.random() < self.model.orange_share

    def look_around(self) -> None:
        alike = sum(other.orange == self.orange for other in self.neighbors)
        self.similarity = alike / len(self.neighbors) if self.neighbors else 1.0

    def relocate(self) -> None:
        vacancy = self.model.one_of("empty")
        if vacancy is not None:
            self.move_to(vacancy)


class Schelling(Model):
    """Households of two colours move to a random empty cell when too few neighbours are like them.

    Nobody minds being in a minority of 30%, yet about 75% of neighbours end up alike. Raise
    "similar wanted" to 0.6 for large districts, and to 0.8 for a town that never settles.
    """

    breeds = (Household,)
    size: int = param(50, min=3, slider=(10, 200), help="Cells along each side")
    density: float = param(0.9, min=0.1, max=1, step=0.01, help="Share of cells occupied")
    orange_share: float = param(0.5, min=0, max=1, step=0.05, help="Chance of being orange")
    similar_wanted: float = param(0.3, min=0, max=1, step=0.05, help="Share wanted to be alike")
    step_limit = 200
    reference_experiment: ClassVar = {"vary": {"similar_wanted": "0:0.1:0.9"}, "repetitions": 5}

    def setup(self) -> None:
        self.populate(grid(self.size, self.size, neighbors=8, torus=True))
        self.create(Household, round(self.density * self.size**2))
        self.ask("pick_colour")
        self.ask("look_around")

    def step(self) -> None:
        self.ask("relocate", where="unhappy")
        self.ask("look_around")

    def reason_to_stop(self) -> str | None:
        return None if self.count("unhappy") else "settled"

    def legend(self) -> dict[str, tuple[str, object]]:
        return {
            "orange": ("#E08214", "orange"),
            "blue": ("#2166AC", Household),
            "empty": ("white", True),
        }

    @metric
    def similarity(self) -> float:
        """Mean share of like neighbours"""
        return self.column("similarity").mean()

    @metric
    def unhappy_share(self) -> float:
        """Share who want to move"""
        return self.count("unhappy") / self.count()
