from allerta.core import Model, metric, param


class Walk(Model):
    stride: float = param(1.0)
    place: float = 0.0

    def step(self):
        self.place += self.stride * self.random.uniform(-1, 1)

    @metric
    def distance(self):
        return abs(self.place)
