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
    value: float
    below: float
    """The distance to the interval's lower end."""
    above: float


def weighted_total(rates: Floats, counts: Floats, weights: Floats) -> Total:
    """Σ weight × rate, over strata in which each rate was found among `counts` samples."""
    hits, misses = rates * counts, (1 - rates) * counts
    low = np.where(hits > 0, betaincinv(hits, misses + 1, _TAIL), 0)
    high = np.where(misses > 0, betaincinv(hits + 1, misses, 1 - _TAIL), 1)
    below, above = (float(np.linalg.norm(weights * (end - rates))) for end in (low, high))
    return Total(float(weights @ rates), below, above)


def share_of_both(part: Total, rest: Total) -> tuple[float, float]:
    """The interval of part / (part + rest), for independent totals."""
    return _least_share(part, rest), 1 - _least_share(rest, part)


def _least_share(part: Total, rest: Total) -> float:
    """From the odds t at which the interval of part − t × rest begins at 0."""
    room = max(part.value**2 - part.below**2, 0)
    spread = math.sqrt((rest.value * part.below) ** 2 + room * rest.above**2)
    return room and room / (room + part.value * rest.value + spread)
