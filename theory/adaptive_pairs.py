"""The pair approximation of an SIS epidemic in which the healthy rewire away from the sick.

After T. Gross, C. J. D. D'Lima and B. Blasius, Phys. Rev. Lett. 96, 208701 (2006).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from allerta.spaces.network import Floats
from allerta.theory.solving import checked_times, integrate, require_between, require_positive

_NOBODY = 1e-9  # a smaller share of the nodes is lost in the solver's error


@dataclass(frozen=True)
class AdaptivePairs:
    """A link from a susceptible to a case infects at the rate p, and is rewired at the rate w.

    Cases recover at the rate r. With the prevalence i = 1 - s, and links per node that add up to
    SS + SI + II = mean_degree / 2:

        i' = p SI - r i
        II' = p SI (SI / s + 1) - 2 r II
        SS' = (r + w) SI - 2 p SI SS / s
    """

    p: float
    w: float
    r: float
    mean_degree: float

    def __post_init__(self) -> None:
        require_between(0, math.inf, **vars(self))

    def solve(self, times: ArrayLike, initial_infected: float) -> pd.DataFrame:
        """The `prevalence`, and the links per node `ss`, `si` and `ii`, with a row for each time.

        At time 0, that share of the nodes is infected, with no regard to their links.
        """
        require_between(0, 1, initial_infected=initial_infected)
        i, s, links = initial_infected, 1 - initial_infected, self.mean_degree / 2
        start = [i, links * s * s, links * 2 * s * i, links * i * i]
        moments = checked_times(times)
        states = integrate(self._rates, start, moments).clip(0, [1, links, links, links])
        columns = ["prevalence", "ss", "si", "ii"]
        return pd.DataFrame(states, pd.Index(moments, name="time"), columns)

    @property
    def invasion_threshold(self) -> float:
        """The p above which a few cases grow into an epidemic."""
        return (self.r + self.w) / self.mean_degree if self.mean_degree else math.inf

    @property
    def persistence_threshold(self) -> float:
        """The p above which there is a stable steady state with cases.

        Between this and the invasion threshold, what happens depends on the start.
        """
        require_positive(r=self.r)
        w, r, others = self.w, self.r, self.mean_degree - 1
        if w * others <= r * (others + 2):  # then the quadratic's roots meet at no s below 1
            return self.invasion_threshold
        # They meet at `low`. But with fast rewiring, both stay unstable for some way above it.
        low = 2 * w / (1 + math.sqrt(1 + others**2 * w / r))
        high = self.invasion_threshold
        while not replace(self, p=high)._can_persist():
            high *= 2
        while low < (middle := (low + high) / 2) < high:
            if replace(self, p=middle)._can_persist():
                high = middle
            else:
                low = middle
        return high

    def steady_states(self) -> pd.DataFrame:
        """Each `prevalence` that stays as it is, from 0 up, and whether it is `stable`."""
        require_positive(r=self.r)  # with no recovery, an epidemic can come to rest anywhere
        states = [(0.0, self.p < self.invasion_threshold)]
        states += [(1 - s, self._is_stable(s)) for s in self._steady_susceptibles()]
        return pd.DataFrame(states, columns=["prevalence", "stable"])

    def _rates(self, state: Floats) -> list[float]:
        p, w, r = self.p, self.w, self.r
        i, ss, si, ii = state
        s = 1 - i
        force = p * si / s if s > _NOBODY else 0.0  # the rate at which a susceptible is infected
        ss_rate = (r + w) * si - 2 * force * ss
        ii_rate = force * si + p * si - 2 * r * ii
        # SI has its own equation, because as a small difference of large numbers it would be noisy.
        return [p * si - r * i, ss_rate, -ss_rate - ii_rate, ii_rate]

    def _steady_susceptibles(self) -> list[float]:
        """With cases, all rates are 0 where (w - p) s² - p (mean_degree - 1) s + r = 0."""
        if self.p == 0:
            return []
        roots = np.roots([self.w - self.p, -self.p * (self.mean_degree - 1), self.r])
        shares = {float(s.real) for s in roots if s.imag == 0 and 0 < s.real < 1 - _NOBODY}
        return sorted(shares, reverse=True)

    def _is_stable(self, s: float) -> bool:
        """Whether every small change to the steady i, II and SS dies away."""
        p, w, r = self.p, self.w, self.r
        force = r * (1 - s) / s
        jacobian = [
            [-r, -p, -p],
            [force**2 / p, -2 * force - p - 2 * r, -2 * force - p],
            [-(r + w) * force / p, 0, -2 * force],
        ]
        return bool(np.linalg.eigvals(jacobian).real.max() < 0)

    def _can_persist(self) -> bool:
        return any(self._is_stable(s) for s in self._steady_susceptibles())
