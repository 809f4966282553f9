"""A model for tests to edit. It earns 1 for each saver and tick, times the `rate`."""

from savings_rules import wage

from allerta.core import Agent, Model, metric, param


class Saver(Agent):
    money: int = 0
    luck: float = 0.0

    def earn(self):
        self.money += wage() * self.model.rate
        self.luck += self.random.random()


class Savings(Model):
    agent_class = Saver
    savers: int = param(10, min=1)
    rate: int = param(1)
    idle: int = param(0)

    def setup(self):
        self.populate(self.savers)

    def step(self):
        self.ask("earn")

    @metric
    def total(self):
        return int(self.column("money").sum())

    @metric
    def total_luck(self):
        return float(self.column("luck").sum())
