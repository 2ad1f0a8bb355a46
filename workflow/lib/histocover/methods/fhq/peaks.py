"""The analyst's part in FHQ: finding a histogram's peaks and their inflection points."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from histocover.methods.fhq.histogram import BINS, WindowedHistogram

Curve = NDArray[np.float64]

# Two peaks are distinct if the curve between them falls below this share of the lower one,
_DEEP_VALLEY = 0.5
# and each holds at least this share of the pixels.
_SMALLEST_PEAK = 0.01
# Inflection points with less than this share of their peak between them belong to a ripple.
_RIPPLE = 0.5
_SMOOTHER = 0.8


@dataclass(frozen=True)
class Peak:
    """One peak of a histogram. Positions are in fractional DNs."""

    top: float
    valleys: tuple[float, float]
    inflections: tuple[float, float]
    pixels: float


def butterworth(histogram: Curve, order: int, cutoff: float) -> Curve:
    """Equation 4: filter (bins,) by 1 / (1 + (d / d0)^2n), with d in cycles per 256 bins.

    n is the order and d0 the cut-off. Padding keeps the two ends from leaking into each other.
    """
    size = histogram.size + 2 * BINS
    frequency = np.fft.rfftfreq(size) * BINS
    response = 1 / (1 + (frequency / cutoff) ** (2 * order))
    return np.fft.irfft(np.fft.rfft(histogram, size) * response, size)[: histogram.size]


def find_peaks(band: WindowedHistogram, order: int, cutoff: float) -> list[Peak]:
    """The distinct peaks from dark to bright; there is at least one."""
    edges = band.bin_edges
    histogram = np.diff(band.without_end_piles().below(edges))
    curve = np.maximum(butterworth(histogram, order, cutoff), 0)
    peaks = []
    for start, stop in pairwise(_valleys(histogram, curve)):
        top = start + int(np.argmax(curve[start:stop]))
        low, high = _inflections(histogram[start:stop], order, cutoff)
        peaks.append(
            Peak(
                top=float(edges[top] + edges[top + 1]) / 2,
                valleys=(float(edges[start]), float(edges[stop])),
                inflections=(float(edges[start + low]), float(edges[start + high])),
                pixels=float(histogram[start:stop].sum()),
            )
        )
    return peaks


def _valleys(histogram: Curve, curve: Curve) -> list[int]:
    """The bins at which peaks begin, and the end: every minimum, less the shallow and the small."""
    minima = np.flatnonzero((curve[1:-1] < curve[:-2]) & (curve[1:-1] <= curve[2:])) + 1
    starts = np.append(0, minima)
    while starts.size > 1:
        heights, floors = np.maximum.reduceat(curve, starts), curve[starts[1:]]
        shares = np.add.reduceat(histogram, starts) / histogram.sum()
        fullness = floors / np.maximum(np.minimum(heights[:-1], heights[1:]), 1e-9)
        if fullness.max() > _DEEP_VALLEY:
            valley = int(np.argmax(fullness))
        elif shares.min() < _SMALLEST_PEAK:
            small = int(np.argmin(shares))
            sides = [side for side in (small - 1, small) if 0 <= side < floors.size]
            valley = max(sides, key=lambda side: floors[side])
        else:
            break
        starts = np.delete(starts, valley + 1)
    return [*starts.tolist(), curve.size]


def _inflections(peak: Curve, order: int, cutoff: float) -> tuple[int, int]:
    """The bin edges at which one peak rises and falls most steeply, smoothed until no ripple."""
    padded = np.pad(peak, 1)
    while True:
        curve = butterworth(padded, order, cutoff)
        top, slope = 1 + int(np.argmax(curve[1:-1])), np.diff(curve)
        low, high = int(np.argmax(slope[:top])), top + int(np.argmin(slope[top:]))
        if peak[low:high].sum() >= _RIPPLE * peak.sum() or cutoff < 1:
            return low, high
        cutoff *= _SMOOTHER
