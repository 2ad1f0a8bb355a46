"""Digital numbers (DNs): every band as 16-bit integers, so that counts and sums add up exactly."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from histocover.files import stored_as

DigitalNumbers = NDArray[np.uint16]
Counts = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Classes = NDArray[np.uint8]
"""0 is nodata, and 1 to 254 are classes."""

CODES = 256
UNKNOWN = 255
"""In a block cut from a larger map: a pixel whose class depends on what lies beyond the cut."""
DN_COUNT = 65536
NODATA = DN_COUNT - 1
MAX_DN = NODATA - 1
DN_PER_ROOT = 256
"""Texture's DNs for each unit of the fourth root of a window's variance."""

# The share of pixels at each end that may be outliers when a float band's range is judged.
_OUTLIERS = 0.001
# So is an end value with any share, if it makes the range this many times wider.
_FAR = 256


@stored_as(scale="step", offset="origin")
@dataclass(frozen=True)
class Encoding:
    """value = DN * scale + offset"""

    scale: float = 1.0
    offset: float = 0.0

    def values(self, dn: Any) -> NDArray[np.float64]:
        """These DNs in the band's own units, in the same shape."""
        return np.asarray(dn, np.float64) * self.scale + self.offset

    def all_values(self) -> NDArray[np.float64]:
        """(65536,): the value of every DN."""
        return self.values(np.arange(DN_COUNT))

    def positions(self, values: Any) -> NDArray[np.float64]:
        """Where values lie among the DNs, without rounding: the inverse of `values`."""
        return (np.asarray(values, np.float64) - self.offset) / self.scale

    def to_dn(
        self, stored: NDArray[Any], valid: NDArray[np.bool_], scale: float = 1, offset: float = 0
    ) -> DigitalNumbers:
        """Encode pixels whose value is stored * scale + offset. Others become NODATA."""
        if self == native_encoding(stored.dtype, scale, offset):
            lowest = np.uint16(np.iinfo(stored.dtype).min % DN_COUNT)
            same_size = stored.view(np.uint16) if stored.dtype == np.int16 else stored
            dn = np.subtract(same_size, lowest, dtype=np.uint16, casting="unsafe")
            if dn.max(initial=0) == NODATA:
                dn -= dn == NODATA
        else:
            values = np.where(valid, stored, 0).astype(np.float64) * scale + offset
            dn = np.clip(np.rint(self.positions(values)), 0, MAX_DN).astype(np.uint16)
        if not valid.all():
            dn |= np.subtract(valid, 1, dtype=np.uint16, casting="unsafe")  # NODATA is -1.
        return dn


def native_encoding(dtype: DTypeLike, scale: float = 1, offset: float = 0) -> Encoding | None:
    """One DN for each stored number, or None if the type has too many numbers for that."""
    stored = np.dtype(dtype)
    if stored.kind not in "iu" or stored.itemsize > 2 or scale <= 0:
        return None
    return Encoding(float(scale), float(np.iinfo(stored.name).min * scale + offset))


@dataclass(frozen=True)
class CoarseHistogram:
    """A coarse histogram of any numbers, by sign, exponent and first seven bits."""

    counts: Counts
    whole_numbers: bool

    @classmethod
    def empty(cls) -> "CoarseHistogram":
        """The histogram of no pixels, to add others to."""
        return cls(np.zeros(DN_COUNT, np.int64), True)

    @classmethod
    def of(cls, values: NDArray[Any]) -> "CoarseHistogram":
        """Count finite values."""
        limit = np.finfo(np.float32).max
        bits = np.clip(values, -limit, limit).astype(np.float32).ravel().view(np.uint32)
        counts = np.bincount(bits >> 16, minlength=DN_COUNT)
        return cls(counts, bool(np.all(values == np.rint(values))))

    def __add__(self, other: "CoarseHistogram") -> "CoarseHistogram":
        return CoarseHistogram(
            self.counts + other.counts, self.whole_numbers and other.whole_numbers
        )

    def encoding(self) -> Encoding:
        """An encoding with thousands of DNs for the bulk of the values, and room around it."""
        bins = np.flatnonzero(self.counts).astype(np.uint32)
        if bins.size == 0:
            return Encoding()
        ends = np.stack([bins << 16, (bins << 16) | 0xFFFF]).view(np.float32).astype(np.float64)
        order = np.argsort(ends[0], kind="stable")
        ends, pixels = ends[:, order], self.counts[bins[order]]
        low, high = _bulk(ends, pixels)
        if bins.size > 3:
            # Undeclared fill such as -9999 must not squeeze all the rest into one DN.
            inner = _bulk(ends[:, 1:-1], pixels[1:-1])
            if high - low > _FAR * (inner[1] - inner[0]):
                low, high = inner
        if high - low < 1e-30:  # Nearly all zero: the rest is all there is to see.
            low, high = ends.min(), ends.max()
        if self.whole_numbers and low >= 0 and high <= MAX_DN:
            return Encoding()
        span = max(high - low, 1e-30)
        scale = 2.0 ** math.ceil(math.log2(8 * span / MAX_DN))
        scale = max(scale, 1.0) if self.whole_numbers else scale
        offset = math.floor((low - 2 * span) / scale) * scale
        return Encoding(scale, offset)


def sum_by_band(parts: Iterable[Iterable[CoarseHistogram]], bands: int) -> list[CoarseHistogram]:
    """The total for each band, over parts that each have a histogram of every band."""
    totals = [CoarseHistogram.empty()] * bands
    for part in parts:
        totals = [total + more for total, more in zip(totals, part, strict=True)]
    return totals


def _bulk(ends: NDArray[np.float64], pixels: Counts) -> tuple[float, float]:
    """The range of sorted bins, without the outliers."""
    first, last = np.searchsorted(np.cumsum(pixels) / pixels.sum(), [_OUTLIERS, 1 - _OUTLIERS])
    return ends[:, first].min(), ends[:, last].max()


@dataclass(frozen=True)
class Storage:
    """How an output file holds its values: value = stored * scale + offset."""

    dtype: np.dtype[Any]
    nodata: float | None
    scale: float = 1
    offset: float = 0

    def holds(self, number: float) -> bool:
        """Whether the type can store this number."""
        low, high = self._limits()
        if self.dtype.kind == "f":
            return low <= number <= high or math.isinf(number)
        return low <= number <= high and number == int(number)

    def table(self, values: NDArray[np.float64]) -> NDArray[Any]:
        """(65536,): the stored number for the value of each DN. Only NODATA gets `nodata`."""
        exact = (values - self.offset) / self.scale
        rounded = exact if self.dtype.kind == "f" else np.rint(exact)
        table = np.clip(rounded, *self._limits()).astype(self.dtype)
        if self.nodata is not None and self.holds(self.nodata):
            nodata = self.dtype.type(self.nodata)
            table[table == nodata] = self._beside(nodata)
            table[NODATA] = nodata
        else:
            table[NODATA] = np.nan if self.dtype.kind == "f" else 0
        return table

    def _limits(self) -> tuple[float, float]:
        if self.dtype.kind == "f":
            return float(np.finfo(self.dtype).min), float(np.finfo(self.dtype).max)
        if self.dtype.kind == "b":
            return 0, 1
        return np.iinfo(self.dtype).min, np.iinfo(self.dtype).max

    def _beside(self, nodata: Any) -> Any:
        """The nearest number that GDAL tells apart from nodata: it compares floats loosely."""
        if self.dtype.kind == "f":
            return nodata * (1 - 1e-6) if nodata else np.finfo(self.dtype).tiny
        return int(nodata) + (-1 if nodata > 0 else 1)
