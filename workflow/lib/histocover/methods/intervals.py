"""95% intervals that hold at small counts, and where all samples or none agree.

Each stratum's rate has the exact interval of Clopper and Pearson. Independent intervals are
combined by adding the squares of their distances from the estimates, which is known as the method
of variance estimates recovery (MOVER).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from histocover.methods.digital_numbers import Floats

_TAIL = 0.025


class Total(NamedTuple):
    """An estimated sum, with its 95% interval."""

    value: float
    below: float
    """The distance to the interval's lower end."""
    above: float


def weighted_total(rates: Floats, counts: Floats, weights: Floats) -> Total:
    """Σ weight × rate, over strata in which each rate was found among `counts` samples."""
    hits, misses = rates * counts, (1 - rates) * counts
    low = np.where(hits > 0, betaincinv(hits, misses + 1, _TAIL), 0)
    high = np.where(misses > 0, betaincinv(hits + 1, misses, 1 - _TAIL), 1)
    below = float(np.linalg.norm(weights * (low - rates)))
    above = float(np.linalg.norm(weights * (high - rates)))
    return Total(float(weights @ rates), below, above)


def share_interval(part: Total, rest: Total) -> tuple[float, float]:
    """The interval of part / (part + rest), for independent totals."""
    return _least_share(part, rest), 1 - _least_share(rest, part)


def _least_share(part: Total, rest: Total) -> float:
    """From the odds t at which the interval of part − t × rest begins at 0."""
    reduced_square = max(part.value**2 - part.below**2, 0)
    spread = math.sqrt((rest.value * part.below) ** 2 + reduced_square * rest.above**2)
    if not reduced_square:
        return 0
    return reduced_square / (reduced_square + part.value * rest.value + spread)
