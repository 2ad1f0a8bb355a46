"""A band's histogram within a window of its values, so that any data behaves like 8-bit data."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import NODATA, Counts

BINS = 256

# The share of pixels at each end that the automatic window always leaves out, and the share that
# it leaves out if they lie far from the rest.
_OUTLIERS = 0.001
_FAR_OUTLIERS = 0.02


@dataclass(frozen=True)
class WindowedHistogram:
    """The occupied DNs and their pixels. Pixels outside the window count at its ends."""

    dn: Counts
    pixels: Counts
    spacing: int
    """The usual distance between occupied DNs: above 1 in the comb of stretched data."""
    first: int
    last: int

    @classmethod
    def of(cls, counts: Counts, window: tuple[int, int] | None = None) -> "WindowedHistogram":
        """Look at counts that are not all zero, by default through a robust window."""
        dn = np.flatnonzero(counts[:NODATA])
        pixels = counts[dn]
        spacing = _spacing(dn, pixels)
        first, last = window or _robust_window(dn, pixels, spacing)
        dn, starts = np.unique(np.clip(dn, first, last), return_index=True)
        spacing = max(min(spacing, last - first), 1)
        return cls(dn, np.add.reduceat(pixels, starts), spacing, first, last)

    @property
    def ends(self) -> tuple[float, float]:
        """The outer edges of the window, in fractional DNs."""
        return self.first - self.spacing / 2, self.last + self.spacing / 2

    @cached_property
    def bin_edges(self) -> NDArray[np.float64]:
        """At most 256 equal bins, none narrower than the spacing."""
        low, high = self.ends
        width = max(self.spacing, (high - low) / BINS)
        return low + width * np.arange(math.ceil((high - low) / width - 1e-9) + 1)

    def dense(self) -> Counts:
        """The count of every DN from first to last."""
        counts = np.zeros(self.last - self.first + 1, np.int64)
        counts[self.dn - self.first] = self.pixels
        return counts

    def without_end_piles(self) -> "WindowedHistogram":
        """Cut each end down to its neighbour: a pile of fill or saturation is no peak."""
        if self.dn.size < 4:
            return self
        pixels = self.pixels.copy()
        pixels[[0, -1]] = np.minimum(pixels[[0, -1]], pixels[[1, -2]])
        return WindowedHistogram(self.dn, pixels, self.spacing, self.first, self.last)

    def below(self, position: Any) -> Any:
        """The pixels below a position, with each DN's pixels spread over its spacing."""
        return np.interp(position, *self._cumulative)

    def position(self, pixels: float) -> float:
        """The inverse of `below`."""
        positions, sums = self._cumulative
        return float(np.interp(pixels, sums, positions))

    @cached_property
    def _cumulative(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        reach = np.minimum(np.diff(self.dn), self.spacing) / 2
        lows = self.dn - np.append(self.spacing / 2, reach)
        highs = self.dn + np.append(reach, self.spacing / 2)
        sums = np.cumsum(self.pixels).astype(np.float64)
        return np.ravel([lows, highs], "F"), np.ravel([sums - self.pixels, sums], "F")


def quantiles(values: NDArray[Any], weights: NDArray[Any], shares: Any) -> Any:
    """For each share, the first of the sorted values at which that much weight is reached."""
    sums = np.cumsum(weights)
    return values[np.searchsorted(sums, np.multiply(shares, sums[-1]))]


def _spacing(dn: Counts, pixels: Counts) -> int:
    """The median gap between occupied DNs, weighted by the pixels beside it."""
    if dn.size == 1:
        return 1
    gaps = np.diff(dn)
    order = np.argsort(gaps, kind="stable")
    return int(quantiles(gaps[order], np.minimum(pixels[:-1], pixels[1:])[order], 0.5))


def _without_strays(dn: Counts, pixels: Counts) -> tuple[Counts, Counts]:
    """Leave out the few pixels at each end that a gap as wide as all the rest sets apart."""
    sums = np.cumsum(pixels)
    few = max(_OUTLIERS * sums[-1], 1)
    low, high = np.searchsorted(sums, [few, sums[-1] - few - 0.5], side="right")
    if high <= low:
        return dn, pixels
    cuts = np.flatnonzero(np.diff(dn) > dn[high] - dn[low]) + 1
    kept = slice(cuts[cuts <= low].max(initial=0), cuts[cuts > high].min(initial=dn.size))
    return dn[kept], pixels[kept]


def _robust_window(dn: Counts, pixels: Counts, spacing: int) -> tuple[int, int]:
    if dn[-1] - dn[0] >= BINS * spacing:
        dn, pixels = _without_strays(dn, pixels)
    whole = int(dn[0]), int(dn[-1])
    if whole[1] - whole[0] < BINS * spacing or dn.size < 4:
        return whole
    # The two end DNs are left out, as any share of fill or saturation may sit there.
    shares = [_OUTLIERS, _FAR_OUTLIERS, 1 - _FAR_OUTLIERS, 1 - _OUTLIERS]
    first, low, high, last = map(int, quantiles(dn[1:-1], pixels[1:-1], shares))
    if high > low:
        first, last = max(first, 2 * low - high), min(last, 2 * high - low)
    return (first, last) if last > first else whole
