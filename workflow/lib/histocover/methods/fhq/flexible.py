"""Equations 1 to 3: equal levels in the main peak (region A), and wider ones in its wings."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from histocover.methods.fhq.histogram import BINS, WindowedHistogram
from histocover.methods.fhq.peaks import Peak

NamedPeak = Literal["auto", "land", "water"]


@dataclass(frozen=True)
class Coefficients:
    """The paper's a and b of equation 1a, and c and d of equation 3."""

    a: float = 20
    b: float = 5
    c: float = 1
    d: float = 1


def choose_peak(peaks: list[Peak], wanted: NamedPeak | float) -> Peak:
    """The peak with the most pixels, the darker or brighter of the main two, or one at a DN."""
    if not isinstance(wanted, str):
        return next((peak for peak in peaks if wanted < peak.valleys[1]), peaks[-1])
    main = sorted(peaks, key=lambda peak: -peak.pixels)[:2]
    if wanted == "auto":
        return main[0]
    return (max if wanted == "land" else min)(main, key=lambda peak: peak.top)


def levels_in_peak(f: float, a: float, b: float) -> float:
    """Equation 1a, DNL = a − b / f, not rounded. Below f = 0.5, 1b: the line from 0 to 1a."""
    return a - b / f if f >= 0.5 else 2 * (a - 2 * b) * f


def fraction_between(band: WindowedHistogram, low: float, high: float) -> float:
    """The f of equation 1: the share of all pixels between two positions."""
    return float((band.below(high) - band.below(low)) / band.pixels.sum())


def fhq_edges(
    band: WindowedHistogram,
    top: float,
    inflections: tuple[float, float],
    coefficients: Coefficients,
) -> NDArray[np.float64]:
    """The edges of the levels, (levels + 1,), ascending and in fractional DNs.

    Equation 2: QW = (I_max − I_min) / DNL. One such level is centred on `top`, and more follow up
    to those that hold the inflection points I_min and I_max.
    """
    low, high = inflections
    dnl = levels_in_peak(fraction_between(band, low, high), coefficients.a, coefficients.b)
    qw = max((high - low) / max(dnl, 1), band.spacing)
    below = math.ceil((top - low) / qw - 0.5 - 1e-9)
    above = math.ceil((high - top) / qw - 0.5 - 1e-9)
    region_a = top + qw * (np.arange(-below, above + 2) - 0.5)
    left = wing_edges(band, region_a[1], region_a[0], coefficients)
    right = wing_edges(band, region_a[-2], region_a[-1], coefficients)
    return np.concatenate([left[::-1], region_a, right])


def wing_edges(
    band: WindowedHistogram, inner: float, outer: float, coefficients: Coefficients
) -> list[float]:
    """Equation 3, QW(i) = (c QW(i − 1) + d EQW(i)) / (c + d): the edges beyond `outer`, outwards.

    `inner` and `outer` are the edges of the last level of region A. EQW is the width that would
    hold as many pixels as level i − 1, or else all that are left.
    """
    c, d = coefficients.c, coefficients.d
    outwards = 1 if outer > inner else -1
    end = band.dn[-1] if outwards > 0 else band.dn[0]
    # No width of use is this small, and it bounds the number of steps.
    narrowest = max(band.spacing, (band.last - band.first) / (4 * BINS))
    edges = []
    while (end - outer) * outwards > 0:
        eqw = abs(band.position(2 * band.below(outer) - band.below(inner)) - outer)
        qw = max((c * abs(outer - inner) + d * eqw) / (c + d), narrowest)
        inner, outer = outer, outer + outwards * qw
        edges.append(outer)
    return edges
