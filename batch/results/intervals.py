"""A 95% interval for a mean that stays within the bounds of the data.

Student's interval takes the variance to be the same wherever the true mean is. For skewed data it
isn't: a share that is mostly 0 varies less if its mean is lower. So, as in Wilson's interval for a
proportion, each candidate mean is tested with the variance that would go with it. Reweighting the
runs to move their mean by `d` changes their variance by `d * third / second`, to first order, where
those are the central moments. The interval has the `d` for which

    d**2 <= t**2 / (n - 1) * (second + d * third / second)

For symmetric data this is Student's interval. At the lowest and the highest run, the bracket is at
most `d**2`, by the Cauchy-Schwarz inequality. So once `t**2 <= n - 1`, which is from seven runs on,
the interval lies between them.
"""

import numpy as np
import pandas as pd
from scipy import special

# The skew of fewer runs is mostly noise, and their range too often misses the mean to bound it.
_FEWEST_FOR_SKEW = 7


def with_intervals(moments: pd.DataFrame) -> pd.DataFrame:
    """The `count`, `mean`, `low` and `high` of each row. A single run has no interval.

    `moments` has `count`, `mean`, `min`, `max`, and the central moments `second` and `third`.
    """
    numbers = moments.astype(float)
    count, mean, second = numbers["count"], numbers["mean"], numbers["second"]
    factor = special.stdtrit(count - 1, 0.975) ** 2 / (count - 1)
    slope = (numbers["third"] / second).where((count >= _FEWEST_FOR_SKEW) & (second > 0), 0)
    shift = factor * slope / 2
    reach = np.sqrt(shift**2 + factor * second)
    floor, ceiling = _natural_bounds(numbers["min"].min(), numbers["max"].max())
    return moments[["count", "mean"]].assign(
        low=(mean + shift - reach).clip(floor, ceiling),
        high=(mean + shift + reach).clip(floor, ceiling),
    )


def _natural_bounds(lowest: float, highest: float) -> tuple[float, float]:
    """A metric that is never negative is taken for an amount, and for a share if never above 1."""
    if not lowest >= 0:
        return -np.inf, np.inf
    return 0, (1 if highest <= 1 else np.inf)
