"""The four methods that Cihlar et al. compare with FHQ.

Each gives (count − 1,): the first DN of levels 2 to TNL = `count`. An empty one repeats a start.
"""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from histocover.methods.digital_numbers import Counts
from histocover.methods.fhq.histogram import WindowedHistogram, quantiles


def equalize(band: WindowedHistogram, count: int) -> Counts:
    """EQU: level k ends with the DN at which k / count of the pixels is reached."""
    needed = np.arange(1, count) * band.pixels.sum() / count
    return band.dn[np.searchsorted(np.cumsum(band.pixels), needed)] + 1


def normal(band: WindowedHistogram, count: int) -> Counts:
    """NOR, equation 5: levels fill like equal slices of a Gaussian between -3σ and 3σ."""
    integral = np.array([NormalDist().cdf(x) for x in np.linspace(-3, 3, count + 1)])
    shares = (integral[1:-1] - integral[0]) / (integral[-1] - integral[0])
    return quantiles(band.dn, band.pixels, shares) + 1


def linear(band: WindowedHistogram, count: int) -> Counts:
    """LHQ, equation 6: level n ends at V_min + n (V_max − V_min) / TNL."""
    return band.first + np.arange(1, count) * (band.last - band.first) // count + 1


def scale(band: WindowedHistogram, count: int) -> Counts:
    """SCA, equation 7: V takes the level nearest 1 + (V − V_min) (TNL − 1) / (V_max − V_min)."""
    halves = 2 * np.arange(1, count) - 1
    return band.first + halves * (band.last - band.first) // max(2 * (count - 1), 1) + 1


CLASSIC: dict[str, Callable[[WindowedHistogram, int], Counts]] = {
    method.__name__: method for method in (equalize, normal, linear, scale)
}
