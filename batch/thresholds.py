"""A model's thresholds by both methods, and the border between its phases."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from allerta import theory
from allerta.models import Behaviours

_POINTS_BY_ONE_RUN = 9


@dataclass
class Thresholds:
    model: Behaviours
    steps: int

    def infectivity(self, care: float, mode: str) -> dict[str, float]:
        return {
            "mean field": self._mean_field(theory.mean_field_infectivity, care, mode),
            "one run": self._one_run(theory.one_run_infectivity, care, mode),
        }

    def perception(self, tau: float, mode: str) -> dict[str, float]:
        return {
            "mean field": self._mean_field(theory.mean_field_perception, tau, mode),
            "one run": self._one_run(theory.one_run_perception, tau, mode),
        }

    def border(self, lowest: float, mode: str) -> pd.DataFrame:
        """The critical J by each method, indexed by τ. Below `lowest`, no care is needed."""
        lowest = min(1.0, lowest)
        highest = min(1.0, max(4 * lowest, 1.5 * self.model.infectivity))
        # J grows like the logarithm of τ, so the points are closer where it is steep.
        slow = np.unique(np.geomspace(max(lowest, 1e-6), highest, _POINTS_BY_ONE_RUN)).tolist()
        quick = np.linspace(0, highest, 200).tolist()
        return pd.DataFrame(
            {
                "mean field": {
                    t: self._mean_field(theory.mean_field_perception, t, mode) for t in quick
                },
                "one run": {t: self._one_run(theory.one_run_perception, t, mode) for t in slow},
            }
        ).sort_index()

    @cached_property
    def _information(self) -> Any:
        return self.model.information_layer()

    def _mean_field(self, find: Any, other: float, mode: str) -> float:
        model = self.model
        return find(model.built_network, other, alert_mode=mode, virtual_share=model.virtual_share)

    def _one_run(self, find: Any, other: float, mode: str) -> float:
        run = {"seed": self.model.seed, "steps": self.steps, "information": self._information}
        return find(self.model.built_network, other, alert_mode=mode, **run)
