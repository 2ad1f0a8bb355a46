"""From a band's histogram to its levels, by any method, and how well they keep the band.

Equations are from Cihlar et al., "A new histogram quantization algorithm for land cover mapping".
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypedDict

from histocover.errors import HistocoverError
from histocover.methods.digital_numbers import MAX_DN, NODATA, Counts, Encoding
from histocover.methods.fhq.classic import CLASSIC
from histocover.methods.fhq.flexible import (
    Coefficients,
    NamedPeak,
    choose_peak,
    fhq_edges,
    fraction_between,
)
from histocover.methods.fhq.histogram import WindowedHistogram, quantiles
from histocover.methods.fhq.peaks import Peak, find_peaks
from histocover.methods.regrading.smoothed import (
    Smoothing,
    equidistributing_regrading,
    linear_regrading,
)

Method = Literal["fhq", "regrade", "equalize", "normal", "linear", "scale", "none"]
COMPARED: tuple[Method, ...] = ("fhq", "equalize", "normal", "linear", "scale")

MOST_LEVELS = 255
# The paper takes the brightest 3% of the pixels not to be land.
_LAND_ENDS_AT = 0.97


@dataclass(frozen=True)
class Levels:
    """A band's quantization: each level holds a range of DNs."""

    starts: tuple[int, ...]
    """The first DN of each level, beginning with 0."""

    @property
    def count(self) -> int:
        """The number of levels, the paper's TNL."""
        return len(self.starts)

    def table(self) -> NDArray[np.uint8]:
        """(65536,): the level of each DN, from 1; 0 for NODATA."""
        numbers = np.arange(1, self.count + 1, dtype=np.uint8)
        return np.append(np.repeat(numbers, np.diff([*self.starts, NODATA])), np.uint8(0))

    def means(self, counts: Counts) -> NDArray[np.float64]:
        """QI of equation 8, (levels + 1,): the mean DN of each level; NaN where it has no pixel."""
        dn = np.flatnonzero(counts[:NODATA] > 0)
        levels, size = self.table()[dn], self.count + 1
        pixels = np.bincount(levels, counts[dn], size)
        sums = np.bincount(levels, counts[dn] * dn, size)
        return np.divide(sums, pixels, out=np.full(size, np.nan), where=pixels > 0)

    def error(self, counts: Counts, among: slice = slice(None)) -> float:
        """Equation 9, QE: the mean distance, in DNs, from a pixel to its level's mean."""
        dn = np.flatnonzero(counts[:NODATA][among] > 0) + (among.start or 0)
        distances = np.abs(dn - self.means(counts)[self.table()[dn]])
        return float((distances * counts[dn]).sum() / max(counts[dn].sum(), 1))


@dataclass(frozen=True)
class QuantizeOptions:
    """One band's settings. `peak` and `window` are in the band's values."""

    method: Method = "fhq"
    levels: int | None = None
    """None is as many as FHQ gives."""
    window: tuple[float, float] | None = None
    peak: NamedPeak | float | tuple[float, float] = "auto"
    coefficients: Coefficients = field(default_factory=Coefficients)
    order: int = 5
    cutoff: float = 30
    smoothing: Smoothing = "iv"
    lambda_: float = 0.2
    band: str = ""
    """Its name, for messages."""


class Bins(TypedDict):
    edges: list[float]
    counts: list[int]


class Errors(TypedDict):
    error: float
    normalized_error: float | None
    land_error: float
    land_normalized_error: float | None


class _Count(TypedDict):
    levels: int


class Comparison(_Count, Errors):
    """How one method fares when it is asked for as many levels as FHQ gives."""


class _Placement(TypedDict):
    method: Method
    levels: int
    edges: list[float]
    histogram: Bins
    peak: float | None
    inflections: list[float] | None
    f: float | None
    land: list[float]


class LevelFigures(_Placement, Errors):
    """What the summary says of a band's levels, in the band's values."""

    comparison: dict[str, Comparison]


def fit_levels(
    counts: Counts, encoding: Encoding, options: QuantizeOptions, keep_skipped: bool = False
) -> Levels:
    """The levels of a band, from its (65536,) histogram.

    Starts strictly ascend, unless `keep_skipped` is set. A stretch skips level numbers, which gives
    an image its contrast but leaves holes in a cube.
    """
    if not counts[:NODATA].any():
        return Levels((0,))
    return _Band(counts, encoding, options).levels(options.method, options.levels, keep_skipped)


def describe_levels(
    counts: Counts, encoding: Encoding, options: QuantizeOptions, levels: Levels
) -> LevelFigures:
    """The levels, their QE (equation 9) and NQE = QE / QE(FHQ) (equation 10), in band values.

    A figure that does not exist, such as a ratio to an error of 0, is None.
    """
    if not counts[:NODATA].any():
        counts = np.zeros_like(counts)
        counts[0] = 1
        blank = describe_levels(counts, encoding, QuantizeOptions("none"), levels)
        return {**blank, "method": options.method, "histogram": {"edges": [], "counts": []}}
    band = _Band(counts, encoding, options)
    windowed, is_fhq = band.windowed, options.method == "fhq"
    occupied = np.flatnonzero(counts[:NODATA])
    first, end = occupied[0], occupied[-1] + 1
    edges = np.array([first, *levels.starts[1:], end]).clip(first, end) - 0.5
    compared = {method: band.levels(method) for method in COMPARED}
    has_peak = is_fhq and not isinstance(options.peak, tuple)
    return {
        "method": options.method,
        "levels": levels.count,
        "edges": encoding.values(edges).tolist(),
        "histogram": {
            "edges": encoding.values(windowed.bin_edges).tolist(),
            "counts": np.diff(np.rint(windowed.below(windowed.bin_edges))).astype(int).tolist(),
        },
        "peak": float(encoding.values(band.peak.top)) if has_peak else None,
        "inflections": encoding.values(band.inflections).tolist() if is_fhq else None,
        "f": fraction_between(windowed, *band.inflections) if is_fhq else None,
        "land": encoding.values([band.land.start, band.land.stop - 1]).tolist(),
        **band.errors(levels),
        "comparison": {
            method: {"levels": other.count, **band.errors(other)}
            for method, other in compared.items()
        },
    }


@dataclass(frozen=True)
class _Band:
    """What the methods need to know of a band that has pixels, each worked out once."""

    counts: Counts
    encoding: Encoding
    options: QuantizeOptions

    @cached_property
    def windowed(self) -> WindowedHistogram:
        if self.options.window is None:
            return WindowedHistogram.of(self.counts)
        low, high = np.clip(np.rint(self._positions("window", self.options.window)), 0, MAX_DN)
        return WindowedHistogram.of(self.counts, (int(low), int(high)))

    @cached_property
    def peaks(self) -> list[Peak]:
        return find_peaks(self.windowed, self.options.order, self.options.cutoff)

    @cached_property
    def peak(self) -> Peak:
        wanted = self.options.peak
        if isinstance(wanted, str):
            return choose_peak(self.peaks, wanted)
        return choose_peak(self.peaks, float(self._positions("peak", wanted).mean()))

    @cached_property
    def inflections(self) -> tuple[float, float]:
        if not isinstance(self.options.peak, tuple):
            return self.peak.inflections
        low, high = np.clip(self._positions("peak", self.options.peak), -0.5, MAX_DN + 0.5)
        return float(low), float(high)

    @cached_property
    def land(self) -> slice:
        """The DNs from the valley below the land peak to 97% of the pixels."""
        peak = choose_peak(self.peaks, "land") if self.options.peak == "water" else self.peak
        last = int(quantiles(np.arange(NODATA), self.counts[:NODATA], _LAND_ENDS_AT))
        return slice(min(max(math.ceil(peak.valleys[0]), 0), last), last + 1)

    @cached_property
    def fhq(self) -> Levels:
        """FHQ from start to end: the peak, its inflection points, and then the edges."""
        given = isinstance(self.options.peak, tuple)
        top = sum(self.inflections) / 2 if given else self.peak.top
        edges = fhq_edges(self.windowed, top, self.inflections, self.options.coefficients)
        # Each level begins at an occupied DN, so none is empty.
        dn = self.windowed.dn
        firsts = np.unique(np.append(0, np.searchsorted(dn, edges - 1e-6)))
        return _at_most_255(dn[firsts[firsts < dn.size]])

    def levels(
        self, method: Method, count: int | None = None, keep_skipped: bool = False
    ) -> Levels:
        if method == "fhq":
            return self.fhq
        if method == "none":
            return _at_most_255(np.flatnonzero(self.counts[:NODATA]))
        band, count = self.windowed, count or self.fhq.count
        if method == "regrade":
            smoothing = self.options.smoothing, self.options.lambda_
            table = equidistributing_regrading(band.dense(), count, *smoothing)
            starts = band.first + np.searchsorted(table, np.arange(1, count))
        else:
            starts = CLASSIC[method](band, count)
        if not keep_skipped:
            starts = np.unique(starts[(starts > band.first) & (starts <= band.last)])
        else:
            # What lies beyond the window stays in the levels of its ends.
            starts = np.where(starts > band.first, starts, 0)[starts <= band.last]
        return Levels((0, *starts.tolist()))

    def errors(self, levels: Levels) -> Errors:
        """QE of equation 9 and NQE of equation 10, for all pixels and for the land."""
        whole, fhq_whole = levels.error(self.counts), self.fhq.error(self.counts)
        land = levels.error(self.counts, self.land)
        fhq_land = self.fhq.error(self.counts, self.land)
        return {
            "error": whole * self.encoding.scale,
            "normalized_error": whole / fhq_whole if fhq_whole else None,
            "land_error": land * self.encoding.scale,
            "land_normalized_error": land / fhq_land if fhq_land else None,
        }

    def _positions(self, key: str, values: float | tuple[float, float]) -> NDArray[np.float64]:
        """Where a setting lies among the DNs. One that misses the band is in the wrong units."""
        positions = self.encoding.positions(values)
        first, last = np.flatnonzero(self.counts[:NODATA])[[0, -1]]
        if positions.max() < first - 0.5 or positions.min() > last + 0.5:
            low, high = self.encoding.values([first, last])
            typed = " to ".join(f"{value:g}" for value in np.atleast_1d(values))
            raise HistocoverError(
                f"{key}: {typed} lies outside {f'band {self.options.band}'.strip()}, whose values "
                f"run from {low:g} to {high:g}. Give each band a {key} within its own values."
            )
        return positions


def _at_most_255(starts: Counts) -> Levels:
    """Levels that begin at these DNs, with neighbours merged evenly if they are too many."""
    merged = linear_regrading(starts.size, min(starts.size, MOST_LEVELS))
    return Levels((0, *starts[1:][np.diff(merged) > 0].tolist()))
