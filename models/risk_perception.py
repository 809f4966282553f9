"""How the perception of risk slows an epidemic."""

from typing import Any, ClassVar

from allerta.agents import Person
from allerta.core import param
from allerta.models.networked import FOR_DATA, NetworkModel
from allerta.models.perceived_risk import (
    NEVER_INFECTED,
    RECOVERED,
    SICK,
    PerceivedRisk,
    infect_at_random,
)
from allerta.theory import mean_field_curves


class RiskPerception(PerceivedRisk, NetworkModel):
    """An SIS epidemic on a network, in which people with sick neighbours take precautions.

    Try raising risk_perception until the epidemic dies out, then raise preferential_attachment:
    hubs keep it alive.

    After Bagnoli, Liò and Sguanci, Phys. Rev. E 76, 061904 (2007), and G. Leone, "Influence of
    risk perception in epidemic spreading: an agent-based approach".
    """

    reference_experiment: ClassVar = {
        "vary": {"preferential_attachment": [0, 0.6], "risk_perception": "0.10:0.05:0.35"},
        "repetitions": 10,
    }

    initial_cases: str = param(
        "", only_if=FOR_DATA, help="Labels of the first cases, as a,b,c, in place of random ones"
    )
    link_weights: str = param(
        "ignore",
        choices=("ignore", "tries"),
        only_if=FOR_DATA,
        help="Whether a heavier link gives more tries at infection",
    )
    weight_per_try: float = param(
        1.0,
        min=1e-9,
        slider=(1, 100),
        step=1,
        only_if=FOR_DATA,
        help="The weight that counts as one try",
    )

    def validate(self) -> None:
        super().validate()
        if self.link_weights == "tries":
            self._require_weights()
        self.nodes_named(self.initial_cases)  # refuses a label that no node has

    def setup(self) -> None:
        super().setup()
        if named := self.nodes_named(self.initial_cases):
            self.column("infected")[named] = True
            self._most_sick = self.ask("infect", where="infected")
        else:
            infect_at_random(self)

    def legend(self) -> dict[str, tuple[str, Any]]:
        return {
            "sick": (SICK, self.column("state") > 0),
            "recovered": (RECOVERED, self.column("infected")),
            "never infected": (NEVER_INFECTED, True),
        }

    def theory(self, ticks: int) -> dict[str, Any]:
        """The mean field, which knows the degrees, and no behaviour that a subclass adds."""
        is_plain = set(self.agent_shares()) == {Person} and type(self).step is RiskPerception.step
        if not is_plain or self.contact_window or self.link_weights != "ignore":
            return {}
        named_cases = set(self.nodes_named(self.initial_cases))
        sick_at_first = len(named_cases) / self.count() if named_cases else self.initial_infected
        curves = mean_field_curves(
            self.built_network,
            ticks,
            infectivity=self.infectivity,
            risk_perception=self.risk_perception,
            initial_infected=sick_at_first,
            alert_mode=self.alert_mode,
            num_states=self.num_states,
        )
        return dict(curves)
