"""An SIS epidemic on a network that the healthy rewire."""

from typing import Any, ClassVar

from allerta.agents.behaviours import replace_contact
from allerta.core import Agent, metric, param
from allerta.models.networked import NetworkModel
from allerta.models.perceived_risk import NEVER_INFECTED, SICK
from allerta.theory import AdaptivePairs


class Host(Agent):
    sick: bool = False
    has_caught_it: bool = False  # in this tick

    @property
    def healthy(self) -> bool:
        return not self.sick

    def infect(self) -> None:
        self.sick = True

    def meet_neighbors(self) -> None:
        for other in self.in_neighbors:
            if other.sick:
                if self.random.random() < self.model.p:
                    self.has_caught_it = True
                if self.random.random() < self.model.w:
                    replace_contact(self, other)

    def change_state(self) -> None:
        if self.sick:
            self.sick = self.random.random() >= self.model.r
        else:
            self.sick, self.has_caught_it = self.has_caught_it, False


class AdaptiveSIS(NetworkModel):
    """The healthy cut their links to the sick, and link to other healthy people instead.

    Set p to 0.0015, and a few cases die out. Then start with nearly everybody sick: the same
    disease now stays for good.

    After Gross, D'Lima and Blasius, Phys. Rev. Lett. 96, 208701 (2006).
    """

    agent_class = Host
    reference_experiment: ClassVar = {
        "vary": {"initial_infected": "0.01,0.99", "p": "0.0005:0.0005:0.003"},
        "repetitions": 3,
    }

    network = "erdos-renyi"
    links_per_node = 10
    step_limit = 10_000
    p: float = param(
        0.003, min=0, max=1, slider=(0, 0.01), step=0.0001, help="Chance that a link infects"
    )
    w: float = param(0.04, min=0, max=1, step=0.01, help="Chance that a link to a case is rewired")
    r: float = param(
        0.002, min=0, max=1, slider=(0, 0.02), step=0.001, help="Chance that a case recovers"
    )
    initial_infected: float = param(0.01, min=0, max=1, step=0.01, help="Share sick at the start")

    def setup(self) -> None:
        super().setup()
        self.ask("infect", at_most=round(self.initial_infected * self.count()))

    def step(self) -> None:
        # Nobody's state changes until all have met, so all go by the states at the tick's start.
        self.ask("meet_neighbors", where="healthy")
        self.ask("change_state", shuffle=False)

    def reason_to_stop(self) -> str | None:
        return None if self.count("sick") else "extinct"

    def legend(self) -> dict[str, tuple[str, Any]]:
        return {"sick": (SICK, self.column("sick")), "healthy": (NEVER_INFECTED, True)}

    def theory(self, ticks: int) -> dict[str, Any]:
        """The pair approximation, which knows only the mean degree of an undirected network."""
        network = self.built_network
        if network.directed or self.contact_window or set(self.agent_shares()) != {Host}:
            return {}
        pairs = AdaptivePairs(self.p, self.w, self.r, float(network.degrees.mean()))
        return {"prevalence": pairs.solve(range(ticks + 1), self.initial_infected)["prevalence"]}

    @metric(colour_of="sick")
    def prevalence(self) -> float:
        """Fraction sick now"""
        return self.count("sick") / self.count()
