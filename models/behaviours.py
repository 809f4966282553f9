"""The risk-perception model with every behaviour of the library, each off until it is set."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from allerta import agents
from allerta.agents.mixtures import mixtures
from allerta.core import Agent, metric, param
from allerta.core.inspection import later_parameter
from allerta.core.later_names import added_later
from allerta.models.risk_perception import RiskPerception
from allerta.spaces import Network, generate_network, information_layer


def is_set(strength: float) -> bool:
    return strength > 0


@added_later("memory_span", "memory_share", "avoidance", "avoidance_share")
class Behaviours(RiskPerception):
    """Risk perception with alarm, fatigue, memory, avoidance, vaccines, isolation and more.

    Each is off until its parameter is raised, and they combine. Try a fatigue of 0.05, which
    keeps the epidemic going. Then find how many doses end it, given at random and by degree.
    """

    reference_experiment: ClassVar = {
        "vary": {"vaccination_strategy": "random,acquaintance,degree", "vaccination": "0:0.02:0.1"}
    }

    alarm: float = param(0.0, min=0, step=0.01, slider=(0, 1), help="Care that all take: H")
    alert_exponent: float = param(
        1.0, min=0.01, max=10, step=0.01, slider=(0.1, 3), help="Power of alert"
    )
    alarm_share: float = param(
        1.0,
        min=0,
        max=1,
        step=0.05,
        needs_setup=True,
        help="Share of people who follow the alarm and the exponent",
    )

    hub_care: float = param(0.0, min=0, step=0.01, slider=(0, 2), help="Extra J of hubs")
    hub_degree: int = param(
        10,
        min=0,
        slider=(0, 50),
        only_if=("hub_care", is_set),
        help="A hub has more links than this",
    )
    hub_share: float = param(
        1.0,
        min=0,
        max=1,
        step=0.05,
        needs_setup=True,
        only_if=("hub_care", is_set),
        help="Share of people who would take extra care as hubs",
    )

    fatigue: float = param(0.0, min=0, max=1, step=0.01, help="Care lost per tick on alert")
    fatigue_share: float = param(
        1.0,
        min=0,
        max=1,
        step=0.05,
        needs_setup=True,
        only_if=("fatigue", is_set),
        help="Share of people who tire",
    )

    memory_span: int = param(
        0, min=0, slider=(0, 30), needs_setup=True, help="Past alerts that a person remembers"
    )
    memory_share: float = param(
        1.0, min=0, max=1, step=0.05, needs_setup=True, help="Share of people who remember"
    )

    avoidance: float = param(
        0.0,
        min=0,
        max=1,
        step=0.05,
        needs_setup=True,
        help="Chance of swapping a sick contact for a healthy one",
    )
    avoidance_share: float = param(
        1.0, min=0, max=1, step=0.05, needs_setup=True, help="Share of people who avoid the sick"
    )

    isolation: float = param(0.0, min=0, max=1, step=0.05, help="Chance of isolating when sick")
    isolation_share: float = param(
        1.0,
        min=0,
        max=1,
        step=0.05,
        needs_setup=True,
        only_if=("isolation", is_set),
        help="Share of people who ever isolate",
    )

    immunity: float = param(0.0, min=0, max=1, step=0.05, help="Protection after an illness")
    immunity_share: float = param(
        1.0,
        min=0,
        max=1,
        step=0.05,
        needs_setup=True,
        only_if=("immunity", is_set),
        help="Share of people who gain immunity",
    )

    vaccination: float = param(0.0, min=0, max=1, step=0.01, help="Share vaccinated at the start")
    vaccination_strategy: str = param(
        "random",
        choices=("random", "degree", "acquaintance"),
        only_if=("vaccination", is_set),
        help="Anyone, the best linked, or neighbours of random people",
    )
    vaccine_efficacy: float = param(
        1.0, min=0, max=1, step=0.05, only_if=("vaccination", is_set), help="Protection by a dose"
    )

    virtual_share: float = param(
        0.0, min=0, max=1, step=0.05, help="Share of news that comes over virtual links: q"
    )
    virtual_network: str = param(
        "shuffled",
        choices=("shuffled", "attachment", "erdos-renyi", "barabasi-albert", "ring"),
        only_if=("virtual_share", is_set),
        help="The virtual links: the physical ones between other people, or a generator's",
    )
    informed_share: float = param(
        1.0,
        min=0,
        max=1,
        step=0.05,
        needs_setup=True,
        only_if=("virtual_share", is_set),
        help="Share of people who hear of virtual contacts",
    )

    def agent_shares(self) -> dict[type[Agent], float]:
        """A class for each mixture of behaviours, which go to people independently."""
        # Weary wears down the kinds of care below it, and not the protections above it.
        shares: dict[type, float] = {
            agents.Vaccinable: 1.0,
            agents.Immune: self.immunity_share,
            agents.Isolating: self.isolation_share,
            agents.Weary: self.fatigue_share,
            agents.CarefulHub: self.hub_share,
            agents.Alarmed: self.alarm_share,
            agents.Informed: self.informed_share if self.virtual_share > 0 else 0.0,
        }
        # Only those who remember get a list. Coming last, it holds alerts as they were seen.
        if later_parameter(self, "memory_span", 0):
            shares[agents.Remembering] = later_parameter(self, "memory_share", 1.0)
        # Links stay fixed, and quicker, unless somebody avoids. That comes after all perceiving.
        if later_parameter(self, "avoidance", 0):
            shares = {agents.Avoiding: later_parameter(self, "avoidance_share", 1.0), **shares}
        return mixtures(self.agent_class, shares)

    def setup(self) -> None:
        super().setup()
        self.add_layer("information", self.information_layer())
        doses = round(self.vaccination * self.count())
        if doses:
            first_in_line = self.vaccination_order()[:doses]
            self.column("vaccinated")[first_in_line] = True

    def information_layer(self) -> Any:
        """Who hears about whom, as a `Network` or a networkx graph."""
        virtual = None  # which stands for the physical links between other people
        if self.virtual_share and self.virtual_network != "shuffled":
            virtual = generate_network(
                self.virtual_network,
                seed=self.seed + 2**64,  # the run's own seed could give the physical network again
                num_nodes=self.num_nodes,
                links_per_node=self.links_per_node,
            )
        physical = self.built_network
        return information_layer(physical, self.virtual_share, seed=self.seed, virtual=virtual)

    def vaccination_order(self) -> Any:
        """Everybody's number, the first in line first, as an array or a list."""
        waits = self.rng.exponential(size=self.count())
        if self.vaccination_strategy == "degree":
            # The highest degree comes first, and the random waits break ties.
            return np.lexsort((waits, -self.built_network.degrees))
        if self.vaccination_strategy == "acquaintance":
            # Those who are named more often wait less for the first time.
            waits /= np.maximum(_naming_rates(self.built_network), 1e-200)
        return np.argsort(waits)

    def legend(self) -> dict[str, tuple[str, Any]]:
        labels = list(super().legend().items())
        vaccinated = self.column("vaccinated")
        if vaccinated.any():
            # The first label that fits wins, so this one goes just after "sick".
            labels.insert(1, ("vaccinated", ("#3B6FD4", vaccinated)))
        return dict(labels)

    @metric
    def fraction_vaccinated(self) -> float:
        """Fraction vaccinated"""
        return self.count("vaccinated") / self.count()


def _naming_rates(network: Network) -> NDArray[np.float64]:
    """How often each person is named, if everybody keeps naming a random neighbour."""
    pairs = network.pairs
    if not network.directed:
        pairs = np.vstack([pairs, pairs[:, ::-1]])  # either end may name the other
    naming, named = pairs.T
    chances = 1 / network.degrees[naming]
    return np.bincount(named, weights=chances, minlength=len(network)).astype(float)
