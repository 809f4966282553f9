"""The risk-perception model with every behaviour of the library, each off until it is set."""

import functools
import itertools
import math
from typing import Any, ClassVar

import numpy as np

from allerta import agents
from allerta.core import Agent, metric, param
from allerta.models.risk_perception import RiskPerception
from allerta.spaces import generate_network, information_layer

# Weary comes before the kinds of care that it wears down, and after the protections that last.
SHARES = {
    agents.Immune: "immunity_share",
    agents.Isolating: "isolation_share",
    agents.Weary: "fatigue_share",
    agents.CarefulHub: "hub_share",
    agents.Alarmed: "alarm_share",
    agents.Informed: "informed_share",
}


def _if_set(name: str) -> Any:
    return name, lambda value: value > 0


def _share(of: str, only_if: Any = None) -> Any:
    help = f"Share of people who {of}"
    return param(1.0, min=0, max=1, step=0.05, needs_setup=True, only_if=only_if, help=help)


class Behaviours(RiskPerception):
    """Risk perception with alarm, careful hubs, fatigue, vaccines, isolation, immunity and media.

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
    alarm_share: float = _share("follow the alarm and the exponent")
    hub_care: float = param(0.0, min=0, step=0.01, slider=(0, 2), help="Extra J of hubs")
    hub_degree: int = param(
        10,
        min=0,
        slider=(0, 50),
        only_if=_if_set("hub_care"),
        help="A hub has more links than this",
    )
    hub_share: float = _share("would take extra care as hubs", _if_set("hub_care"))
    fatigue: float = param(0.0, min=0, max=1, step=0.01, help="Care lost per tick on alert")
    fatigue_share: float = _share("tire", _if_set("fatigue"))
    isolation: float = param(0.0, min=0, max=1, step=0.05, help="Chance of isolating when sick")
    isolation_share: float = _share("ever isolate", _if_set("isolation"))
    immunity: float = param(0.0, min=0, max=1, step=0.05, help="Protection after an illness")
    immunity_share: float = _share("gain immunity", _if_set("immunity"))
    vaccination: float = param(0.0, min=0, max=1, step=0.01, help="Share vaccinated at the start")
    vaccination_strategy: str = param(
        "random",
        choices=("random", "degree", "acquaintance"),
        only_if=_if_set("vaccination"),
        help="Anyone, the best linked, or neighbours of random people",
    )
    vaccine_efficacy: float = param(
        1.0, min=0, max=1, step=0.05, only_if=_if_set("vaccination"), help="Protection by a dose"
    )
    virtual_share: float = param(
        0.0, min=0, max=1, step=0.05, help="Share of news that comes over virtual links: q"
    )
    virtual_network: str = param(
        "shuffled",
        choices=("shuffled", "attachment", "erdos-renyi", "barabasi-albert", "ring"),
        only_if=_if_set("virtual_share"),
        help="The virtual links: the physical ones between other people, or a generator's",
    )
    informed_share: float = _share("hear of virtual contacts", _if_set("virtual_share"))

    def agent_shares(self) -> dict[type[Agent], float]:
        """A class for each mixture of behaviours, which go to people independently."""
        shares = {mixin: getattr(self, name) for mixin, name in SHARES.items()}
        shares[agents.Informed] *= self.virtual_share > 0
        base: Any = self.agent_class
        options = ([((mixin,), share), ((), 1 - share)] for mixin, share in shares.items())
        return {
            _mixture(sum((mixins for mixins, _ in choice), ()), base): share
            for choice in itertools.product(*options)
            if (share := math.prod(part for _, part in choice))
        }

    def setup(self) -> None:
        super().setup()
        self.add_layer("information", self.information_layer())
        if doses := round(self.vaccination * self.count()):
            self.column("vaccinated")[self.vaccination_order()[:doses]] = True

    def information_layer(self) -> Any:
        virtual = None
        if self.virtual_share and self.virtual_network != "shuffled":
            size = {"num_nodes": self.num_nodes, "links_per_node": self.links_per_node}
            virtual = generate_network(self.virtual_network, seed=self.seed + 2**64, **size)
        physical = self.built_network
        return information_layer(physical, self.virtual_share, seed=self.seed, virtual=virtual)

    def vaccination_order(self) -> Any:
        """Everybody's number, the first in line first."""
        network, luck = self.built_network, self.rng.exponential(size=self.count())
        if self.vaccination_strategy == "degree":
            return np.lexsort((luck, -network.degrees))
        if self.vaccination_strategy == "acquaintance":
            # Random people keep naming a random neighbour. This is when each is first named.
            pairs = network.pairs
            naming, named = (pairs if network.directed else np.vstack([pairs, pairs[:, ::-1]])).T
            pace = np.bincount(named, 1 / network.degrees[naming], self.count())
            return np.argsort(luck / np.maximum(pace, 1e-200))
        return np.argsort(luck)

    def legend(self) -> dict[str, tuple[str, Any]]:
        sick, *others = super().legend().items()
        vaccinated = "vaccinated", ("#3B6FD4", self.column("vaccinated"))
        return dict([sick, *[vaccinated] * bool(vaccinated[1][1].any()), *others])

    @metric
    def fraction_vaccinated(self) -> float:
        """Fraction vaccinated"""
        return self.count("vaccinated") / self.count()


@functools.cache
def _mixture(mixins: tuple[type, ...], base: Any) -> type[Agent]:
    parents = [mixin for mixin in (agents.Vaccinable, *mixins) if not issubclass(base, mixin)]
    return type(base.__name__, (*parents, base), {"__module__": __name__})
