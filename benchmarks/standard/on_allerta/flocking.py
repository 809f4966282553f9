import math

from allerta.core import Model, Mover, param
from allerta.spaces import grid


class Bird(Mover):
    vx: float = 0.0
    vy: float = 0.0
    speed: float = 1.0
    separation: float = 1.0
    sight: float = 0.0
    cohere: float = 0.03
    separate: float = 0.015
    match: float = 0.05

    def begin(self) -> None:
        self.vx, self.vy = self.random.uniform(-1, 1), self.random.uniform(-1, 1)
        self.sight = self.model.sight

    def step(self) -> None:
        mates = self.in_radius(self.sight)
        pull_x = pull_y = 0.0
        for mate in mates:
            dx, dy = self.offset(mate)
            is_close = dx * dx + dy * dy < self.separation * self.separation
            pull = self.cohere - self.separate if is_close else self.cohere
            pull_x += pull * dx + self.match * mate.vx
            pull_y += pull * dy + self.match * mate.vy
        vx, vy = self.vx + pull_x / max(len(mates), 1), self.vy + pull_y / max(len(mates), 1)
        length = math.sqrt(vx * vx + vy * vy)
        self.vx, self.vy = vx / length, vy / length
        self.go_to(self.x + self.speed * self.vx, self.y + self.speed * self.vy)


class Flocking(Model):
    breeds = (Bird,)
    side: int = param(100)
    birds: int = param(200)
    sight: float = param(5.0)

    def setup(self) -> None:
        self.populate(grid(self.side, torus=True))
        self.create(Bird, self.birds)
        self.ask("begin", shuffle=False)

    def step(self) -> None:
        self.ask("step")
